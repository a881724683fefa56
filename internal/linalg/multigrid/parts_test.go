package multigrid

import (
	"errors"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
)

// triangle returns a full 3×3 matrix.
func triangle(values ...float64) csr.Matrix {
	return csr.Matrix{Pattern: csr.NewIncidence(3, 3, []int32{0, 1, 2}).Pattern(), Values: values}
}

func TestLumpingKeepsTheRowSums(t *testing.T) {
	a := triangle(256, -128, -1, -128, 256, -128, -1, -128, 256)
	if !newLean(a).lump(a, []float64{385, 512, 385}) || !slices.Equal(a.Diagonal(), []float64{255, 256, 255}) {
		t.Errorf("got the diagonal %v", a.Diagonal())
	}
}

func TestRefusesWhatRoundingWouldDecide(t *testing.T) {
	identity := triangle(1, 0, 0, 0, 1, 0, 0, 0, 1)
	for want, s := range map[error]csr.Matrix{
		// A path of two springs, which a coarse factorization alone would pass.
		cholesky.ErrNotPositiveDefinite: triangle(1, -1, 0, -1, 1+0x1p-20, -0x1p-20, 0, -0x1p-20, 0x1p-20+0x1p-56),
		ErrRange:                        triangle(1, 0, 0, 0, 1e-40, 0, 0, 0, 1),
	} {
		h, err := New(t.Context(), identity, s)
		if err != nil {
			t.Fatal(err)
		}
		if err := h.NewSolver().SetShift(t.Context(), 0); !errors.Is(err, want) {
			t.Errorf("got %v, want %v", err, want)
		}
	}
}
