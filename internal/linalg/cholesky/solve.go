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

// run has job sweep each task, up the tree and down again, for so many vectors at once.
func (s *sweeps) run(job par.Job, f *Factor, dst, rhs []float64, vectors int) {
	if need := vectors * f.workLen; len(s.work) < need {
		s.work = dense.Alloc(need)
	}
	s.Factor, s.dst, s.rhs, s.backward = f, dst, rhs, false
	for _, s.level = range f.levels {
		par.Run(len(s.level), job)
	}
	s.backward = true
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
	s.run(s, f, dst, rhs, 1)
}

// Do sweeps one task of the current level.
func (s *solver) Do(worker, item int) {
	if need := s.maxFront + panelWidth; len(s.fronts[worker]) < need {
		s.fronts[worker] = dense.Alloc(need)
	}
	t, front := s.level[item], s.fronts[worker]
	first, end := s.columnsOf(t)
	own, order, slots := s.work[first:end], s.order[first:end], s.work[t.slots:][:len(t.outer)]
	if s.backward {
		dense.Gather(slots, s.work, t.outer)
		for i := t.root; i >= t.first; i-- {
			s.substituteBack(&s.nodes[i], front)
		}
		for i, v := range order {
			s.dst[v] = own[i]
		}
		return
	}
	dense.Gather(own, s.rhs, order)
	clear(slots)
	for _, child := range t.children {
		dense.ScatterAdd(s.work, child.into, s.work[child.slots:])
	}
	for i := t.first; i <= t.root; i++ {
		s.substitute(&s.nodes[i], front)
	}
}

// Both sweeps round a column's length up to the kernels' four lanes. What lies
// past its end lands in unused entries of front, or is multiplied by zeros there.
func lanes(n int) int { return (n + 3) &^ 3 }

func (s *solver) substitute(node *supernode, front []float64) {
	width, side := int(node.width), int(node.width+node.height)
	own, values := s.work[node.first:][:width], s.values[node.values:]
	if width <= panelWidth {
		below := front[:lanes(side-width)]
		clear(below)
		dense.SubMulVec(below, values[width:], side, width, own)
		dense.ScatterAdd(s.work, s.rowsOf(node), below)
		return
	}
	copy(front, own)
	clear(front[width : side+3])
	for j := 0; j < width; j += panelWidth {
		n, height := min(panelWidth, width-j), side-j
		dense.SubMulVec(front[j+n:][:lanes(height-n)], values[n:], height, n, front[j:])
		values = values[n*height:]
	}
	copy(own, front)
	dense.ScatterAdd(s.work, s.rowsOf(node), front[width:])
}

func (s *solver) substituteBack(node *supernode, front []float64) {
	width, side := int(node.width), int(node.width+node.height)
	own := s.work[node.first:][:width]
	copy(front, own)
	dense.Gather(front[width:side], s.work, s.rowsOf(node))
	*(*[3]float64)(front[side:]) = [3]float64{}
	at := node.values + node.size()
	for j := roundUp(width, panelWidth) - panelWidth; j >= 0; j -= panelWidth {
		n, height := min(panelWidth, width-j), side-j
		at -= n * height
		solved := own[j:][:n]
		dense.MulTransVec(solved, s.values[at:], height, front[j:][:lanes(height)], -max(768, n*height))
		for i, x := range solved {
			solved[i], front[j+i] = -x, -x
		}
	}
}
