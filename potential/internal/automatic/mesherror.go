package automatic

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// The quadratic correction of package p2 takes the steady state's discretization error out
// of the data. This file allows for the rest: in the misfits, and in the errors of q and v.

// interpolationError is the error that any piecewise linear state has: about (h/side)² of its size.
func (f *Filters) interpolationError(state *fem.Function) float64 {
	return f.RMS(state) * math.Pow(float64(f.Space.Len()), -2/float64(f.Space.Mesh().Dim()))
}

// meshErrorOf returns the root mean square by which the mesh may keep a state from snapshot i.
func (f *Filters) meshErrorOf(i int, state *fem.Function) float64 {
	return spectral.RMSDistance(f.data[i], f.Snapshots[i].Observed.Values) + f.interpolationError(state)
}

// meshBias returns the L² bias in q, given the result's steady state and the expansion of its transient.
func (run *iteration) meshBias(ctx context.Context, steady *fem.Function, transient spectral.Expansion) (float64, error) {
	// The mesh's error in the transient moves the estimate of W by as much, and q by its image over W.
	later := run.Snapshots[run.later()]
	image, err := transient.Function(nil, func(lambda float64) float64 { return lambda * later.Decay(lambda) })
	if err != nil {
		return 0, err
	}
	_, size := surplus(image.Space(), image.Values())
	bias := size / run.RMS(steady)

	// The correction itself errs by a share of the change that it makes in q. That is large where W is small.
	const left = 0.4
	corrected := run.data[run.later()]
	if corrected == later.Observed.Values {
		return bias, nil
	}
	effect, err := run.addSteady(ctx, steadyOutput{}, minus(later.Observed.Values, corrected), loosestTolerance)
	if err != nil {
		return 0, err
	}
	change, err := run.Space.Tabulate(func(v int) float64 {
		return run.overState(effect.image.Value(v), run.latest.steadyOutput, v)
	})
	return math.Hypot(bias, left*change.Norm()), err
}

// surplus returns the hierarchical surplus, which is each interior value less the mean of its
// neighbours, and its L² norm. It measures the detail that is as fine as the mesh.
func surplus(space *fem.Space, values []float64) (differences []float64, norm float64) {
	elements := p1.Of(space)
	stiffness, lumped := elements.Stiffness(), elements.Lumped()
	image, diagonal := make([]float64, len(values)), stiffness.Diagonal()
	stiffness.MulVec(image, values)
	differences = make([]float64, len(values))
	var squares float64
	for _, v := range elements.Interior().Free {
		differences[v] = image[v] / diagonal[v]
		squares += lumped[v] * differences[v] * differences[v]
	}
	return differences, math.Sqrt(squares)
}

// addUnresolvedDetail adds the errors that q and v have for want of a finer mesh.
func (r *Result) addUnresolvedDetail() {
	// A field's error over its surplus, as examples/sweep shows it. At a jump, which the filter
	// has blurred, the surplus has a surplus of its own, of at least the given share.
	const whereSmooth, atJumps, shareAtJumps = 0.7, 1.6, 0.36
	space := r.Q.Space()
	differences, first := surplus(space, r.Q.Values())
	_, second := surplus(space, differences)
	ofQ := min(max(atJumps*second/shareAtJumps, whereSmooth*first), atJumps*first)
	_, ofV := surplus(space, r.V.Values())
	r.ErrorQ.Mesh = math.Hypot(r.ErrorQ.Mesh, relative(ofQ, r.Q))
	r.ErrorV.Mesh = relative(whereSmooth*ofV, r.V)
}
