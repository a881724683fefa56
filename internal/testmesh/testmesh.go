// Package testmesh makes meshes and data for tests and benchmarks.
package testmesh

import (
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// Must returns value, and panics on an error, which fails the test.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Cube returns the uniform mesh of (0,1)^dim with n cells a side.
func Cube(dim, n int) *mesh.Mesh {
	corner := r3.Vec{X: 1, Y: 1, Z: 1}
	switch dim {
	case 1:
		return Must(mesh.Interval(0, 1, n))
	case 2:
		return Must(mesh.Rectangle(r3.Vec{}, corner, n, n))
	}
	return Must(mesh.Box(r3.Vec{}, corner, n, n, n))
}

// Irregular returns Cube with its vertices moved and numbered at random.
func Irregular(dim, n int, seed uint64) *mesh.Mesh {
	rng := rand.New(rand.NewPCG(seed, 0))
	m := Cube(dim, n)
	return rebuild(m, rng.Perm(m.NumVertices()), nil, coordinatewise(func(x float64) float64 {
		if x == 0 || x == 1 {
			return x
		}
		return x + (rng.Float64()-0.5)*0.45/float64(n*max(dim-1, 1))
	}))
}

// Graded returns Cube drawn towards the origin: distances from it are raised to a power.
func Graded(dim, n int, power float64) *mesh.Mesh {
	return Map(Cube(dim, n), func(x r3.Vec) r3.Vec { return r3.Scale(math.Pow(max(x.X, x.Y, x.Z), power-1), x) })
}

// Map returns m with its vertices moved.
func Map(m *mesh.Mesh, move func(r3.Vec) r3.Vec) *mesh.Mesh { return rebuild(m, nil, nil, move) }

// Scaled returns m with its lengths multiplied.
func Scaled(m *mesh.Mesh, factor float64) *mesh.Mesh {
	return Map(m, func(x r3.Vec) r3.Vec { return r3.Scale(factor, x) })
}

// LShape returns m, a mesh of the unit square or cube, without its cells in x, y > 1/2.
func LShape(m *mesh.Mesh) *mesh.Mesh {
	return Keep(m, func(x r3.Vec) bool { return x.X < 0.5 || x.Y < 0.5 })
}

// Keep returns the cells of m whose centres pass.
func Keep(m *mesh.Mesh, keep func(centre r3.Vec) bool) *mesh.Mesh {
	return rebuild(m, nil, keep, func(x r3.Vec) r3.Vec { return x })
}

func coordinatewise(f func(float64) float64) func(r3.Vec) r3.Vec {
	return func(x r3.Vec) r3.Vec { return r3.Vec{X: f(x.X), Y: f(x.Y), Z: f(x.Z)} }
}

func rebuild(m *mesh.Mesh, order []int, keep func(r3.Vec) bool, move func(r3.Vec) r3.Vec) *mesh.Mesh {
	var cells, cell []int
	used := make([]bool, m.NumVertices())
	for c := range m.NumCells() {
		var centre r3.Vec
		cell = m.Cell(cell, c)
		for _, v := range cell {
			centre = r3.Add(centre, r3.Scale(1/float64(len(cell)), m.Vertex(v)))
		}
		if keep == nil || keep(centre) {
			cells = append(cells, cell...)
		}
	}
	for _, v := range cells {
		used[v] = true
	}
	var vertices []r3.Vec
	number := make([]int, len(used))
	for v := range used {
		if order != nil {
			v = order[v]
		}
		if used[v] {
			number[v], vertices = len(vertices), append(vertices, move(m.Vertex(v)))
		}
	}
	for i, v := range cells {
		cells[i] = number[v]
	}
	return Must(mesh.New(m.Dim(), vertices, cells))
}

// Noise returns n standard normal numbers.
func Noise(n int, seed uint64) []float64 {
	rng, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// Scatter returns n uniformly random points of (0,1)^dim.
func Scatter(dim, n int, seed uint64) []r3.Vec {
	rng, points := rand.New(rand.NewPCG(seed, 2)), make([]r3.Vec, n)
	for i := range points {
		var x [3]float64
		for a := range dim {
			x[a] = rng.Float64()
		}
		points[i] = r3.Vec{X: x[0], Y: x[1], Z: x[2]}
	}
	return points
}
