package meshio

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
	"gonum.org/v1/gonum/spatial/r3"
)

// ReadCOMSOL reads a mesh that COMSOL exported as a text file .mphtxt, or with
// data in the sectionwise format.
//
// The domains and boundaries of a .mphtxt file are called by the numbers that
// COMSOL shows for them. A sectionwise file has no names, and its nodes that
// coincide exactly are merged.
func ReadCOMSOL(r io.Reader) (*File, error) {
	raw, err := input.ReadAll(r)
	if err != nil {
		return prefixed(nil, err)
	}
	return prefixed(decodeCOMSOL(raw))
}

var errNotCOMSOL = errors.New("not a COMSOL mesh: export a .mphtxt file, or data in the sectionwise format")

// nativeStart matches the version and the number of tags that open a .mphtxt file.
var nativeStart = regexp.MustCompile(`^(?:\s*#.*\n)*\s*0 1[ \t]*(?:#.*)?\n\s*\d+[ \t]*# number of tags`)

// isNative recognizes a .mphtxt file before it is decoded, if its start is ASCII.
func isNative(raw string) bool {
	const longestStart = 4096
	start := strings.TrimPrefix(raw[:min(len(raw), longestStart)], "\ufeff")
	return nativeStart.MatchString(strings.ReplaceAll(start, "\r", ""))
}

func decodeCOMSOL(raw string) (*File, error) {
	if isNative(raw) {
		raw = strings.ReplaceAll(raw, "\x00", " ") // COMSOL pads labels that are not ASCII
	}
	text, err := input.Text(raw)
	switch {
	case err != nil:
		return nil, errNotCOMSOL
	case nativeStart.MatchString(text):
		return decodeNative(text)
	case table.HasSections(text):
		return decodeSectionwise(text)
	}
	return nil, errNotCOMSOL
}

func decodeSectionwise(text string) (*File, error) {
	t, err := table.Decode(text)
	if err != nil {
		return nil, err
	}
	if t.Elements == nil {
		return nil, errors.New("the export has points but no elements: take its points from the dataset, in the sectionwise format")
	}
	points, _, err := namedCoordinates(&table.Table{Columns: t.Columns[:t.Coordinates]})
	if err != nil {
		return nil, err
	}
	nodes, err := nodesOf(points, false)
	if err != nil {
		return nil, err
	}
	elements, err := matrixOf(t.Elements, t.ElementKind)
	if err = cmp.Or(err, elements.checkWhole()); err != nil {
		return nil, err
	}
	d := &draft{nodes: nodes.nodeSet, dim: elements.cols - 1, where: elements.where}
	if d.dim < 1 || d.dim > t.Coordinates || strings.Contains(t.ElementKind, "quad") {
		return nil, fmt.Errorf("%s: %s", t.ElementKind, comsolAdvice)
	}
	// Each domain has its own copy of the nodes that it shares.
	first := make(map[r3.Vec]int64, len(nodes.points))
	for node, x := range slices.Backward(nodes.points) {
		first[x] = int64(node)
		nodes.tags[node]++
	}
	tags := make([]int64, elements.cols)
	for i := range elements.rows {
		for j := range tags {
			node, ok := nodes.find(int64(elements.at(i, j)) - 1)
			if !ok {
				return nil, fmt.Errorf("%s: there is no node %.0f", elements.where(i), elements.at(i, j))
			}
			tags[j] = first[nodes.points[node]]
		}
		if err := d.addCell(tags, i); err != nil {
			return nil, err
		}
	}
	return d.finish()
}

const comsolAdvice = "only segments, triangles and tetrahedra are supported (in COMSOL: add a Convert node to the mesh)"

// nativeShapes gives the dimension of each simplex, whose name has a 2 after it at second order.
var nativeShapes = map[string]int{"vtx": 0, "edg": 1, "tri": 2, "tet": 3}

// A nativeReader reads a .mphtxt file, a stream of words between comments.
type nativeReader struct {
	cursor
	draft     draft
	hasFacets bool // or any other elements below the cells
}

var nativeMesh = regexp.MustCompile(`(?m)^4 Mesh\b`)

