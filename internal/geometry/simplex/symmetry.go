package simplex

import "math"

// Symmetry says what body a mesh stands for. With one, x is the radius, and every
// integral carries a weight ρ(x).
type Symmetry int

// The weights are 1, 2πx and 4πx².
const (
	Planar Symmetry = iota
	Cylindrical
	Spherical
)

// Radii are the x of a simplex's corners. A corner is added once more for each
// factor λ of an integrand that is a product of barycentric coordinates.
type Radii struct{ count, sum, squares float64 }

// With returns r and one more radius.
func (r Radii) With(x float64) Radii { return Radii{r.count + 1, r.sum + x, r.squares + x*x} }

// Radii returns those of the given vertices.
func (m *Complex) Radii(vertices []int32) (r Radii) {
	for _, v := range vertices {
		r = r.With(m.Points[v].X)
	}
	return r
}

// Mean returns ∫ρΠλ/∫Πλ over a simplex. Under the density Πλ the barycentric coordinates
// have a Dirichlet distribution, whose moments give, for n radii,
//
//	mean x = Σx/n,   mean x² = ((Σx)² + Σx²)/(n(n + 1)).
func (s Symmetry) Mean(r Radii) float64 {
	switch s {
	case Cylindrical:
		return 2 * math.Pi * r.sum / r.count
	case Spherical:
		return 4 * math.Pi * (r.sum*r.sum + r.squares) / (r.count * (r.count + 1))
	}
	return 1
}

// At returns ρ(x).
func (s Symmetry) At(x float64) float64 { return s.Mean(Radii{}.With(x)) }

// Slope returns ρ′(x).
func (s Symmetry) Slope(x float64) float64 {
	switch s {
	case Cylindrical:
		return 2 * math.Pi
	case Spherical:
		return 8 * math.Pi * x
	}
	return 0
}

// axisSlack is the share of a cell's outer radius within which a corner counts as on the
// axis. It covers single precision, and the cell could not resolve so thin a hole.
const axisSlack = 1e-5

func (m *Complex) outerRadius(c int) (radius float64) {
	for _, v := range m.Cell(c) {
		radius = max(radius, m.Points[v].X)
	}
	return radius
}

// OnAxis reports whether boundary facet f lies at x = 0.
func (m *Complex) OnAxis(f int) bool {
	slack := axisSlack * m.outerRadius(int(m.FacetCells[f]))
	for _, v := range m.Facet(f) {
		if m.Points[v].X > slack {
			return false
		}
	}
	return true
}

// BeyondAxis returns a vertex with a negative x, if there is one.
func (m *Complex) BeyondAxis() (vertex int32, found bool) {
	for c := range m.NumCells() {
		slack := axisSlack * m.outerRadius(c)
		for _, v := range m.Cell(c) {
			if m.Points[v].X < -slack {
				return v, true
			}
		}
	}
	return 0, false
}

// cellWeight is ρ on a target cell of [Complex.Moments].
type cellWeight struct {
	Symmetry
	radii [3]float64 // of the cell's corners
}

// addWeighted integrates over a simplex within the target: ∫ρgλ = Σₐ Σ_b gₐ·λ(b)·∫ρμₐμ_b,
// where a and b are the simplex's corners, and μ its own barycentric coordinates.
func (s *sums) addWeighted(size float64, corners ...corner) {
	var x [3]float64
	var all Radii
	for a, p := range corners {
		for j, radius := range s.weight.radii {
			x[a] += p.weights[j] * radius
		}
		all = all.With(x[a])
	}
	share := size / float64(len(corners)*(len(corners)+1))
	for a, p := range corners {
		for b, q := range corners {
			product := share * p.value * s.weight.Mean(all.With(x[a]).With(x[b]))
			if a == b {
				product *= 2
			}
			for j := range corners {
				s.moments[j] += product * q.weights[j]
			}
		}
	}
}
