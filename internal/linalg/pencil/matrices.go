package pencil

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
)

// FromCSR returns the pencil of a caller's matrices, which it copies. They must
// be symmetric and finite, and mass positive definite. Their patterns may
// differ, and rows may be unsorted or repeat an entry, which is then summed.
func FromCSR(mass, stiffness *sparse.CSR) (*Pencil, error) {
	if mass == nil || stiffness == nil {
		return nil, errors.New("the mass or the stiffness matrix is nil")
	}
	n, _ := mass.Dims()
	names, given := [2]string{"mass", "stiffness"}, [2]*sparse.CSR{mass, stiffness}
	for k, m := range given {
		if err := checkEntries(m, n); err != nil {
			return nil, fmt.Errorf("the %s matrix %w", names[k], err)
		}
	}
	matrices := onCommonPattern(given, n)
	for k, m := range matrices {
		if err := symmetrize(m); err != nil {
			return nil, fmt.Errorf("the %s matrix %w", names[k], err)
		}
	}
	ctx := context.Background()
	analysis, err := cholesky.Analyze(ctx, matrices[0].Pattern, nil)
	if err != nil {
		return nil, err
	}
	p := New(matrices[0], matrices[1], func(context.Context) (*cholesky.Analysis, error) { return analysis, nil })
	if _, err := New(matrices[0], matrices[0], p.analyze).Hold(ctx, []float64{0}); err != nil {
		return nil, fmt.Errorf("mass: %w", err)
	}
	return p, nil
}

func checkEntries(m *sparse.CSR, n int) error {
	raw := m.RawMatrix()
	if raw.I != n || raw.J != n || n < 1 {
		return fmt.Errorf("is %d×%d, want both matrices square, of one size, and not empty", raw.I, raw.J)
	}
	if len(raw.Indptr) != n+1 || raw.Indptr[0] != 0 || !slices.IsSorted(raw.Indptr) || raw.Indptr[n] > min(len(raw.Ind), len(raw.Data)) {
		return errors.New("has row pointers that do not match its entries")
	}
	if raw.Indptr[n]+n > math.MaxInt32/4 {
		return fmt.Errorf("has %d entries, too many to index", raw.Indptr[n])
	}
	for i := range n {
		for at := raw.Indptr[i]; at < raw.Indptr[i+1]; at++ {
			if j := raw.Ind[at]; j < 0 || j >= n {
				return fmt.Errorf("has column %d in row %d, out of range", j, i)
			}
			if v := raw.Data[at]; math.IsNaN(v) || math.IsInf(v, 0) {
				return fmt.Errorf("has %g at (%d, %d), want finite entries", v, i, raw.Ind[at])
			}
		}
	}
	return nil
}

func onCommonPattern(given [2]*sparse.CSR, n int) (matrices [2]csr.Matrix) {
	var edges []int32
	for _, m := range given {
		m.DoNonZero(func(i, j int, _ float64) { edges = append(edges, int32(i), int32(j)) })
	}
	pattern := csr.NewIncidence(n, 2, edges).Pattern()
	for k, m := range given {
		matrices[k] = csr.Matrix{Pattern: pattern, Values: make([]float64, len(pattern.Columns))}
		m.DoNonZero(func(i, j int, v float64) { *entry(matrices[k], i, j) += v })
	}
	return matrices
}

// entry searches by halves, since a caller's rows may be long.
func entry(m csr.Matrix, i, j int) *float64 {
	at, _ := slices.BinarySearch(m.Row(i), int32(j))
	return &m.Values[int(m.Start[i])+at]
}

// symmetrize averages away an asymmetry that rounding explains, and refuses any other.
func symmetrize(m csr.Matrix) error {
	diagonal := m.Diagonal()
	for i := range m.Len() {
		for _, j := range m.Row(i) {
			lower, upper := entry(m, i, int(j)), entry(m, int(j), i)
			if scale := max(math.Abs(*lower), math.Abs(diagonal[i]), math.Abs(diagonal[j])); math.Abs(*lower-*upper) > 1e-12*scale {
				return fmt.Errorf("is not symmetric: it has %g at (%d, %d) and %g at (%d, %d); give both triangles", *lower, i, j, *upper, j, i)
			}
			*lower = (*lower + *upper) / 2
			*upper = *lower
		}
	}
	return nil
}
