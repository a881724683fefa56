// Package fitting turns samples at points into a piecewise linear function, and
// estimates the noise in them.
package fitting

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// Fit is the outcome of fitting. It is not modified after New.
type Fit struct {
	Values           []float64 // at the vertices
	Missing, Outside int
	AtVertices       bool
	// PredictionVariance is the mean square by which the fit would miss a new sample.
	PredictionVariance float64

	// The samples that were used.
	Points   []r3.Vec
	Measured []float64

	space     *p1.Space
	logLength float64 // of the smoothing
	pinned    bool    // to zero on the boundary
	places    []simplex.Place
	volumes   []float64 // at each vertex, the measure of the domain for one sample
}

// Handle is embedded in fem.Fit, so that this module can reach the samples.
type Handle struct{ fit *Fit }

// NewHandle wraps f.
func NewHandle(f *Fit) Handle { return Handle{f} }

func (h *Handle) unwrap() *Fit { return h.fit }

// Of returns what a handle wraps.
func Of(h interface{ unwrap() *Fit }) *Fit { return h.unwrap() }

// New fits the samples, of which the NaN values are missing.
func New(ctx context.Context, space *p1.Space, points []r3.Vec, values []float64) (*Fit, error) {
	f := &Fit{space: space}
	points, err := f.screen(points, values)
	if err != nil {
		return nil, err
	}
	vertices, err := f.locate(ctx, points, values)
	if err != nil {
		return nil, err
	}
	if len(f.Points) == 0 {
		return nil, fmt.Errorf("%w: of %d samples, %d are missing and %d lie outside the mesh; check their units", simplex.ErrNotCovered, len(points), f.Missing, f.Outside)
	}
	var known []float64
	if f.AtVertices {
		var complete bool
		if known, complete = f.averageAtVertices(vertices); complete {
			f.Values = known
			return f, nil
		}
	}
	if err := f.survey(ctx); err != nil {
		return nil, err
	}
	if f.Values, err = f.smooth(ctx); err != nil {
		return nil, err
	}
	for v, value := range known {
		if !math.IsNaN(value) {
			f.Values[v] = value
		}
	}
	return f, nil
}

// screen checks the samples, and returns their points without the coordinates
// that the mesh lacks. Those must be constant, as on a plane at some height.
func (f *Fit) screen(points []r3.Vec, values []float64) ([]r3.Vec, error) {
	if len(points) != len(values) {
		return nil, fmt.Errorf("%d points for %d values", len(points), len(values))
	}
	if len(points) == 0 {
		return nil, errors.New("there are no samples")
	}
	flat, unused := make([]r3.Vec, len(points)), boxtree.Empty()
	for i, x := range points {
		flat[i] = f.space.Flatten(x)
		switch {
		case math.IsNaN(values[i]):
			f.Missing++
		case math.IsInf(values[i], 0):
			return nil, fmt.Errorf("sample %d, at %s, is %g; mark a missing value as NaN", i, f.space.Describe(x), values[i])
		case !simplex.Finite(x):
			return nil, fmt.Errorf("sample %d has the position %v, want finite coordinates", i, x)
		default:
			unused = boxtree.Grow(unused, r3.Sub(x, flat[i]))
		}
	}
	if f.Missing < len(points) && r3.Norm(unused.Size()) > 1e-5*r3.Norm(f.space.Bounds.Size()) {
		return nil, fmt.Errorf("the samples spread over more dimensions than the %dD mesh has", f.space.Dim)
	}
	return flat, nil
}

// locate keeps the samples that lie in the mesh. If they sit at its vertices,
// it sets AtVertices and returns each one's vertex.
func (f *Fit) locate(ctx context.Context, points []r3.Vec, values []float64) ([]int32, error) {
	nearest, err := matchVertices(ctx, f.space, points)
	if err != nil {
		return nil, err
	}
	seen, distinct := make([]bool, len(f.space.Points)), 0
	for _, v := range nearest {
		if v >= 0 && !seen[v] {
			seen[v] = true
			distinct++
		}
	}
	f.AtVertices = 10*distinct >= 9*len(seen)
	atVertex := vertexPlaces(f.space.Complex)
	walker, vertices := f.space.NewWalker(), nearest[:0]
	for i, v := range nearest {
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if math.IsNaN(values[i]) {
			continue
		}
		var place simplex.Place
		x, inside := points[i], true
		if v >= 0 {
			x, place.Cell = f.space.Points[v], int(atVertex[v])/(f.space.Dim+1)
			place.Weights[int(atVertex[v])%(f.space.Dim+1)] = 1
		} else if place, inside = walker.Locate(x); inside {
			f.AtVertices = false
		} else if place, inside = f.space.Snap(x); !inside {
			f.Outside++
			continue
		}
		f.Points, f.Measured = append(f.Points, x), append(f.Measured, values[i])
		f.places, vertices = append(f.places, place), append(vertices, v)
	}
	return vertices, nil
}

// vertexPlaces returns an entry of Cells for each vertex.
func vertexPlaces(m *simplex.Complex) []int32 {
	slots := make([]int32, len(m.Points))
	for slot, v := range m.Cells {
		slots[v] = int32(slot)
	}
	return slots
}

// averageAtVertices returns the mean of each vertex's samples, NaN if it has none.
func (f *Fit) averageAtVertices(vertices []int32) (means []float64, complete bool) {
	means, counts := make([]float64, len(f.space.Points)), make([]float64, len(f.space.Points))
	for i, v := range vertices {
		if v >= 0 {
			counts[v]++
			means[v] += (f.Measured[i] - means[v]) / counts[v]
		}
	}
	complete = true
	for v, count := range counts {
		if count == 0 {
			means[v], complete = math.NaN(), false
		}
	}
	return means, complete
}

// spread returns the sums Σ value(i)·φ(xᵢ) over the samples, for each basis function φ.
func (f *Fit) spread(value func(i int) float64) []float64 {
	sums := make([]float64, len(f.space.Points))
	for i, p := range f.places {
		x := value(i)
		for k, v := range f.space.Cell(p.Cell) {
			sums[v] += x * p.Weights[k]
		}
	}
	return sums
}

// Project returns the L² projection of one value for each sample, which stands
// for its share of the domain. Unlike the fit, it leaves white noise white.
func (f *Fit) Project(ctx context.Context, value func(i int) float64) ([]float64, error) {
	return f.space.Represent(ctx, f.spread(func(i int) float64 { return value(i) * f.space.Value(f.volumes, f.places[i]) }))
}

// Sparse reports whether the samples leave some of the mesh's detail open.
func (f *Fit) Sparse() bool { return len(f.Points) < 2*len(f.space.Points) }

// Place returns where sample i lies.
func (f *Fit) Place(i int) simplex.Place { return f.places[i] }

// Predict returns, at each sample, the function with the given vertex values.
func (f *Fit) Predict(values []float64) []float64 {
	predicted := make([]float64, len(f.places))
	for i, p := range f.places {
		predicted[i] = f.space.Value(values, p)
	}
	return predicted
}

// Residual returns sample i less the fit there.
func (f *Fit) Residual(i int) float64 { return f.Measured[i] - f.space.Value(f.Values, f.places[i]) }

// Volume returns the mean over the domain of the measure that one sample stands for.
func (f *Fit) Volume() float64 {
	var sum, total float64
	for v, size := range f.space.Lumped() {
		sum, total = sum+size*f.volumes[v], total+size
	}
	return sum / total
}
