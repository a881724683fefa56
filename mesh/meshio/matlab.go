package meshio

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/matfile"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
)

// ReadMAT reads the mesh in a MATLAB .mat file, up to version 7. The file, or a
// struct in it, holds one pair of arrays, with a row or a column for each item:
//
//   - node and elem, as iFEM has them. The values in bdFlag, other than 0,
//     become boundaries.
//   - p and t, as PDE Toolbox and DistMesh have them. The subdomains in the last
//     row of t become regions, and the segments in row 5 of e boundaries.
//   - nodes and elements, points and cells, or the like.
//
// Regions and boundaries are called by their numbers. Nodes count from 1, unless
// an element has a node 0.
func ReadMAT(r io.Reader) (*File, error) {
	raw, err := input.ReadKnown(r, matfile.Is)
	if err != nil {
		return prefixed(nil, err)
	}
	return prefixed(decodeMAT(raw))
}

var (
	nodeVariable    = regexp.MustCompile(`(?i)^(p|` + nodeWords + `)$`)
	elementVariable = regexp.MustCompile(`(?i)^(t|tri|tets?|connectivitylist|` + elementWords + `)$`)
)

// A workspace is the numeric matrices of a file, by name.
type workspace map[string]matfile.Variable

func decodeMAT(raw string) (*File, error) {
	variables, err := matfile.List(strings.NewReader(raw))
	if err != nil {
		return nil, err
	}
	w := workspace{}
	var names []string
	for _, v := range variables {
		names = append(names, v.Name)
		if v.Numeric && len(v.Shape) == 2 {
			w[v.Name] = v
		}
	}
	pairs := w.pairs()
	switch len(pairs) {
	case 0:
		const most = 20
		return nil, fmt.Errorf("no matrices node and elem, or p and t, among %q: save those, and of a PDE Toolbox mesh [p,e,t] = meshToPet(mesh)",
			names[:min(len(names), most)])
	case 1:
		return w.mesh(pairs[0][0], pairs[0][1])
	}
	return nil, fmt.Errorf("both %q and %q could be the mesh: save one pair alone", pairs[0], pairs[1])
}

// splitField cuts "mesh.node" into "mesh." and "node".
func splitField(name string) (parent, field string) {
	i := strings.LastIndex(name, ".") + 1
	return name[:i], name[i:]
}

// pairs lists the names of the nodes and elements that could belong together.
// One-letter names, which could also be a pressure or a time, are the last resort.
func (w workspace) pairs() [][2]string {
	var nodes, elements []string
	for _, name := range slices.Sorted(maps.Keys(w)) {
		if _, field := splitField(name); nodeVariable.MatchString(field) {
			nodes = append(nodes, name)
		} else if elementVariable.MatchString(field) {
			elements = append(elements, name)
		}
	}
	var byLetters [3][][2]string // by the number of one-letter names
	for _, n := range nodes {
		for _, e := range elements {
			parent, node := splitField(n)
			if other, element := splitField(e); other == parent {
				letters := 1/len(node) + 1/len(element)
				byLetters[letters] = append(byLetters[letters], [2]string{n, e})
			}
		}
	}
	for _, pairs := range byLetters {
		if pairs != nil {
			return pairs
		}
	}
	return nil
}

func (w workspace) matrix(name string) (matrix, error) {
	a, err := w[name].Read()
	if err != nil {
		return matrix{}, err
	}
	// A table is better with few columns.
	wide := a.Shape[1] > a.Shape[0]
	if wide {
		a = a.Transpose([]int{1, 0})
	}
	t, err := table.FromArray(a.Shape, a.Values)
	if err != nil {
		return matrix{}, fmt.Errorf("%s: %w", name, err)
	}
	m, err := matrixOf(t, name)
	m.fromMATLAB = true
	if wide {
		m = m.transpose()
	}
	return m, err
}

func (w workspace) mesh(nodeName, elementName string) (*File, error) {
	points, err := w.matrix(nodeName)
	if err != nil {
		return nil, err
	}
	elements, err := w.matrix(elementName)
	if err != nil {
		return nil, err
	}
	if err := elements.checkWhole(); err != nil {
		return nil, err
	}
	// There are more nodes than coordinates. Three nodes of three lie in rows.
	byColumns := points.cols > points.rows
	if byColumns {
		points = points.transpose()
	}
	if points.cols > 3 {
		return nil, fmt.Errorf("%s has %d coordinates for each of %d nodes", nodeName, points.cols, points.rows)
	}
	nodes, err := nodesOf(points, false)
	if err != nil {
		return nil, err
	}
	parent, _ := splitField(nodeName)
	nodes.nameFacets = func(d *draft, base int64) error {
		return cmp.Or(w.nameSegments(d, parent+"e", base), w.nameFlagged(d, parent+"bdFlag"))
	}
	return nodes.connectEitherWay(elements, byColumns)
}

// nameSegments takes PDE Toolbox's e, which has a column for each edge of the geometry's segments.
func (w workspace) nameSegments(d *draft, name string, base int64) error {
	const rows, segmentRow = 7, 4
	if v, ok := w[name]; !ok || d.dim != 2 || v.Shape[0] != rows || v.Shape[1] == 0 {
		return nil
	}
	e, err := w.matrix(name)
	if err != nil {
		return err
	}
	for j := range e.cols {
		ends := facetTags{int64(e.at(0, j)) - base, int64(e.at(1, j)) - base}
		d.nameFacet(input.FormatNumber(e.at(segmentRow, j)), ends)
	}
	return nil
}

// nameFlagged takes iFEM's bdFlag, which has a value for the facet opposite each corner of each cell.
func (w workspace) nameFlagged(d *draft, name string) error {
	if !slices.Equal(w[name].Shape, []int{len(d.places), d.dim + 1}) {
		return nil
	}
	flags, err := w.matrix(name)
	if err != nil {
		return err
	}
	for c := range flags.rows {
		for opposite := range flags.cols {
			if flag := flags.at(c, opposite); flag != 0 {
				var corners facetTags
				for i := range d.dim {
					corners[i] = d.nodes.tags[d.cell(c)[(opposite+1+i)%(d.dim+1)]]
				}
				d.nameFacet(input.FormatNumber(flag), corners)
			}
		}
	}
	return nil
}
