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
	Readings
	Values           []float64 // at the vertices
	Missing, Outside int
	AtVertices       bool
	// Uncovered is the share of the domain that lies in regions without data.
	Uncovered float64
	// Gap describes one such region, and is nil if there is none.
	Gap error
	// PredictionVariance is the mean square by which the fit would miss a new reading.
	PredictionVariance float64

	space     *p1.Space
	logLength float64 // of the smoothing
	pinned    []bool  // the vertices at which the fit is held to zero; may be nil
	places    []simplex.Place
	vertices  []int32   // of each reading, or -1
	volumes   []float64 // at each vertex, the measure of the domain for one reading
}

// New fits the samples, of which the NaN values are missing. Regions without
// data may make up the share maxUncovered of the domain.
func New(ctx context.Context, space *p1.Space, points []r3.Vec, values []float64, maxUncovered float64) (*Fit, error) {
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
		return nil, fmt.Errorf("%w: of %d samples, %d are missing and %d lie outside the mesh; check their units",
			simplex.ErrNotCovered, len(points), f.Missing, f.Outside)
	}
	f.vertices = f.mergeRepeats(vertices)
	if !f.complete() {
		if err := f.survey(ctx); err != nil {
			return nil, err
		}
		if f.Uncovered > maxUncovered {
			return nil, f.Gap
		}
	}
	return f, f.setValues(ctx)
}

// complete reports whether each vertex has a reading, and nothing is left to fit.
func (f *Fit) complete() bool {
	return f.AtVertices && countDistinct(f.vertices, len(f.space.Points)) == len(f.space.Points)
}

func (f *Fit) setValues(ctx context.Context) (err error) {
	if f.complete() {
		f.Values = make([]float64, len(f.space.Points))
	} else if f.Values, err = f.smooth(ctx); err != nil {
		return err
	}
	for i, v := range f.vertices {
		if f.AtVertices && v >= 0 {
			f.Values[v] = f.Measured[i]
		}
	}
	return nil
}

// Refit returns the fit of other readings at the same points. If pinned is not
// nil, it is sought among the functions that vanish at those vertices.
func (f *Fit) Refit(ctx context.Context, pinned []bool, measured []float64) (*Fit, error) {
	other := *f
	other.Measured, other.pinned = measured, pinned
	return &other, other.setValues(ctx)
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

// spread returns the sums Σ value(i)·φ(xᵢ) over the readings, for each basis function φ.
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

// Project returns the L² projection of one value for each reading, which stands
// for its share of the domain. Unlike the fit, it leaves white noise white.
func (f *Fit) Project(ctx context.Context, value func(i int) float64) ([]float64, error) {
	weighted := func(i int) float64 { return value(i) * f.space.Value(f.volumes, f.places[i]) }
	return f.space.Represent(ctx, f.spread(weighted))
}

// Sparse reports whether the readings leave some of the mesh's detail open.
func (f *Fit) Sparse() bool { return len(f.Points) < 2*len(f.space.Points) }

// Place returns where reading i lies.
func (f *Fit) Place(i int) simplex.Place { return f.places[i] }

// Predict returns, at each reading, the function with the given vertex values.
func (f *Fit) Predict(values []float64) []float64 {
	predicted := make([]float64, len(f.places))
	for i, p := range f.places {
		predicted[i] = f.space.Value(values, p)
	}
	return predicted
}

// Residual returns reading i less the fit there.
func (f *Fit) Residual(i int) float64 { return f.Measured[i] - f.space.Value(f.Values, f.places[i]) }

// Volumes returns, at each vertex, the measure of the domain that one reading
// stands for. It is nil if every vertex has a reading of its own.
func (f *Fit) Volumes() []float64 { return f.volumes }
