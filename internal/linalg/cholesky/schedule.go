package cholesky

import (
	"cmp"
	"slices"
)

// task is a whole subtree or one supernode above the subtrees. Tasks that do
// not descend from one another run at the same time.
type task struct {
	first, root int32   // its supernodes
	children    []*task // none for a subtree
	size        int     // entries in its panels
	update      int     // where its root's update matrix goes

	// In a solve a task sums its contributions to later columns in slots of its
	// own, so that no two tasks write one place and the sums have a fixed order.
	slots int32
	outer []int32 // the columns that the slots stand for
	into  []int32 // the entries of the parent task that they are added to
}

// schedule depends on the pattern alone, and not on the number of cores.
type schedule struct {
	levels     [][]*task // the subtrees first, the root last
	moves      []move    // each task's columns, in the order of the caller's vectors
	workLen    int       // of a solve's work vector
	updatesLen int       // of the tasks' update matrices
	stackLen   int       // of the update matrices pending within a subtree
}

// move pairs an unknown with its column. Taken by ascending unknown, moves stream
// through a caller's vector, and jump about only in a task's own, cached, columns.
type move struct{ unknown, column int32 }

// minTaskSize is the least work, in entries, worth handing to another core.
const minTaskSize = 20_000

// columnsOf returns the range of the ordered unknowns that a task eliminates.
func (a *Analysis) columnsOf(t *task) (first, end int) {
	root := &a.nodes[t.root]
	return int(a.nodes[t.first].first), int(root.first + root.width)
}

func triangle(n int32) int { return int(n) * int(n+1) / 2 }

// plan makes the schedule. position is the column of each unknown.
func (a *Analysis) plan(position []int32) {
	a.workLen = len(a.order)
	a.addTask(0, int32(len(a.nodes)-1), max(a.size/24, minTaskSize))
	for _, level := range a.levels {
		slices.SortStableFunc(level, func(s, t *task) int { return cmp.Compare(t.size, s.size) })
	}
	a.placeUpdates()
	a.sortMoves(position)
}

func (a *Analysis) sortMoves(position []int32) {
	var next []int // for each task, where its next move goes
	taskOf := make([]int32, len(position))
	for _, t := range slices.Concat(a.levels...) {
		first, end := a.columnsOf(t)
		for column := first; column < end; column++ {
			taskOf[column] = int32(len(next))
		}
		next = append(next, first)
	}
	a.moves = make([]move, len(position))
	for unknown, column := range position {
		at := &next[taskOf[column]]
		a.moves[*at] = move{int32(unknown), column}
		*at++
	}
}

// addTask plans the supernodes from first to root, and returns the last task and its level.
func (a *Analysis) addTask(first, root int32, limit int) (*task, int) {
	s := &a.nodes[root]
	t, level := &task{first: first, root: root, size: s.values + s.size() - a.nodes[first].values}, 0
	if t.size > limit && s.left >= 0 {
		l, below := a.addTask(first, s.left, limit)
		r, other := a.addTask(s.left+1, s.right, limit)
		t.first, t.size, t.children, level = root, s.size(), []*task{l, r}, 1+max(below, other)
	} else {
		a.stackLen = max(a.stackLen, a.stackPeak(s))
	}
	t.slots, t.outer = int32(a.workLen), slices.Clone(a.rowsOf(s))
	a.workLen += len(t.outer)
	redirect := func(rows []int32) {
		for i := len(rows) - 1; i >= 0 && rows[i] >= s.first+s.width; i-- {
			slot, _ := slices.BinarySearch(t.outer, rows[i])
			rows[i] = t.slots + int32(slot)
		}
	}
	for i := t.first; i <= root; i++ {
		redirect(a.rowsOf(&a.nodes[i]))
	}
	for _, child := range t.children {
		child.into = slices.Clone(child.outer)
		redirect(child.into)
	}
	if level == len(a.levels) {
		a.levels = append(a.levels, nil)
	}
	a.levels[level] = append(a.levels[level], t)
	return t, level
}

func (a *Analysis) stackPeak(s *supernode) int {
	if s.left < 0 {
		return triangle(s.height)
	}
	l, r := &a.nodes[s.left], &a.nodes[s.right]
	return max(a.stackPeak(l), triangle(l.height)+a.stackPeak(r), triangle(s.height))
}

// placeUpdates gives each task's update matrix the first gap that is free
// from the task's level to its parent's.
func (a *Analysis) placeUpdates() {
	var live []*task
	for _, level := range a.levels {
		for _, t := range level {
			size, at := triangle(a.nodes[t.root].height), 0
			for ; at < len(live) && t.update+size > live[at].update; at++ {
				t.update = live[at].update + triangle(a.nodes[live[at].root].height)
			}
			live = slices.Insert(live, at, t)
			a.updatesLen = max(a.updatesLen, t.update+size)
		}
		for _, t := range level {
			live = slices.DeleteFunc(live, func(done *task) bool { return slices.Contains(t.children, done) })
		}
	}
}
