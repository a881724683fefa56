package dense

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestBlockKernels(t *testing.T) { checkBlockKernels(t) }

func wholeNumbers(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = math.Round(9 * rng.NormFloat64())
	}
	return x
}

// checkBlockKernels uses small whole numbers, whose sums are exact in any order.
func checkBlockKernels(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	whole := func(n int) []float64 { return wholeNumbers(rng, n) }
	const n = 20
	pick := func(count int) (index []int32) {
		for _, i := range rng.Perm(n)[:count] {
			index = append(index, int32(i))
		}
		return index
	}
	for trial := range 200 {
		rows, cols := rng.IntN(n), rng.IntN(n)
		rowStep, colStep := 1, rows+2
		if trial%2 == 0 {
			rowStep, colStep = cols+1, 1
		}
		a, x, y := whole(2*n*n), Rows{whole(Lanes * n), pick(cols)}, Rows{whole(Lanes * n), pick(rows)}
		want, product := slices.Clone(y.Block), make([]float64, Lanes*rows)
		start, columns, values := []int32{0}, []int32(nil), []float64(nil)
		for i, row := range y.Index {
			for j, column := range x.Index {
				entry := a[i*rowStep+j*colStep]
				if entry != 0 {
					columns, values = append(columns, column), append(values, entry)
				}
				for k, value := range Row(x.Block, int(column)) {
					Row(want, int(row))[k] -= entry * value
					Row(product, i)[k] += entry * value
				}
			}
			start = append(start, int32(len(columns)))
		}
		SubMulBlock(y, a, rowStep, colStep, x)
		sparse := whole(Lanes * rows)
		SparseMulBlock(sparse, start, columns, values, x.Block)
		cancelled := slices.Clone(product)
		floats.Scale(3, cancelled)
		SparseAddMulBlock(cancelled, -3, start, columns, values, x.Block)
		lane, single, wantSingle := make([]float64, n), whole(rows), make([]float64, rows)
		GetLane(lane, x.Block, 3)
		GetLane(wantSingle, product, 3)
		SparseMulVec(single, start, columns, values, lane)
		for name, right := range map[string]bool{
			"SparseAddMulBlock": floats.Norm(cancelled, 1) == 0,
			"SubMulBlock":       slices.Equal(y.Block, want), "SparseMulBlock": slices.Equal(sparse, product), "SparseMulVec": slices.Equal(single, wantSingle),
		} {
			if !right {
				t.Fatalf("%s is wrong for %d×%d", name, rows, cols)
			}
		}
	}
}
