package mesh

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Refine returns the nested mesh in which every edge is cut into k equal parts,
// and every cell into k^Dim cells of equal measure (Freudenthal's subdivision).
// The vertices of m keep their numbers, and the children of cell c are the
// cells from c·k^Dim on. Boundaries and regions keep their names.
func (m *Mesh) Refine(k int) (*Mesh, error) {
	if m.Dim() == 0 {
		return nil, fmt.Errorf("mesh: %w", errNoMesh)
	}
	if k < 1 {
		return nil, fmt.Errorf("mesh: refinement factor is %d, want at least 1", k)
	}
	if k == 1 {
		return m, nil
	}
	coarse := m.arrays()
	numCells := float64(coarse.NumCells()) * math.Pow(float64(k), float64(coarse.Dim))
	if err := checkSize(coarse.Dim, numCells); err != nil {
		return nil, err
	}
	pattern := newSubdivision(coarse.Dim, k)
	vertices := slices.Clone(coarse.Points)
	cells := make([]int32, 0, int(numCells)*(coarse.Dim+1))
	firstOnFace := make(map[[4]int32]int32)
	number := make([]int32, pattern.numPoints)
	corners := make([]int32, coarse.Dim+1)
	for c := range coarse.NumCells() {
		// Any order shared by all cells makes neighbours agree. This one also
		// turns a Box into the finer Box, however its vertices are numbered.
		copy(corners, coarse.Cell(c))
		slices.SortFunc(corners, func(a, b int32) int {
			rising := r3.Vec{X: 1, Y: math.Sqrt2, Z: math.SqrtPi}
			return cmp.Or(cmp.Compare(r3.Dot(rising, vertices[a]), r3.Dot(rising, vertices[b])), cmp.Compare(a, b))
		})
		for mask, points := range pattern.faces {
			if len(points) == 0 {
				continue
			}
			face, n := [4]int32{-1, -1, -1, -1}, 0
			for rest := uint(mask); rest != 0; rest &= rest - 1 {
				face[n] = corners[bits.TrailingZeros(rest)]
				n++
			}
			first, known := face[0], true
			if n > 1 {
				if first, known = firstOnFace[face]; !known {
					first = int32(len(vertices))
					firstOnFace[face] = first
				}
			}
			for i, p := range points {
				number[p.index] = first + int32(i)
				if !known {
					vertices = append(vertices, coarse.Point(face[:n], p.weights))
				}
			}
		}
		for _, p := range pattern.cells {
			cells = append(cells, number[p])
		}
	}
	fine, err := build(coarse.Dim, vertices, cells)
	if err != nil {
		return nil, err
	}
	fine.arrays().ParentFacetSize = coarse.FacetSize()
	inheritNames(fine.arrays(), coarse)
	return fine, nil
}

// subdivision is the k-fold refinement of one simplex.
type subdivision struct {
	numPoints int
	faces     [16][]latticePoint // the points inside each face, by the bit set of its corners
	cells     []int32
}

type latticePoint struct {
	index   int32
	weights [4]float64 // with respect to the corners of its face
}

// newSubdivision cuts the simplex k ≥ y₀ ≥ y₁ ≥ y₂ ≥ 0 as a uniform mesh cuts space.
func newSubdivision(dim, k int) *subdivision {
	var lattice [][3]int
	for a := 0; a <= k; a++ {
		for b := 0; b <= a && (dim > 1 || b == 0); b++ {
			for c := 0; c <= b && (dim > 2 || c == 0); c++ {
				lattice = append(lattice, [3]int{a, b, c})
			}
		}
	}
	s := &subdivision{numPoints: len(lattice)}
	index := make(map[[3]int]int32, len(lattice))
	for i, y := range lattice {
		index[y] = int32(i)
		p, mask := latticePoint{index: int32(i)}, uint(0)
		for corner, count := range [4]int{k - y[0], y[0] - y[1], y[1] - y[2], y[2]} {
			if count > 0 {
				p.weights[bits.OnesCount(mask)] = float64(count) / float64(k)
				mask |= 1 << corner
			}
		}
		s.faces[mask] = append(s.faces[mask], p)
	}
	for _, base := range lattice {
		for _, order := range axisOrders[dim] {
			y, start := base, len(s.cells)
			s.cells = append(s.cells, index[y])
			for _, a := range order {
				y[a]++
				p, inside := index[y]
				if !inside {
					s.cells = s.cells[:start]
					break
				}
				s.cells = append(s.cells, p)
			}
		}
	}
	return s
}
