package pencil

import (
	"errors"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

func TestARodIsSolvedAlongItsLine(t *testing.T) {
	if lineOf(grid(4, 2).mass.Pattern) != nil {
		t.Error("a strip passes for a line")
	}
	p, shifts := grid(9), []float64{0.5, 3}
	p.SetSymmetric(false)
	for i := int32(1); i < 9; i++ {
		p.EditStiffness()[p.stiffness.Find(i, i-1)] -= 0.1 * float64(i)
	}
	held, err := p.Hold(t.Context(), shifts)
	if _, ok := p.backEnd.(*lineBackEnd); err != nil || !ok {
		t.Fatalf("the error is %v, and the back end a %T", err, p.backEnd)
	}
	a := csr.Matrix{Pattern: p.mass.Pattern, Values: p.shiftedValues(new([]float64), shifts[1])}
	for s, matrix := range map[*Shifted]csr.Matrix{held[1]: a, held[1].Transposed(): a.Transposed(nil)} {
		want, block, vector := probe(dense.Lanes*p.Len()), make([]float64, dense.Lanes*p.Len()), make([]float64, p.Len())
		matrix.MulBlock(block, want)
		matrix.MulVec(vector, want[:p.Len()])
		err := errors.Join(s.SolveBlock(t.Context(), block, block, 0, nil), s.Solve(t.Context(), vector, vector, 0, nil))
		if err != nil || !floats.EqualApprox(block, want, 1e-13) || !floats.EqualApprox(vector, want[:p.Len()], 1e-13) {
			t.Errorf("the error is %v, and the block is off by %g", err, floats.Distance(block, want, 2))
		}
	}
	if _, err := p.Hold(t.Context(), []float64{1, -9}); !errors.Is(err, cholesky.ErrNotPositiveDefinite) {
		t.Errorf("an indefinite matrix gives %v", err)
	}
}
