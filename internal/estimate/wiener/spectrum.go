package wiener

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// spectrum is a measure on the eigenvalues, as a quadrature rule.
type spectrum struct{ nodes, weights []float64 }

func (s spectrum) sum(f func(lambda float64) float64) (sum float64) {
	for i, lambda := range s.nodes {
		sum += s.weights[i] * f(lambda)
	}
	return sum
}

// merged returns nearly the same rule with fewer nodes, since each costs the likelihood
// a power and a logarithm. Nodes within a factor 1.2 become one, at their mean logarithm.
func (s spectrum) merged() (m spectrum) {
	const reach = 1.2
	nodes, order := slices.Clone(s.nodes), make([]int, len(s.nodes))
	floats.Argsort(nodes, order)
	for i := 0; i < len(nodes); {
		var weight, moment float64
		first := max(nodes[i], math.SmallestNonzeroFloat64)
		for ; i < len(nodes) && nodes[i] <= reach*first; i++ {
			weight += s.weights[order[i]]
			moment += s.weights[order[i]] * math.Log(max(nodes[i]/first, 1))
		}
		if weight > 0 {
			m.nodes, m.weights = append(m.nodes, first*math.Exp(moment/weight)), append(m.weights, weight)
		}
	}
	return m
}

func one(float64) float64 { return 1 }

// Analyzer measures spectra under one operator. A change of its potential
// moves the eigenvalues too little to outdate the analyzer.
type Analyzer struct {
	op       *fem.Operator
	low, top float64 // the ends of the spectrum, roughly
	// sampling is the eigenvalue a/h² of the spacing h of the samples or the vertices.
	sampling  float64
	shifts    []float64
	modeCount spectrum // of noise with variance 1 on each mode that the samples resolve
}

const (
	// The solves for one spectrum, and their accuracy. The data's falls by many decades, and needs more.
	probeSteps, dataSteps         = 24, 36
	probeTolerance, dataTolerance = 1e-5, 1e-5
	// probedValues is how many random values the probes should have between them.
	probedValues = 30_000
	// The number of probes lies between these. A second one makes the choices a little
	// steadier, which is not worth its solves beyond largeMesh vertices.
	fewestProbes, mostProbes = 2, 8
	largeMesh                = 100_000
)

// NewAnalyzer counts the modes by passing synthetic noise the way that the
// data came, which takes care of any mesh and any pattern of samples.
func NewAnalyzer(ctx context.Context, op *fem.Operator, o *Observation) (*Analyzer, error) {
	a := &Analyzer{op: op, low: 1, top: 1, sampling: 1, shifts: []float64{0}}
	if op.Len() == 0 {
		return a, nil
	}
	if err := a.findEnds(ctx, o); err != nil {
		return nil, err
	}
	probes := probedValues / max(op.Space().Len(), o.raw.Space().Len())
	probes = min(max(probes, fewestProbes), mostProbes)
	if op.Len() > largeMesh {
		probes = 1
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for range probes {
		noise, err := o.Draw(ctx, rng, o.noiseOf(1/float64(probes)))
		if err != nil {
			return nil, err
		}
		if noise, err = spectral.TransferTo(ctx, op, noise, nil); err != nil {
			return nil, err
		}
		probe, err := a.measure(ctx, op, noise.Value, probeSteps, probeTolerance)
		if err != nil {
			return nil, err
		}
		a.modeCount.nodes = append(a.modeCount.nodes, probe.energy.nodes...)
		a.modeCount.weights = append(a.modeCount.weights, probe.energy.weights...)
	}
	a.modeCount = a.modeCount.merged()
	return a, nil
}

// findEnds also places two poles between them, where filters have their knees.
func (a *Analyzer) findEnds(ctx context.Context, o *Observation) error {
	flat, err := spectral.Expand(ctx, a.op, func(int) float64 { return 1 }, krylov.Request{Shifts: a.shifts, Steps: 3, Tolerance: 1e-6})
	if err != nil {
		return err
	}
	nodes, _ := flat.Spectrum()
	a.low = nodes[len(nodes)-1]
	for _, piece := range p1.FormOf(a.op).Floating {
		a.low = max(a.low, piece.Gap) // a sealed piece's first eigenvalue may be 0
	}
	a.top = max(spectral.Top(a.op), a.low)
	a.shifts = append(a.shifts, a.between(0.4), a.between(0.75))

	// On a grid with the spacing h, Top is about 4d·a/h².
	m := a.op.Space().Mesh()
	dim := float64(m.Dim())
	coarser := max(o.volume*float64(m.NumVertices())/a.op.Space().Measure(), 1)
	a.sampling = a.top / (4 * dim) / math.Pow(coarser, 2/dim)
	return nil
}

func typicalDiffusivity(op *fem.Operator) float64 {
	if cells := p1.FormOf(op).Diffusivity; cells != nil {
		return stat.GeometricMean(cells, nil)
	}
	return 1
}

// between returns the eigenvalue at a share of the way up the spectrum, on a logarithmic scale.
func (a *Analyzer) between(share float64) float64 { return a.low * math.Pow(a.top/a.low, share) }

// Data is a vector's spectrum. Its expansion, which lasts until the operator's next,
// is good enough for the first application of a filter that is fitted to it.
type Data struct {
	spectral.Expansion
	energy spectrum
}

// Measure returns the spectrum of the data x, given at the vertices.
// op is the analyzer's operator, or one that differs from it in the potential alone.
func (a *Analyzer) Measure(ctx context.Context, op *fem.Operator, x func(v int) float64) (Data, error) {
	return a.measure(ctx, op, x, dataSteps, dataTolerance)
}

func (a *Analyzer) measure(ctx context.Context, op *fem.Operator, x func(v int) float64, steps int, tolerance float64) (d Data, err error) {
	d.Expansion, err = spectral.Expand(ctx, op, x, krylov.Request{Shifts: a.shifts, Steps: steps, Tolerance: tolerance})
	if err == nil {
		d.energy.nodes, d.energy.weights = d.Spectrum()
	}
	return d, err
}
