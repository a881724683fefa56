package meshio

import (
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

// ReadGmsh reads a Gmsh .msh file of version 2 or 4.1, in ASCII or in binary of
// either byte order. Data sections are ignored.
//
// The physical groups of the cells become regions, and those of one dimension
// less become boundaries, as far as they lie in the boundary. A group without a
// name is called by its number. A partitioned mesh is read as one, but a single
// piece written with -part_split is refused.
func ReadGmsh(r io.Reader) (*File, error) { return prefixed(readGmsh(r)) }

var errNotGmsh = errors.New("not a Gmsh mesh of version 2 or 4.1")

const simplexAdvice = "only segments, triangles and tetrahedra are supported " +
	"(in Gmsh: remove Recombine, Mesh.RecombineAll and Mesh.SubdivisionAlgorithm, and mesh again)"

var (
	binaryFormat = regexp.MustCompile(`^\s*\$MeshFormat\s+\S+[ \t]+1\s`)
	// ansysStart matches the numbered, bracketed section that opens a Fluent mesh.
	ansysStart = regexp.MustCompile(`^\s*\(\s*\d+[\s("]`)
)

var errANSYS = errors.New("this is an ANSYS Fluent mesh, which meshio writes by default for the name .msh, and not a Gmsh one: " +
	`write it with file_format="gmsh22", or run meshio convert -i ansys -o gmsh22 FILE NEW.msh`)

func isBinaryGmsh(raw string) bool {
	for strings.HasPrefix(strings.TrimSpace(raw), "$Comments") {
		_, raw, _ = strings.Cut(raw, "$EndComments")
	}
	return binaryFormat.MatchString(raw)
}

type gmshReader struct {
	cursor
	draft   draft
	groups  gmshGroups
	version int // 2 or 4; 0 before $MeshFormat
	tagSize int // bytes of a binary tag or count
	// unsupported is set while a cell of the highest dimension so far is no simplex.
	unsupported error
}

func readGmsh(r io.Reader) (*File, error) {
	raw, err := input.ReadAll(r)
	if err != nil {
		return nil, err
	}
	return decodeGmsh(raw)
}

func decodeGmsh(raw string) (*File, error) {
	if ansysStart.MatchString(raw) {
		return nil, errANSYS
	}
	g := &gmshReader{cursor: cursor{data: raw, binary: isBinaryGmsh(raw)}, groups: newGmshGroups()}
	if !g.binary {
		g.data, g.err = input.Text(raw)
	}
	g.draft.where = g.where
	for name := g.nextWord(); name != ""; name = g.nextWord() {
		g.section(name)
	}
	switch {
	case g.err != nil:
		return nil, g.err
	case g.version == 0:
		return nil, fmt.Errorf("%w: there is no $MeshFormat section", errNotGmsh)
	case g.unsupported != nil:
		return nil, g.unsupported
	case g.draft.dim == 0:
		return nil, fmt.Errorf("%s: the file ends without segments, triangles or tetrahedra: it is truncated, or was saved before meshing", g.where(g.pos))
	case g.groups.partitions[g.draft.dim].isPiece():
		return nil, errPiece
	}
	g.draft.labels = g.groups.labels(g.draft.dim)
	return g.draft.finish()
}

func (g *gmshReader) section(heading string) {
	name, ok := strings.CutPrefix(heading, "$")
	if g.version == 0 && name != "MeshFormat" && name != "Comments" {
		g.err = fmt.Errorf("%s: %w: expected $MeshFormat, found %s", g.where(g.pos), errNotGmsh, input.Quote(heading))
	} else if !ok {
		g.expected("a section such as $Nodes", heading)
	}
	g.skipLine()
	end := "$End" + name
	switch {
	case g.err != nil:
	case name == "MeshFormat":
		g.format()
	case name == "PhysicalNames":
		g.physicalNames()
	case (name == "Entities" || name == "PartitionedEntities") && g.version == 4:
		g.entities(name != "Entities")
	case name == "Nodes" && g.version == 4:
		g.nodes4()
	case name == "Elements" && g.version == 4:
		g.elements4()
	case name == "Nodes", name == "ParametricNodes":
		g.nodes2(name == "ParametricNodes")
	case name == "Elements":
		g.elements2()
	default:
		i := strings.Index(g.data[g.pos:], end)
		if i < 0 {
			g.fail(fmt.Sprintf("section %s has no end: the file is truncated", input.Quote(heading)))
			return
		}
		g.pos += i
	}
	if word := g.nextWord(); word != end {
		g.expected(input.Quote(end), word)
	}
}

func (g *gmshReader) format() {
	if g.version != 0 {
		g.fail("a second $MeshFormat: merge the meshes in Gmsh and save them as one")
	}
	switch version := g.nextWord(); version {
	case "2", "2.0", "2.1", "2.2":
		g.version = 2
	case "4.1":
		g.version = 4
	case "":
		g.expected("the version", "")
	default:
		g.fail(fmt.Sprintf("Gmsh format %s is not supported: convert it with gmsh FILE -save -format msh41 -o NEW.msh", input.Quote(version)))
	}
	if fileType := g.word(); fileType != "0" && !g.binary {
		g.expected("file type 0 (if the file is binary, an editor has changed it: save it again from Gmsh)", fileType)
	}
	size := g.word()
	g.skipLine()
	if !g.binary {
		return
	}
	if size != "8" && (size != "4" || g.version != 4) {
		g.expected("data size 8", size)
	}
	if g.tagSize = 4; g.version == 4 && size == "8" {
		g.tagSize = 8
	}
	one := g.bits("the byte-order mark", 4)
	if g.bigEndian = one == 1<<24; one != 1 && !g.bigEndian {
		g.fail("the byte-order mark is not 1: the file is damaged")
	}
}

// count2 reads the count that opens a section of version 2, which is always text.
func (g *gmshReader) count2(what string) int {
	n := g.count(what, g.parseInteger(what, g.nextWord()))
	g.skipLine()
	return n
}

func (g *gmshReader) nodes2(parametric bool) {
	for n := g.count2("the number of nodes"); n > 0 && g.err == nil; n-- {
		g.startRow()
		tag, x := g.integer("a node's tag", 4), g.point(3)
		g.check(g.draft.nodes.add(tag, x))
		if parametric {
			dim := g.integer("an entity's dimension", 4)
			g.integer("an entity's tag", 4)
			if dim == 1 || dim == 2 {
				g.point(int(dim))
			}
		}
		g.endRow()
	}
}

func (g *gmshReader) elements2() {
	for left := g.count2("the number of elements"); left > 0 && g.err == nil; {
		// Binary elements come in runs that share their type and number of tags.
		g.startRow()
		if !g.binary {
			g.integer("an element's tag", 4)
		}
		kind, run := g.elementType(), 1
		if g.binary {
			if run = g.readCount("the length of a run of elements", 4); run > left {
				g.fail(fmt.Sprintf("a run of %d elements, but the section has only %d more", run, left))
			}
		}
		tags := g.readCount("the number of an element's tags", 4)
		for ; run > 0 && g.err == nil; run, left = run-1, left-1 {
			g.element2(kind, tags)
		}
	}
}

// element2 reads an element of version 2 from its tags on.
func (g *gmshReader) element2(kind elementType, count int) {
	// The tags are the physical group, the entity, the number of partitions, and those.
	const physical, firstPartition = 0, 3
	var tags [firstPartition + 1]int64
	if g.binary {
		g.integer("an element's number", 4)
	}
	for i := 0; i < count && g.err == nil; i++ {
		if tag := g.integer("an element's tag", 4); i < len(tags) {
			tags[i] = tag
		}
	}
	g.groups.partitions[kind.dim].note(tags[firstPartition])
	g.element(kind, tags[physical:physical+1])
}

// blocks4 reads a section of version 4. block reads what follows a block's
// entity, and returns the number of its items.
func (g *gmshReader) blocks4(items string, block func(entity tagged) int) {
	g.startRow()
	blocks, total := g.readCount("the number of blocks", g.tagSize), g.readCount("the number of "+items, g.tagSize)
	g.integer("the lowest tag", g.tagSize)
	g.integer("the highest tag", g.tagSize)
	found := 0
	for ; blocks > 0 && g.err == nil; blocks-- {
		g.startRow()
		dim := g.integer("an entity's dimension", 4)
		if dim < 0 || dim > 3 {
			g.expected("an entity's dimension from 0 to 3", fmt.Sprint(dim))
		}
		found += block(tagged{int(dim), g.integer("an entity's tag", 4)})
	}
	if found != total {
		g.fail(fmt.Sprintf("the section promises %d %s, but its blocks hold %d", total, items, found))
	}
}

func (g *gmshReader) nodes4() {
	var tags []int64
	g.blocks4("nodes", func(entity tagged) int {
		parametric := g.integer("the parametric flag", 4) != 0
		tags = tags[:0]
		for n := g.readCount("the number of nodes", g.tagSize); n > 0 && g.err == nil; n-- {
			g.startRow()
			tags = append(tags, g.integer("a node's tag", g.tagSize))
		}
		for i := 0; i < len(tags) && g.err == nil; i++ {
			g.startRow()
			g.check(g.draft.nodes.add(tags[i], g.point(3)))
			if parametric {
				g.point(entity.dim)
			}
			g.endRow()
		}
		return len(tags)
	})
}

func (g *gmshReader) elements4() {
	g.blocks4("elements", func(entity tagged) int {
		physicals := g.groups.ofEntity[entity]
		kind, n := g.elementType(), g.readCount("the number of elements", g.tagSize)
		for i := 0; i < n && g.err == nil; i++ {
			g.startRow()
			g.integer("an element's tag", g.tagSize)
			g.element(kind, physicals)
		}
		return n
	})
}

func (g *gmshReader) elementType() elementType {
	code := g.integer("an element's type", 4)
	kind, ok := elementTypes[code]
	if !ok {
		g.fail(fmt.Sprintf("element type %d: %s", code, simplexAdvice))
	}
	return kind
}

// element reads an element's nodes and keeps it unless higher dimensions have come.
func (g *gmshReader) element(kind elementType, physicals []int64) {
	place := g.pos
	var corners [4]int64
	for i := range kind.nodes {
		if tag := g.integer("an element's node", g.tagSize); i < len(corners) {
			corners[i] = tag
		}
	}
	g.endRow()
	d := &g.draft
	if kind.dim > d.dim {
		d.dim, d.corners, d.places, g.unsupported = kind.dim, d.corners[:0], d.places[:0], nil
		clear(g.groups.cells)
	}
	cell := -1
	switch {
	case g.err != nil || kind.dim < d.dim || g.unsupported != nil:
	case kind.simplex:
		cell = len(d.places)
		g.err = d.addCell(corners[:], place)
	default:
		g.unsupported = fmt.Errorf("%s: the mesh has %s: %s", g.where(place), kind.plural, simplexAdvice)
	}
	if kind.simplex {
		g.groups.addElement(kind.dim, facetTags(corners[:3]), cell, physicals)
	}
}
