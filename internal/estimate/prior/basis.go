package prior

import (
	"cmp"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// mostPerAxis bounds the tables, whose cost grows as its square.
const mostPerAxis = 1024

// Basis is the eigenfunctions of −Δ on a box around a mesh, with mean square 1, down to the
// size of the mesh's cells. A Matérn prior is diagonal in them (Solin and Särkkä, Stat.
// Comput. 30, 2020), on any domain and with no eigenproblem to solve.
//
// On a periodic box that is wider than the mesh, such a prior is stationary. On the tightest
// sealed box it needs the fewest modes, but its variance doubles towards each face.
//
// A sum of modes is taken on a grid, one axis at a time, and cubic B-splines carry it to
// the vertices. A Basis is safe for concurrent use, each user with a [Workspace].
type Basis struct {
	// Bins cover the modes.
	Bins []Bin
	// Lambdas are the eigenvalues, ascending. The first mode is the constant.
	Lambdas []float64
	// Fill is the share of the box that the mesh takes, and Diameter the diagonal of the tightest box.
	Fill, Diameter float64
	// Width is 2d times the mesh's measure over its boundary's: the side of a square, and twice that of a strip.
	Width float64
	Dim   int

	periodic           bool
	onAxes             [][3]int32 // each mode's number on each axis
	tables             []axisTable
	toVertices, toGrid *csr.Rectangular
}

// Bin is a run of modes that are given one variance.
type Bin struct {
	Lo, Hi int
	Lambda float64
}

func newBins(lambdas []float64) (bins []Bin) {
	const width = 0.04 // relative; under the steepest prior the variance falls by a quarter
	for lo := 0; lo < len(lambdas); {
		hi := min(lo+max(1, int(width*float64(lo))), len(lambdas))
		bins = append(bins, Bin{lo, hi, floats.Sum(lambdas[lo:hi]) / float64(hi-lo)})
		lo = hi
	}
	return bins
}

// axisTable has the modes of one axis.
type axisTable struct {
	count      int
	side, unit float64 // the box's, and the wavenumber of its first wave
	// values has a row for each point of the grid, and a column for each mode.
	values blas64.General
}

// NewBasis returns the modes for a mesh. With a margin of 0 the box is sealed. Otherwise it is
// periodic and longer by that margin, but at most twice as long.
func NewBasis(m *simplex.Complex, margin float64) *Basis {
	b := enclose(m)
	c := &Basis{Fill: m.TotalMeasure(), Dim: m.Dim, periodic: margin > 0}
	for f := range m.NumFacets() {
		c.Width += m.Measure(m.Facet(f))
	}
	c.Width = 2 * float64(m.Dim) * m.TotalMeasure() / c.Width
	spacing, lambdas := b.spacing(m), []float64{0}
	for _, tight := range b.sides[:m.Dim] {
		side := tight + min(margin, tight)
		// One point more than cells, less a little that rounding may have added.
		count := dense.Tile * int(math.Ceil(min(side/spacing+0.99, mostPerAxis*side/tight)/dense.Tile))
		t := c.newAxisTable(count, side)
		c.tables, c.Diameter, c.Fill = append(c.tables, t), math.Hypot(c.Diameter, tight), c.Fill/side
		inner := slices.Clone(lambdas)
		for k := 1; k < count; k++ {
			for _, lambda := range inner {
				lambdas = append(lambdas, lambda+math.Pow(t.unit*c.waves(k), 2))
			}
		}
	}
	c.Fill = min(c.Fill, 1)
	order := make([]int32, len(lambdas)) // of places in the grid, where axis 0 runs fastest
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int {
		// Equal eigenvalues keep one order, whatever the units do to their last bits.
		if math.Abs(lambdas[i]-lambdas[j]) <= 1e-11*lambdas[i] {
			return cmp.Compare(i, j)
		}
		return cmp.Compare(lambdas[i], lambdas[j])
	})
	c.onAxes, c.Lambdas = make([][3]int32, len(order)), make([]float64, len(order))
	for i, place := range order {
		c.Lambdas[i] = lambdas[place]
		for axis, t := range c.tables {
			c.onAxes[i][axis], place = place%int32(t.count), place/int32(t.count)
		}
	}
	c.Bins, c.toVertices = newBins(c.Lambdas), c.splines(m, b)
	c.toGrid, _ = c.toVertices.Transpose()
	return c
}

