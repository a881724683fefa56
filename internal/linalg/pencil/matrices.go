package pencil

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/floats"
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
	// The list of edges, its index, the pattern and the two copies.
	const bytesPerEntry = 32
	if err := memory.Check(bytesPerEntry*float64(mass.NNZ()+stiffness.NNZ()), "the copies of the matrices"); err != nil {
		return nil, err
	}
	matrices := onCommonPattern(given, n)
	for k, m := range matrices {
		if err := symmetrize(m); err != nil {
			return nil, fmt.Errorf("the %s matrix %w", names[k], err)
		}
	}
	p := New(matrices[0], matrices[1], analyzeOnce(matrices[0].Pattern))
	if err := p.checkMass(context.Background()); err != nil {
		return nil, fmt.Errorf("mass: %w", err)
	}
	return p, nil
}

// analyzeOnce returns a function that analyzes a pattern at its first call that succeeds.
func analyzeOnce(pattern *csr.Pattern) func(context.Context) (*cholesky.Analysis, error) {
	var analysis *cholesky.Analysis
	return func(ctx context.Context) (_ *cholesky.Analysis, err error) {
		if analysis == nil {
			analysis, err = cholesky.Analyze(ctx, pattern, nil)
		}
		return analysis, err
	}
}

// checkMass refuses an M that is not positive definite. Conjugate gradients cannot
// shrink a residual's part along an eigenvalue ≤ 0, so a random one that vanishes
// clears M cheaply. Any other outcome is left to a factorization.
func (p *Pencil) checkMass(ctx context.Context) error {
	diagonal := p.mass.Diagonal()
	if slices.Min(diagonal) > 0 {
		residual := probe(p.Len())
		for i, d := range diagonal {
			residual[i] *= math.Sqrt(d)
		}
		problem := cg.Problem{Tolerance: 1e-12, MaxIterations: 100}
		problem.Apply = func(dst, x []float64) error {
			p.MulMass(dst, x)
			return nil
		}
		problem.Precondition = func(dst, r []float64) error {
			floats.DivTo(dst, r, diagonal)
			return nil
		}
		// A singular M can pass by rounding, but only with a huge solution.
		const mostGrowth = 1e6
		x := make([]float64, p.Len())
		if _, err := cg.Solve(ctx, problem, x, residual); err == nil && weightedSquare(x, diagonal) < mostGrowth*float64(len(x)) {
			return nil
		}
	}
	alone := New(p.mass, p.mass, p.analyze)
	alone.SetMethod(Cholesky)
	_, err := alone.Hold(ctx, []float64{0})
	return err
}

func weightedSquare(x, weights []float64) (sum float64) {
	for i, w := range weights {
		sum += w * x[i] * x[i]
	}
	return sum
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
	edges := make([]int32, 0, 2*(given[0].NNZ()+given[1].NNZ()))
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

func entry(m csr.Matrix, i, j int) *float64 { return &m.Values[m.Find(int32(i), int32(j))] }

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
