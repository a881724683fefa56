package mesh

import (
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/geometry/delaunay"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"
)

// Polygon returns an unstructured mesh of a convex polygon, with edges of about
// the given size: a Delaunay triangulation with optimal-Delaunay smoothing.
//
// The corners go round the polygon in either direction, with Z zero. Each becomes
// a vertex, even one on a straight side, unless it repeats the one before; the
// first may be repeated at the end. The same polygon and size give the same
// mesh, numbered so that neighbours are near in memory.
//
// No angle is under 25°, except that a sharper corner keeps its own angle in one
// triangle. To achieve that, edges are shorter than size near short sides and
// wherever the polygon is narrower than size.
//
// A side that lies in a side of the bounding box is named as in a [Rectangle].
// Name the others with [Mesh.WithBoundary].
//
// A polygon that is not convex is refused: mesh it with Gmsh and read it with
// package meshio. A mesh with too many cells gives [ErrTooLarge], and a size,
// side or width under about 4e-13 of the largest coordinate [ErrDegenerate].
func Polygon(corners []r3.Vec, size float64) (*Mesh, error) {
	if !(size > 0) || math.IsInf(size, 0) {
		return nil, fmt.Errorf("mesh: size is %g, want a positive, finite length", size)
	}
	flat := make([]r2.Vec, len(corners))
	for i, c := range corners {
		if !simplex.Finite(c) || c.Z != 0 {
			return nil, fmt.Errorf("mesh: corner %d is %v, want finite X and Y, and Z zero", i, c)
		}
		flat[i] = r2.Vec{X: c.X, Y: c.Y}
	}
	polygon, err := delaunay.NewPolygon(flat)
	if err != nil {
		return nil, polygonError(err)
	}
	if err := checkSize(2, polygon.Triangles(math.Inf(1))); err != nil {
		return nil, fmt.Errorf("%w: the polygon is too thin for angles of 25°", err)
	}
	if err := checkSize(2, polygon.Triangles(size)); err != nil {
		return nil, fmt.Errorf("%w: size %g is too small", err, size)
	}
	points, cells, err := polygon.Mesh(size, math.MaxInt32/9)
	if err != nil {
		return nil, polygonError(err)
	}
	vertices := make([]r3.Vec, len(points))
	for v, p := range points {
		vertices[v] = r3.Vec{X: p.X, Y: p.Y}
	}
	return generate(2, vertices, cells)
}

func polygonError(err error) error {
	switch {
	case errors.Is(err, delaunay.ErrNotConvex):
		return fmt.Errorf("mesh: %v: check the order of the corners, or mesh it with Gmsh and read the file with package mesh/meshio", err)
	case errors.Is(err, delaunay.ErrTooLarge):
		return fmt.Errorf("mesh: %w: the polygon needs %v", ErrTooLarge, err)
	case errors.Is(err, delaunay.ErrUnresolved):
		return fmt.Errorf("mesh: %w: %v", ErrDegenerate, err)
	}
	return fmt.Errorf("mesh: %v", err)
}
