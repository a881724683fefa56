package sliced

import (
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"pgregory.net/rapid"
)

func TestProductsAgreeWithTheirDefinitions(t *testing.T) { checkProducts(t) }

// checkProducts uses small whole numbers, whose sums are exact in any order.
func checkProducts(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		rows := rapid.SampledFrom([]int{1, 7, 8, 30, BandRows + 9}).Draw(t, "rows")
		cols := rapid.SampledFrom([]int{1, 9, rows}).Draw(t, "cols")
		diagonals := rapid.SliceOfN(rapid.IntRange(-9, 9), 0, 4).Draw(t, "diagonals")
		strays := rapid.IntRange(0, 3).Draw(t, "strays")
		x, want := make([]float64, Padded(cols)), make([]float64, Padded(rows))
		for j := range x {
			x[j] = float64(j%11 - 4)
		}
		start, columns, values := []int32{0}, []int32(nil), []float64(nil)
		for i := range rows {
			var row []int
			for _, d := range diagonals {
				row = append(row, min(max(i+d, 0), cols-1))
			}
			for k := range i % (strays + 1) {
				row = append(row, (i*i+7*k)%cols)
			}
			slices.Sort(row)
			for _, j := range slices.Compact(row) {
				value := float64(len(values)%7 + 1)
				if values = append(values, value); len(values)%13 == 0 {
					j = Omitted
				} else {
					want[i] += 2 * value * x[j]
				}
				columns = append(columns, int32(j))
			}
			start = append(start, int32(len(columns)))
		}
		layout := NewLayout(start, columns, cols)
		wide, narrow := New[float64](layout), New[float32](layout)
		wide.Set(2, values)
		narrow.Set(2, values)

		n := len(want)
		product, single, rest, relaxed := make([]float64, n), make([]float32, len(x)), make([]float32, n), make([]float32, n)
		threes := slices.Repeat([]float32{3}, n)
		Narrow(single, x)
		for band := range layout.Bands() {
			Mul(wide, band, product, x)
			Residual(narrow, band, rest, threes, single)
			if rows == cols {
				Relax(narrow, band, relaxed, threes, single, threes, 5)
			}
		}
		residual := make([]float64, n)
		Widen(residual, rest)
		for i, y := range want {
			if product[i] != y || residual[i] != 3-y || rows == cols && float64(relaxed[i]) != x[i]+15*(3-y) {
				t.Fatalf("row %d: product %g, residual %g, relaxed %g; the product should be %g", i, product[i], residual[i], relaxed[i], y)
			}
		}
	})
}

func TestDiagonalsNeedOneIndexASlice(t *testing.T) {
	start, columns := []int32{0}, []int32(nil)
	for i := range int32(2 * Height) {
		start, columns = append(start, 2*i+2), append(columns, i, i+5)
	}
	if got := NewLayout(start, columns, 3*Height).bands[0].index; !slices.Equal(got, []int32{0, 5, 8, 13}) {
		t.Errorf("got the indices %v", got)
	}
}
