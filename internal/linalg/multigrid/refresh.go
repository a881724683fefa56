package multigrid

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/floats"
)

// Refresh follows a change of the values of S. It reports false, and leaves the
// hierarchy useless, if they changed so unevenly that it should be built anew.
func (h *Hierarchy) Refresh() bool {
	const mostUneven = 8 // the ratio of the largest to the least growth of a diagonal entry
	diagonal := h.given.Diagonal()
	least, most := growth(h.diagonal, diagonal)
	// If all fell, a large q has gone, which had hidden the ties.
	if !(most <= mostUneven*least && mostUneven*least >= 1) {
		return false
	}
	if h.numbers != nil {
		h.numbers.matrix(h.levels[0].stiffness.Values, h.given)
	}
	first := 0
	if h.lumpChange(diagonal) {
		first = 1
	} else {
		h.markProjected(diagonal, h.levels[0].stiffness)
	}
	for i := first; i+1 < len(h.levels); i++ {
		h.levels[i].reproject(h.levels[i+1].stiffness, h.levels[i].stiffness)
	}
	return true
}

func (h *Hierarchy) markProjected(diagonal []float64, s csr.Matrix) {
	h.projected.diagonal, h.projected.rowSums, h.added = diagonal, rowSums(s), make([]float64, s.Len())
}

// lumpChange adds a slight rise of S, as by a potential, to the second level's diagonal, and reports
// whether it did. Its projection would cost as much as several solves. A fall could leave that level indefinite.
func (h *Hierarchy) lumpChange(diagonal []float64) bool {
	const slight = 0.01
	if least, most := growth(h.projected.diagonal, diagonal); least < 1 || most > 1+slight || len(h.levels) == 1 {
		return false
	}
	rise := rowSums(h.levels[0].stiffness)
	if floats.Sub(rise, h.projected.rowSums); slices.Min(rise) < 0 {
		return false
	}
	h.levels[0].addLumped(h.levels[1].stiffness, floats.SubTo(h.added, rise, h.added))
	h.added = rise
	return true
}

// growth returns the least and the largest ratio of an entry to what it was before.
func growth(before, now []float64) (least, most float64) {
	least = math.Inf(1)
	for i, entry := range now {
		ratio := 1.0
		if entry != before[i] {
			ratio = entry / before[i]
		}
		least, most = min(least, ratio), max(most, ratio)
	}
	return least, most
}

func rowSums(a csr.Matrix) []float64 {
	sums := make([]float64, a.Len())
	a.MulVec(sums, slices.Repeat([]float64{1}, a.Len()))
	return sums
}
