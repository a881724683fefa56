package multigrid

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/sliced"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

const (
	// faint is the share of both diagonal entries below which an entry of S may be
	// left out of the cycle. Half of a grid's entries are, and most on coarse levels.
	faint = 0.01

	// mostLost is the share of a row's size that may be left out. A large shift
	// passes it, since the same entries of M are not faint.
	mostLost = 0.1
)

// lean is a level's pattern without its faint entries.
type lean struct {
	layout  *sliced.Layout
	dropped []bool
}

// newLean returns nil if too few entries are faint to repay a second layout.
func newLean(s csr.Matrix) *lean {
	const leastSaving = 0.2
	diagonal, columns := s.Diagonal(), slices.Clone(s.Columns)
	dropped, count := make([]bool, len(columns)), 0
	for i, own := range diagonal {
		for at := s.Start[i]; at < s.Start[i+1]; at++ {
			if math.Abs(s.Values[at]) < faint*min(own, diagonal[columns[at]]) {
				columns[at], dropped[at] = sliced.Omitted, true
				count++
			}
		}
	}
	if float64(count) < leastSaving*float64(len(columns)) {
		return nil
	}
	return &lean{sliced.NewLayout(s.Start, columns, s.Len()), dropped}
}

// lump adds the dropped entries of a to its diagonal, which keeps the rows' sums.
// If a row would lose too much it reports false, and changes nothing.
func (l *lean) lump(a csr.Matrix, sizes []float64) bool {
	if l == nil {
		return false
	}
	var refused atomic.Bool
	l.eachRow(a, func(i int32, _, lost float64) {
		if lost > mostLost*sizes[i] {
			refused.Store(true)
		}
	})
	if refused.Load() {
		return false
	}
	l.eachRow(a, func(i int32, sum, _ float64) { a.Values[a.Find(i, i)] += sum })
	return true
}

// eachRow visits the rows in parallel, with the sum of their dropped entries and of those entries' sizes.
func (l *lean) eachRow(a csr.Matrix, visit func(i int32, sum, lost float64)) {
	par.Ranges(a.Len(), csr.RowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			var sum, lost float64
			for at := a.Start[i]; at < a.Start[i+1]; at++ {
				if l.dropped[at] {
					sum, lost = sum+a.Values[at], lost+math.Abs(a.Values[at])
				}
			}
			visit(int32(i), sum, lost)
		}
	})
}
