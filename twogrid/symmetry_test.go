package twogrid_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/twogrid"
	"gonum.org/v1/gonum/spatial/r3"
)

var bodies = []struct {
	symmetry fem.Symmetry
	dim      int
}{{fem.Cylindrical, 1}, {fem.Cylindrical, 2}, {fem.Spherical, 1}}

// gaussian is exp(−|x|²), whose Laplacian is (4|x|² − 2d) times itself in a body of d dimensions.
func gaussian(symmetry fem.Symmetry, dim int) twogrid.Problem {
	g := fem.Func(func(x r3.Vec) float64 { return math.Exp(-r3.Norm2(x)) })
	laplacian := fem.Func(func(x r3.Vec) float64 { return (4*r3.Norm2(x) - 2*float64(dim+int(symmetry))) * g(x) })
	return twogrid.Problem{Data: g, Boundary: g, Trace: laplacian, Symmetry: symmetry}
}

func TestLaplacianFollowsTheSymmetry(t *testing.T) {
	for _, b := range bodies {
		p := gaussian(b.symmetry, b.dim)
		order := testmesh.Order([]int{3, 6}, func(n int) float64 {
			coarse := testmesh.Irregular(b.dim, n, 1)
			psi := testmesh.Must(twogrid.Laplacian(t.Context(), p, coarse, testmesh.Must(coarse.Refine(4*n))))
			return testmesh.Must(fem.L2Error(psi, p.Trace))
		})
		if t.Log(b, order); order < 1.7 {
			t.Errorf("%v, %dD: the order is %.2f", b.symmetry, b.dim, order)
		}
	}
}

func TestWienerLaplacianFollowsTheSymmetry(t *testing.T) {
	const noise = 1e-3
	for _, b := range bodies {
		if b.dim > 1 && testing.Short() {
			continue
		}
		p, m := gaussian(b.symmetry, b.dim), testmesh.Cube(b.dim, []int{1: 300, 2: 40}[b.dim])
		space, draws := testmesh.Must(fem.NewSymmetricSpace(m, b.symmetry)), testmesh.Noise(m.NumVertices(), 1)
		p.Data = testmesh.Must(space.Tabulate(func(v int) float64 { return p.Boundary.At(m.Vertex(v)) + noise*draws[v] }))
		r := testmesh.Must(twogrid.WienerLaplacian(t.Context(), p, space, nil))
		miss := testmesh.Must(fem.RelativeError(r.Laplacian, p.Trace))
		if t.Log(b, miss, r.Noise); miss > 0.05 || math.Abs(r.Noise/noise-1) > 0.25 {
			t.Errorf("%v, %dD: the error is %.3f, and the noise %.2g", b.symmetry, b.dim, miss, r.Noise)
		}
		if _, err := twogrid.WienerLaplacian(t.Context(), p, fem.NewSpace(m), nil); err == nil {
			t.Error("a space with another symmetry is accepted")
		}
	}
}
