package multigrid_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/multigrid"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// system is a mass and a stiffness matrix.
type system struct{ mass, stiffness csr.Matrix }

// newSystem has the diffusivity jump in some blobs and 1 elsewhere. Unless it is
// sealed, the boundary is fixed.
func newSystem(m *mesh.Mesh, jump float64, sealed bool) system {
	space := p1.New(simplex.Of(m))
	a := make([]float64, space.NumCells())
	for c := range a {
		a[c] = 1
		if p := space.Points[space.Cell(c)[0]]; math.Sin(9*p.X)*math.Cos(11*p.Y)*math.Cos(8*p.Z) > 0.2 {
			a[c] = jump
		}
	}
	if sealed {
		return system{space.Mass(), space.WeightedStiffness(a)}
	}
	return system{space.Interior().Mass(), space.Interior().Restrict(nil, space.WeightedStiffness(a))}
}

func (s system) shifted(shift float64) csr.Matrix {
	values := slices.Clone(s.stiffness.Values)
	floats.AddScaled(values, shift, s.mass.Values)
	return csr.Matrix{Pattern: s.mass.Pattern, Values: values}
}

func (s system) solver(t testing.TB) *multigrid.Solver {
	return testmesh.Must(multigrid.New(t.Context(), s.mass, s.stiffness)).NewSolver()
}

// solve solves for a known answer with smooth and rough parts, and returns the
// relative error in the matrix's norm.
func (s system) solve(t testing.TB, solver *multigrid.Solver, shift, tolerance float64) (iterations int, relative float64) {
	t.Helper()
	if err := solver.SetShift(t.Context(), shift); err != nil {
		t.Fatal(err)
	}
	a, n := s.shifted(shift), s.mass.Len()
	want, x, image := testmesh.Noise(n, 1), make([]float64, n), make([]float64, n)
	floats.AddConst(10, want)
	a.MulVec(x, want)
	energy := floats.Dot(x, want)
	iterations, err := solver.Solve(t.Context(), x, x, tolerance, new(multigrid.Scratch))
	if err != nil {
		t.Fatal(err)
	}
	floats.Sub(x, want)
	a.MulVec(image, x)
	return iterations, math.Sqrt(floats.Dot(x, image) / energy)
}

func TestIterationsStayLevel(t *testing.T) {
	sides := []int{12, 24, 40}
	if testing.Short() {
		sides = sides[:1]
	}
	for _, c := range []struct {
		name   string
		system func(side int) system
		most   int
	}{
		{"uniform", func(n int) system { return newSystem(testmesh.Cube(3, n), 1, false) }, 10},
		{"irregular", func(n int) system { return newSystem(testmesh.Irregular(3, n, 1), 1, false) }, 10},
		{"graded", func(n int) system { return newSystem(testmesh.Graded(3, n, 3), 1, false) }, 15},
		{"jumps", func(n int) system { return newSystem(testmesh.Irregular(3, n, 1), 1e4, false) }, 12},
		{"sealed", func(n int) system { return newSystem(testmesh.Cube(3, n), 1e-4, true) }, 12},
		{"square", func(n int) system { return newSystem(testmesh.Irregular(2, 6*n, 1), 1e4, false) }, 16},
		{"interval", func(n int) system { return newSystem(testmesh.Cube(1, 200*n), 1, false) }, 14},
	} {
		for _, side := range sides {
			s := c.system(side)
			solver := s.solver(t)
			for _, shift := range []float64{1, 1e3, 1e9} {
				iterations, relative := s.solve(t, solver, shift, 1e-8)
				t.Logf("%s, %d unknowns, shift %g: %d iterations, error %.1e", c.name, s.mass.Len(), shift, iterations, relative)
				if iterations > c.most || !(relative < 5e-8) {
					t.Errorf("want at most %d iterations, and an error near 1e-8", c.most)
				}
			}
		}
	}
}

func TestToleranceSetsTheWorkInAnyUnits(t *testing.T) {
	for _, length := range []float64{1, 1e-30, 1e30} {
		s := newSystem(testmesh.Scaled(testmesh.Cube(3, 10), length), 1, false)
		solver := s.solver(t)
		few, rough := s.solve(t, solver, 0, 1e-3)
		many, fine := s.solve(t, solver, 0, 0)
		if few > many/3 || !(rough < 2e-3 && fine < 2e-13) {
			t.Errorf("length %g: error %g in %d iterations, and %g in %d", length, rough, few, fine, many)
		}
	}
}

func TestRefreshFollowsModerateChanges(t *testing.T) {
	m := testmesh.Irregular(2, 50, 1) // which is renumbered
	s := newSystem(m, 1, false)
	solver := s.solver(t)
	before, _ := s.solve(t, solver, 0, 1e-8)
	floats.Scale(5, s.stiffness.Values)
	floats.AddScaled(s.stiffness.Values, 30, s.mass.Values)
	if !solver.Hierarchy().Refresh() {
		t.Fatal("a moderate change was refused")
	}
	if after, relative := s.solve(t, solver, 0, 1e-8); after > before || !(relative < 2e-8) {
		t.Errorf("error %g in %d iterations, after %d", relative, after, before)
	}
	copy(s.stiffness.Values, newSystem(m, 1e4, false).stiffness.Values)
	if solver.Hierarchy().Refresh() {
		t.Error("new jumps were accepted")
	}
}

