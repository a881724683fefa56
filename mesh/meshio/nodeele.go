package meshio

import (
	"fmt"
	"io"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

// ReadNodeEle reads the .node and .ele files of Triangle or TetGen, of first or
// second order and numbered from 0 or 1. Attributes and markers are ignored.
func ReadNodeEle(node, ele io.Reader) (*File, error) { return prefixed(readNodeEle(node, ele)) }

func readNodeEle(node, ele io.Reader) (*File, error) {
	nodes, cells := textCursor(node), textCursor(ele)
	d := &draft{where: cells.where}
	dim := readNodes(nodes, &d.nodes)
	if nodes.err != nil {
		return nil, fmt.Errorf(".node: %w", nodes.err)
	}
	if readElements(cells, d, dim); cells.err != nil {
		return nil, fmt.Errorf(".ele: %w", cells.err)
	}
	d.where = func(pos int) string { return ".ele: " + cells.where(pos) }
	return d.finish()
}

func textCursor(r io.Reader) *cursor {
	c := &cursor{}
	if c.data, c.err = input.ReadAll(r); c.err == nil {
		c.data, c.err = input.Text(c.data)
	}
	return c
}

// readRows reads the n rows after the header, each with row, and wants no more.
func readRows(c *cursor, n int, row func()) {
	for i := 0; i < n && c.err == nil; i++ {
		c.skipLine()
		c.startRow()
		row()
	}
	c.skipLine()
	if word := c.nextWord(); word != "" {
		c.fail(fmt.Sprintf("there are more rows than the %d that the first line promises: found %s", n, input.Quote(word)))
	}
}

func readNodes(c *cursor, nodes *nodeSet) (dim int64) {
	c.startRow()
	n := c.readCount("the number of nodes", 0)
	if dim = c.integer("the dimension", 0); dim != 2 && dim != 3 {
		c.expected("dimension 2 or 3", fmt.Sprint(dim))
	}
	extra := 0 // attributes and markers, without which a row is incomplete
	for range 2 {
		if word := c.word(); word != "" {
			extra += c.count("the number of attributes", c.parseInteger("the number of attributes or markers", word))
		}
	}
	readRows(c, n, func() {
		tag, x := c.integer("a node's number", 0), c.point(int(dim))
		for i := 0; i < extra && c.err == nil; i++ {
			c.float("the attributes and the marker that the first line promises")
		}
		c.check(nodes.add(tag, x))
	})
	return dim
}

func readElements(c *cursor, d *draft, nodeDim int64) {
	c.startRow()
	n := c.readCount("the number of elements", 0)
	perCell := c.integer("the number of nodes in an element", 0)
	switch {
	case perCell == 3 || perCell == 6:
		d.dim = 2
	case (perCell == 4 || perCell == 10) && nodeDim == 3:
		d.dim = 3
	case perCell == 4:
		c.fail("4 nodes an element in 2D are quadrilaterals: split each into two triangles")
	default:
		c.fail(fmt.Sprintf("%d nodes an element: want 3 or 6 for triangles, or 4 or 10 for tetrahedra in 3D", perCell))
	}
	var tags [10]int64
	readRows(c, n, func() {
		c.integer("an element's number", 0)
		for i := range perCell {
			tags[i] = c.integer("an element's node", 0)
		}
		if c.err == nil {
			c.err = d.addCell(tags[:], c.pos)
		}
	})
}
