package multigrid

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// renumbering puts the unknowns in the order of a breadth-first search. Meshers
// number neighbours far apart, and a product would then wait for memory.
type renumbering struct {
	order   []int32 // the given number of each unknown
	pattern *csr.Pattern
	source  []int32 // the given position of each entry
}

// scattered reports whether many entries lie much farther from the diagonal than a search would put them.
func scattered(p *csr.Pattern, search csr.Search) bool {
	const timesFront, share = 8, 0.2
	near, far := timesFront*p.Len()/search.Depth, 0
	for i := range p.Len() {
		for _, j := range p.Row(i) {
			if i-int(j) > near {
				far += 2
			}
		}
	}
	return float64(far) > share*float64(len(p.Columns))
}

func newRenumbering(given *csr.Pattern, order []int32) *renumbering {
	n, entries := given.Len(), len(given.Columns)
	p := &csr.Pattern{Start: make([]int32, n+1), Columns: make([]int32, entries)}
	r, number := &renumbering{order, p, make([]int32, entries)}, make([]int32, n)
	for i, v := range order {
		number[v], p.Start[i+1] = int32(i), p.Start[i]+int32(len(given.Row(int(v))))
	}
	par.Ranges(n, csr.RowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			row := p.Row(i)
			for k, w := range given.Row(int(order[i])) {
				row[k] = number[w]
			}
			slices.Sort(row)
			for k, j := range row {
				r.source[int(p.Start[i])+k] = given.Find(order[i], order[j])
			}
		}
	})
	return r
}

// matrix returns m renumbered, in dst unless that is nil.
func (r *renumbering) matrix(dst []float64, m csr.Matrix) csr.Matrix {
	dst = resized(dst, len(r.source))
	par.Ranges(len(dst), 1<<15, func(_, lo, hi int) { dense.Gather(dst[lo:], m.Values, r.source[lo:hi]) })
	return csr.Matrix{Pattern: r.pattern, Values: dst}
}

// enter sets dst to scale·x, renumbered. A nil r keeps the numbers.
func (r *renumbering) enter(dst []float64, scale float64, x []float64) {
	if r == nil {
		floats.ScaleTo(dst, scale, x)
		return
	}
	for i, v := range r.order {
		dst[i] = scale * x[v]
	}
}

// leave sets dst to scale·x, in the given numbers.
func (r *renumbering) leave(dst []float64, scale float64, x []float64) {
	if r == nil {
		floats.ScaleTo(dst, scale, x)
		return
	}
	for i, v := range r.order {
		dst[v] = scale * x[i]
	}
}
