// Package multigrid solves (S + σM)x = b by conjugate gradients, preconditioned by
// a V-cycle of smoothed aggregation (Vaněk, Mandel and Brezina, 1996).
//
// The prolongations P come from S alone, so each coarse matrix is PᵀSP + σPᵀMP, with the
// second part lumped, and one hierarchy serves all shifts. It outlasts moderate changes of S too.
// The cycle runs in single precision; the iteration around it, in double.
package multigrid

import (
	"context"
	"fmt"
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/sliced"
)

// coarsest is the number of unknowns from which a level is factored instead.
const coarsest = 400

// Bytes estimates from above the memory of a hierarchy on a pattern, with one
// [Scratch], and that of each [Solver]. Unstructured meshes come within a tenth of it.
func Bytes(pattern *csr.Pattern) (shared, each float64) {
	n, entries := float64(pattern.Len()), float64(len(pattern.Columns))
	return 300*n + 65*entries, 6*n + 19*entries
}

// Hierarchy is the levels of one S and M. It is not safe for concurrent use.
type Hierarchy struct {
	levels   []*level           // the finest first
	analysis *cholesky.Analysis // of the last level, unless the smoother alone solves it
	search   csr.Search         // of the finest level
	given    csr.Matrix         // S in the caller's numbers
	numbers  *renumbering       // nil if those are kept
	diagonal []float64          // of the S that gave the prolongations
	// projected is of the S that was last projected in full, and added what has been lumped since.
	projected struct{ diagonal, rowSums []float64 }
	added     []float64

	sum       []float64
	workspace cholesky.Workspace
}

type level struct {
	mass, stiffness csr.Matrix
	layout          func() *sliced.Layout // made when first needed
	lean            *lean
	*transfer       // nil on the last level
}

func newLevel(mass, stiffness csr.Matrix) *level {
	layout := func() *sliced.Layout { return sliced.NewLayout(mass.Start, mass.Columns, mass.Len()) }
	return &level{mass: mass, stiffness: stiffness, layout: sync.OnceValue(layout), lean: newLean(stiffness)}
}

// New returns the hierarchy of two matrices with one pattern, which it keeps.
func New(ctx context.Context, mass, stiffness csr.Matrix) (*Hierarchy, error) {
	h := &Hierarchy{search: mass.Search(0), given: stiffness, diagonal: stiffness.Diagonal()}
	if scattered(mass.Pattern, h.search) {
		h.numbers = newRenumbering(mass.Pattern, h.search.Order)
		mass, stiffness = h.numbers.matrix(nil, mass), h.numbers.matrix(nil, stiffness)
		h.search = mass.Search(0)
	}
	h.markProjected(h.diagonal, stiffness)
	order := h.search.Order
	for {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		l := newLevel(mass, stiffness)
		h.levels = append(h.levels, l)
		if mass.Len() <= coarsest {
			var err error
			h.analysis, err = cholesky.Analyze(ctx, mass.Pattern, nil)
			return h, err
		}
		t := newTies(stiffness)
		of, count := t.aggregate(order)
		if count == 0 {
			return h, nil
		}
		l.transfer = newTransfer(t, of, count)
		stiffness = l.project(stiffness)
		mass = csr.Matrix{Pattern: stiffness.Pattern, Values: make([]float64, len(stiffness.Values))}
		l.addLumped(mass, rowSums(l.mass))
		order = mass.Search(0).Order
	}
}

// checkConstants refuses a matrix whose energy 1ᵀA1 on a connected piece is
// negative or mere rounding, which an iteration might not notice.
func (h *Hierarchy) checkConstants(energy, size []float64) error {
	const rounding = 0x1p-53
	first := 0
	for _, end := range h.search.Pieces {
		var sum, bound float64
		for _, i := range h.search.Order[first:end] {
			sum, bound = sum+energy[i], bound+size[i]
		}
		if !(sum > rounding*bound) {
			return fmt.Errorf("%w: a constant on %d connected unknowns has the energy %.3g", cholesky.ErrNotPositiveDefinite, end-first, sum)
		}
		first = end
	}
	return nil
}
