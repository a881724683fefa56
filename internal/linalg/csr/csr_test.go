package csr_test

import (
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// wheel returns a hub, 0, tied to a path of the vertices from 1 to n−1. Entry (i, j) is i + 2j.
func wheel(n int32) csr.Matrix {
	var triangles []int32
	for v := int32(2); v < n; v++ {
		triangles = append(triangles, v, 0, v-1)
	}
	m := csr.Matrix{Pattern: csr.NewIncidence(int(n), 3, triangles).Pattern()}
	for i := range m.Len() {
		for _, j := range m.Row(i) {
			m.Values = append(m.Values, float64(i)+2*float64(j))
		}
	}
	return m
}

func TestPatternAndFindOnShortAndLongRows(t *testing.T) {
	m := wheel(100)
	if len(m.Row(0)) != 100 || !slices.Equal(m.Row(7), []int32{0, 6, 7, 8}) {
		t.Errorf("got the rows %v and %v", m.Row(0), m.Row(7))
	}
	for i := range int32(m.Len()) {
		for _, j := range m.Row(int(i)) {
			if got := m.Values[m.Find(i, j)]; got != float64(i+2*j) {
				t.Fatalf("entry (%d, %d) is %g", i, j, got)
			}
		}
	}
	if got := m.Diagonal()[5]; got != 15 {
		t.Errorf("diagonal entry 5 is %g", got)
	}
}

func TestProductsAgreeWithTheSparsePackage(t *testing.T) {
	m := wheel(csr.RowGrain + 9)
	n := m.Len()
	x, got, want := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range x {
		x[i] = float64(i%5 - 1)
	}
	m.Sparse().MulVecTo(want, false, x)
	if m.MulVec(got, x); !slices.Equal(got, want) {
		t.Errorf("MulVec starts %v, want %v", got[:3], want[:3])
	}
	block, product := make([]float64, dense.Lanes*n), make([]float64, dense.Lanes*n)
	dense.SetLane(block, 6, x)
	m.MulBlock(product, block)
	if dense.GetLane(got, product, 6); !slices.Equal(got, want) {
		t.Errorf("MulBlock starts %v, want %v", got[:3], want[:3])
	}
}

func TestRestrictAndSearch(t *testing.T) {
	m := wheel(9)
	paths, source := m.Restrict([]int32{1, 2, 3, 4, 6, 7})
	if !slices.Equal(paths.Row(4), []int32{4, 5}) || m.Values[source[paths.Find(4, 5)]] != 6+2*7 {
		t.Errorf("row 4 is %v, and the sources %v", paths.Row(4), source)
	}
	s := paths.Search(2)
	if !slices.Equal(s.Order, []int32{2, 1, 3, 0, 4, 5}) || !slices.Equal(s.Pieces, []int{4, 6}) || s.Depth != 5 {
		t.Errorf("got %+v", s)
	}
}
