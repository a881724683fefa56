package posterior

import (
	"context"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// constrain moves from the mode under the Gaussian priors to that with q ≥ 0, and with
// total variation for the fields that have edges. The noise and the other priors stay as
// they are. variances has that of each entry under the Gaussian priors.
func (f *fit) constrain(ctx context.Context, variances []float64) error {
	priorVariances := slices.Clone(f.gaussian.variances)
	f.choosePenalties(priorVariances, variances)
	if f.penalties == nil {
		return nil
	}
	// These steps converge only linearly, so they stop at a tenth of the estimate's own error.
	const mostSteps, mostStiffenings = 50, 6
	enough, stiffenings := 0.3+0.01*f.freedom(), 0
	for range mostSteps {
		o, err := f.constrainedStep(ctx, priorVariances)
		if err != nil {
			return err
		}
		if err := f.report(o.decrement); err != nil || f.iterations >= f.MaxIterations {
			return err
		}
		if o.share > 0 && o.decrement > enough {
			continue
		}
		if stiffened, err := f.stiffenBarrier(ctx, enough); err != nil || !stiffened || stiffenings == mostStiffenings {
			return err
		}
		stiffenings++
	}
	return nil
}

func (f *fit) constrainedStep(ctx context.Context, priorVariances []float64) (o outcome, err error) {
	total := f.newCurvature(f.curvature.cut)
	total.addScaled(1/(f.level*f.level), f.curvature)
	for _, p := range f.penalties {
		p.linearize(f.naturalOf(f.point, p.variable()))
		h, err := f.penaltyCurvature(ctx, p, slices.Index(f.fields, p.variable()))
		if err != nil {
			return o, err
		}
		total.addScaled(1, h)
	}
	if f.gaussian, err = f.newGaussian(total, 1, priorVariances); err != nil {
		return o, err
	}
	s, err := f.solveStep(ctx)
	if err != nil {
		return o, err
	}
	return f.takeStep(ctx, s)
}

// stiffenBarrier does so if raising what is left of a negative q to zero would add more than enough to the cost.
func (f *fit) stiffenBarrier(ctx context.Context, enough float64) (stiffened bool, err error) {
	const factor = 10
	for _, p := range f.penalties {
		b, ok := p.(*barrier)
		if !ok {
			continue
		}
		rise := floats.SubTo(make([]float64, f.entries), f.admissible(f.point.x), f.point.x)
		if err := f.Response.Tangent(ctx, f.dataBlock, dense.InFirstLane(rise)); err != nil {
			return false, err
		}
		if white := f.whitener.Whiten(dense.FirstLane(f.dataBlock)); floats.Dot(white, white) > enough*f.level*f.level {
			b.strength, stiffened = factor*b.strength, true
		}
	}
	return stiffened, nil
}

// choosePenalties also widens the Gaussian priors of the fields with edges, out of the way.
func (f *fit) choosePenalties(priorVariances, variances []float64) {
	space := f.Response.Form.Space
	for _, v := range f.fields {
		s := f.naturalOf(f.point, v)
		freedom := max(floats.Sum(v.coordinates(f.gaussian.informed)), 1)
		if v.Edges {
			// MacKay's rule for a prior of the first degree is the weight γ/∫|∇s|. The mode keeps more noise
			// than the posterior's mean would, and on piecewise constant fields was best at 4 to 7 times that.
			const factor = 5
			// Below this share of the slope that would cross the field's spread over the domain, the penalty is quadratic.
			const soft = 0.5
			spread := max(stat.StdDev(s, nil), 1e-6*v.unit)
			t := &variation{penaltyBase: penaltyBase{v: v}, space: space, softness: soft * spread / f.cosines.Diameter}
			t.weight = factor * freedom / max(t.total(s), t.softness*space.TotalMeasure())
			f.penalties = append(f.penalties, t)
			for i, variance := range v.coordinates(priorVariances) {
				priorVariances[v.at+i] = max(variance, spread*spread)
			}
		}
		if v.Quantity == response.Potential && (floats.Min(s) < 0 || v.Edges) {
			// A patch that the data resolve feels the barrier this many times as much as the data.
			const stiffness = 100
			slope := v.entries(f.point.slopes)[0]
			variance := stat.Mean(v.entries(variances), nil) / (slope * slope)
			f.penalties = append(f.penalties, newBarrier(space, v, stiffness*freedom/(space.TotalMeasure()*variance)))
		}
	}
}

// admissible returns x with no q below zero and no α above 1, which only rounding or a barrier's give can leave.
func (c *coordinates) admissible(x []float64) []float64 {
	x = slices.Clone(x)
	for _, v := range c.variables {
		for i, value := range v.entries(x) {
			switch v.Quantity {
			case response.Potential:
				x[v.offset+i] = max(value, 0)
			case response.Alpha:
				x[v.offset+i] = min(max(value, lowestAlpha), 1)
			}
		}
	}
	return x
}
