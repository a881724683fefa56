package simplex

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"gonum.org/v1/gonum/spatial/r3"
)

// Place is a point of a mesh, as a cell and barycentric coordinates in it.
type Place struct {
	Cell    int
	Weights [4]float64
}

// Value returns the piecewise linear function with the given vertex values at p.
func (m *Complex) Value(values []float64, p Place) float64 {
	sum := 0.0
	for k, v := range m.Cell(p.Cell) {
		sum += p.Weights[k] * values[v]
	}
	return sum
}

// Locate finds a cell that holds x, to within rounding. Coordinates beyond the
// mesh's dimension are ignored.
func (m *Complex) Locate(x r3.Vec) (Place, bool) {
	if x = m.Flatten(x); !Finite(x) || len(m.Cells) == 0 {
		return Place{}, false
	}
	var best Place
	var f Frame
	deepest := math.Inf(-1)
	m.cellTree().VisitNear(pointHull(x), func(c int) bool {
		m.Frame(&f, c)
		w := f.Weights(x)
		if depth := min(w[0], w[1], w[2], w[3]); depth > deepest && depth >= -f.slack() {
			best, deepest = Place{c, w}, depth
		}
		return deepest < 0
	})
	if math.IsInf(deepest, -1) {
		return Place{}, false
	}
	return best.clamped(), true
}

// Flatten zeroes the coordinates beyond the mesh's dimension.
func (m *Complex) Flatten(x r3.Vec) r3.Vec {
	if m.Dim < 3 {
		x.Z = 0
	}
	if m.Dim < 2 {
		x.Y = 0
	}
	return x
}

func (p Place) clamped() Place {
	w := &p.Weights
	if min(w[0], w[1], w[2], w[3]) < 0 {
		a, b, c, d := max(w[0], 0), max(w[1], 0), max(w[2], 0), max(w[3], 0)
		sum := a + b + c + d
		*w = [4]float64{a / sum, b / sum, c / sum, d / sum}
	}
	return p
}

// Walker locates a sequence of points by walking from each to the next. When
// they are near each other, that spares building the search tree.
type Walker struct {
	mesh *Complex
	cell int
	// rowStart is the cell of the first point, or of the last one that was nearer to it than to the point before.
	// Points often come in rows, and each row starts beside the last.
	rowStart int
	credit   int // the steps it may still take before the tree is the cheaper way
}

// NewWalker returns a walker, which is not safe for concurrent use.
func (m *Complex) NewWalker() Walker { return m.OneOfWalkers(1) }

// OneOfWalkers returns one of count walkers that share the cost of the tree.
func (m *Complex) OneOfWalkers(count int) Walker {
	return Walker{mesh: m, rowStart: -1, credit: m.NumCells()/count + 16*int(math.Pow(float64(m.NumCells()), 1/float64(max(m.Dim, 2))))}
}

// Locate is Complex.Locate.
func (w *Walker) Locate(x r3.Vec) (Place, bool) {
	m := w.mesh
	if w.startNear(x) {
		defer func() { w.rowStart = w.cell }()
	}
	if m.Dim == 2 {
		w.approach(x)
	}
	var f Frame
	for w.credit += 48; w.credit > 0; w.credit-- {
		m.Frame(&f, w.cell)
		weights := f.Weights(x)
		next, depth, outside := int32(-1), -1e-13, 0.0
		for k, neighbor := range m.Adjacent(w.cell) {
			if neighbor < 0 {
				outside = min(outside, weights[k])
			} else if weights[k] < depth {
				next, depth = neighbor, weights[k]
			}
		}
		if next < 0 {
			if outside >= -1e-13 && Finite(x) {
				return Place{w.cell, weights}.clamped(), true
			}
			break
		}
		w.cell = int(next)
	}
	p, ok := m.Locate(x)
	if ok {
		w.cell = p.Cell
	}
	return p, ok
}

// startNear reports whether x starts a row, and then goes back to where the last one did.
func (w *Walker) startNear(x r3.Vec) bool {
	if w.rowStart < 0 {
		return true
	}
	m := w.mesh
	distance := func(cell int) float64 { return r3.Norm2(r3.Sub(x, m.Points[m.Cells[cell*(m.Dim+1)]])) }
	if distance(w.rowStart) < distance(w.cell) {
		w.cell = w.rowStart
		return true
	}
	return false
}