// On a sealed domain the potential alone holds the constants, so every level must follow it.
func TestRefreshFollowsASlightPotentialUpAndDown(t *testing.T) {
	s := newSystem(testmesh.Irregular(2, 50, 1), 1, true)
	floats.AddScaled(s.stiffness.Values, 1e-3, s.mass.Values)
	solver := s.solver(t)
	before, _ := s.solve(t, solver, 0, 1e-8)
	for _, change := range []float64{20, 10, -29, -1, -9e-4} {
		floats.AddScaled(s.stiffness.Values, change, s.mass.Values)
		if !solver.Hierarchy().Refresh() {
			t.Fatal("a slight change was refused")
		}
		if after, relative := s.solve(t, solver, 0, 1e-8); after > before+1 || !(relative < 5e-8) {
			t.Errorf("change %g: error %g in %d iterations, after %d", change, relative, after, before)
		}
	}
}

func TestAFanKeepsItsLevelsSparse(t *testing.T) {
	const n = 20_000 // whose square would take minutes
	vertices, cells := []r3.Vec{{}}, []int(nil)
	for k := range n {
		sin, cos := math.Sincos(2 * math.Pi * float64(k) / n)
		vertices, cells = append(vertices, r3.Vec{X: cos, Y: sin}), append(cells, 0, k+1, (k+1)%n+1)
	}
	s := newSystem(testmesh.Must(mesh.New(2, vertices, cells)), 1, true)
	if iterations, relative := s.solve(t, s.solver(t), 1, 1e-8); iterations > 30 || !(relative < 1e-7) {
		t.Errorf("error %g in %d iterations", relative, iterations)
	}
}

func TestRefusesWhatIsNotPositiveDefinite(t *testing.T) {
	m := testmesh.Cube(3, 10)
	fixed, sealed := newSystem(m, 1, false), newSystem(m, 1, true)
	rough := newSystem(m, 1, false) // negative only on a mode that no coarse level has
	rough.stiffness.Values[rough.mass.Find(300, 300)] *= 0.1
	for name, c := range map[string]struct {
		system
		shift float64
	}{
		"singular": {sealed, 0}, "just below the spectrum's end": {fixed, -32}, "far below": {fixed, -1e4},
		"not a number": {fixed, math.NaN()}, "rough": {rough, 0},
	} {
		solver, x := c.solver(t), testmesh.Noise(c.mass.Len(), 1)
		err := solver.SetShift(t.Context(), c.shift)
		if err == nil {
			_, err = solver.Solve(t.Context(), x, x, 0, new(multigrid.Scratch))
		}
		if !errors.Is(err, cholesky.ErrNotPositiveDefinite) {
			t.Errorf("%s: got %v", name, err)
		}
	}
	// The least eigenvalue is a little above 3π² = 29.6.
	if _, relative := fixed.solve(t, fixed.solver(t), -29, 0); !(relative < 1e-12) {
		t.Errorf("just inside the spectrum's end: error %g", relative)
	}
}

func TestBitsDependOnNeitherCoresNorScratch(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	s, scratch := newSystem(testmesh.Irregular(2, 100, 1), 10, false), new(multigrid.Scratch)
	var results [2][]float64
	for i, cores := range []int{1, 5} {
		runtime.GOMAXPROCS(cores)
		solver, x := s.solver(t), testmesh.Noise(s.mass.Len(), 1)
		if err := solver.SetShift(t.Context(), 2); err != nil {
			t.Fatal(err)
		}
		testmesh.Must(solver.Solve(t.Context(), x, x, 1e-4, scratch))
		results[i] = x

		// Failed solves leave nothing behind.
		bad := slices.Repeat([]float64{math.NaN()}, len(x))
		if _, err := solver.Solve(t.Context(), bad, bad, 0, scratch); err == nil {
			t.Error("NaN was accepted")
		}
		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := solver.Solve(cancelled, bad, x, 0, scratch); !errors.Is(err, context.Canceled) {
			t.Errorf("got %v after cancellation", err)
		}
	}
	if !slices.Equal(results[0], results[1]) {
		t.Error("the results differ")
	}
}

// BenchmarkMultigrid works on K + 3M, on the interior vertices.
func BenchmarkMultigrid(b *testing.B) {
	for _, size := range []struct {
		name string
		mesh func() *mesh.Mesh
	}{
		{"cube=32", func() *mesh.Mesh { return testmesh.Cube(3, 32) }},
		{"cube=48", func() *mesh.Mesh { return testmesh.Cube(3, 48) }},
		{"cube=100", func() *mesh.Mesh { return testmesh.Cube(3, 100) }},
		{"shuffled=48", func() *mesh.Mesh { return testmesh.Irregular(3, 48, 1) }},
		{"square=1000", func() *mesh.Mesh { return testmesh.Cube(2, 1000) }},
	} {
		b.Run(size.name, func(b *testing.B) { benchmarkSystem(b, newSystem(size.mesh(), 1, false)) })
	}
}

func benchmarkSystem(b *testing.B, s system) {
	var solver *multigrid.Solver
	build := func() {
		solver = s.solver(b)
		if err := solver.SetShift(b.Context(), 3); err != nil {
			b.Fatal(err)
		}
	}
	build()
	b.Run("build", func(b *testing.B) {
		b.ReportAllocs()
		for b.Loop() {
			build()
		}
	})
	b.Run("refresh", func(b *testing.B) {
		for b.Loop() {
			solver.Hierarchy().Refresh()
		}
	})
	b.Run("solve", func(b *testing.B) {
		rhs, x := slices.Repeat([]float64{1}, s.mass.Len()), make([]float64, s.mass.Len())
		scratch, iterations := new(multigrid.Scratch), 0
		for b.Loop() {
			iterations = testmesh.Must(solver.Solve(b.Context(), x, rhs, 1e-10, scratch))
		}
		b.ReportMetric(float64(iterations), "iterations")
	})
}
