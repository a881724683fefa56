package ndarray

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// digits returns the array of shape 2 × 3 × 4 whose value at [i][j][k] has the digits ijk.
func digits() Array {
	a := Array{Shape: []int{2, 3, 4}}
	for n := range 24 {
		a.Values = append(a.Values, float64(n/12*100+n/4%3*10+n%4))
	}
	return a
}

func TestAxes(t *testing.T) {
	for name, test := range map[string]struct {
		got   Array
		shape []int
		start []float64
	}{
		"transpose": {digits().Transpose([]int{2, 0, 1}), []int{4, 2, 3}, []float64{0, 10, 20, 100, 110, 120, 1}},
		"move":      {digits().MoveAxis(0, 2), []int{3, 4, 2}, []float64{0, 100, 1, 101}},
		"take":      {digits().Take(1, 2), []int{2, 4}, []float64{20, 21, 22, 23, 120, 121, 122, 123}},
		"fortran":   {FromFortran([]int{4, 3, 2}, digits().Values), []int{4, 3, 2}, []float64{0, 100, 10, 110, 20, 120, 1}},
	} {
		if !slices.Equal(test.got.Shape, test.shape) || !slices.Equal(test.got.Values[:len(test.start)], test.start) {
			t.Errorf("%s: got %v", name, test.got)
		}
	}
}

func TestCountKeepsTheLimit(t *testing.T) {
	if n, err := Count(1<<14, 1<<14); n != MaxValues || err != nil {
		t.Errorf("got %d, %v at the limit", n, err)
	}
	for _, shape := range [][]int{{1<<14 + 1, 1 << 14}, {1 << 30, 1 << 30, 16}, {3, 0}, {-1, -1}, slices.Repeat([]int{1}, MaxAxes+1)} {
		if _, err := Count(shape...); err == nil {
			t.Errorf("%v was accepted", shape)
		}
	}
	if _, err := Unpack(strings.NewReader(""), MaxBytes+1); err == nil {
		t.Error("a stream over the limit was accepted")
	}
}

func TestItems(t *testing.T) {
	for _, test := range []struct {
		item Item
		data string
		want float64
	}{
		{Item{Unsigned, 2, false}, "\x01\xff", 0xff01},
		{Item{Signed, 2, true}, "\xff\x01", -255},
		{Item{Signed, 3, false}, "\x00\x00\x80", -1 << 23},
		{Item{Float, 2, true}, "\xc1\x00", -2.5},
		{Item{Float, 4, true}, "\x3f\xc0\x00\x00", 1.5},
		{Item{Float, 8, false}, "\x18\x2d\x44\x54\xfb\x21\x09\x40", math.Pi},
	} {
		if got := test.item.Decode(test.data); !test.item.Valid() || !slices.Equal(got, []float64{test.want}) {
			t.Errorf("%+v: got %v, want %g", test.item, got, test.want)
		}
	}
}
