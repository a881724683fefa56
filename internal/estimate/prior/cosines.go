package prior

import (
	"cmp"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

const (
	lanes = dense.Lanes
	// mostPerAxis bounds the tables, whose cost grows as its square.
	mostPerAxis = 1024
)

// Cosines are the eigenfunctions of −Δ on a sealed box around a mesh, with mean square 1,
// down to the size of the mesh's cells. A stationary prior is diagonal in them (Solin
// and Särkkä, Stat. Comput. 30, 2020), on any domain and with no eigenproblem to solve.
//
// A sum of them is taken on a grid, one axis at a time, and cubic B-splines carry it to
// the vertices. Cosines are safe for concurrent use, each user with a [Scratch].
type Cosines struct {
	// Lambdas are the eigenvalues, ascending. The first mode is the constant.
	Lambdas []float64
	// Fill is the share of the box that the mesh takes, and Diameter the box's diagonal.
	Fill, Diameter float64
	// Width is 2d times the mesh's measure over its boundary's: the side of a square, and twice that of a strip.
	Width float64
	Dim   int

	order              []int32 // each mode's place in the grid, where axis 0 runs fastest
	tables             []axisTable
	toVertices, toGrid *csr.Rectangular
}

// axisTable is minus the matrix from wavenumbers to grid points, and its transpose, in the kernel's tiles.
type axisTable struct {
	count               int
	forward, transposed []float64
}

// Scratch is the memory of one transform at a time. The zero value is ready to use.
type Scratch struct{ grids [2][]float64 }

// NewCosines returns the modes for a mesh.
func NewCosines(m *simplex.Complex) *Cosines {
	b := enclose(m)
	c := &Cosines{Fill: min(m.TotalMeasure()/b.measure(m.Dim), 1), Dim: m.Dim}
	for f := range m.NumFacets() {
		c.Width += m.Measure(m.Facet(f))
	}
	c.Width = 2 * float64(m.Dim) * m.TotalMeasure() / c.Width
	spacing, lambdas := b.spacing(m), []float64{0}
	for _, side := range b.sides[:m.Dim] {
		// One point more than cells, less a little that rounding may have added.
		count := min(dense.Tile*int(math.Ceil((side/spacing+0.99)/dense.Tile)), mostPerAxis)
		c.tables, c.Diameter = append(c.tables, newAxisTable(count)), math.Hypot(c.Diameter, side)
		inner := slices.Clone(lambdas)
		for k := 1; k < count; k++ {
			for _, lambda := range inner {
				lambdas = append(lambdas, lambda+math.Pow(math.Pi*float64(k)/side, 2))
			}
		}
	}
	c.order, c.Lambdas = make([]int32, len(lambdas)), make([]float64, len(lambdas))
	for i := range c.order {
		c.order[i] = int32(i)
	}
	slices.SortFunc(c.order, func(i, j int32) int {
		// Equal eigenvalues keep one order, whatever the units do to their last bits.
		if math.Abs(lambdas[i]-lambdas[j]) <= 1e-11*lambdas[i] {
			return cmp.Compare(i, j)
		}
		return cmp.Compare(lambdas[i], lambdas[j])
	})
	dense.Gather(c.Lambdas, lambdas, c.order)
	c.toVertices = c.splines(m, b)
	c.toGrid, _ = c.toVertices.Transpose()
	return c
}

func newAxisTable(count int) axisTable {
	t := axisTable{count, make([]float64, count*count), make([]float64, count*count)}
	packed := func(row, column int) int { return (row/dense.Tile*count+column)*dense.Tile + row%dense.Tile }
	for k := range count {
		angle, size := math.Pi*float64(k)/float64(count), 1.0
		if k > 0 {
			// The splines damp a wave by sinc⁴ of half its angle a cell.
			size = math.Sqrt2 * math.Pow(angle/2/math.Sin(angle/2), 4)
		}
		for point := range count {
			value := -size * math.Cos(angle*(float64(point)+0.5))
			t.forward[packed(point, k)], t.transposed[packed(k, point)] = value, value
		}
	}
	return t
}

// splines returns the matrix from the grid, whose points are the centres of its cells, to the vertices.
func (c *Cosines) splines(m *simplex.Complex, b box) *csr.Rectangular {
	const support = 4
	terms := 1 << (2 * m.Dim)
	matrix := csr.NewRectangular(len(c.order), len(m.Points), terms*len(m.Points))
	for _, x := range m.Points {
		var first [3]int
		var weights [3][support]float64
		for axis, t := range c.tables {
			cell, s := math.Modf(b.coordinate(x, axis)/b.sides[axis]*float64(t.count) + 0.5)
			r := 1 - s
			first[axis] = int(cell) - 2
			weights[axis] = [support]float64{r * r * r / 6, 2.0/3 - s*s*(1-s/2), 2.0/3 - r*r*(1-r/2), s * s * s / 6}
		}
		for term := range terms {
			place, stride, weight := 0, 1, 1.0
			for axis, t := range c.tables {
				k := term >> (2 * axis) % support
				point := first[axis] + k
				point = min(max(point, -1-point), 2*t.count-1-point) // the cosines are even about the faces
				place, stride, weight = place+stride*point, stride*t.count, weight*weights[axis][k]
			}
			matrix.Append(int32(place), weight)
		}
		matrix.EndRow()
	}
	return matrix
}

// Len returns the number of modes.
func (c *Cosines) Len() int { return len(c.order) }

// Evaluate sets the block values, on the vertices, to the sums with the given coefficients.
func (c *Cosines) Evaluate(values, coefficients []float64, s *Scratch) {
	dense.ScatterBlock(c.grid(s), c.order, coefficients)
	c.toVertices.MulBlock(values, c.sweep(s, false))
}

// Analyze is the transpose of Evaluate.
func (c *Cosines) Analyze(coefficients, values []float64, s *Scratch) {
	c.toGrid.MulBlock(c.grid(s), values)
	dense.GatherBlock(coefficients, c.sweep(s, true), c.order)
}

func (c *Cosines) grid(s *Scratch) []float64 {
	if len(s.grids[0]) != lanes*c.Len() {
		s.grids = [2][]float64{dense.Alloc(lanes * c.Len()), dense.Alloc(lanes * c.Len())}
	}
	return s.grids[0]
}

// sweep applies the table of each axis to the first grid, and returns the grid with the result.
func (c *Cosines) sweep(s *Scratch, transposed bool) []float64 {
	from, to := s.grids[0], s.grids[1]
	inner := 1
	for _, t := range c.tables {
		table := t.forward
		if transposed {
			table = t.transposed
		}
		step, n := lanes*inner, t.count
		for line := range c.Len() / n {
			at := line/inner*n*step + line%inner*lanes
			for row := 0; row < n; row += dense.Tile {
				dst := dense.Strided{Data: to[at+row*step:], Col: step}
				dense.SubStrip(dst, dense.Strided{Data: from[at:], Col: step}, table[row*n:], n, 1, false)
			}
		}
		from, to, inner = to, from, inner*n
	}
	return from
}
