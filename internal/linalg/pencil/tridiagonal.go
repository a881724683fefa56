package pencil

import (
	"context"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
)

// line is the method for the mesh of a rod: Thomas's algorithm, along this order of the unknowns.
// The general factors have panels of one or two columns there, and take five times as long.
type line []int32

// lineOf returns nil unless the graph of a pattern is one path.
func lineOf(pattern *csr.Pattern) line {
	for i := range pattern.Len() {
		if len(pattern.Row(i)) == 2 {
			if s := pattern.Search(int32(i)); len(s.Pieces) == 1 && s.Depth == pattern.Len() {
				return s.Order
			}
			break
		}
	}
	return nil
}

func (l line) start(p *Pencil) backEnd {
	b := &lineBackEnd{pencil: p, order: l, places: make([][3]int, len(l))}
	for k, i := range l {
		before := l[max(k-1, 0)]
		b.places[k] = [3]int{int(p.mass.Find(i, before)), int(p.mass.Find(i, i)), int(p.mass.Find(before, i))}
	}
	return b
}

type lineBackEnd struct {
	pencil *Pencil
	order  line
	// places has, for each unknown in order, those of the entries left of the diagonal, on it and above it.
	places [][3]int
	sum    []float64
}

func (b *lineBackEnd) reserve(_ context.Context, solvers int) error {
	return memory.Check(3*8*float64(solvers)*float64(len(b.order)), fmt.Sprintf("the factors of %d unknowns", len(b.order)))
}

func (b *lineBackEnd) prepare(_ context.Context, list []*Shifted) error {
	n := len(b.order)
	for _, s := range list {
		t, ok := s.solver.(*tridiagonal)
		if !ok {
			t = &tridiagonal{b.order, make([]float64, n+1), make([]float64, n), make([]float64, n+1)}
			s.solver = t
		}
		values := b.pencil.shiftedValues(&b.sum, s.shift)
		for k, at := range b.places {
			pivot := values[at[1]]
			if k > 0 {
				t.lower[k], t.upper[k] = values[at[0]]*t.inverse[k-1], values[at[2]]*t.inverse[k-1]
				pivot -= t.lower[k] * values[at[2]]
			}
			// A pivot within rounding of zero has no digit left.
			if !(pivot > 0x1p-50*values[at[1]]) {
				return fmt.Errorf("%w: the pivot of unknown %d is %.3g", cholesky.ErrNotPositiveDefinite, b.order[k], pivot)
			}
			t.inverse[k] = 1 / pivot
		}
	}
	return nil
}

// tridiagonal is L·D·U. Entry k of lower and of upper joins the unknowns k − 1 and k, and is zero at both ends.
type tridiagonal struct {
	order                 line
	lower, inverse, upper []float64
}

func (t *tridiagonal) transposed() solver { return &tridiagonal{t.order, t.upper, t.inverse, t.lower} }

func (t *tridiagonal) solve(_ context.Context, dst, rhs []float64, _ float64, _ *Scratch) error {
	x := 0.0
	for k, i := range t.order {
		x = rhs[i] - t.lower[k]*x
		dst[i] = x * t.inverse[k]
	}
	for k, i := range slices.Backward(t.order) {
		x = dst[i] - t.upper[k+1]*x
		dst[i] = x
	}
	return nil
}

func (t *tridiagonal) solveBlock(dst, rhs []float64, _ *Scratch) {
	var x [dense.Lanes]float64
	for k, i := range t.order {
		from, to, lower, inverse := dense.Row(rhs, int(i)), dense.Row(dst, int(i)), t.lower[k], t.inverse[k]
		for lane := range x {
			x[lane] = from[lane] - lower*x[lane]
			to[lane] = x[lane] * inverse
		}
	}
	for k, i := range slices.Backward(t.order) {
		to, upper := dense.Row(dst, int(i)), t.upper[k+1]
		for lane := range x {
			x[lane] = to[lane] - upper*x[lane]
			to[lane] = x[lane]
		}
	}
}
