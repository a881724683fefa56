package wiener

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/p2"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// SteadyState is an operator's solution for a source and boundary values.
type SteadyState struct {
	Operator      *fem.Operator
	State, Source *fem.Function
	Boundary      fem.Field
}

// Consistent returns copies of the observations, whose values lack the part that
// the mesh causes. The last must be near the steady state.
//
// Samples of a true solution differ from the discrete one by O(h²), with a jump at
// the boundary and a peak at a re-entrant corner. A Laplacian makes that O(1). So a
// quadratic version of the state is sampled the way that the data was, and the
// difference that this makes is fitted to the data's roughest part and removed.
func Consistent(ctx context.Context, s SteadyState, observations ...*Observation) ([]*Observation, error) {
	op, last := s.Operator, len(observations)-1
	curvature, err := op.Space().Tabulate(func(v int) float64 { return s.Source.Value(v) - op.Potential().Value(v)*s.State.Value(v) })
	if err != nil || !observations[last].mayShowMesh(op, curvature) {
		return observations, err
	}
	// A bent boundary may be a polygon, or stand for a curve. The smoother result tells.
	bulges := []func(int, int32, int32) r3.Vec{nil}
	if bulge := simplex.Of(op.Space().Mesh()).Bulges(); bulge != nil {
		bulges = append(bulges, bulge)
	}
	var best *correction
	consistent := slices.Clone(observations)
	for _, bulge := range bulges {
		quadratic, err := p2.Improve(ctx, p2.Problem{Operator: op, State: s.State, Curvature: curvature, Boundary: s.Boundary, Bulge: bulge})
		if err != nil {
			return nil, err
		}
		c, err := newCorrection(ctx, s, quadratic, observations[last])
		if err != nil {
			return nil, err
		}
		o, err := c.apply(ctx, observations[last])
		if err != nil {
			return nil, err
		}
		if best == nil || s.roughness(o) < s.roughness(consistent[last]) {
			best, consistent[last] = c, o
		}
	}
	for i, o := range observations[:last] {
		if consistent[i], err = best.apply(ctx, o); err != nil {
			return nil, err
		}
	}
	return consistent, nil
}

// mayShowMesh reports whether the defect, about h²·Δu/12, can be over a thirtieth of the noise at a vertex.
func (o *Observation) mayShowMesh(op *fem.Operator, curvature *fem.Function) bool {
	space := curvature.Space()
	volume := max(space.Measure()/float64(space.Len()), o.volume)
	laplacian := curvature.Norm() / math.Sqrt(space.Measure()) / typicalDiffusivity(op)
	defect := math.Pow(volume/meanDensity(space), 2/float64(space.Mesh().Dim())) / 12 * laplacian
	return 30*defect > math.Sqrt(o.Variance()/volume)
}

// correction removes the mesh's error from observations.
type correction struct {
	SteadyState
	quadratic *p2.Function
	share     float64 // of the predicted defect that the data have

	// seen is the quadratic state as the observation model would show it. Both are nil if that is refitted.
	model *Observation
	seen  *fem.Function
}

// newCorrection fits the share to o, by least squares.
func newCorrection(ctx context.Context, s SteadyState, quadratic *p2.Function, o *Observation) (c *correction, err error) {
	c = &correction{SteadyState: s, quadratic: quadratic, share: 1}
	if c.refits(o) {
		return c, nil
	}
	if c.seen, err = c.see(ctx, o); err != nil {
		return nil, err
	}
	c.model = o
	const largestShare = 1.5 // the state is only a first guess, and its curvature may be too low
	data, defect := s.image(o.Values), s.image(c.seen)
	if size := s.dot(defect, defect); size > 0 {
		c.share = min(max(s.dot(data, defect)/size, 0), largestShare)
	}
	return c, nil
}

func (c *correction) refits(o *Observation) bool {
	return o.scattered() != nil && o.on(c.State.Space())
}

