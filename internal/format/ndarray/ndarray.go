// Package ndarray holds what the readers of binary arrays share: the result,
// the limit on its size, the types of stored numbers, and the order of axes.
package ndarray

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
)

const (
	// MaxValues is the most values that a file may unpack to.
	MaxValues = 1 << 28
	// MaxBytes is their size as float64, and bounds every decompressed stream.
	MaxBytes = 8 * int64(MaxValues)
	// MaxAxes is the most axes an array may have.
	MaxAxes = 32
)

// Array is a decoded array.
type Array struct {
	Shape  []int
	Values []float64 // in C order: the last index runs fastest
}

// Entry is one of the arrays of a file, not yet decoded.
type Entry struct {
	Name  string
	Shape []int
	Read  func() (Array, error)
	// Planes is nil, or reads some of the arrays that the last two axes make, one at a time,
	// and passes each to use. The whole array may then be over the limit.
	Planes func(first, count int, use func(plane []float64) error) error
}

// Product returns the product of lengths that are known to be those of an array in a file.
func Product(lengths []int) int {
	product := 1
	for _, n := range lengths {
		product *= n
	}
	return product
}

// Count returns the number of values in an array of the given shape, or an
// error if there are none or too many. Call it before allocating.
func Count(shape ...int) (int, error) {
	if len(shape) > MaxAxes {
		return 0, fmt.Errorf("the array has %d axes, over the limit of %d", len(shape), MaxAxes)
	}
	count := 1.0 // cannot wrap around, and is exact up to the limit
	for _, n := range shape {
		if n < 1 {
			return 0, fmt.Errorf("the array has shape %v, and so no values", shape)
		}
		count *= float64(n)
	}
	if count > MaxValues {
		return 0, fmt.Errorf("the array has shape %v, %.12g values, over the limit of %d: crop or bin it, or save fewer frames", shape, count, MaxValues)
	}
	return int(count), nil
}

// Reserve is [Count] for a caller that will hold so many copies of the values as float64.
// It also returns an error if they would not fit in the memory.
func Reserve(copies float64, shape ...int) (int, error) {
	count, err := Count(shape...)
	if err != nil {
		return 0, err
	}
	if err := memory.Check(8*copies*float64(count), fmt.Sprintf("an array of shape %v", shape)); err != nil {
		return 0, fmt.Errorf("%w: crop or bin it, or save fewer frames", err)
	}
	return count, nil
}

// Unpack returns the next size bytes of a decompressed stream, or fewer if it
// ends. Memory follows the bytes that arrive, so a false size costs nothing.
func Unpack(stream io.Reader, size int64) (string, error) {
	if size < 0 || size > MaxBytes {
		return "", fmt.Errorf("the data unpack to %d bytes, over the limit of %d", uint64(size), MaxBytes)
	}
	data, err := input.Gather(stream, size, 0)
	if err != nil && !errors.Is(err, memory.ErrTooLarge) {
		err = fmt.Errorf("the compressed data are truncated or damaged: %w", errors.Unwrap(err))
	}
	return data, err
}

// FromFortran returns the array whose values are given with the first index running fastest.
func FromFortran(shape []int, values []float64) Array {
	reversed := Array{Shape: slices.Clone(shape), Values: values}
	slices.Reverse(reversed.Shape)
	axes := make([]int, len(shape))
	for i := range axes {
		axes[i] = len(shape) - 1 - i
	}
	return reversed.Transpose(axes)
}

// Transpose returns the array whose axis i is axis axes[i] of a, as in NumPy.
// It shares a's values if no axis moves.
func (a Array) Transpose(axes []int) Array {
	if slices.IsSorted(axes) {
		return a
	}
	shape := make([]int, len(axes))
	strides := make([]int, len(axes))
	for i, axis := range axes {
		shape[i] = a.Shape[axis]
		strides[i] = a.stride(axis)
	}
	values := make([]float64, len(a.Values))
	index := make([]int, len(axes))
	from := 0
	for to := range values {
		values[to] = a.Values[from]
		// Advance the index like an odometer.
		for i := len(index) - 1; i >= 0; i-- {
			index[i]++
			from += strides[i]
			if index[i] < shape[i] {
				break
			}
			from -= index[i] * strides[i]
			index[i] = 0
		}
	}
	return Array{shape, values}
}

// MoveAxis returns the array in which axis from has become axis to.
func (a Array) MoveAxis(from, to int) Array {
	var axes []int
	for axis := range a.Shape {
		if axis != from {
			axes = append(axes, axis)
		}
	}
	return a.Transpose(slices.Insert(axes, to, from))
}

// Take returns the part of a at one index of an axis, without that axis.
// It shares a's values if they are all taken.
func (a Array) Take(axis, index int) Array {
	shape := slices.Delete(slices.Clone(a.Shape), axis, axis+1)
	if a.Shape[axis] == 1 {
		return Array{shape, a.Values}
	}
	stride := a.stride(axis)
	values := make([]float64, 0, len(a.Values)/a.Shape[axis])
	for from := index * stride; from < len(a.Values); from += stride * a.Shape[axis] {
		values = append(values, a.Values[from:from+stride]...)
	}
	return Array{shape, values}
}

// stride returns the distance in Values between neighbours along an axis.
func (a Array) stride(axis int) int {
	stride := 1
	for _, n := range a.Shape[axis+1:] {
		stride *= n
	}
	return stride
}
