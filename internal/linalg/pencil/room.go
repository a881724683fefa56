package pencil

import (
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
)

const (
	// assemblyBytes is the memory of an operator for each entry of its pattern: five
	// sets of values, two patterns, the map between them, and the cells' index.
	assemblyBytes = 66

	// shiftBytes is the least that a prepared shift takes for each entry, by either method.
	shiftBytes = 12

	// spareVectors is how many vectors a caller may allocate between two solves:
	// a group of a Krylov basis, and the functions of an update.
	spareVectors = 24
)

// CheckRoom refuses, before anything is assembled, a mesh on which an operator
// with so many shifts and vectors cannot fit in memory. It counts the least that
// they need; each later step checks its own needs.
func CheckRoom(dim, vertices, shifts, vectors int) error {
	perRow := 2<<dim - 1 // 3, 7 or 15 entries
	perVertex := perRow*(assemblyBytes+shifts*shiftBytes) + 8*vectors
	return memory.Check(float64(vertices)*float64(perVertex), fmt.Sprintf("the matrices and vectors of %d vertices", vertices))
}

// makeRoom clears away the vectors that callers drop between solves, and refuses
// if they would soon have no room for more.
func (p *Pencil) makeRoom() error {
	const large = 25_000 // unknowns from which that takes no time next to a solve
	if p.Len() < large {
		return nil
	}
	return memory.Check(8*spareVectors*float64(p.Len()), "the vectors of the next solves")
}
