package potential_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestBothMethodsFollowASymmetry(t *testing.T) {
	q := fem.Func(func(x r3.Vec) float64 { return 10 + 8*math.Cos(math.Pi*x.X) })
	v := fem.Func(func(x r3.Vec) float64 { return 1 + 9*(1-x.X*x.X) })
	for _, symmetry := range []fem.Symmetry{fem.Cylindrical, fem.Spherical} {
		space := func(cells int) *fem.Space { return must(fem.NewSymmetricSpace(testmesh.Cube(1, cells), symmetry)) }
		fine := space(901)
		p := potential.Problem{
			Space: space(120), Alpha: 0.5, T1: 0.001, T2: 0.1,
			Source: fem.Constant(40), Boundary: fem.Constant(1), BoundaryPotential: q, MaxPotential: 50,
		}
		op := must(fem.NewOperator(fine, fem.Coefficients{Potential: q}))
		forward := cq.Problem{Operator: op, Alpha: p.Alpha, Initial: v, Source: p.Source, Boundary: p.Boundary}
		states := must(cq.SolveTimes(ctx, forward, []float64{p.T1, p.T2}, nil))
		noisy := func(i int) *fem.Function {
			noise := testmesh.Noise(fine.Len(), uint64(i+1))
			return must(fine.Tabulate(func(k int) float64 { return states[i].U.Value(k) + 1e-4*noise[k] }))
		}
		p.G1, p.G2 = noisy(0), noisy(1)
		for _, s := range []*potential.Settings{nil, {Gamma: 0.003, Coarse: testmesh.Cube(1, 12), Refine: 10}} {
			r := must(potential.Reconstruct(ctx, p, s))
			eq, ev := must(fem.RelativeError(r.Q, q)), must(fem.RelativeError(r.V, v))
			t.Logf("%v: e_q = %.4f, e_v = %.4f, expected %.4f and %.4f; fallback %q", symmetry, eq, ev, r.ErrorQ, r.ErrorV, r.Descent)
			if eq > 0.01 || ev > 0.01 || len(r.Warnings) > 0 || r.Descent != "" {
				t.Errorf("%v, with settings %v: warnings %v", symmetry, s != nil, r.Warnings)
			}
		}
	}
}