func decodeNative(text string) (*File, error) {
	starts := nativeMesh.FindAllStringIndex(text, 2)
	if len(starts) != 1 {
		return nil, errors.New("the .mphtxt file holds no mesh, or several: export one mesh, and not a geometry")
	}
	r := &nativeReader{cursor: cursor{data: text, pos: starts[0][1]}}
	r.draft.where = r.where
	version := r.number("the version")
	if r.draft.dim = r.number("the dimension"); r.draft.dim < 1 || r.draft.dim > 3 {
		r.fail("the dimension is not 1, 2 or 3")
	}
	if version >= modelVersion {
		r.skipGeometry()
	}
	r.nodes(version)
	for n := r.number("the number of element types"); n > 0 && r.err == nil; n-- {
		r.elements()
	}
	if r.err != nil {
		return nil, r.err
	}
	if len(r.draft.corners) == 0 && r.hasFacets {
		return nil, fmt.Errorf("the %dD mesh has only a surface or an outline: mesh the solid or the area inside, or export a plane mesh from a 2D component", r.draft.dim)
	}
	return r.draft.finish()
}

// number reads a count, on whatever line it is.
func (r *nativeReader) number(what string) int {
	r.startRow()
	return r.readCount(what, 0)
}

// From modelVersion on, a file may hold a geometric model, and need not give the lowest vertex index.
const modelVersion = 5

var vertexCount = regexp.MustCompile(`(?mi)^[ \t]*\d+[ \t]*# number of mesh (?:vertices|points)`)

// skipGeometry passes over the geometric model, whose layout differs with the dimension, by the comment after it.
func (r *nativeReader) skipGeometry() {
	if at := vertexCount.FindStringIndex(r.data[r.pos:]); at != nil {
		r.pos += at[0]
	} else {
		r.fail(`there is no line "# number of mesh vertices": export the mesh again, and keep its comments`)
	}
}

func (r *nativeReader) nodes(version int) {
	n, first := r.number("the number of vertices"), 0
	if version < modelVersion || r.nextLineHas("lowest") {
		first = r.number("the lowest vertex index")
	}
	for i := 0; i < n && r.err == nil; i++ {
		r.startRow()
		r.check(r.draft.nodes.add(int64(first+i), r.point(r.draft.dim)))
		r.endRow()
	}
}

// elements reads the elements of one type, and the entities that they belong to.
func (r *nativeReader) elements() {
	d := &r.draft
	r.number("the length of a type's name")
	name := r.word()
	dim, ok := nativeShapes[strings.TrimSuffix(name, "2")]
	if !ok {
		r.fail(fmt.Sprintf("elements of type %s: %s", input.Quote(name), comsolAdvice))
	}
	r.hasFacets = r.hasFacets || dim < d.dim
	firstCell := len(d.places)
	corners := r.corners(dim)
	// Old versions have parameters before the entities, and the domains on each side after.
	if r.nextLineHas("parameter") {
		r.number("the number of parameters of an element")
		r.skipRows(r.number("the number of parameters"))
	}
	for i := range r.number("the number of entity indices") {
		r.startRow()
		entity := r.integer("an entity's index", 0)
		switch {
		case i >= len(corners):
			r.fail("there are more entity indices than elements")
		case r.err != nil:
			return
		case dim == d.dim:
			d.nameCell(strconv.FormatInt(entity, 10), firstCell+i)
		case dim == d.dim-1:
			// The file counts domains from 1, as COMSOL shows them, but boundaries from 0.
			d.nameFacet(strconv.FormatInt(entity+1, 10), corners[i])
		}
	}
	if r.nextLineHas("up/down") {
		r.skipRows(r.number("the number of up/down pairs"))
	}
}

// corners reads the elements' nodes, and adds those that are cells to the draft.
func (r *nativeReader) corners(dim int) (all []facetTags) {
	perElement := r.number("the number of an element's vertices")
	if perElement <= dim {
		r.fail("the elements have too few vertices")
	}
	for n := r.number("the number of elements"); n > 0 && r.err == nil; n-- {
		r.startRow()
		var tags [4]int64
		for i := 0; i < perElement && r.err == nil; i++ {
			if tag := r.integer("an element's vertex", 0); i < len(tags) {
				tags[i] = tag
			}
		}
		if r.endRow(); dim == r.draft.dim && r.err == nil {
			r.err = r.draft.addCell(tags[:], r.pos)
		}
		all = append(all, facetTags(tags[:3]))
	}
	return all
}

func (r *nativeReader) nextLineHas(comment string) bool {
	r.startRow()
	line, _, _ := strings.Cut(r.data[r.pos:], "\n")
	return strings.Contains(line, comment)
}

func (r *nativeReader) skipRows(n int) {
	for range n {
		r.startRow()
		r.skipLine()
	}
}
