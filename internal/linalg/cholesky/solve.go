package cholesky

import (
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// Scratch is the memory of one solve at a time, with any factor. The zero value
// is ready to use.
type Scratch struct {
	vector solver
	block  blockSolver
}

// sweeps is the state of a forward and a backward substitution.
type sweeps struct {
	*Factor
	work     []float64 // the ordered unknowns, then the tasks' slots
	level    []*task
	backward bool
	dst, rhs []float64
}

// run has job sweep each task, for so many vectors at once: up the tree with the panels
// of the matrix, and down again with those of its transpose.
func (s *sweeps) run(job par.Job, f, transposed *Factor, dst, rhs []float64, vectors int) {
	if need := vectors * f.workLen; len(s.work) < need {
		s.work = dense.Alloc(need)
	}
	s.Factor, s.dst, s.rhs, s.backward = f, dst, rhs, false
	for _, s.level = range f.levels {
		par.Run(len(s.level), job)
	}
	s.Factor, s.backward = transposed, true
	for i := len(f.levels) - 1; i >= 0; i-- {
		s.level = f.levels[i]
		par.Run(len(s.level), job)
	}
	s.Factor, s.dst, s.rhs = nil, nil, nil
}

// solver sweeps one vector.
type solver struct {
	sweeps
	fronts [par.MaxWorkers][]float64
}

// Solve is SolveWith the factor's own scratch, so for one goroutine at a time.
func (f *Factor) Solve(dst, rhs []float64) { f.SolveWith(dst, rhs, &f.scratch) }

// SolveWith sets dst to the solution for rhs. They may be the same slice. Only
// the first use of a scratch allocates.
func (f *Factor) SolveWith(dst, rhs []float64, scratch *Scratch) {
	s := &scratch.vector
	s.run(s, f, f, dst, rhs, 1)
}

// Do sweeps one task of the current level.
func (s *solver) Do(worker, item int) {
	if need := s.maxFront + panelWidth; len(s.fronts[worker]) < need {
		s.fronts[worker] = dense.Alloc(need)
	}
	t, front := s.level[item], s.fronts[worker]
	first, end := s.columnsOf(t)
	work, moves, slots := s.work, s.moves[first:end], s.work[t.slots:][:len(t.outer)]
	if s.backward {
		dense.Gather(slots, s.work, t.outer)
		for i := t.root; i >= t.first; i-- {
			s.substituteBack(&s.nodes[i], front)
		}
		dst := s.dst
		for _, m := range moves {
			dst[m.unknown] = work[m.column]
		}
		return
	}
	rhs := s.rhs
	for _, m := range moves {
		work[m.column] = rhs[m.unknown]
	}
	clear(slots)
	for _, child := range t.children {
		dense.ScatterAdd(s.work, child.into, s.work[child.slots:])
	}
	for i := t.first; i <= t.root; i++ {
		s.substitute(&s.nodes[i], front)
	}
}

// overrun is how far past a column the sweeps may read. They round its length up
// to the kernels' lanes. What lies past its end lands in unused entries of front,
// or is multiplied by zeros there.
const overrun = dense.SingleRows - 1

func (f *Factor) lanes(n int) int {
	if f.Rough() {
		return (n + overrun) &^ overrun
	}
	return (n + 3) &^ 3
}

// subMul subtracts from y the product of x and the columns that start at a place in the panels.
func (f *Factor) subMul(y []float64, at, height int, x []float64) {
	if f.Rough() {
		dense.SubMulVecSingle(y, f.single[at:], height, len(x), x)
	} else {
		dense.SubMulVec(y, f.values[at:], height, len(x), x)
	}
}

// mulTrans sets dst to the product of a panel's transpose and x, and prefetches the panels before it.
func (f *Factor) mulTrans(dst []float64, at, height int, x []float64) {
	const leastLead = 6144 // bytes, to cover the memory's latency
	if size := len(dst) * height; f.Rough() {
		dense.MulTransVecSingle(dst, f.single[at:], height, x, -max(leastLead/4, size))
	} else {
		dense.MulTransVec(dst, f.values[at:], height, x, -max(leastLead/8, size))
	}
}

// substitute subtracts B·D⁻¹·y from the rows below each panel, for the panel's own part y.
func (s *solver) substitute(node *supernode, front []float64) {
	width, side := int(node.width), int(node.width+node.height)
	own, at := s.work[node.first:][:width], node.values
	if width <= panelWidth {
		below := front[:s.lanes(side-width)]
		clear(below)
		s.subMul(below, at+width, side, own)
		dense.ScatterAdd(s.work, s.rowsOf(node), below)
		return
	}
	copy(front, own)
	clear(front[width : side+overrun])
	for j := 0; j < width; j += panelWidth {
		n, height := min(panelWidth, width-j), side-j
		s.subMul(front[j+n:][:s.lanes(height-n)], at+n, height, front[j:][:n])
		at += n * height
	}
	copy(own, front)
	dense.ScatterAdd(s.work, s.rowsOf(node), front[width:])
}

// substituteBack replaces each panel's y by D⁻¹y − (B·D⁻¹)ᵀx, for the solution x below it.
func (s *solver) substituteBack(node *supernode, front []float64) {
	width, side := int(node.width), int(node.width+node.height)
	own := s.work[node.first:][:width]
	copy(front, own)
	dense.Gather(front[width:side], s.work, s.rowsOf(node))
	*(*[overrun]float64)(front[side:]) = [overrun]float64{}
	at := node.values + node.size()
	for j := roundUp(width, panelWidth) - panelWidth; j >= 0; j -= panelWidth {
		n, height := min(panelWidth, width-j), side-j
		at -= n * height
		solved := own[j:][:n]
		s.mulTrans(solved, at, height, front[j:][:s.lanes(height)])
		for i, x := range solved {
			solved[i], front[j+i] = -x, -x
		}
	}
}
