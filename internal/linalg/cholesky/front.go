package cholesky

import (
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

const tile = dense.Tile

// parallelFront is the number of rows from which the cores share one front.
const parallelFront = 160

// front is the lower triangle of a supernode's dense matrix, column-major. Its
// columns are padded with zeros to whole tiles, and so are the rows below them.
type front struct {
	data   []float64
	ld     int
	tiles  int // a side
	node   *supernode
	factor *Factor
	matrix []float64

	// mirror is the same front of the transposed matrix, so the front itself for a symmetric
	// one. halves are the distinct ones of the two, which are eliminated in step.
	mirror *front
	halves []*front

	workspace *Workspace
	stack     []float64 // the update matrices that are pending within a subtree
	top       int
	pivots

	// The stage that Do runs, and its arguments.
	stage  func(fr *front, lo, hi int)
	lo, hi int
	grain  int
	update []float64
	into   []int32
}

// frontLen bounds the entries of a front with so many rows, padding included.
func frontLen(side int) int { return (side + 3*tile) * (side + 2*tile) }

// each runs a stage on the range [lo, hi), on all cores if the front is large.
func (fr *front) each(stage func(fr *front, lo, hi int), lo, hi, grain int) {
	if fr.tiles*tile < parallelFront {
		stage(fr, lo, hi)
		return
	}
	fr.stage, fr.lo, fr.hi, fr.grain = stage, lo, hi, grain
	par.Run(par.Chunks(hi-lo, grain), fr)
}

// Do runs one range of the current stage.
func (fr *front) Do(_, item int) {
	lo := fr.lo + item*fr.grain
	fr.stage(fr, lo, min(lo+fr.grain, fr.hi))
}

// assemble makes fr the front of s, a supernode of task t, with its children's updates.
func (fr *front) assemble(t *task, s *supernode) {
	w, f := fr.workspace, fr.workspace.factor
	fr.reset(f, s, w.matrix)
	if s.left < 0 {
		return
	}
	for k, child := range [2]*supernode{&f.nodes[s.right], &f.nodes[s.left]} {
		var update []float64
		if t.children != nil {
			update = w.updates[t.children[1-k].update:]
		} else {
			fr.top -= triangle(child.height)
			update = fr.stack[fr.top:]
		}
		fr.extendAdd(update, f.inParent[child.rows:][:child.height])
	}
}

// reset makes fr the front of s, holding the matrix's own entries.
func (fr *front) reset(f *Factor, s *supernode, matrix []float64) {
	fr.node, fr.factor, fr.matrix = s, f, matrix
	side := s.padded() + roundUp(int(s.height), tile)
	fr.tiles, fr.ld = side/tile, side
	if side%128 == 0 {
		fr.ld += tile // or the columns would compete for a few cache sets
	}
	if need := fr.ld * side; len(fr.data) < need {
		fr.data = dense.Alloc(min(2*need, frontLen(f.maxFront)))
	}
	if side <= 64 {
		clear(fr.data[:fr.ld*side])
	} else {
		fr.each((*front).clearColumns, 0, side, 64)
	}
	starts := f.entryStart[s.first:][:s.width+1]
	for j := range int(s.width) {
		column := fr.data[j*fr.ld:]
		for _, e := range f.entries[starts[j]:starts[j+1]] {
			column[e.row] = matrix[e.source]
		}
	}
}

func (fr *front) clearColumns(lo, hi int) {
	for j := lo; j < hi; j++ {
		clear(fr.data[j*fr.ld+j/tile*tile : (j+1)*fr.ld])
	}
}

// packedColumn returns where column j of a packed lower triangle of side n starts.
func packedColumn(j, n int) int { return j*n - j*(j-1)/2 }

// extendAdd adds a child's update matrix, whose rows are the given rows of the front.
func (fr *front) extendAdd(update []float64, rows []int32) {
	fr.update, fr.into = update, rows
	fr.each((*front).extendAddColumns, 0, len(rows), 32)
}

func (fr *front) extendAddColumns(lo, hi int) {
	update := fr.update[packedColumn(lo, len(fr.into)):]
	for j := lo; j < hi; j++ {
		rows := fr.into[j:]
		dense.ScatterAdd(fr.data[int(rows[0])*fr.ld:][:fr.ld], rows, update)
		update = update[len(rows):]
	}
}

// saveUpdate packs what elimination left below the supernode's columns.
func (fr *front) saveUpdate(dst []float64) {
	fr.update = dst
	fr.each((*front).saveColumns, 0, int(fr.node.height), 64)
}

func (fr *front) saveColumns(lo, hi int) {
	height, first := int(fr.node.height), fr.node.padded()
	dst := fr.update[packedColumn(lo, height):]
	for j := lo; j < hi; j++ {
		dst = dst[copy(dst, fr.data[(first+j)*(fr.ld+1):][:height-j]):]
	}
}
