package pencil

import (
	"context"
	"math"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/floats"
)

func TestAHubDoesNotMakeASolid(t *testing.T) {
	var spokes []int32
	for v := range int32(1000) {
		spokes = append(spokes, 0, v)
	}
	if solid(csr.NewIncidence(1000, 2, spokes).Pattern()) {
		t.Error("a star counts as a solid")
	}
}

func TestMultigridStandsInForFactorsThatDoNotFit(t *testing.T) {
	p := grid(27, 27)
	p.analyze = func(context.Context) (*cholesky.Analysis, error) { return nil, memory.ErrTooLarge }
	mode, lambda := lowestMode(27)
	x := make([]float64, len(mode))
	if err := p.SolveWithin(t.Context(), x, mode, 0, 1e-3); err != nil {
		t.Fatal(err)
	}
	floats.Scale(lambda, x)
	if e := floats.Distance(x, mode, 2) / floats.Norm(mode, 2); !(1e-9 < e && e < 1e-3) {
		t.Errorf("the error is %g, want the tolerance's", e)
	}
}

func TestChoosesMultigridForLargeSolids(t *testing.T) {
	for _, c := range []struct {
		sides []int
		use   usage
		want  Method
	}{
		{[]int{40, 40, 40}, fewSolves, Multigrid},
		{[]int{40, 40, 40}, manySolves, Cholesky},
		{[]int{20, 20, 20}, fewSolves, Cholesky},
		{[]int{200, 200}, fewSolves, Cholesky},
		{[]int{1000, 6, 6}, fewSolves, Cholesky},
	} {
		if got := choose(grid(c.sides...).mass.Pattern, 1, c.use); got != c.want {
			t.Errorf("%v, usage %d: got %T", c.sides, c.use, got)
		}
	}
}

// hard returns a pencil that multigrid cannot solve: S is the square of a line's −Δ,
// with signs that alternate, so its soft modes are not smooth.
func hard(t *testing.T) *Pencil {
	const n = 3000
	mass, stiffness := sparse.NewDOK(n, n), sparse.NewDOK(n, n)
	for i := range n {
		mass.Set(i, i, 1)
		for d, value := range []float64{6, 4, 1}[:min(3, n-i)] {
			stiffness.Set(i, i+d, value)
			stiffness.Set(i+d, i, value)
		}
	}
	p, err := FromCSR(mass.ToCSR(), stiffness.ToCSR())
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestOnlyAnAutomaticChoiceFallsBack(t *testing.T) {
	p := hard(t)
	rhs, x, image := probe(p.Len()), make([]float64, p.Len()), make([]float64, p.Len())
	p.SetMethod(Multigrid)
	if err := p.SolveShifted(t.Context(), x, rhs, 0); err == nil || !strings.Contains(err.Error(), "did not converge") {
		t.Errorf("got %v from multigrid", err)
	}
	for name, solve := range map[string]func() error{
		"recent": func() error { return p.SolveShifted(t.Context(), x, x, 0) },
		"held": func() error {
			held, err := p.Hold(t.Context(), []float64{5, 0})
			if err != nil {
				return err
			}
			return held[1].Solve(t.Context(), x, x, 0, new(Scratch))
		},
	} {
		p.SetMethod(nil)
		p.backEnd = Multigrid.start(p)
		copy(x, rhs)
		err := solve()
		if p.MulStiffness(image, x); err != nil || !floats.EqualApprox(image, rhs, 1e-3) {
			t.Errorf("%s: got %v, and a residual of %g", name, err, floats.Distance(image, rhs, math.Inf(1)))
		}
	}
}

func TestAShiftInLongUseIsFactored(t *testing.T) {
	p := grid(9, 9)
	p.backEnd = Multigrid.start(p)
	mode, lambda := lowestMode(9)
	x := make([]float64, len(mode))
	for step := 1; step < 150; step++ {
		if err := p.SolveShifted(t.Context(), x, mode, 1); err != nil {
			t.Fatal(err)
		}
		wantMultiple(t, x, 1/(lambda+2), mode)
		if _, factored := p.backEnd.(*direct); factored != (step >= 100) {
			t.Fatalf("step %d: the back end is %T", step, p.backEnd)
		}
	}
}
