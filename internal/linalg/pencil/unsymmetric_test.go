package pencil

import (
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

func TestEveryMethodSolvesWithAnUnsymmetricMatrixAndItsTranspose(t *testing.T) {
	const shift = 0.5
	for name, method := range map[string]Method{"automatic": nil, "multigrid": Multigrid, "external": denseLU} {
		original := grid(7, 6)
		original.SetMethod(method)
		original.SetSymmetric(false)
		p := original.Sibling()
		for i := int32(1); i < 7; i++ {
			p.EditStiffness()[p.stiffness.Find(i, i-1)] -= 0.7
		}
		held, err := p.Hold(t.Context(), []float64{shift})
		if err != nil || floats.Min(original.stiffness.Values) != -1 {
			t.Fatalf("%s: the error is %v, or the sibling has changed the original", name, err)
		}
		a := csr.Matrix{Pattern: p.mass.Pattern, Values: p.shiftedValues(new([]float64), shift)}
		for s, matrix := range map[*Shifted]csr.Matrix{held[0]: a, held[0].Transposed(): a.Transposed(nil)} {
			want, x := probe(dense.Lanes*p.Len()), make([]float64, dense.Lanes*p.Len())
			matrix.MulBlock(x, want)
			if err := s.SolveBlock(t.Context(), x, x, 0, new(Scratch)); err != nil || !floats.EqualApprox(x, want, 1e-13) {
				t.Errorf("%s: the error is %v, and the solution is off by %g", name, err, floats.Distance(x, want, 2))
			}
		}
	}
}
