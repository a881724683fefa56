package ndarray

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

// Kind is a kind of stored number. Its values are NumPy's letters.
type Kind byte

const (
	Unsigned Kind = 'u'
	Signed   Kind = 'i'
	Float    Kind = 'f'
)

// Item says how one number is stored.
type Item struct {
	Kind      Kind
	Size      int // in bytes
	BigEndian bool
}

// Valid reports whether the item is an integer of 1 to 8 bytes, or an IEEE float of 2, 4 or 8.
func (it Item) Valid() bool {
	if it.Kind == Float {
		return it.Size == 2 || it.Size == 4 || it.Size == 8
	}
	return (it.Kind == Unsigned || it.Kind == Signed) && 1 <= it.Size && it.Size <= 8
}

// Decode returns the numbers in data. The item must be valid.
func (it Item) Decode(data string) []float64 {
	values := make([]float64, len(data)/it.Size)
	it.decode(values, data)
	return values
}

func (it Item) decode(values []float64, data string) {
	for i := range values {
		values[i] = it.FromBits(input.Uint(data[i*it.Size:(i+1)*it.Size], it.BigEndian))
	}
}

// FromBits returns the number whose bits are the low Size bytes of bits.
func (it Item) FromBits(bits uint64) float64 {
	unused := 64 - 8*it.Size
	switch {
	case it.Kind == Unsigned:
		return float64(bits << unused >> unused)
	case it.Kind == Signed:
		return float64(int64(bits<<unused) >> unused)
	case it.Size == 8:
		return math.Float64frombits(bits)
	case it.Size == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return half(uint16(bits))
}

// half converts IEEE binary16: a sign, 5 bits of exponent with bias 15, and 10 of fraction.
func half(bits uint16) float64 {
	const fractionBits, bias, special = 10, 15, 31
	sign := 1 - 2*float64(bits>>15)
	exponent := int(bits >> fractionBits & special)
	fraction := float64(bits&(1<<fractionBits-1)) / (1 << fractionBits)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, 1-bias)
	case exponent < special:
		return sign * math.Ldexp(1+fraction, exponent-bias)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}
