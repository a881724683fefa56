package wiener

import (
	"math"

	"gonum.org/v1/gonum/optimize"
)

// likelihood is a function of four unbounded parameters that do not depend on
// the units: the strength, exponent and scale of the prior, and the floor.
type likelihood struct {
	*Analyzer
	filter          *Filter
	terms           []term
	energy          float64
	least, roughest float64 // bounds on the floor and on the exponent
	highFloor       float64 // a first guess
}

// term is a quadrature node, with what does not depend on the parameters.
type term struct{ lambda, gain2, extra, energy, modes float64 }

func newLikelihood(a *Analyzer, f *Filter, data spectrum, energy, modes float64) *likelihood {
	l := &likelihood{Analyzer: a, filter: f, energy: energy, least: max(f.LeastVariance, 1e-22*energy/modes)}
	// Any rougher, and the unknown would hardly have a finite norm.
	l.roughest = float64(a.op.Space().Mesh().Dim())/2 + 0.25
	add := func(lambda, energy, modes float64) {
		l.terms = append(l.terms, term{lambda, math.Pow(f.Gain(lambda), 2), f.Extra(lambda), energy, modes})
	}
	for i, lambda := range data.nodes {
		add(lambda, data.weights[i], 0)
	}
	for i, lambda := range a.modeCount.nodes {
		add(lambda, 0, a.modeCount.weights[i])
	}
	high := func(lambda float64) float64 { return math.Pow(1+a.top/4/lambda, -8) }
	l.highFloor = max(data.sum(high)/a.modeCount.sum(high), l.least)
	return l
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func (l *likelihood) set(p []float64) {
	f := l.filter
	f.exponent = l.roughest + (maxExponent-l.roughest)*logistic(p[1])
	f.scale = l.low * math.Pow(l.top/l.low, 0.75*logistic(p[2]))
	f.Floor = l.least + l.highFloor*math.Exp(p[3])
	// The strength is given by where signal meets noise, which hardly depends on the rest.
	crossing := l.low * math.Pow(2*l.top/l.low, p[0])
	f.amplitude = 1
	f.amplitude = l.highFloor / (f.Prior(crossing) * math.Pow(f.Gain(crossing), 2))
}

// cost returns −2 log likelihood, up to a constant.
func (l *likelihood) cost(p []float64) (cost float64) {
	l.set(p)
	for _, t := range l.terms {
		variance := t.gain2*l.filter.Prior(t.lambda) + l.filter.Floor + t.extra
		if cost += t.energy / variance; t.modes != 0 {
			cost += t.modes * math.Log(variance/l.highFloor)
		}
	}
	if !(math.Abs(cost) < math.MaxFloat64) {
		return math.MaxFloat64
	}
	// A slight pull keeps the optimum finite, and so reproducible, at a bound.
	return cost + 0.01*(p[0]*p[0]+p[1]*p[1]+p[2]*p[2]+p[3]*p[3])
}

func (l *likelihood) maximize() ([]float64, error) {
	var start []float64
	lowest := math.Inf(1)
	for crossing := 0.0; crossing < 1.3; crossing += 0.1 {
		for _, shape := range [][2]float64{{-2, -2}, {-1, -1}, {1, 0}} {
			p := []float64{crossing, shape[0], shape[1], -0.3}
			if cost := l.cost(p); cost < lowest {
				start, lowest = p, cost
			}
		}
	}
	result, err := optimize.Minimize(optimize.Problem{Func: l.cost}, start,
		&optimize.Settings{FuncEvaluations: 1500, Converger: &optimize.FunctionConverge{Absolute: 1e-7, Iterations: 30}}, &optimize.NelderMead{SimplexSize: 0.3})
	if err != nil {
		return nil, err
	}
	return result.X, nil
}
