package cq

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
	"gonum.org/v1/gonum/mat"
)

// fitModes returns modes that sum to a kernel of the memory, for t from shortest to longest.
// The error is relative to |m(i/t)|, since the kernel itself may fall exponentially.
//
// Every decay is a combination of those with a few rates. A pivoted QR factorization picks
// them, and least squares gives their weights (Kaye, Chen and Parcollet, Phys. Rev. B 105, 2022).
func fitModes(m *Memory, kernel func(t float64) float64, shortest, longest, tolerance float64) ([]mode, error) {
	longest = max(longest, 2*shortest)
	times, candidates := sampleTimes(shortest, longest), candidateModes(m, shortest, longest)
	decays, values := mat.NewDense(len(times), len(candidates), nil), make([]float64, len(times))
	for i, t := range times {
		scale := m.near(t).Scale
		values[i] = scale * kernel(t)
		for k, c := range candidates {
			decays.Set(i, k, scale*c.weight*math.Exp(-c.rate*t))
		}
	}
	columns, factors := sparseLeastSquares(mat.DenseCopyOf(decays).RawMatrix(), slices.Clone(values), tolerance/2)
	modes := make([]mode, len(columns))
	for j, k := range columns {
		modes[j] = mode{factors[j] * candidates[k].weight, candidates[k].rate}
		floats.AddScaled(values, -factors[j], mat.Col(nil, k, decays))
	}
	if misfit := floats.Norm(values, 2); !(misfit <= max(tolerance, symbolRounding)) {
		return nil, fmt.Errorf("the Memory's kernel is no mixture of decays from time %.3g to %.3g: the best is off by %.1g", shortest, longest, misfit)
	}
	return modes, nil
}

// sampleTimes are even in log t, and crowd towards both ends, where a fit would stray first.
func sampleTimes(shortest, longest float64) []float64 {
	const step, crowding, levels = 0.08, 0.7, 16
	width := math.Log(longest / shortest)
	times := floats.LogSpan(make([]float64, int(width/step)+2), shortest, longest)
	for level := range levels {
		inward := math.Exp(min(width/2, 1) * math.Pow(crowding, float64(level)))
		times = append(times, shortest*inward, longest/inward)
	}
	return times
}

// candidateModes have the rates exp(u − e⁻ᵘ)/longest, as in [powerModes] but denser, since
// they must interpolate. Their weights bring them to one size.
func candidateModes(m *Memory, shortest, longest float64) []mode {
	const step, first = 0.12, -2.0
	modes := []mode{{1 / m.near(longest).Scale, 0}}
	for u := first; u < math.Log(-negligible*longest/shortest); u += step {
		rate := math.Exp(u-math.Exp(-u)) / longest
		modes = append(modes, mode{1 / m.near(min(max(1/rate, shortest), longest)).Scale, rate})
	}
	return modes
}

// sparseLeastSquares returns the fewest leading columns of a pivoted QR factorization of a, and
// their factors, that give b within the tolerance or as nearly as rounding allows. It overwrites both.
func sparseLeastSquares(a blas64.General, b []float64, tolerance float64) (columns []int, factors []float64) {
	const rounding = 1e-15
	columns = slices.Repeat([]int{-1}, a.Cols)
	reflectors, work := make([]float64, min(a.Rows, a.Cols)), make([]float64, 3*a.Cols+1)
	lapack64.Geqp3(a, columns, reflectors, work, len(work))
	rhs := blas64.General{Rows: len(b), Cols: 1, Stride: 1, Data: b}
	lapack64.Ormqr(blas.Left, blas.Trans, a, reflectors, rhs, work, len(work))
	rank := 0
	for rank < len(reflectors) && floats.Norm(b[rank:], 2) > tolerance && math.Abs(a.Data[rank*a.Stride+rank]) > rounding {
		rank++
	}
	triangle := blas64.Triangular{Uplo: blas.Upper, Diag: blas.NonUnit, N: rank, Stride: a.Stride, Data: a.Data}
	blas64.Trsv(blas.NoTrans, triangle, blas64.Vector{N: rank, Inc: 1, Data: b})
	return columns[:rank], b[:rank]
}
