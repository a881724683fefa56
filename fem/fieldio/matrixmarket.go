package fieldio

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
)

// WriteMatrixMarket writes a in Matrix Market's coordinate format, by columns
// and without zeros. If a equals its transpose exactly, it writes the symmetric
// form, the lower triangle only, which CHOLMOD needs in order to factor it.
func WriteMatrixMarket(w io.Writer, a *sparse.CSR) error {
	if a == nil {
		return prefixed(errors.New("the matrix is nil"))
	}
	entries, err := entriesOf(a)
	if err != nil {
		return prefixed(err)
	}
	rows, cols := a.Dims()
	form := "general"
	if rows == cols && isSymmetric(entries) {
		form, entries = "symmetric", slices.DeleteFunc(entries, func(e entry) bool { return e.row < e.col })
	}
	return buffered(w, func(out *output) {
		fmt.Fprintf(out, "%%%%MatrixMarket matrix coordinate real %s\n%d %d %d\n", form, rows, cols, len(entries))
		for _, e := range entries {
			out.integer(e.row+1, ' ')
			out.integer(e.col+1, ' ')
			out.float(e.value, '\n')
		}
	})
}

type entry struct {
	row, col int
	value    float64
}

func byColumn(a, b entry) int { return cmp.Or(cmp.Compare(a.col, b.col), cmp.Compare(a.row, b.row)) }

// entriesOf returns the nonzeros by columns. Repeated entries add up, as they do in a product with a.
func entriesOf(a *sparse.CSR) ([]entry, error) {
	raw := a.RawMatrix()
	if len(raw.Indptr) != raw.I+1 || raw.Indptr[0] != 0 || !slices.IsSorted(raw.Indptr) || raw.Indptr[raw.I] > min(len(raw.Ind), len(raw.Data)) {
		return nil, fmt.Errorf("the matrix's row pointers do not describe %d rows of %d entries", raw.I, len(raw.Data))
	}
	entries := make([]entry, 0, raw.Indptr[raw.I])
	for row := range raw.I {
		for k := raw.Indptr[row]; k < raw.Indptr[row+1]; k++ {
			entries = append(entries, entry{row, raw.Ind[k], raw.Data[k]})
		}
	}
	slices.SortFunc(entries, byColumn)
	merged := entries[:0]
	for _, e := range entries {
		if last := len(merged) - 1; last >= 0 && byColumn(merged[last], e) == 0 {
			e.value, merged = e.value+merged[last].value, merged[:last]
		}
		if e.col < 0 || e.col >= raw.J || math.IsNaN(e.value) || isInf(e.value) {
			return nil, fmt.Errorf("matrix entry (%d, %d) is %g: want finite entries within %d columns", e.row, e.col, e.value, raw.J)
		}
		if e.value != 0 {
			merged = append(merged, e)
		}
	}
	return merged, nil
}

func isSymmetric(entries []entry) bool {
	for _, e := range entries {
		i, ok := slices.BinarySearchFunc(entries, entry{row: e.col, col: e.row}, byColumn)
		if !ok || entries[i].value != e.value {
			return false
		}
	}
	return true
}
