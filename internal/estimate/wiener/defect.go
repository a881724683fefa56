package wiener

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/p2"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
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
	// A bent boundary may be a polygon, or stand for a curve. The smoother result tells.
	bulges := []func(int, int32, int32) r3.Vec{nil}
	if bulge := simplex.Of(space.Mesh()).Bulges(); bulge != nil {
		bulges = append(bulges, bulge)
	}
	var best correction
	var leastRoughness float64
	for k, bulge := range bulges {
		quadratic, err := p2.Improve(ctx, op, state, curvature, boundary, bulge)
		if err != nil {
			return nil, err
		}
		c := correction{op: op, state: state, quadratic: quadratic, share: 1}
		if err := c.apply(ctx, last); err != nil {
			return nil, err
		}
		var roughness float64
		if len(bulges) > 1 {
			rest := func(v int) float64 { return c.values.Value(v) - state.Value(v) }
			_, roughness = roughProducts(op, rest, rest)
		}
		if k == 0 || roughness < leastRoughness {
			best, leastRoughness = c, roughness
		}
	}
	for i := len(observations) - 1; i >= 0; i-- {
		if observations[i] != last {
			if err := best.apply(ctx, observations[i]); err != nil {
				return nil, err
			}
		}
		values[i], observations[i].predictionVariance = best.values, best.predictionVariance
	}
	return values, nil
}

// correction removes the mesh's error from one observation after another. The
// first sets what share of the predicted defect they have.
type correction struct {
	op        *fem.Operator
	state     *fem.Function
	quadratic *p2.Function
	share     float64

	// Of the latest observation.
	latest             *Observation
	seen, values       *fem.Function
	predictionVariance float64
}

func (c *correction) apply(ctx context.Context, o *Observation) (err error) {
	before := c.latest
	c.latest, c.predictionVariance = o, o.predictionVariance
	if o.scattered != nil && o.raw.Space().Mesh() == c.state.Space().Mesh() {
		return c.refit(ctx, o)
	}
	if before == nil || !o.sampledLike(before) {
		if c.seen, err = o.see(ctx, c.quadratic); err != nil {
			return err
		}
	}
	defect := func(v int) float64 { return c.seen.Value(v) - c.state.Value(v) }
	if before == nil {
		if cross, size := roughProducts(c.op, func(v int) float64 { return o.Values.Value(v) - c.state.Value(v) }, defect); size > 0 {
			c.share = min(max(cross/size, 0), 1.5)
		}
	}
	c.values, err = c.state.Space().Tabulate(func(v int) float64 { return o.Values.Value(v) - c.share*defect(v) })
	return err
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

// refit fits only what the quadratic state leaves of the samples. Between sparse
// samples a fit of the whole field errs by more than the noise, most of all next to the boundary.
func (c *correction) refit(ctx context.Context, o *Observation) error {
	rest, err := o.scattered.Refit(ctx, c.quadratic.OnBoundary, func(i int) float64 { return o.scattered.Measured[i] - c.quadratic.At(o.scattered.Place(i)) })
	if err != nil {
		return err
	}
	if rest.Sparse() {
		c.predictionVariance = rest.PredictionVariance
	}
	sum, err := c.state.Space().Tabulate(func(v int) float64 { return c.state.Value(v) + rest.Values[v] })
	if err == nil {
		sum, err = o.addResidual(ctx, sum, rest.Residual)
	}
	if err == nil {
		c.values, err = spectral.Transfer(ctx, c.state.Space(), sum, c.state)
	}
	return err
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

// roughProducts returns the inner products of shape with x and with itself. They are
// taken between images under the operator, where a smooth signal counts for little.
func roughProducts(op *fem.Operator, x, shape func(v int) float64) (cross, size float64) {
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
	for i, mass := range masses {
		cross, size = cross+images[0][i]*images[1][i]/mass, size+images[1][i]*images[1][i]/mass
	}
	return cross, size
}
