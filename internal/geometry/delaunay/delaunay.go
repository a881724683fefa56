// Package delaunay meshes convex polygons.
//
// It triangulates the boundary, fills the inside with points near the centres of
// circumcircles that are too large, removes small angles by Ruppert's
// refinement, and smooths. Refinement ends only when every angle is good, and
// neither smoothing nor flipping can spoil one.
package delaunay

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/spatial/r2"
)

var (
	// ErrNotConvex reports corners that do not go once round a convex polygon.
	ErrNotConvex = errors.New("the polygon is not convex")
	// ErrTooLarge reports a mesh that outgrew its limit.
	ErrTooLarge = errors.New("too many triangles")
	// ErrUnresolved reports lengths that rounding would swamp.
	ErrUnresolved = errors.New("too small for float64 to resolve at these coordinates")
)

// Mesh triangulates p with edges of about the given size. It returns the points,
// and three counterclockwise indices for each triangle. It gives up if refinement
// passes maxTriangles, but the caller must first check the estimate of Triangles.
func (p *Polygon) Mesh(size float64, maxTriangles int) ([]r2.Vec, []int32, error) {
	if p.workingSize(size) < resolution {
		return nil, nil, fmt.Errorf("size %g is %w", size, ErrUnresolved)
	}
	size = p.workingSize(size)
	t := &triangulation{rng: rand.New(rand.NewPCG(1, 2))}
	if err := t.enclose(p.outline(size)); err != nil {
		return nil, nil, err
	}
	t.fill(size, p.diameter)
	if err := t.refine(p.sharpCorners(), maxTriangles); err != nil {
		return nil, nil, err
	}
	t.renumber()
	t.smooth(size)
	t.renumber()
	for v, x := range t.points {
		t.points[v] = ldexp(x, p.exponent)
	}
	return t.points, t.origin, nil
}

func ldexp(x r2.Vec, exponent int) r2.Vec {
	return r2.Vec{X: math.Ldexp(x.X, exponent), Y: math.Ldexp(x.Y, exponent)}
}
