package meshio

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/spatial/r3"
)

// widestElement is a number, a second-order tetrahedron and a label.
const widestElement = 12

var errAmbiguous = errors.New("the tables give a valid mesh in more than one way: " +
	"give each a header and a first column called id that numbers its rows")

// A reading is one way to take an element table.
type reading struct {
	first, nodes int   // the columns that hold nodes
	base         int64 // what the table calls the node of tag 0
}

// connectEitherWay is connect for a table with a row or a column for each element.
func (n *tableNodes) connectEitherWay(elements matrix, nodesInColumns bool) (*File, error) {
	if elements.regions != nil {
		return n.connect(elements)
	}
	if elements.cols > widestElement {
		return n.connect(elements.transpose())
	}
	// A table of a few cells fits both ways round; the nodes' way comes first.
	eitherWay := elements.rows <= widestElement && !elements.header && (nodesInColumns || elements.cols > max(elements.rows, 4))
	if eitherWay && nodesInColumns {
		elements = elements.transpose()
	}
	f, err := n.connect(elements)
	if eitherWay && err != nil && err != errAmbiguous {
		if f, again := n.connect(elements.transpose()); again == nil {
			return f, nil
		}
	}
	return f, err
}

// connect returns the one valid mesh that the element table m can mean.
func (n *tableNodes) connect(m matrix) (*File, error) {
	dim := spaceDim(n.points)
	readings, err := n.readings(&m, dim)
	var found *File
	for _, r := range readings {
		f, failure := n.build(&m, dim, r)
		switch {
		case failure == nil && found != nil:
			return nil, errAmbiguous
		case failure == nil:
			found = f
		case err == nil && m.cols != dim+1:
			err = fmt.Errorf("%w (the nodes are %dD, so numbers %d to %d of each element were read as %s)",
				failure, dim, r.first+1, r.first+r.nodes, shapes[dim].plural)
		case err == nil:
			err = failure
		}
	}
	if found != nil {
		return found, nil
	}
	return nil, err
}

// readings lists what m may mean, the likeliest first, or says why it means nothing.
func (n *tableNodes) readings(m *matrix, dim int) ([]reading, error) {
	firsts := []int{0}
	if m.namesRows() {
		firsts = []int{1}
	} else if m.countsRows() {
		firsts = []int{1, 0}
	}
	if m.cols == dim+1 && !(m.header && m.columns[0].NumbersNodes() && m.namesRows()) || m.fromMATLAB {
		firsts = []int{0}
	}
	var readings []reading
	for _, first := range firsts {
		for _, nodes := range []int{dim + 1, (dim + 1) * (dim + 2) / 2} {
			r := reading{first: first, nodes: nodes}
			if labels := m.cols - first - nodes; labels != 0 && labels != 1 || dim == 1 && nodes > 2 {
				continue
			}
			for _, r.base = range n.bases(m, r) {
				if dim == 2 && nodes == 3 && m.cols-first == 4 && n.areQuadrilaterals(m, r) {
					return nil, errors.New("element table: the cells are quadrilaterals: split each into two triangles")
				}
				readings = append(readings, r)
			}
		}
	}
	if len(readings) > 0 {
		return readings, nil
	}
	if corners := m.cols - firsts[len(firsts)-1]; corners >= 2 && corners <= dim {
		return nil, flatten(corners-1, n.points) // says what to do with an outline or a surface
	}
	return nil, fmt.Errorf("element table: %d rows of %d numbers are not %s, which %dD nodes need: give %d corners in a row, and split other shapes",
		m.rows, m.cols, shapes[dim].plural, dim, dim+1)
}

// bases returns the numbers that the first node may have.
func (n *tableNodes) bases(m *matrix, r reading) []int64 {
	if n.numbered {
		return []int64{0}
	}
	last := false
	for i := range m.rows {
		for j := range r.nodes {
			v := m.at(i, r.first+j)
			if v == 0 {
				return []int64{0}
			}
			last = last || v >= float64(len(n.points))
		}
	}
	if last || m.fromMATLAB {
		return []int64{1}
	}
	return []int64{1, 0} // the last node is unused, or else the first
}

// areQuadrilaterals tells four corners, in turn or in tensor order, from a triangle and its label.
func (n *tableNodes) areQuadrilaterals(m *matrix, r reading) bool {
	turn := func(a, b, c r3.Vec) float64 { return r3.Cross(r3.Sub(b, a), r3.Sub(c, a)).Z }
	inTurn, tensor, oneLabel := true, true, m.rows > 1
	for i := 0; i < m.rows && (inTurn || tensor); i++ {
		var x [4]r3.Vec
		for j := range x {
			node, ok := n.find(int64(m.at(i, r.first+j)) - r.base)
			if !ok {
				return false
			}
			x[j] = n.points[node]
		}
		inTurn = inTurn && turn(x[0], x[1], x[2])*turn(x[0], x[2], x[3]) > 0
		tensor = tensor && turn(x[0], x[1], x[2])*turn(x[1], x[3], x[2]) > 0
		oneLabel = oneLabel && m.at(i, r.first+3) == m.at(0, r.first+3)
	}
	return (inTurn || tensor) && !oneLabel
}

func (n *tableNodes) build(m *matrix, dim int, r reading) (*File, error) {
	d := &draft{nodes: n.nodeSet, dim: dim, where: m.where}
	var tags [4]int64
	for i := range m.rows {
		for j := range dim + 1 {
			tags[j] = int64(m.at(i, r.first+j)) - r.base
			if _, ok := n.find(tags[j]); !ok && !n.numbered {
				return nil, fmt.Errorf("%s: the cell uses node %d, but the node table's %d rows count from %d",
					m.where(i), tags[j]+r.base, len(n.points), r.base)
			}
		}
		if err := d.addCell(tags[:], i); err != nil {
			return nil, err
		}
	}
	m.nameRegions(d, r.first+r.nodes)
	if n.nameFacets != nil {
		if err := n.nameFacets(d, r.base); err != nil {
			return nil, err
		}
	}
	f, err := d.finish()
	if err != nil {
		return nil, err
	}
	// Other layouts have as many columns as second-order cells, but no nodes on edges.
	for i := range m.rows {
		for j := dim + 1; j < r.nodes; j++ {
			if node, ok := n.find(int64(m.at(i, r.first+j)) - r.base); !ok || f.Vertices[node] >= 0 {
				return nil, fmt.Errorf("%s: %d nodes should be a second-order cell, corners first, but %.0f is not a node on an edge",
					m.where(i), r.nodes, m.at(i, r.first+j))
			}
		}
	}
	f.NodeNumbers = make([]int64, len(n.tags))
	for node, tag := range n.tags {
		f.NodeNumbers[node] = tag + r.base
	}
	return f, nil
}

// nameRegions names the cells by their column of regions, or else by the column
// after their nodes, if there is one.
func (m *matrix) nameRegions(d *draft, after int) {
	switch {
	case m.regions != nil && m.regions.Text != nil:
		for c := range m.rows {
			if name := m.regions.Label(c); name != "" {
				d.nameCell(name, c)
			}
		}
	case m.regions != nil:
		d.nameCellsByNumber(m.rows, func(c int) float64 { return m.regions.Values[c] })
	case after < m.cols:
		d.nameCellsByNumber(m.rows, func(c int) float64 { return m.at(c, after) })
	}
}
