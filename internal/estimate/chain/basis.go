package chain

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// MostStates bounds the length of a chain. It is enough for Péclet numbers of some thousands.
const MostStates = 320

// weightCharge, times the tolerance, is the error that a weight as large as the function counts as. This ridge keeps
// the weights small, so that they amplify neither rounding nor what happens between the samples.
const weightCharge = 6e-3

// basis fits functions of λ by Σ cₖ(1 − Bₖ) in least squares, exactly at 0 and at ∞. The value
// at ∞ is Σ cₖ. It fixes c₁, and leaves a plain problem in the B₁ − Bₖ, which is kept as QR.
type basis struct {
	reals     []float64
	complexes []complex128
	emphasis  []float64 // the weight of each sample
	ridge     float64

	shifts   []float64
	errors   []float64    // the largest that grow found for the first state, the first two, and so on
	first    []float64    // 1 − B₁ at the samples
	products []complex128 // Πⱼ (σⱼ − λ)/(σⱼ + λ)
	// q has Q's columns one after the other, each on the samples and then on the rows of the ridge.
	q []float64
	r [][]float64 // the columns of R
}

func newBasis(reals []float64, complexes []complex128, low float64) *basis {
	b := &basis{reals: reals, complexes: complexes}
	b.products = slices.Repeat([]complex128{1}, len(reals)+len(complexes))
	// The response to a source has the error divided by λ.
	for i := range b.samples() {
		b.emphasis = append(b.emphasis, 1+low/b.size(i))
	}
	return b
}

// samples counts a complex one twice, for its two parts.
func (b *basis) samples() int { return len(b.reals) + 2*len(b.complexes) }

// size returns |λ| of a sample.
func (b *basis) size(sample int) float64 {
	if sample < len(b.reals) {
		return b.reals[sample]
	}
	return cmplx.Abs(b.complexes[(sample-len(b.reals))/2])
}

// extend returns 1 − Bₖ at the samples, for the next shift.
func (b *basis) extend(shift float64) []float64 {
	values := make([]float64, 0, b.samples()+MostStates)
	next := func(i int, lambda complex128) complex128 {
		sigma := complex(shift, 0)
		scaled := b.products[i] * reciprocal(sigma+lambda)
		b.products[i] = scaled * (sigma - lambda)
		return 1 - sigma*scaled
	}
	for i, lambda := range b.reals {
		values = append(values, real(next(i, complex(lambda, 0))))
	}
	for i, lambda := range b.complexes {
		value := next(len(b.reals)+i, lambda)
		values = append(values, real(value), imag(value))
	}
	b.shifts = append(b.shifts, shift)
	return values
}

// add lengthens the chain, by Gram and Schmidt's method applied twice.
func (b *basis) add(shift float64) {
	column := b.extend(shift)
	if b.first == nil {
		b.first = column
		return
	}
	floats.Sub(column, b.first)
	floats.Mul(column, b.emphasis)
	count, stride := len(b.r), b.samples()+MostStates
	column = column[:b.samples()+count+1]
	column[len(column)-1] = b.ridge
	r, products := make([]float64, count+1), make([]float64, count)
	for pass := 0; pass < 2 && count > 0; pass++ {
		dense.MulTransVec(products, b.q, stride, column, 0)
		dense.SubMulVec(column, b.q, stride, count, products)
		floats.Add(r[:count], products)
	}
	r[count] = math.Sqrt(dense.Dot(column, column))
	floats.Scale(1/r[count], column)
	if len(b.q)+stride > cap(b.q) {
		b.q = slices.Grow(b.q, max(len(b.q), 32*stride))
	}
	b.q, b.r = append(b.q, column[:stride]...), append(b.r, r)
}

// reduce takes from each row of targets the part of 1 − B₁, and weighs the rest. The rows end in their value at ∞.
func (b *basis) reduce(targets blas64.General) {
	for i := range targets.Rows {
		row := matrix.Row(targets, i)
		floats.AddScaled(row[:b.samples()], -row[b.samples()], b.first)
		floats.Mul(row[:b.samples()], b.emphasis)
	}
}

// grow adds shifts from a ladder until the rows of targets are fitted within the tolerance,
// or rounding allows no better. Each is the one nearest to the largest error, as in the
// adaptive rational Krylov method of Druskin and Simoncini (Syst. Control Lett. 60, 2011).
func (b *basis) grow(ladder []float64, targets blas64.General, tolerance float64) {
	size, _ := largest(targets)
	b.ridge = weightCharge * tolerance * math.Sqrt(float64(b.samples())) / max(size, 1)
	b.add(ladder[len(ladder)/2])
	misses := matrix.Clone(targets)
	b.reduce(misses)
	best, bestLength := math.Inf(1), 0
	for {
		worst, at := largest(matrix.View(misses, 0, 0, misses.Rows, b.samples()))
		if b.errors = append(b.errors, worst); worst < best/2 {
			best, bestLength = worst, len(b.shifts)
		}
		stalled := best < 100*tolerance && len(b.shifts) > bestLength+8+bestLength/4
		if worst <= tolerance || stalled || len(b.shifts) == MostStates {
			return
		}
		distance := func(shift float64) float64 { return math.Abs(math.Log(shift / b.size(at))) }
		b.add(slices.MinFunc(ladder, func(x, y float64) int { return int(math.Copysign(1, distance(x)-distance(y))) }))
		q := b.q[len(b.q)-MostStates-b.samples():][:b.samples()]
		for i := range misses.Rows {
			row := matrix.Row(misses, i)[:b.samples()]
			floats.AddScaled(row, -dense.Dot(q, row), q)
		}
	}
}

// largest returns the largest size of an entry, and its column.
func largest(a blas64.General) (size float64, column int) {
	for i := range a.Rows {
		for j, x := range matrix.Row(a, i) {
			if math.Abs(x) > size {
				size, column = math.Abs(x), j
			}
		}
	}
	return size, column
}

// factors returns Q with a row for each function, and Rᵀ.
func (b *basis) factors() (q, lower blas64.General) {
	lower = matrix.New(len(b.r), len(b.r))
	for k, column := range b.r {
		copy(matrix.Row(lower, k), column)
	}
	return matrix.View(matrix.Of(b.q, len(b.r)), 0, 0, len(b.r), b.samples()), lower
}
