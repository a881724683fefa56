package fem

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// ErrNotCovered reports data that is missing on part of the domain.
//
// Two meshes of one domain may differ by coordinates rounded to six digits and,
// where the boundary is curved, by an eighth of a boundary facet's size. Data
// is extended across such gaps.
var ErrNotCovered = simplex.ErrNotCovered

// Field is a real function of position. Wherever a Field is an argument, nil
// means zero unless stated otherwise. The library never calls At from more than
// one goroutine at a time.
type Field interface {
	At(x r3.Vec) float64
}

// Constant is a field with one value.
type Constant float64

// At returns c.
func (c Constant) At(r3.Vec) float64 { return float64(c) }

// Func is a field given by a Go function.
type Func func(x r3.Vec) float64

// At returns f(x), or NaN if f is nil.
func (f Func) At(x r3.Vec) float64 {
	if f == nil {
		return math.NaN()
	}
	return f(x)
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }
