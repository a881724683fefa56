package multigrid

import "github.com/subdiffusion/subdiffusion/internal/linalg/csr"

// strength is the share of a row's most negative entry from which an entry ties
// two unknowns together. Smooth errors vary little along such ties.
const strength = 0.35

// none is the aggregate of an unknown with no ties, which the smoother settles alone.
const none = -1

// ties holds the strong couplings of a matrix.
type ties struct {
	csr.Matrix
	bound []float64 // an entry of row i is a tie if it is below bound[i]
}

func newTies(a csr.Matrix) ties {
	t := ties{a, make([]float64, a.Len())}
	for i := range t.bound {
		least := 0.0
		for _, value := range a.Values[a.Start[i]:a.Start[i+1]] {
			least = min(least, value)
		}
		t.bound[i] = strength * least
	}
	return t
}

// holds reports whether the entry at a position of row i is a tie.
func (t ties) holds(i, at int32) bool { return t.Values[at] < t.bound[i] && t.Columns[at] != i }

// mutual reports whether it is a tie of its column too. Across a jump of the
// coefficients, only the weaker side is tied to the other.
func (t ties) mutual(i, at int32) bool {
	return t.holds(i, at) && t.Values[at] < t.bound[t.Columns[at]]
}

// aggregate groups the unknowns, taken in the given order, and returns the group of each.
func (t ties) aggregate(order []int32) (of []int32, count int) {
	of = make([]int32, t.Len())
	for i := range of {
		of[i] = none
	}
	// An unknown whose neighbours are all free founds an aggregate with them.
	for _, i := range order {
		if of[i] != none || !t.canFound(i, of) {
			continue
		}
		of[i] = int32(count)
		for at := t.Start[i]; at < t.Start[i+1]; at++ {
			if t.mutual(i, at) {
				of[t.Columns[at]] = int32(count)
			}
		}
		count++
	}
	// The others join the aggregate that pulls hardest, in rounds, so that no chains form.
	type move struct{ unknown, aggregate int32 }
	var moves []move
	for range joinRounds {
		moves = moves[:0]
		for i := range int32(len(of)) {
			if of[i] == none {
				moves = append(moves, move{i, t.strongest(i, of)})
			}
		}
		for _, m := range moves {
			of[m.unknown] = m.aggregate
		}
	}
	return of, count
}

// joinRounds is enough for an unknown tied, one way only, to one that joins late.
const joinRounds = 4

func (t ties) canFound(i int32, of []int32) (can bool) {
	for at := t.Start[i]; at < t.Start[i+1]; at++ {
		if t.mutual(i, at) {
			if of[t.Columns[at]] != none {
				return false
			}
			can = true
		}
	}
	return can
}

// strongest returns the aggregate of the strongest tie of i that has one.
func (t ties) strongest(i int32, of []int32) int32 {
	best, least := int32(none), 0.0
	for at := t.Start[i]; at < t.Start[i+1]; at++ {
		if group := of[t.Columns[at]]; group != none && t.holds(i, at) && t.Values[at] < least {
			best, least = group, t.Values[at]
		}
	}
	return best
}
