package potential

import (
	"cmp"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/mesh"
)

// Constants are the factors in front of the powers of δ in [APriori]. The
// theory leaves them open. Zero means 1.
type Constants struct {
	Gamma, Tau, Cells, CoarseCells, Refine float64
}

// Parameters are those of the paper's method. Mesh sizes are given as cells
// along one side of the domain.
type Parameters struct {
	Gamma, Tau  float64
	Cells       int // of the mesh h
	CoarseCells int // of the mesh H
	Refine      int // H over H̄
}

// APriori returns the paper's parameters for the relative noise level delta, when
// v − D ∈ H^s1 and q ∈ H^s2. With s = min(s1, s2),
//
//	γ ~ δ^(2/(2+s1)),  τ ~ δ^(s1/(2+s1)),  h ~ H̄ ~ δ^(1/2),  H ~ δ^(3/(6+4s)),
//
// and the errors are O(δ^(3s/(6+4s))). It needs 0 < δ < 1 and 0 < s1, s2 ≤ 2.
func APriori(delta, s1, s2 float64, c Constants) (Parameters, error) {
	if !(delta > 0 && delta < 1) {
		return Parameters{}, fmt.Errorf("potential: the noise level delta is %g, want a number strictly between 0 and 1", delta)
	}
	if !(s1 > 0 && s1 <= 2 && s2 > 0 && s2 <= 2) {
		return Parameters{}, fmt.Errorf("potential: the smoothness is s1 = %g and s2 = %g, want both in (0, 2]", s1, s2)
	}
	if err := checkNotNegative(namedValue{"Gamma", c.Gamma}, namedValue{"Tau", c.Tau}, namedValue{"Cells", c.Cells},
		namedValue{"CoarseCells", c.CoarseCells}, namedValue{"Refine", c.Refine}); err != nil {
		return Parameters{}, fmt.Errorf("potential: the constant %w", err)
	}
	power := func(constant, exponent float64) float64 { return cmp.Or(constant, 1) * math.Pow(delta, exponent) }
	coarse := 3 / (6 + 4*min(s1, s2))
	counts := [3]float64{power(c.Cells, -0.5), power(c.CoarseCells, -coarse), power(c.Refine, coarse-0.5)}
	if largest := max(counts[0], counts[1], counts[2]); largest > math.MaxInt32 {
		return Parameters{}, fmt.Errorf("potential: delta = %g asks for %.3g cells a side, too many to index", delta, largest)
	}
	ceil := func(x float64) int { return int(math.Ceil(x * (1 - 1e-12))) }
	return Parameters{
		Gamma: power(c.Gamma, 2/(2+s1)), Tau: power(c.Tau, s1/(2+s1)),
		Cells: ceil(counts[0]), CoarseCells: ceil(counts[1]), Refine: ceil(counts[2]),
	}, nil
}

// Settings returns those of the paper's method, on a coarse mesh of about
// CoarseCells cells a side.
func (p Parameters) Settings(coarse *mesh.Mesh) *Settings {
	return &Settings{Gamma: p.Gamma, Tau: p.Tau, Coarse: coarse, Refine: p.Refine}
}