func (c *correction) apply(ctx context.Context, o *Observation) (_ *Observation, err error) {
	if c.refits(o) {
		return c.refit(ctx, o)
	}
	seen := c.seen
	if o != c.model && !o.sampledLike(c.model) {
		if seen, err = c.see(ctx, o); err != nil {
			return nil, err
		}
	}
	corrected := *o
	corrected.correction = c
	corrected.Values, err = c.State.Space().Tabulate(func(v int) float64 {
		return o.Values.Value(v) - c.share*(seen.Value(v)-c.State.Value(v))
	})
	return &corrected, err
}

// MeshError returns the part of each reading that [Consistent] put down to the mesh.
func (o *Observation) MeshError() []float64 {
	defects, c := make([]float64, len(o.Points)), o.correction
	if c == nil {
		return defects
	}
	linear, walker := c.State.Values(), c.quadratic.NewWalker()
	for i, x := range o.Points {
		if place, ok := walker.Locate(x); ok {
			defects[i] = c.share * (c.quadratic.At(place) - c.quadratic.Value(linear, place))
		}
	}
	return defects
}

func (o *Observation) sampledLike(other *Observation) bool {
	return other != nil && o.scattered() == nil && other.scattered() == nil && o.on(other.raw.Space())
}

// refit fits only what the quadratic state leaves of the samples. Between sparse
// samples a fit of the whole field errs by more than the noise, most of all next to the boundary.
func (c *correction) refit(ctx context.Context, o *Observation) (*Observation, error) {
	left, pinned := slices.Clone(o.Measured), make([]bool, c.State.Space().Len())
	for i := range left {
		left[i] -= c.quadratic.At(o.fit.Place(i))
	}
	for _, v := range p1.FormOf(c.Operator).Fixed {
		pinned[v] = true
	}
	rest, err := o.fit.Refit(ctx, pinned, left)
	if err != nil {
		return nil, err
	}
	corrected := *o
	corrected.correction = c
	if rest.Sparse() {
		corrected.predictionVariance = rest.PredictionVariance
	}
	sum, err := c.State.Space().Tabulate(func(v int) float64 { return c.State.Value(v) + rest.Values[v] })
	if err != nil {
		return nil, err
	}
	if sum, err = o.addResidual(ctx, sum, rest.Residual); err != nil {
		return nil, err
	}
	corrected.Values, err = spectral.TransferTo(ctx, c.Operator, sum, c.State)
	return &corrected, err
}

// see returns the values that the observation would have if the field were the
// quadratic state. Where the samples reach beyond its mesh they stay as they are.
func (c *correction) see(ctx context.Context, o *Observation) (*fem.Function, error) {
	u, source := c.quadratic, o.raw.Space()
	from, walker, same := simplex.Of(source.Mesh()), u.NewWalker(), o.on(c.State.Space())
	seen, err := source.Tabulate(func(v int) float64 {
		if same {
			return u.AtVertex(v)
		}
		if place, ok := walker.Locate(from.Points[v]); ok {
			return u.At(place)
		}
		return o.raw.Value(v)
	})
	if err == nil && o.scattered() != nil {
		nodal := seen.Values()
		seen, err = o.addResidual(ctx, seen, func(i int) float64 {
			if place, ok := walker.Locate(o.Points[i]); ok {
				return u.At(place) - from.Value(nodal, o.fit.Place(i))
			}
			return 0
		})
	}
	if err != nil {
		return nil, err
	}
	return spectral.TransferTo(ctx, c.Operator, seen, o.Values)
}

// image returns S·(u − State), in which a smooth signal counts for little.
func (s SteadyState) image(u *fem.Function) []float64 {
	difference, image := make([]float64, s.Operator.Len()), make([]float64, s.Operator.Len())
	for i, v := range p1.FormOf(s.Operator).Free {
		difference[i] = u.Value(int(v)) - s.State.Value(int(v))
	}
	s.Operator.MulStiffness(image, difference)
	return image
}

// dot returns the L² product of the functions whose loads are x and y, with a lumped mass.
func (s SteadyState) dot(x, y []float64) (sum float64) {
	form := p1.FormOf(s.Operator)
	lumped := form.Space.Lumped()
	for i, v := range form.Free {
		sum += x[i] * y[i] / lumped[v]
	}
	return sum
}

func (s SteadyState) roughness(o *Observation) float64 {
	image := s.image(o.Values)
	return s.dot(image, image)
}