// approach walks towards the triangle that holds x, at a fraction of the cost of frames, and
// reports whether it arrived. It stops at the boundary, and when its credit runs out.
func (w *Walker) approach(x r3.Vec) bool {
	const freeSteps = 24
	m, s, points := w.mesh, int32(w.cell), w.mesh.Points
	for w.credit += freeSteps; w.credit > 0; w.credit-- {
		cell := (*[3]int32)(m.Cells[3*int(s):])
		p, q, r := &points[cell[0]], &points[cell[1]], &points[cell[2]]
		px, py := p.X-x.X, p.Y-x.Y
		qx, qy := q.X-x.X, q.Y-x.Y
		rx, ry := r.X-x.X, r.Y-x.Y
		// These are the point's barycentric coordinates, times twice the area.
		k, least := 0, qx*ry-qy*rx
		if area := rx*py - ry*px; area < least {
			k, least = 1, area
		}
		if area := px*qy - py*qx; area < least {
			k, least = 2, area
		}
		if least >= 0 {
			w.cell = int(s)
			return true
		}
		if s = m.Neighbors[3*int(s)+k]; s < 0 {
			break
		}
	}
	return false
}

// Reach is Locate for a point of another mesh of the same domain, whose
// boundary facets are no longer than facetSize. It also accepts a point just
// outside, and moves it onto the boundary, if the gap is no more than rounding
// to six digits or two polygonal outlines of one curved boundary explain.
func (w *Walker) Reach(x r3.Vec, facetSize float64) (Place, bool) {
	m := w.mesh
	if p, ok := w.Locate(x); ok || !Finite(x) {
		return p, ok
	}
	return m.moveInside(x, func(f int) float64 { return m.gapAllowed(f, facetSize) })
}

// rounding is how far writing coordinates with six digits can move an outline.
// Far from the origin that would be much of the mesh, of which only a share is forgiven.
func (m *Complex) rounding() float64 {
	const halfSixthDigit, mostShare = 5.1e-6, 0.01
	size := magnitude(m.Bounds.Size())
	farthest := max(magnitude(m.Bounds.Min), magnitude(m.Bounds.Max))
	return max(1e-5*size, min(halfSixthDigit*farthest*math.Sqrt(float64(m.Dim)), mostShare*size))
}

func (m *Complex) moveInside(x r3.Vec, gapAllowed func(facet int) float64) (Place, bool) {
	x = m.Flatten(x)
	f, nearest := m.nearestFacet(x)
	if r3.Norm(r3.Sub(nearest, x)) > gapAllowed(f) {
		return Place{}, false
	}
	var frame Frame
	m.Frame(&frame, int(m.FacetCells[f]))
	return Place{int(m.FacetCells[f]), frame.Weights(nearest)}.clamped(), true
}

func (m *Complex) nearestFacet(x r3.Vec) (int, r3.Vec) {
	var found [1]boxtree.Neighbor
	m.facetTree().Nearest(found[:], x, func(f int) float64 { return r3.Norm2(r3.Sub(m.closest(m.Facet(f), x), x)) })
	return found[0].Item, m.closest(m.Facet(found[0].Item), x)
}

// gapAllowed is how far another mesh of the same domain may pass from facet f.
func (m *Complex) gapAllowed(f int, facetSize float64) float64 {
	gap := m.rounding()
	if m.Dim == 1 {
		return gap
	}
	facet := m.Facet(f)
	normal := m.normal(facet)
	m.facetTree().VisitNear(m.hull(facet), func(other int) bool {
		cos := math.Abs(r3.Dot(normal, m.normal(m.Facet(other))))
		curved := bends(cos) && shareVertex(facet, m.Facet(other))
		if curved {
			gap += 0.125 * max(facetSize, m.Diameter(facet))
		}
		return !curved
	})
	return gap
}

func shareVertex(a, b []int32) bool {
	for _, v := range a {
		for _, w := range b {
			if v == w {
				return true
			}
		}
	}
	return false
}

func (m *Complex) normal(facet []int32) r3.Vec {
	across := r3.Vec{Z: 1}
	if m.Dim == 3 {
		across = r3.Sub(m.Points[facet[2]], m.Points[facet[0]])
	}
	return r3.Unit(r3.Cross(r3.Sub(m.Points[facet[1]], m.Points[facet[0]]), across))
}

// FacetSize returns the longest edge of the boundary, before any refinement.
func (m *Complex) FacetSize() float64 {
	size := m.ParentFacetSize
	for f := range m.NumFacets() {
		size = max(size, m.Diameter(m.Facet(f)))
	}
	return size
}
