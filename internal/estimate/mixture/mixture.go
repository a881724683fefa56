package mixture

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// Mixture is the shifts σ and the weights c for one α.
type Mixture struct {
	Shifts []float64
	// Weights has a matrix for constant data and one for each schedule, with a row for
	// each time and a column for each shift. The row of time 0 is zero. Slopes are their
	// derivatives in α, at fixed shifts.
	Weights, Slopes []blas64.General
	// Error is the largest error over λ and the times, relative to the size of the data.
	Error float64
	// Gain is the largest Σ|cₖ|, by which the error of a solve is multiplied.
	Gain float64
}

const (
	fewestShifts, mostShifts = 4, 48
	// solveError is the relative error expected of a direct solve.
	solveError = 2e-15
	// samplesPerDecade of λ resolve the wiggles of the error, whose shifts lie up to 6 to a decade.
	samplesPerDecade = 14
)

// Fit returns the mixture with the fewest shifts, from count on, that meets the
// tolerance. If rounding allows none, it returns the best.
func (c *Clock) Fit(alpha, tolerance float64, count int) *Mixture {
	low, high := math.Pow(c.last, -alpha), math.Pow(c.first, -alpha)
	// Beyond these ends the error only falls.
	from, to := low/50, high*5e3
	lambdas := floats.LogSpan(make([]float64, int(samplesPerDecade*math.Log10(to/from))), from, to)
	values, slopes := tabulate(alpha, c.nodes, lambdas, c.drives[0].Cols/len(c.nodes))

	var best *Mixture
	var bestFit *leastSquares
	for count = max(count, fewestShifts); ; count += 1 + count/8 {
		count = min(count, mostShifts)
		fit := newLeastSquares(placeShifts(alpha, low, high, count), lambdas, low)
		m := c.mix(fit, values)
		if best == nil || m.Error < best.Error {
			best, bestFit = m, fit
		}
		if best.Error <= tolerance || count == mostShifts || count > len(best.Shifts)+5 {
			break
		}
	}
	atNodes, _ := bestFit.solve(slopes, 0)
	for _, drive := range c.drives {
		best.Slopes = append(best.Slopes, product(drive, atNodes))
	}
	return best
}

// placeShifts spreads the shifts evenly in the logarithm, around the rates from low
// to high. The ends are an empirical fit to those that make the error least.
func placeShifts(alpha, low, high float64, count int) []float64 {
	const leastRatio = 1.15 // between neighbours, which keeps them apart for a single time
	k := float64(count)
	low *= 0.8 * math.Exp(1.5*alpha)
	high *= (0.6 + 0.7*alpha) * math.Pow(k/6, 1+alpha/2)
	widen := math.Sqrt(max(math.Pow(leastRatio, k)*low/high, 1))
	return floats.LogSpan(make([]float64, count), low/widen, high*widen)
}

func (c *Clock) mix(fit *leastSquares, values blas64.General) *Mixture {
	atNodes, misses := fit.solve(values, 1)
	m := &Mixture{Shifts: fit.shifts}
	for d, drive := range c.drives {
		weights, errors := product(drive, atNodes), product(drive, misses)
		m.Weights = append(m.Weights, weights)
		m.Error = max(m.Error, floats.Norm(errors.Data, math.Inf(1))/c.sizes[d])
		for i := range weights.Rows {
			m.Gain = max(m.Gain, floats.Norm(matrix.Row(weights, i), 1)/c.sizes[d])
		}
	}
	m.Error += solveError * m.Gain
	return m
}

func product(a, b blas64.General) blas64.General {
	c := matrix.New(a.Rows, b.Cols)
	matrix.Mul(blas.NoTrans, blas.NoTrans, 1, a, b, 0, c)
	return c
}

// leastSquares fits functions of λ by Σ cₖ·bₖ, bₖ = σₖ/(σₖ + λ), with a given Σ cₖ. That
// sum fixes c₀, and leaves a plain problem in the bₖ − b₀.
type leastSquares struct {
	shifts, lambdas []float64
	emphasis        []float64      // the weight of each λ
	q, lower        blas64.General // the basis is q·lowerᵀ
}

func newLeastSquares(shifts, lambdas []float64, low float64) *leastSquares {
	f := &leastSquares{shifts: shifts, lambdas: lambdas}
	rows, cols := len(lambdas), len(shifts)-1
	basis := matrix.New(rows+cols, cols)
	for j, lambda := range lambdas {
		// The response to a source has the error divided by λ.
		f.emphasis = append(f.emphasis, 1+low/lambda)
		for k, shift := range shifts[1:] {
			basis.Data[j*cols+k] = f.emphasis[j] * lambda * (shift - shifts[0]) / ((shift + lambda) * (shifts[0] + lambda))
		}
	}
	// A ridge charges each weight for the rounding that it will amplify.
	for k := range cols {
		basis.Data[(rows+k)*cols+k] = solveError * math.Sqrt(float64(rows*cols))
	}
	tau, work := make([]float64, cols), make([]float64, 64*cols)
	lapack64.Geqrf(basis, tau, work, len(work))
	f.lower = matrix.New(cols, cols)
	matrix.Transpose(f.lower, matrix.View(basis, 0, 0, cols, cols))
	lapack64.Orgqr(basis, tau, work, len(work))
	f.q = matrix.View(basis, 0, 0, rows, cols)
	return f
}

// solve returns the weights for each row of targets, and what they miss at each λ.
func (f *leastSquares) solve(targets blas64.General, total float64) (weights, misses blas64.General) {
	misses = matrix.Clone(targets)
	for i := range misses.Rows {
		row := matrix.Row(misses, i)
		for j, lambda := range f.lambdas {
			row[j] = f.emphasis[j] * (row[j] - total*f.shifts[0]/(f.shifts[0]+lambda))
		}
	}
	rest := matrix.New(f.q.Cols, targets.Rows)
	matrix.Mul(blas.Trans, blas.Trans, 1, f.q, misses, 0, rest)
	matrix.Mul(blas.Trans, blas.Trans, -1, rest, f.q, 1, misses)
	matrix.SolveLower(blas.Trans, f.lower, rest)

	weights = matrix.New(targets.Rows, len(f.shifts))
	matrix.Transpose(matrix.View(weights, 0, 1, rest.Cols, rest.Rows), rest)
	for i := range weights.Rows {
		row := matrix.Row(weights, i)
		row[0] = total - floats.Sum(row)
	}
	return weights, misses
}
