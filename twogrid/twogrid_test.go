package twogrid_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/twogrid"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

var ctx = context.Background()

func must[T any](value T, err error) T { return testmesh.Must(value, err) }

// wave returns g, with its Laplacian as the trace.
func wave(dim int) twogrid.Problem {
	g := fem.Func(func(x r3.Vec) float64 { return math.Cos(4*x.X + 2*x.Y + x.Z) })
	return twogrid.Problem{Data: g, Boundary: g, Trace: fem.Func(func(x r3.Vec) float64 { return -[]float64{1: 16, 2: 20, 3: 21}[dim] * g(x) })}
}

func noisy(p twogrid.Problem, m *mesh.Mesh, noise float64) twogrid.Problem {
	space := fem.NewSpace(m)
	values := must(space.Interpolate(p.Data)).Values()
	floats.AddScaled(values, noise, testmesh.Noise(len(values), 1))
	p.Data = must(space.NewFunction(values))
	return p
}

func TestProjectionConvergesOnIrregularMeshes(t *testing.T) {
	for dim, sizes := range map[int][]int{1: {8, 16, 32}, 2: {4, 8, 16}, 3: {2, 4}} {
		p := wave(dim)
		order := testmesh.Order(sizes, func(n int) float64 {
			coarse := testmesh.Irregular(dim, n, 1)
			return must(fem.L2Error(must(twogrid.Laplacian(ctx, p, coarse, must(coarse.Refine(n)))), p.Trace))
		})
		if order < 1.4 {
			t.Errorf("%dD: order %.2f", dim, order)
		}
	}
}

func TestInterpolationConvergesOnUniformMeshesOnly(t *testing.T) {
	p := wave(2)
	order := func(newMesh func(n int) *mesh.Mesh) float64 {
		return testmesh.Order([]int{16, 32, 64}, func(n int) float64 {
			m := newMesh(n)
			return must(fem.L2Error(must(twogrid.InterpolatedLaplacian(ctx, p, m, m)), p.Trace))
		})
	}
	uniform, irregular := order(func(n int) *mesh.Mesh { return testmesh.Cube(2, n) }), order(func(n int) *mesh.Mesh { return testmesh.Irregular(2, n, 1) })
	if uniform < 1.9 || irregular > 0.1 {
		t.Errorf("orders %.2f and %.2f", uniform, irregular)
	}
}

func TestWienerBeatsEveryPairOfGrids(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	for _, noise := range []float64{1e-2, 1e-4} {
		p := noisy(wave(2), testmesh.Cube(2, 100), noise)
		best := math.Inf(1)
		for _, n := range []int{3, 5, 8, 12, 20} {
			coarse := testmesh.Cube(2, n)
			best = min(best, must(fem.RelativeError(must(twogrid.Laplacian(ctx, p, coarse, must(coarse.Refine(60/n)))), p.Trace)))
		}
		space := fem.NewSpace(testmesh.Irregular(2, 50, 1))
		for _, s := range []*twogrid.Settings{nil, {Noise: noise}, {Discrepancy: true}} {
			r := must(twogrid.WienerLaplacian(ctx, p, space, s))
			e := must(fem.RelativeError(r.Laplacian, p.Trace))
			if t.Logf("noise %g, %+v: error %.3g, and %.3g by two grids", noise, s, e, best); e > best || math.Abs(r.Noise/noise-1) > 0.15 {
				t.Fail()
			}
		}
		for _, partial := range []twogrid.Problem{{Data: p.Data, Boundary: p.Boundary}, {Data: p.Data}} {
			e := must(fem.RelativeError(must(twogrid.WienerLaplacian(ctx, partial, space, nil)).Laplacian, p.Trace))
			if t.Logf("noise %g, with less known: error %.3g", noise, e); e > 0.25 {
				t.Fail()
			}
		}
	}
}

func TestUnnestedMeshesAreRefused(t *testing.T) {
	for _, fine := range []*mesh.Mesh{testmesh.Cube(2, 6), testmesh.Cube(2, 2), testmesh.Cube(3, 4), testmesh.LShape(testmesh.Cube(2, 8))} {
		if _, err := twogrid.Laplacian(ctx, wave(2), testmesh.Cube(2, 4), fine); !errors.Is(err, twogrid.ErrNotNested) {
			t.Errorf("got %v", err)
		}
	}
}

func BenchmarkLaplacian(b *testing.B) {
	for _, cells := range []int{120, 480} {
		p, coarse := noisy(wave(2), testmesh.Cube(2, cells), 1e-3), testmesh.Cube(2, 12)
		b.Run(fmt.Sprintf("data=%d/method=twogrid", cells), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(twogrid.Laplacian(ctx, p, coarse, must(coarse.Refine(8))))
			}
		})
		b.Run(fmt.Sprintf("data=%d/method=wiener", cells), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				must(twogrid.WienerLaplacian(ctx, p, fem.NewSpace(must(coarse.Refine(8))), nil))
			}
		})
	}
}

// A ripple of height 0.001 has a Laplacian of 1000, which the two grids remove.
func ExampleLaplacian() {
	coarse, err := mesh.Interval(0, 1, 4)
	if err != nil {
		log.Fatal(err)
	}
	fine, err := coarse.Refine(5)
	if err != nil {
		log.Fatal(err)
	}
	data := fem.Func(func(x r3.Vec) float64 { return x.X*x.X + 0.001*math.Sin(1000*x.X) })
	psi, err := twogrid.Laplacian(context.Background(), twogrid.Problem{Data: data, Trace: fem.Constant(2)}, coarse, fine)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f\n", psi.Values())
	// Output: [2 2 2 2 2]
}

// Round a hole, a coarse mesh and all its refinements reach beyond the data.
func TestCoarseMeshMayCutAcrossACurvedBoundary(t *testing.T) {
	sector := func(n int) *mesh.Mesh {
		return testmesh.Map(testmesh.Cube(2, n), func(x r3.Vec) r3.Vec {
			sin, cos := math.Sincos(2 * x.Y)
			return r3.Scale(1+x.X, r3.Vec{X: cos, Y: sin})
		})
	}
	p := noisy(twogrid.Problem{Data: fem.Func(r3.Norm2), Trace: fem.Constant(4)}, sector(200), 0)
	coarse := sector(12)
	psi := must(twogrid.Laplacian(ctx, p, coarse, must(coarse.Refine(6))))
	if e := must(fem.RelativeError(psi, p.Trace)); e > 0.02 {
		t.Errorf("error %g", e)
	}
}
