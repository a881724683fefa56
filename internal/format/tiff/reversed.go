package tiff

import (
	"errors"
	"math"
	"math/bits"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// A reversalCheck finds floats whose bytes were written backwards, as some
// writers do under the floating-point predictor in a big-endian file. No tag says
// so, but the end of the fraction then stands for the exponent, and sizes are absurd.
type reversalCheck struct {
	item               ndarray.Item
	asStored, reversed int // how many values are absurd either way
}

func (c *reversalCheck) add(words []uint64) {
	for _, word := range words {
		if isAbsurd(c.item.FromBits(word)) {
			c.asStored++
		}
		if isAbsurd(c.item.FromBits(bits.ReverseBytes64(word) >> (64 - 8*c.item.Size))) {
			c.reversed++
		}
	}
}

func (c *reversalCheck) err() error {
	if c.asStored > c.reversed {
		return errors.New("the TIFF file's floats seem to have their bytes reversed, as some programs write them in a big-endian file with a predictor: " +
			"save it little-endian, or without a predictor")
	}
	return nil
}

func isAbsurd(v float64) bool {
	const extreme = 1e30 // beyond any measurement, yet a fifth of random 32-bit floats lie outside 1/extreme to extreme
	size := math.Abs(v)
	return size > extreme || size > 0 && size < 1/extreme
}
