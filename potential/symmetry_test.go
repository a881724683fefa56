package potential_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"gonum.org/v1/gonum/spatial/r3"
)

// roundBody is a cylinder or a ball of radius 1, in which U = 1 on the surface.
type roundBody struct {
	symmetry fem.Symmetry
	dim      int
}

var roundBodies = []roundBody{{fem.Spherical, 1}, {fem.Cylindrical, 1}, {fem.Cylindrical, 2}}

func (b roundBody) space(m *mesh.Mesh) *fem.Space { return must(fem.NewSymmetricSpace(m, b.symmetry)) }

func (b roundBody) cells() int { return []int{1: 192, 2: 48}[b.dim] }

func (b roundBody) truth() (q, v fem.Func) {
	bump := func(x r3.Vec) float64 {
		height := 1.0
		if b.dim == 2 {
			height = math.Sin(math.Pi * x.Y)
		}
		return math.Cos(math.Pi*x.X/2) * height
	}
	return func(x r3.Vec) float64 { return 1 + 2*bump(x) }, func(x r3.Vec) float64 { return 1 + bump(x) }
}

// problem has noisy snapshots from a finer mesh, on a space that knows nothing of the symmetry.
func (b roundBody) problem(noise float64) potential.Problem {
	q, v := b.truth()
	p := potential.Problem{
		Space: b.space(testmesh.Cube(b.dim, b.cells())), Alpha: 0.6, T1: 0.005, T2: 1,
		Source: fem.Constant(10), Boundary: fem.Constant(1), BoundaryPotential: q, MaxPotential: 5,
	}
	fine := testmesh.Cube(b.dim, 3*b.cells())
	op := must(fem.NewOperator(b.space(fine), fem.Coefficients{Potential: q}))
	forward := cq.Problem{Operator: op, Alpha: p.Alpha, Initial: v, Source: p.Source, Boundary: p.Boundary}
	snapshot := func(time float64, seed uint64) fem.Field {
		u, draws := must(cq.Solve(ctx, forward, cq.Grid{End: time}, nil)).U, testmesh.Noise(fine.NumVertices(), seed)
		return must(fem.NewSpace(fine).Tabulate(func(v int) float64 { return u.Value(v) + noise*draws[v] }))
	}
	p.G1, p.G2 = snapshot(p.T1, 1), snapshot(p.T2, 2)
	return p
}

func TestTwoSnapshotsFollowTheSymmetry(t *testing.T) {
	// The paper's method leaves an error in v of about a third of noise/γ.
	const noise = 1e-4
	for _, b := range roundBodies {
		p := b.problem(noise)
		q, v := b.truth()
		for name, s := range map[string]*potential.Settings{
			"paper":     {Gamma: 3e-3, Coarse: testmesh.Cube(b.dim, 12), Refine: 4},
			"automatic": nil,
		} {
			r := must(potential.Reconstruct(ctx, p, s))
			missQ, missV := must(fem.RelativeError(r.Q, q)), must(fem.RelativeError(r.V, v))
			t.Log(b, name, missQ, missV)
			if missQ > 0.03 || missV > 0.02 {
				t.Errorf("%v, %s: the errors are %.3f in q and %.3f in v", b, name, missQ, missV)
			}
			if s == nil && (math.Abs(r.Noise1/noise-1) > 0.3 || len(r.Warnings) > 0) {
				t.Errorf("%v: the noise is %.2g, with the warnings %v", b, r.Noise1, r.Warnings)
			}
		}
		if testing.Short() {
			break
		}
	}
}

var backwardSolvers = []backward.Solver{backward.QBVSolver{Gamma: 3e-3}, backward.WienerSolver{}}

func TestBackwardSolversFollowTheSymmetry(t *testing.T) {
	skipIfShort(t)
	const noise = 1e-4
	for _, b := range roundBodies {
		p := b.problem(noise)
		q, v := b.truth()
		op := must(fem.NewOperator(p.Space, fem.Coefficients{Potential: q}))
		for _, solver := range backwardSolvers {
			r := must(solver.Solve(ctx, backward.Problem{
				Operator: op, Alpha: p.Alpha, Source: p.Source, Boundary: p.Boundary, Data: p.G1, Grid: cq.Grid{End: p.T1},
			}))
			miss := must(fem.RelativeError(r.V, v))
			if t.Log(b, miss, r.Misfit, r.Noise); miss > 0.02 || r.Noise > 0 && r.Misfit > noise {
				t.Errorf("%v, %T: the error is %.3f, and the misfit %.2g", b, solver, miss, r.Misfit)
			}
		}
	}
}

func TestBackwardSolversRefuseDrift(t *testing.T) {
	op := must(fem.NewOperator(fem.NewSpace(testmesh.Cube(1, 40)), fem.Coefficients{Drift: fem.Vector{X: fem.Constant(2)}}))
	data := fem.Func(func(x r3.Vec) float64 { return x.X * (1 - x.X) })
	for _, solver := range append(backwardSolvers, backward.QBVSolver{Gamma: 1e-3, Stepping: true}) {
		_, err := solver.Solve(ctx, backward.Problem{Operator: op, Alpha: 0.6, Data: data, Grid: cq.Grid{End: 0.1, Steps: 10}})
		if !strings.Contains(fmt.Sprint(err), "needs a symmetric operator") {
			t.Errorf("%+v: got %v", solver, err)
		}
	}
}
