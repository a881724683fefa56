package cholesky

import (
	"runtime"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// RoughError bounds the relative error, in the values, of a solve with a rough
// factor. It hardly grows with the condition number of a mesh's matrix, since the
// panels hold interpolation weights and inverses, whose rounding nothing amplifies.
const RoughError = 2e-6

// allocate provides the panels' memory, in one precision or the other.
func (f *Factor) allocate(rough bool) {
	need := f.size + overrun
	if rough {
		need = need/2 + 1
	}
	if len(f.values) < need {
		f.values = dense.Alloc(need)
	} else if rough != f.Rough() {
		clear(f.values) // or a sweep could read a NaN past the last column
	}
	if f.single = nil; rough {
		f.single = dense.AsSingle(f.values)
	}
}

// Rough reports whether the factor is stored in single precision.
func (f *Factor) Rough() bool { return f.single != nil }

// store copies a column-major matrix into the panels.
func (f *Factor) store(at, ld int, a []float64, lda, rows, cols int) {
	if f.Rough() {
		dense.RoundColumns(f.single[at:], ld, a, lda, rows, cols)
	} else {
		dense.CopyColumns(f.values[at:], ld, a, lda, rows, cols)
	}
}

// FactorBytes returns the memory of one factor.
func (a *Analysis) FactorBytes() float64 { return 8 * float64(a.size+len(a.order)) }

// WorkspaceBytes returns a bound on the memory of a [Workspace], and of a [Scratch] for single vectors.
func (a *Analysis) WorkspaceBytes() float64 {
	workers := min(runtime.GOMAXPROCS(0), par.MaxWorkers, len(a.levels[0]))
	entries := a.updatesLen + a.workLen + workers*a.stackLen
	// A worker's front grows to the largest that it meets.
	var sides []int
	for i, level := range a.levels {
		for _, t := range level {
			side := 0
			for _, s := range a.nodes[t.first : t.root+1] {
				side = max(side, int(s.width+s.height))
			}
			if !sharesFronts(i, level) {
				sides = append(sides, side)
			}
		}
	}
	slices.Sort(sides)
	for _, side := range append(sides[max(0, len(sides)-workers+1):], a.maxFront) {
		entries += min(2*frontLen(side), frontLen(a.maxFront)) + 2*side*min(side, blockWidth)
	}
	return 8 * float64(entries)
}
