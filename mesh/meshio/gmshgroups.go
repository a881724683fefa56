package meshio

import (
	"cmp"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

// A tagged is a Gmsh entity or physical group. Each dimension has its own tags.
type tagged struct {
	dim int
	tag int64
}

// anyDim stands for the dimension in the $PhysicalNames of format 2.0, which have none.
const anyDim = -1

// gmshGroups gathers the physical groups and the partitions of a Gmsh file.
type gmshGroups struct {
	names      map[tagged]string
	ofEntity   map[tagged][]int64
	cells      map[int64][]int32        // of the highest dimension so far, by physical tag
	facets     [3]map[int64][]facetTags // by dimension and physical tag
	partitions [4]partitionCensus       // by dimension
}

// A partitionCensus tells whether everything seen belongs to one partition.
type partitionCensus struct {
	seen, mixed bool
	partition   int64 // 0 for none
}

func (p *partitionCensus) note(partition int64) {
	p.mixed = p.mixed || p.seen && partition != p.partition
	p.seen, p.partition = true, partition
}

func (p partitionCensus) isPiece() bool { return !p.mixed && p.partition > 0 }

var errPiece = errors.New("the file holds one partition of a mesh split by -part_split, whose cuts would pass for walls: " +
	"save the whole mesh without -part_split and Mesh.PartitionSplitMeshFiles, or without partitions")

// addElement files an element that is kept as the given cell, or not if that is negative.
func (gs *gmshGroups) addElement(dim int, corners facetTags, cell int, physicals []int64) {
	for _, tag := range physicals {
		tag = max(tag, -tag) // the sign is an orientation
		if tag == 0 {
			continue
		}
		if cell >= 0 {
			gs.cells[tag] = append(gs.cells[tag], int32(cell))
		}
		// Cells become facets if a higher dimension follows.
		if dim < len(gs.facets) {
			gs.facets[dim][tag] = append(gs.facets[dim][tag], corners)
		}
	}
}

func newGmshGroups() gmshGroups {
	return gmshGroups{
		names:    map[tagged]string{},
		ofEntity: map[tagged][]int64{},
		cells:    map[int64][]int32{},
		facets:   [3]map[int64][]facetTags{{}, {}, {}},
	}
}

// partitionGroup matches the groups into which Gmsh can split each of the
// user's when it writes partitions in format 2.
var partitionGroup = regexp.MustCompile(`^_part\{([\d,]+)\}_physical\{(\d+)\}_dim\{\d\}$`)

// name returns the name of a physical group, or "" if it is not the user's.
func (gs *gmshGroups) name(dim int, tag int64) string {
	lookUp := func(tag int64) string {
		return cmp.Or(gs.names[tagged{dim, tag}], gs.names[tagged{anyDim, tag}], strconv.FormatInt(tag, 10))
	}
	parts := partitionGroup.FindStringSubmatch(lookUp(tag))
	if parts == nil {
		return lookUp(tag)
	}
	parent, _ := input.Int(parts[2])
	if isCut := strings.Contains(parts[1], ","); isCut || parent == 0 {
		return ""
	}
	return lookUp(parent)
}

// labels returns the names for a mesh of the given dimension.
func (gs *gmshGroups) labels(dim int) labels {
	l := labels{cells: map[string][]int32{}, facets: map[string][]facetTags{}}
	for tag, cells := range gs.cells {
		name := gs.name(dim, tag)
		l.cells[name] = append(l.cells[name], cells...)
	}
	for tag, facets := range gs.facets[dim-1] {
		name := gs.name(dim-1, tag)
		l.facets[name] = append(l.facets[name], facets...)
	}
	delete(l.cells, "")
	delete(l.facets, "")
	return l
}

var physicalName = regexp.MustCompile(`^(?:([0-3])\s+)?[-+]?(\d+)\s+(?:"(.*)"|([^"].*))$`)

// physicalNames reads a section that is text in binary files too.
func (g *gmshReader) physicalNames() {
	for n := g.count2("the number of physical names"); n > 0 && g.err == nil; n-- {
		word := g.nextWord()
		g.pos -= len(word)
		start := g.pos
		g.skipLine()
		line, _ := input.Text(strings.TrimSpace(g.data[start:g.pos]))
		parts := physicalName.FindStringSubmatch(line)
		if parts == nil {
			g.pos = start
			g.expected("a dimension, a tag and a name", line)
			return
		}
		group := tagged{dim: anyDim}
		if parts[1] != "" {
			group.dim = int(parts[1][0] - '0')
		}
		group.tag, _ = input.Int(parts[2])
		g.groups.names[group] = strings.TrimSpace(parts[3] + parts[4])
	}
}

// entities reads the physical tags in $Entities or $PartitionedEntities.
func (g *gmshReader) entities(partitioned bool) {
	several := false
	if partitioned {
		g.startRow()
		several = g.integer("the number of partitions", g.tagSize) > 1
		g.startRow()
		for n := g.readCount("the number of ghost entities", g.tagSize); n > 0 && g.err == nil; n-- {
			g.startRow()
			g.integer("a ghost entity's tag", 4)
			g.integer("a ghost entity's partition", 4)
		}
	}
	g.startRow()
	var counts [4]int
	for dim := range counts {
		counts[dim] = g.readCount("the number of entities", g.tagSize)
	}
	for dim, n := range counts {
		for ; n > 0 && g.err == nil; n-- {
			for _, partition := range g.entity(dim, partitioned) {
				if several {
					g.groups.partitions[dim].note(partition)
				}
			}
		}
	}
}

// entity reads one entity, and returns its partitions.
func (g *gmshReader) entity(dim int, partitioned bool) (partitions []int64) {
	g.startRow()
	tag := g.integer("an entity's tag", 4)
	parentDim := int64(dim)
	if partitioned {
		parentDim = g.integer("the dimension of an entity's parent", 4)
		g.integer("the tag of an entity's parent", 4)
		partitions = g.tagList("an entity's partitions")
	}
	g.point(3)
	if dim > 0 {
		g.point(3) // the other corner of its bounding box
	}
	physicals := g.tagList("an entity's physical tags")
	// A cut between partitions carries the tags of the higher dimension that it cuts.
	if parentDim == int64(dim) {
		g.groups.ofEntity[tagged{dim, tag}] = physicals
	}
	if g.binary && dim > 0 {
		g.tagList("the entities that bound an entity")
	} else if !g.binary {
		g.skipLine() // some writers leave those out
	}
	return partitions
}

func (g *gmshReader) tagList(what string) []int64 {
	var tags []int64
	for n := g.readCount("the number of "+what, g.tagSize); n > 0 && g.err == nil; n-- {
		tags = append(tags, g.integer(what, 4))
	}
	return tags
}
