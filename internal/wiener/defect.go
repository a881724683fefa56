package wiener

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/p2"
	"github.com/subdiffusion/subdiffusion/internal/simplex"
	"github.com/subdiffusion/subdiffusion/internal/spectral"
)

// Consistent returns each observation's values less the part that the mesh
// causes. The last must be near state, the operator's solution for source and boundary.
//
// Samples of a true solution differ from the discrete one by O(h²), with a jump at
// the boundary and a peak at a re-entrant corner. A Laplacian makes that O(1). So a
// quadratic version of state is sampled the way that the data was, and the
// difference that this makes is fitted to the data's roughest part and removed.
func Consistent(ctx context.Context, op *fem.Operator, state, source *fem.Function, boundary fem.Field, observations ...*Observation) ([]*fem.Function, error) {
	space, last := op.Space(), observations[len(observations)-1]
	values := make([]*fem.Function, len(observations))
	for i, o := range observations {
		values[i] = o.Values
	}
	curvature, err := space.Tabulate(func(v int) float64 { return source.Value(v) - op.Potential().Value(v)*state.Value(v) })
	if err != nil || !last.mayShowMesh(curvature) {
		return values, err
	}
	quadratic, err := p2.Improve(ctx, op, state, curvature, boundary)
	if err != nil {
		return nil, err
	}
	var defect func(int) float64
	share := 1.0
	for i := len(observations) - 1; i >= 0; i-- {
		o := observations[i]
		if o.scattered != nil && o.raw.Space().Mesh() == space.Mesh() {
			if values[i], err = o.refit(ctx, state, quadratic); err != nil {
				return nil, err
			}
			continue
		}
		if o == last || !o.sampledLike(last) {
			seen, err := o.see(ctx, quadratic)
			if err != nil {
				return nil, err
			}
			defect = func(v int) float64 { return seen.Value(v) - state.Value(v) }
		}
		if o == last {
			share = min(max(roughShare(op, func(v int) float64 { return o.Values.Value(v) - state.Value(v) }, defect), 0), 1.5)
		}
		if values[i], err = space.Tabulate(func(v int) float64 { return o.Values.Value(v) - share*defect(v) }); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// mayShowMesh reports whether the defect can be over a thirtieth of the noise at a vertex.
func (o *Observation) mayShowMesh(curvature *fem.Function) bool {
	m := curvature.Space().Mesh()
	measure := m.Measure()
	volume := measure / float64(m.NumVertices())
	defect := math.Pow(max(volume, o.volume), 2/float64(m.Dim())) / 12 * curvature.Norm() / math.Sqrt(measure)
	return 30*defect > math.Sqrt(o.Variance()/max(volume, o.volume))
}

func (o *Observation) sampledLike(other *Observation) bool {
	return o.scattered == nil && other.scattered == nil && o.raw.Space().Mesh() == other.raw.Space().Mesh()
}

// refit fits only what u leaves of the samples. Between sparse samples a fit of the
// whole field errs by more than the noise, and most of all next to the boundary.
func (o *Observation) refit(ctx context.Context, state *fem.Function, u *p2.Function) (*fem.Function, error) {
	rest, err := o.scattered.Refit(ctx, func(i int) float64 { return o.scattered.Measured[i] - u.At(o.scattered.Place(i)) })
	if err != nil {
		return nil, err
	}
	if rest.Sparse() {
		o.predictionVariance = rest.PredictionVariance
	}
	sum, err := state.Space().Tabulate(func(v int) float64 { return state.Value(v) + rest.Values[v] })
	if err == nil {
		sum, err = o.addResidual(ctx, sum, rest.Residual)
	}
	if err != nil {
		return nil, err
	}
	return spectral.Transfer(ctx, state.Space(), sum, state)
}

// see returns the values that the observation would have if the field were u.
// Where the samples reach beyond u's mesh they stay as they are.
func (o *Observation) see(ctx context.Context, u *p2.Function) (*fem.Function, error) {
	source := o.raw.Space()
	from, walker := simplex.Of(source.Mesh()), u.NewWalker()
	seen, err := source.Tabulate(func(v int) float64 {
		if from == u.Complex {
			return u.AtVertex(v)
		}
		if place, ok := walker.Locate(from.Points[v]); ok {
			return u.At(place)
		}
		return o.raw.Value(v)
	})
	if err == nil && o.scattered != nil {
		nodal := seen.Values()
		seen, err = o.addResidual(ctx, seen, func(i int) float64 {
			if place, ok := walker.Locate(o.scattered.Points[i]); ok {
				return u.At(place) - from.Value(nodal, o.scattered.Place(i))
			}
			return 0
		})
	}
	if err != nil {
		return nil, err
	}
	return spectral.Transfer(ctx, o.Values.Space(), seen, o.Values)
}

// roughShare returns the multiple of shape that is nearest to x, as judged by their
// images under the operator, where a smooth signal counts for little.
func roughShare(op *fem.Operator, x, shape func(v int) float64) float64 {
	interior := op.Space().Interior()
	gathered, masses := make([]float64, op.Len()), make([]float64, op.Len())
	var images [2][]float64
	for k, f := range [2]func(int) float64{x, shape} {
		for i, v := range interior {
			gathered[i] = f(v)
		}
		images[k] = make([]float64, op.Len())
		op.MulStiffness(images[k], gathered)
	}
	for i := range gathered {
		gathered[i] = 1
	}
	op.MulMass(masses, gathered)
	var cross, size float64
	for i, mass := range masses {
		cross, size = cross+images[0][i]*images[1][i]/mass, size+images[1][i]*images[1][i]/mass
	}
	if !(size > 0) {
		return 0
	}
	return cross / size
}