// waves returns the wavenumber of an axis's mode, in its unit. A periodic box has a sine and a cosine for each.
func (c *Basis) waves(mode int) float64 {
	if c.periodic {
		return float64((mode + 1) / 2)
	}
	return float64(mode)
}

func (c *Basis) newAxisTable(count int, side float64) axisTable {
	t := axisTable{count, side, math.Pi / side, matrix.New(count, count)}
	if c.periodic {
		t.unit *= 2
	}
	for k := range count {
		angle, size, wave := t.unit*c.waves(k)*side/float64(count), 1.0, math.Cos
		if k > 0 {
			// The splines damp a wave by sinc⁴ of half its angle a cell.
			size = math.Sqrt2 * math.Pow(angle/2/math.Sin(angle/2), 4)
		}
		if c.periodic && k%2 == 1 {
			wave = math.Sin
		}
		for point := range count {
			matrix.Row(t.values, point)[k] = size * wave(angle*(float64(point)+0.5))
		}
	}
	return t
}

// splines returns the matrix from the grid, whose points are the centres of its cells, to the vertices.
func (c *Basis) splines(m *simplex.Complex, b box) *csr.Rectangular {
	terms := 1 << (2 * m.Dim)
	entries := terms * len(m.Points)
	rows := &csr.Rectangular{Width: c.Len(), Start: make([]int32, len(m.Points)+1), Columns: make([]int32, entries), Values: dense.Alloc(entries)}
	par.Ranges(len(m.Points), csr.RowGrain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			rows.Start[v+1] = int32(terms * (v + 1))
			c.setSplines(rows.Columns[terms*v:][:terms], rows.Values[terms*v:][:terms], b, m.Points[v])
		}
	})
	return rows
}

// setSplines sets the places and the weights for a point: the products of four on each axis.
func (c *Basis) setSplines(places []int32, weights []float64, b box, x r3.Vec) {
	weights[0] = 1
	terms, stride := 1, 1
	for axis, t := range c.tables {
		cell, s := math.Modf(b.coordinate(x, axis)/t.side*float64(t.count) + 0.5)
		r := 1 - s
		splines := [4]float64{r * r * r / 6, 2.0/3 - s*s*(1-s/2), 2.0/3 - r*r*(1-r/2), s * s * s / 6}
		for k := len(splines) - 1; k >= 0; k-- {
			point := int(cell) - 2 + k
			if c.periodic {
				point = (point + t.count) % t.count
			} else {
				point = min(max(point, -1-point), 2*t.count-1-point) // the cosines are even about the faces
			}
			for term := range terms {
				places[k*terms+term], weights[k*terms+term] = places[term]+int32(stride*point), weights[term]*splines[k]
			}
		}
		terms, stride = terms*len(splines), stride*t.count
	}
}

// Len returns the number of modes.
func (c *Basis) Len() int { return len(c.Lambdas) }

// Through returns the basis whose values are some rows of a matrix times those at the vertices. It serves only to Evaluate.
func (c *Basis) Through(m *csr.Rectangular, rows []int32) *Basis {
	other, from := *c, c.toVertices
	other.toVertices, other.toGrid = csr.NewRectangular(from.Width, len(rows), 0), nil
	for _, row := range rows {
		for at := m.Start[row]; at < m.Start[row+1]; at++ {
			for k := from.Start[m.Columns[at]]; k < from.Start[m.Columns[at]+1]; k++ {
				other.toVertices.Append(from.Columns[k], m.Values[at]*from.Values[k])
			}
		}
		other.toVertices.EndRow()
	}
	return &other
}
