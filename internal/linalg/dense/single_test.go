package dense

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSingleKernels(t *testing.T) { checkSingleKernels(t) }

// checkSingleKernels uses small whole numbers, which single precision holds exactly.
func checkSingleKernels(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 200 {
		rows, cols := SingleRows*rng.IntN(5), rng.IntN(17)
		lda := rows + rng.IntN(4)
		a, x, y := wholeNumbers(rng, lda*cols), wholeNumbers(rng, cols), wholeNumbers(rng, rows)
		single := AsSingle(make([]float64, len(a)))
		RoundColumns(single, lda, a, lda, rows, cols)

		got, want := make([]float64, cols), make([]float64, cols)
		MulTransVecSingle(got, single, lda, y, 0)
		mulTransVecGo(want, a, lda, y)
		rest := slices.Clone(y)
		SubMulVecSingle(rest, single, lda, cols, x)
		subMulVecGo(y, a, lda, x)
		if !slices.Equal(got, want) || !slices.Equal(rest, y) {
			t.Fatalf("%d×%d: got %v and %v, want %v and %v", rows, cols, got, rest, want, y)
		}

		// The copies touch nothing beside their rows.
		part, ldd := rng.IntN(rows+1), rows+1
		wide, narrow := make([]float64, ldd*cols), make([]float32, ldd*cols)
		CopyColumns(wide, ldd, a, lda, part, cols)
		RoundColumns(narrow, ldd, a, lda, part, cols)
		for at := range wide {
			want := 0.0
			if at%ldd < part {
				want = a[at/ldd*lda+at%ldd]
			}
			if wide[at] != want || float64(narrow[at]) != want {
				t.Fatalf("%d×%d: entry %d is %g and %g, want %g", part, cols, at, wide[at], narrow[at], want)
			}
		}
	}
}
