package misfit

import (
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/blas/blas64"
)

const (
	// A Jacobian of up to so many entries is kept as it is.
	mostExactEntries = 1 << 23
	// With m rows, a sketch changes a variance by about √(2/m): here under 1%.
	fewestSketchRows = 1 << 15
)

// sketch has nearly the Gram matrix of a tall Jacobian, in fewer rows. Each of the Jacobian's rows is added
// with a random sign to a random one of those (Clarkson and Woodruff, J. ACM 63, 2017).
type sketch struct{ blas64.General }

func newSketch(rows, columns int) (sketch, error) {
	rows = min(rows, max(mostExactEntries/max(columns, 1), fewestSketchRows))
	if err := memory.Check(8*float64(rows*columns), "the Jacobian"); err != nil {
		return sketch{}, err
	}
	return sketch{matrix.New(rows, columns)}, nil
}

// setColumns takes so many of the Jacobian's, from the first on, as a block that it overwrites.
func (s sketch) setColumns(first, count int, block []float64) {
	rng := rand.New(rand.NewPCG(4, 4))
	// Each later run of rows is added to the first, turned round by a random number of places.
	for rest := block[lanes*s.Rows:]; len(rest) > 0; rest = rest[min(lanes*s.Rows, len(rest)):] {
		target := rng.IntN(s.Rows)
		for i := range min(s.Rows, len(rest)/lanes) {
			sign, sum := float64(2*rng.IntN(2)-1), dense.Row(block, target)
			for lane, value := range dense.Row(rest, i) {
				sum[lane] += sign * value
			}
			if target++; target == s.Rows {
				target = 0
			}
		}
	}
	for i := range s.Rows {
		copy(matrix.Row(s.General, i)[first:first+count], dense.Row(block, i)[:])
	}
}
