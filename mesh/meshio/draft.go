package meshio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// flatness is the largest distance from z = 0, relative to the size of the
// mesh, that counts as rounding.
const flatness = 1e-10

// A nodeSet holds a file's nodes in order, and finds them by tag.
type nodeSet struct {
	points []r3.Vec
	tags   []int64
	// While tags count up from first, as they mostly do, byTag stays nil.
	first int64
	byTag map[int64]int32
}

func (s *nodeSet) add(tag int64, x r3.Vec) error {
	if math.IsNaN(0*x.X + 0*x.Y + 0*x.Z) {
		return fmt.Errorf("node %d has a missing or infinite coordinate: (%g, %g, %g)", tag, x.X, x.Y, x.Z)
	}
	if len(s.points) == 0 {
		s.first = tag
	}
	s.tags = append(s.tags, tag)
	if node, ok := s.find(tag); ok {
		if s.points[node] != x {
			return fmt.Errorf("node %d is defined twice, at different places", tag)
		}
		tag = math.MinInt64 // partitions repeat shared nodes; the copy stays unused
	}
	if s.byTag == nil && tag != s.first+int64(len(s.points)) {
		s.byTag = make(map[int64]int32, len(s.points))
		for node := range s.points {
			s.byTag[s.first+int64(node)] = int32(node)
		}
	}
	if s.byTag != nil {
		s.byTag[tag] = int32(len(s.points))
	}
	s.points = append(s.points, x)
	return nil
}

func (s *nodeSet) find(tag int64) (int32, bool) {
	if s.byTag != nil {
		node, ok := s.byTag[tag]
		return node, ok
	}
	return int32(tag - s.first), uint64(tag-s.first) < uint64(len(s.points))
}

// A draft is a mesh as a file gives it.
type draft struct {
	nodes   nodeSet
	dim     int
	corners []int32 // dim+1 nodes for each cell
	places  []int32 // of the cells, as where takes them
	where   func(place int) string
	labels
}

func (d *draft) addCell(tags []int64, place int) error {
	for _, tag := range tags[:d.dim+1] {
		node, ok := d.nodes.find(tag)
		if !ok {
			return fmt.Errorf("%s: the cell uses node %d, which is not among the %d nodes", d.where(place), tag, len(d.nodes.points))
		}
		d.corners = append(d.corners, node)
	}
	d.places = append(d.places, int32(place))
	return nil
}

func (d *draft) finish() (*File, error) {
	if len(d.corners) == 0 {
		return nil, errors.New("there are no segments, triangles or tetrahedra: generate the mesh before saving it")
	}
	vertexOf := slices.Repeat([]int{-1}, len(d.nodes.points))
	for _, node := range d.corners {
		vertexOf[node] = 0
	}
	vertices := make([]r3.Vec, 0, len(vertexOf))
	for node, x := range d.nodes.points {
		if vertexOf[node] == 0 {
			vertexOf[node] = len(vertices)
			vertices = append(vertices, x)
		}
	}
	if err := flatten(d.dim, vertices); err != nil {
		return nil, err
	}
	cells, places := make([]int, 0, len(d.corners)), make([]int32, 0, len(d.places))
	cellOf := d.originals()
	for c, original := range cellOf {
		if int(original) < c {
			cellOf[c] = cellOf[original]
			continue
		}
		cellOf[c] = int32(len(places))
		places = append(places, d.places[c])
		for _, node := range d.cell(c) {
			cells = append(cells, vertexOf[node])
		}
	}
	m, err := mesh.New(d.dim, vertices, cells)
	if err != nil {
		// The mesh's own cell numbers are not the file's.
		if match := cellNumber.FindStringSubmatch(err.Error()); match != nil {
			if c, bad := strconv.Atoi(match[1]); bad == nil && c < len(places) {
				err = fmt.Errorf("%s: %w", d.where(int(places[c])), err)
			}
		}
		return nil, err
	}
	arrays := simplex.Of(m)
	arrays.Regions = d.regions(cellOf)
	arrays.Boundaries = d.boundaries(arrays, func(tag int64) int32 {
		if node, ok := d.nodes.find(tag); ok {
			return int32(vertexOf[node])
		}
		return -1
	})
	return &File{Mesh: m, Vertices: vertexOf, NodeNumbers: d.nodes.tags}, nil
}

var cellNumber = regexp.MustCompile(`\bcells? (\d+)`)

func (d *draft) cell(c int) []int32 { return d.corners[c*(d.dim+1):][:d.dim+1] }

// originals returns for each cell the first that has its corners. Grouping cells
// by their lowest corner is several times faster than hashing them.
func (d *draft) originals() []int32 {
	start := make([]int32, len(d.nodes.points)+1)
	for c := range d.places {
		start[slices.Min(d.cell(c))]++
	}
	for node := range d.nodes.points {
		start[node+1] += start[node]
	}
	grouped := make([]int32, len(d.places))
	for c := range d.places {
		lowest := slices.Min(d.cell(c))
		start[lowest]--
		grouped[start[lowest]] = int32(c)
	}
	type entry struct {
		corners [4]int32
		cell    int32
	}
	originals := make([]int32, len(d.places))
	var group []entry
	for node := range d.nodes.points {
		group = group[:0]
		for _, c := range grouped[start[node]:start[node+1]] {
			group = append(group, entry{cell: c})
			corners := group[len(group)-1].corners[:d.dim+1]
			copy(corners, d.cell(int(c)))
			slices.Sort(corners)
		}
		slices.SortFunc(group, func(a, b entry) int {
			return cmp.Or(slices.Compare(a.corners[:], b.corners[:]), cmp.Compare(a.cell, b.cell))
		})
		for i, e := range group {
			originals[e.cell] = e.cell
			if i > 0 && e.corners == group[i-1].corners {
				originals[e.cell] = originals[group[i-1].cell]
			}
		}
	}
	return originals
}

// spaceDim returns the number of coordinates that points use, rounding aside.
func spaceDim(points []r3.Vec) int {
	var size, y, z float64
	for _, x := range points {
		size = max(size, math.Abs(x.X-points[0].X), math.Abs(x.Y-points[0].Y))
		y, z = max(y, math.Abs(x.Y)), max(z, math.Abs(x.Z))
	}
	switch {
	case z > flatness*size:
		return 3
	case y > flatness*size:
		return 2
	}
	return 1
}

// flatten clears rounding from the coordinates that dim does not use. It never
// moves a mesh, since the user's data would stay behind.
func flatten(dim int, vertices []r3.Vec) error {
	if spaceDim(vertices) > dim {
		if dim == 1 {
			return errors.New("the mesh has only lines, and they leave the x axis: if they are an outline, mesh the inside " +
				"(in Gmsh: add a Physical Surface or use -save_all, and run with -2); a 1D mesh must have y = z = 0")
		}
		byZ := func(a, b r3.Vec) int { return cmp.Compare(a.Z, b.Z) }
		return fmt.Errorf("the triangles are not in the plane z = 0 (z runs from %g to %g): rotate or move a flat mesh into that plane; "+
			"if they enclose a solid, mesh the inside (in Gmsh: add a Physical Volume or use -save_all, and run with -3)",
			slices.MinFunc(vertices, byZ).Z, slices.MaxFunc(vertices, byZ).Z)
	}
	for i := range vertices {
		if dim < 3 {
			vertices[i].Z = 0
		}
		if dim < 2 {
			vertices[i].Y = 0
		}
	}
	return nil
}
