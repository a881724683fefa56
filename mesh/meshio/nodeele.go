package meshio

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"gonum.org/v1/gonum/spatial/r3"
)

// ReadNodeEle reads the .node and .ele files of Triangle or TetGen, of first or
// second order and numbered from 0 or 1. Commas may separate the numbers, and a
// first line may have only its count.
//
// The last attribute of the elements gives regions, and the nodes' markers give
// boundaries, each called by its number. Marker 0 means none. A node where two
// sides meet has the marker of only one, so the nodes cannot always tell a
// facet's: [ReadFile] prefers the markers in a .edge, .face or .poly file.
func ReadNodeEle(node, ele io.Reader) (*File, error) { return prefixed(readNodeEle(node, ele, nil)) }

// A facetSource returns the marked facets of a mesh of the given dimension, or nil.
type facetSource func(dim int) (*rowList, error)

func readNodeEle(node, ele io.Reader, facets facetSource) (*File, error) {
	nodes, err := readRowList(node, ".node", "nodes")
	if err != nil {
		return nil, err
	}
	cells, err := readRowList(ele, ".ele", "elements")
	if err != nil {
		return nil, err
	}
	// Without the dimension in the first line, a fourth number is z or a marker.
	dims := []int{2, 3}
	if dim, given := nodes.promise(1); given {
		dims = []int{dim}
	} else if nodes.width < 4 {
		dims = dims[:1]
	}
	var found *File
	var firstErr error
	for _, dim := range dims {
		pair := nodeEle{nodes: nodes, cells: cells, dim: dim, facets: facets}
		f, err := pair.build()
		if err == nil && found != nil && found.Mesh.Dim() != f.Mesh.Dim() {
			return nil, errors.New("the files give both a 2D and a 3D mesh: write the dimension after the number of nodes")
		}
		if err == nil && found == nil {
			found = f
		}
		firstErr = cmp.Or(firstErr, err)
	}
	if found == nil {
		return nil, firstErr
	}
	return found, nil
}

// A nodeEle is a pair of files whose nodes are taken to have dim coordinates.
type nodeEle struct {
	nodes, cells *rowList
	dim          int
	facets       facetSource
}

func (p nodeEle) build() (*File, error) {
	d := &draft{where: p.cells.where}
	if err := p.addNodes(&d.nodes); err != nil {
		return nil, err
	}
	if err := p.addCells(d); err != nil {
		return nil, err
	}
	marked, err := p.addFacets(d)
	if err != nil {
		return nil, err
	}
	f, err := d.finish()
	if err != nil {
		return nil, err
	}
	if column, ok := p.markerColumn(); ok && !marked {
		nameByNodeMarkers(f, func(node int) float64 { return p.nodes.row(node)[column] })
	}
	return f, nil
}

func (p nodeEle) addNodes(set *nodeSet) error {
	if p.dim != 2 && p.dim != 3 {
		return fmt.Errorf(".node: expected dimension 2 or 3 after the number of nodes, found %d", p.dim)
	}
	// Files often promise a marker that they do not have.
	attributes, _ := p.nodes.promise(2)
	if p.nodes.len() > 0 && p.nodes.width < 1+p.dim+attributes {
		return fmt.Errorf("%s: the line ends before a number, %d coordinates and %d attributes", p.nodes.where(0), p.dim, attributes)
	}
	var tag [1]int64
	for i := range p.nodes.len() {
		if err := p.nodes.tags(tag[:], i, 0); err != nil {
			return err
		}
		var x [3]float64
		copy(x[:p.dim], p.nodes.row(i)[1:])
		if err := set.add(tag[0], r3.Vec{X: x[0], Y: x[1], Z: x[2]}); err != nil {
			return fmt.Errorf("%s: %w", p.nodes.where(i), err)
		}
	}
	return nil
}

func (p nodeEle) markerColumn() (column int, ok bool) {
	attributes, _ := p.nodes.promise(2)
	markers, _ := p.nodes.promise(3)
	column = 1 + p.dim + attributes
	return column, markers > 0 && column < p.nodes.width
}

// nodesPerCell returns what the first line says, or else what the rows have room for.
func (p nodeEle) nodesPerCell() int {
	if n, given := p.cells.promise(1); given {
		return n
	}
	if secondOrder := (p.dim + 1) * (p.dim + 2) / 2; p.cells.width > secondOrder {
		return secondOrder
	}
	return min(p.dim+1, max(p.cells.width-1, 3))
}

func (p nodeEle) addCells(d *draft) error {
	perCell := p.nodesPerCell()
	switch {
	case perCell == 3 || perCell == 6:
		d.dim = 2
	case (perCell == 4 || perCell == 10) && p.dim == 3:
		d.dim = 3
	case perCell == 4:
		return errors.New(".ele: 4 nodes an element in 2D are quadrilaterals: split each into two triangles")
	default:
		return fmt.Errorf(".ele: %d nodes an element: want 3 or 6 for triangles, or 4 or 10 for tetrahedra in 3D", perCell)
	}
	if p.cells.len() > 0 && p.cells.width < 1+perCell {
		return fmt.Errorf("%s: the line ends before a number and %d nodes", p.cells.where(0), perCell)
	}
	tags := make([]int64, d.dim+1)
	for i := range p.cells.len() {
		if err := p.cells.tags(tags, i, 1); err != nil {
			return err
		}
		if err := d.addCell(tags, i); err != nil {
			return err
		}
	}
	attributes, given := p.cells.promise(2)
	if room := p.cells.width - 1 - perCell; !given || attributes > room {
		attributes = room
	}
	// Both programs put the region's attribute after the user's own.
	if attributes > 0 {
		d.nameCellsByNumber(p.cells.len(), func(c int) float64 { return p.cells.row(c)[perCell+attributes] })
	}
	return nil
}

// addFacets names the facets that a third file marks, and reports whether there is one.
func (p nodeEle) addFacets(d *draft) (bool, error) {
	if p.facets == nil {
		return false, nil
	}
	list, err := p.facets(d.dim)
	if list == nil || err != nil {
		return false, err
	}
	return true, nameMarkedFacets(d, list, p.nodesPerCell() == 10)
}
