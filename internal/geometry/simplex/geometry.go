package simplex

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

const epsilon = 0x1p-52

// Frame holds the gradients of a cell's barycentric coordinates.
type Frame struct {
	Origin    r3.Vec
	Gradients [4]r3.Vec
	Measure   float64 // negative for a negatively oriented cell
}

// Frame sets f to the frame of cell c.
func (m *Complex) Frame(f *Frame, c int) {
	v := m.Cell(c)
	f.Origin = m.Points[v[0]]
	a, g := r3.Sub(m.Points[v[1]], f.Origin), &f.Gradients
	switch m.Dim {
	case 1:
		g[0], g[1], f.Measure = r3.Vec{X: -1 / a.X}, r3.Vec{X: 1 / a.X}, a.X
	case 2:
		b := r3.Sub(m.Points[v[2]], f.Origin)
		det := a.X*b.Y - a.Y*b.X
		s := 1 / det
		g[1], g[2] = r3.Vec{X: s * b.Y, Y: -s * b.X}, r3.Vec{X: -s * a.Y, Y: s * a.X}
		g[0], f.Measure = r3.Vec{X: -g[1].X - g[2].X, Y: -g[1].Y - g[2].Y}, det/2
	default:
		b, d := r3.Sub(m.Points[v[2]], f.Origin), r3.Sub(m.Points[v[3]], f.Origin)
		bd := r3.Cross(b, d)
		det := r3.Dot(a, bd)
		s := 1 / det
		g[1], g[2], g[3] = r3.Scale(s, bd), r3.Scale(s, r3.Cross(d, a)), r3.Scale(s, r3.Cross(a, b))
		g[0], f.Measure = r3.Scale(-1, r3.Add(g[1], r3.Add(g[2], g[3]))), det/6
	}
}

// Weights returns the barycentric coordinates of x. Those beyond the dimension are zero.
func (f *Frame) Weights(x r3.Vec) [4]float64 {
	d := r3.Sub(x, f.Origin)
	a, b, c := r3.Dot(d, f.Gradients[1]), r3.Dot(d, f.Gradients[2]), r3.Dot(d, f.Gradients[3])
	return [4]float64{1 - a - b - c, a, b, c}
}

// Holds reports whether no barycentric coordinate of x is below −slack.
func (f *Frame) Holds(x r3.Vec, slack float64) bool {
	d := r3.Sub(x, f.Origin)
	a, b, c := r3.Dot(d, f.Gradients[1]), r3.Dot(d, f.Gradients[2]), r3.Dot(d, f.Gradients[3])
	return a >= -slack && b >= -slack && c >= -slack && a+b+c <= 1+slack
}

// inverseHeight is the reciprocal of the cell's smallest height.
func (f *Frame) inverseHeight() float64 {
	g := &f.Gradients
	return math.Sqrt(max(r3.Norm2(g[0]), r3.Norm2(g[1]), r3.Norm2(g[2]), r3.Norm2(g[3])))
}

// slack is the error that rounded coordinates cause in the weights of a point near the cell.
func (f *Frame) slack() float64 {
	return 1e-10 + 4*epsilon*magnitude(f.Origin)*f.inverseHeight()
}

func magnitude(x r3.Vec) float64 { return max(math.Abs(x.X), math.Abs(x.Y), math.Abs(x.Z)) }

// Measure returns the size of the simplex with the given vertices. A point has size 1.
func (m *Complex) Measure(v []int32) float64 {
	if len(v) == 1 {
		return 1
	}
	origin := m.Points[v[0]]
	a := r3.Sub(m.Points[v[1]], origin)
	if len(v) == 2 {
		return r3.Norm(a)
	}
	n := r3.Cross(a, r3.Sub(m.Points[v[2]], origin))
	switch {
	case m.Dim == 2:
		return math.Abs(n.Z) / 2
	case len(v) == 3:
		return r3.Norm(n) / 2
	}
	return math.Abs(r3.Dot(n, r3.Sub(m.Points[v[3]], origin))) / 6
}

// Normal returns the outward unit normal of boundary facet f.
func (m *Complex) Normal(f int) r3.Vec {
	var frame Frame
	c := int(m.FacetCells[f])
	m.Frame(&frame, c)
	opposite := slices.IndexFunc(m.Cell(c), func(v int32) bool { return !slices.Contains(m.Facet(f), v) })
	return r3.Scale(-1, r3.Unit(frame.Gradients[opposite]))
}

// TotalMeasure returns the length, area or volume of the mesh.
func (m *Complex) TotalMeasure() float64 {
	if len(m.Cells) == 0 {
		return 0
	}
	return m.totalMeasure()
}

func (m *Complex) sumMeasures() float64 {
	var sum, lost float64 // compensated, for millions of cells
	for c := range m.NumCells() {
		term := m.Measure(m.Cell(c)) - lost
		next := sum + term
		sum, lost = next, next-sum-term
	}
	return sum
}

// Diameter returns the longest edge of the simplex with the given vertices.
func (m *Complex) Diameter(v []int32) float64 {
	longest := 0.0
	for i, a := range v {
		for _, b := range v[:i] {
			if d := r3.Norm2(r3.Sub(m.Points[a], m.Points[b])); d > longest {
				longest = d
			}
		}
	}
	return math.Sqrt(longest)
}

// Point returns the point with barycentric coordinates w in the simplex with vertices v.
func (m *Complex) Point(v []int32, w [4]float64) r3.Vec {
	// Offsets from one vertex keep a coordinate exact where all the vertices share it.
	origin, offset := m.Points[v[0]], r3.Vec{}
	for k := 1; k < len(v); k++ {
		offset = r3.Add(offset, r3.Scale(w[k], r3.Sub(m.Points[v[k]], origin)))
	}
	return r3.Add(origin, offset)
}

// Centroid returns the centre of the simplex with the given vertices.
func (m *Complex) Centroid(v []int32) r3.Vec {
	w := 1 / float64(len(v))
	return m.Point(v, [4]float64{w, w, w, w})
}

// closest returns the point nearest to x of a simplex with at most three vertices.
func (m *Complex) closest(v []int32, x r3.Vec) r3.Vec {
	origin := m.Points[v[0]]
	if len(v) == 1 {
		return origin
	}
	a, d := r3.Sub(m.Points[v[1]], origin), r3.Sub(x, origin)
	if len(v) == 2 {
		return m.Point(v, [4]float64{1: min(max(r3.Dot(a, d)/r3.Norm2(a), 0), 1)})
	}
	b := r3.Sub(m.Points[v[2]], origin)
	n := r3.Cross(a, b)
	s, t := r3.Dot(r3.Cross(d, b), n)/r3.Norm2(n), r3.Dot(r3.Cross(a, d), n)/r3.Norm2(n)
	if s >= 0 && t >= 0 && s+t <= 1 {
		return m.Point(v, [4]float64{1: s, 2: t})
	}
	best := origin
	for k := range 3 {
		if p := m.closest([]int32{v[k], v[(k+1)%3]}, x); r3.Norm2(r3.Sub(p, x)) < r3.Norm2(r3.Sub(best, x)) {
			best = p
		}
	}
	return best
}
