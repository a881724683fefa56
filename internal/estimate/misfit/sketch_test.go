package misfit

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
)

// Waves that repeat with the sketch's length would add up in phase, but for its signs.
func TestASketchKeepsTheGramMatrixOfWaves(t *testing.T) {
	for _, c := range []struct {
		rows    int
		allowed float64
	}{{fewestSketchRows, 1e-12}, {fewestSketchRows * 11 / 2, 0.03}} {
		s, block := sketch{matrix.New(fewestSketchRows, lanes)}, make([]float64, lanes*c.rows)
		for i := range c.rows {
			for wave := range lanes {
				dense.Row(block, i)[wave] = math.Sqrt(2/float64(c.rows)) * math.Cos(4*math.Pi*float64((wave+1)*i)/fewestSketchRows)
			}
		}
		s.setColumns(0, lanes, block)
		gram := matrix.New(lanes, lanes)
		matrix.Gram(blas.Trans, 1, s.General, 0, gram)
		for i := range lanes {
			matrix.Row(gram, i)[i]--
		}
		if miss := dense.MaxAbs(gram.Data); !(miss < c.allowed) {
			t.Errorf("%d rows: the Gram matrix is %g from the identity", c.rows, miss)
		}
	}
}
