package cholesky

import "github.com/subdiffusion/subdiffusion/internal/linalg/dense"

// blockSolver sweeps a block of vectors, in the steps that solver takes for one.
type blockSolver struct{ sweeps }

// SolveBlock is SolveWith for blocks of [dense.Lanes] interleaved vectors, which
// share each pass over the factor. No vector's result depends on the others.
func (f *Factor) SolveBlock(dst, rhs []float64, scratch *Scratch) {
	s := &scratch.block
	s.run(s, f, f, dst, rhs, dense.Lanes)
}

// from returns the work block from a row on.
func (s *blockSolver) from(row int) []float64 { return s.work[dense.Lanes*row:] }

// span returns count consecutive rows of the work block.
func (s *blockSolver) span(first, count int) dense.Rows {
	return dense.Rows{Block: s.from(first), Index: s.counting[:count]}
}

// Do sweeps one task of the current level.
func (s *blockSolver) Do(_, item int) {
	t := s.level[item]
	first, end := s.columnsOf(t)
	moves := s.moves[first:end]
	slots := s.from(int(t.slots))[:dense.Lanes*len(t.outer)]
	if s.backward {
		dense.GatherBlock(slots, s.work, t.outer)
		for i := t.root; i >= t.first; i-- {
			s.substituteBack(&s.nodes[i])
		}
		for _, m := range moves {
			row := *dense.Row(s.work, int(m.column))
			*dense.Row(s.dst, int(m.unknown)) = row
		}
		return
	}
	for _, m := range moves {
		row := *dense.Row(s.rhs, int(m.unknown))
		*dense.Row(s.work, int(m.column)) = row
	}
	clear(slots)
	for _, child := range t.children {
		dense.ScatterAddBlock(s.work, child.into, s.from(int(child.slots)))
	}
	for i := t.first; i <= t.root; i++ {
		s.substitute(&s.nodes[i])
	}
}

// lead is how many entries ahead of a sweep the panels are prefetched. The kernel
// reads them across their columns, which the processor does not foresee.
const lead = 512

func (s *blockSolver) prefetch(lo, hi int) {
	dense.Prefetch(s.values[min(max(lo, 0), s.size):min(max(hi, 0), s.size)])
}

func (s *blockSolver) substitute(node *supernode) {
	first, width := int(node.first), int(node.width)
	below, at := dense.Rows{Block: s.work, Index: s.rowsOf(node)}, node.values
	for j := 0; j < width; j += panelWidth {
		n, rest := min(panelWidth, width-j), width-j
		height, known := rest+int(node.height), s.span(first+j, n)
		s.prefetch(at+lead, at+n*height+lead)
		if rest > n {
			dense.SubMulBlock(s.span(first+j+n, rest-n), s.values[at+n:], 1, height, known)
		}
		dense.SubMulBlock(below, s.values[at+rest:], 1, height, known)
		at += n * height
	}
}

func (s *blockSolver) substituteBack(node *supernode) {
	first, width := int(node.first), int(node.width)
	below, at := dense.Rows{Block: s.work, Index: s.rowsOf(node)}, node.values+node.size()
	var sums [panelWidth * dense.Lanes]float64
	for j := roundUp(width, panelWidth) - panelWidth; j >= 0; j -= panelWidth {
		n, rest := min(panelWidth, width-j), width-j
		height := rest + int(node.height)
		at -= n * height
		s.prefetch(at-lead, at+n*height-lead)
		solved := dense.Rows{Block: sums[:dense.Lanes*n], Index: s.counting[:n]}
		dense.SubMulBlock(solved, s.values[at:], height, 1, s.span(first+j, rest))
		dense.SubMulBlock(solved, s.values[at+rest:], height, 1, below)
		copy(s.from(first+j), solved.Block)
		clear(solved.Block)
	}
}
