package fieldio

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
	"github.com/subdiffusion/subdiffusion/internal/format/npy"
	"gonum.org/v1/gonum/spatial/r3"
)

// Array is an array of numbers. It is safe for concurrent use while its fields
// are not changed.
type Array struct {
	Shape  []int     // as in NumPy
	Values []float64 // in C order: the last index runs fastest
}

func (a *Array) check() error {
	if a == nil {
		return errors.New("the array is nil")
	}
	size := 1.0
	for _, n := range a.Shape {
		size *= float64(max(n, 0))
	}
	if size == 0 || size != float64(len(a.Values)) || len(a.Shape) > ndarray.MaxAxes {
		return fmt.Errorf("the array has shape %v and %d values: want up to %d positive lengths whose product is the number of values",
			a.Shape, len(a.Values), ndarray.MaxAxes)
	}
	return nil
}

// Samples spreads the array evenly over box. The last axis is x, the one before
// it y, and the one before that z, as in a[y][x] from numpy.meshgrid or MATLAB's
// meshgrid in 2D. Axes of length 1 are ignored. Along the coordinates that the
// array does not have, box must be flat.
//
// The first value lies at box.Min and the last at box.Max. For a picture whose
// first row is at the top, swap Min.Y and Max.Y. For values at the centres of
// pixels, give the box of those centres.
func (a *Array) Samples(box r3.Box) (fem.Samples, error) {
	grid, err := a.grid(box)
	if err != nil {
		return fem.Samples{}, prefixed(err)
	}
	const copies = 4 // a point and a value
	if _, err := ndarray.Reserve(copies, a.Shape...); err != nil {
		return fem.Samples{}, prefixed(err)
	}
	points := make([]r3.Vec, 0, len(a.Values))
	for _, z := range grid[2] {
		for _, y := range grid[1] {
			for _, x := range grid[0] {
				points = append(points, r3.Vec{X: x, Y: y, Z: z})
			}
		}
	}
	if i := slices.IndexFunc(a.Values, isInf); i >= 0 {
		return fem.Samples{}, prefixed(fmt.Errorf("the array is %g at %v: correct it, or use NaN for a missing value", a.Values[i], points[i]))
	}
	return fem.Samples{Points: points, Values: slices.Clone(a.Values)}, nil
}

func isInf(v float64) bool { return math.IsInf(v, 0) }

// grid returns the coordinates along x, y and z.
func (a *Array) grid(box r3.Box) (grid [3][]float64, err error) {
	if err := a.check(); err != nil {
		return grid, err
	}
	counts := slices.DeleteFunc(slices.Clone(a.Shape), func(n int) bool { return n == 1 })
	slices.Reverse(counts)
	if len(counts) < 1 || len(counts) > 3 {
		return grid, fmt.Errorf("the array has shape %v: a grid has 1 to 3 axes longer than 1", a.Shape)
	}
	from, to := components(box.Min), components(box.Max)
	for axis := range grid {
		lo, hi, used := from[axis], to[axis], axis < len(counts)
		if math.IsNaN(0*(hi-lo)) || used == (lo == hi) {
			return grid, fmt.Errorf("the array of shape %v is a %dD grid, but the box has %c from %g to %g: want finite limits that differ along %q only",
				a.Shape, len(counts), "xyz"[axis], lo, hi, "xyz"[:len(counts)])
		}
		if used {
			for i := range counts[axis] - 1 {
				grid[axis] = append(grid[axis], lo+(hi-lo)*(float64(i)/float64(counts[axis]-1)))
			}
		}
		grid[axis] = append(grid[axis], hi)
	}
	return grid, nil
}

func components(x r3.Vec) [3]float64 { return [3]float64{x.X, x.Y, x.Z} }

// WriteNPY writes a as a .npy file of little-endian float64 in C order.
func WriteNPY(w io.Writer, a *Array) error {
	if err := a.check(); err != nil {
		return prefixed(err)
	}
	return buffered(w, func(out *output) { out.err = npy.Encode(out, a.Shape, a.Values) })
}
