package posterior

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// tailMatters reports whether the data say so much of the tail that the Gaussian's view of it is too rough.
func (f *fit) tailMatters() bool {
	const least, share = 10, 0.15
	return f.gaussian.tailFreedom(f.curvature.cut) > max(least, share*f.freedom())
}

// solveHessian returns (H + C⁻¹)⁻¹ times a block, which it overwrites.
func (f *fit) solveHessian(ctx context.Context, rhs []float64, tolerance float64) ([]float64, error) {
	const mostSteps = 150
	solution := make([]float64, len(rhs))
	err := solveLoosely(ctx, cg.Problem{
		Apply:        func(dst, dz []float64) error { return f.applyHessian(ctx, dst, dz) },
		Precondition: func(dst, r []float64) error { f.gaussian.mul(dst, r); return nil },
		Tolerance:    tolerance, MaxIterations: mostSteps,
	}, &f.solver, solution, rhs)
	return solution, err
}

// numberColumns returns, as rows, the columns of the posterior's covariance for the numbers.
func (f *fit) numberColumns(ctx context.Context) (blas64.General, error) {
	const tolerance = 0.05 // the variances err by its square
	columns := matrix.New(f.numbers, f.size)
	for first := 0; first < f.numbers; first += lanes {
		count, units := min(lanes, f.numbers-first), make([]float64, lanes*f.size)
		var deviations [lanes]float64
		for lane := range count {
			// The lanes share one iteration, so each must have the same size in it.
			deviations[lane] = math.Sqrt(f.gaussian.column(first + lane)[first+lane])
			dense.Row(units, first+lane)[lane] = 1 / deviations[lane]
		}
		solution, err := f.solveHessian(ctx, units, tolerance)
		if err != nil {
			return columns, err
		}
		for lane := range count {
			dense.GetLane(matrix.Row(columns, first+lane), solution, lane)
			floats.Scale(deviations[lane], matrix.Row(columns, first+lane))
		}
	}
	return columns, nil
}

// numberSlopes returns the derivative of the numbers' values in their coordinates.
func (f *fit) numberSlopes() blas64.General {
	slopes := matrix.New(f.numbers, f.numbers)
	for _, v := range f.variables {
		for i := 0; v.cosines == nil && i < v.Size; i++ {
			row := matrix.Row(slopes, v.at+i)
			if row[v.at+i] = f.point.slopes[v.offset+i]; v.timed {
				row[f.alpha.at] = -f.logTime * f.point.x[v.offset+i]
			}
		}
	}
	return slopes
}

// numberCovariance returns that of the numbers' values, given the rows of numberColumns and of shapeDoubts.
func (f *fit) numberCovariance(columns, doubts blas64.General) blas64.General {
	covariance := matrix.Clone(matrix.View(columns, 0, 0, f.numbers, f.numbers))
	if doubts.Rows > 0 {
		matrix.Gram(blas.Trans, 1, matrix.View(doubts, 0, 0, doubts.Rows, f.numbers), 1, covariance)
	}
	slopes, half := f.numberSlopes(), matrix.New(f.numbers, f.numbers)
	matrix.Mul(blas.NoTrans, blas.NoTrans, 1, slopes, covariance, 0, half)
	matrix.Mul(blas.NoTrans, blas.Trans, 1, half, slopes, 0, covariance)
	return covariance
}

// drawExactly returns a block of draws from the linear model's posterior, less its mean. Each solves
//
//	(H + C⁻¹)·dz = JᵀWᵀξ/σ + C^(−½)η
//
// for white ξ and η, whose right-hand side has the covariance H + C⁻¹.
func (f *fit) drawExactly(ctx context.Context, rng *rand.Rand) ([]float64, error) {
	rhs := make([]float64, lanes*f.size)
	if !f.tailMatters() {
		f.gaussian.mulRoot(blas.Trans, rhs, normals(rng, len(rhs)))
		return rhs, nil
	}
	if err := f.adjoint(ctx, rhs, normals(rng, lanes*len(f.Values)), allModes); err != nil {
		return nil, err
	}
	for i := range rhs {
		rhs[i] = rhs[i]/f.level + rng.NormFloat64()/math.Sqrt(f.gaussian.variances[i/lanes])
	}
	// Most of a draw lies in modes that the data do not see, which the first iteration gets right.
	const accuracy = 0.2
	return f.solveHessian(ctx, rhs, accuracy*math.Sqrt(f.freedom()/float64(f.size)))
}

// addSquares adds to each entry its squared changes, for a block of changes of the coordinates.
func (f *fit) addSquares(sums, dz []float64) {
	f.push(f.point, f.entryBlock, dz)
	for i := range sums {
		for _, change := range dense.Row(f.entryBlock, i) {
			sums[i] += change * change
		}
	}
}

// entryVariances returns the variance of each entry of the fields.
func (f *fit) entryVariances(ctx context.Context) ([]float64, error) {
	g, variances := f.gaussian, make([]float64, f.entries)
	if f.fields == nil {
		return variances, nil
	}
	indices, block := g.curvature.indices, make([]float64, lanes*f.size)
	for first := 0; first < len(indices); first += lanes {
		for j, index := range indices {
			row := dense.Row(block, int(index))
			*row = [lanes]float64{}
			for lane := range min(lanes, len(indices)-first) {
				row[lane] = matrix.Row(g.core, first+lane)[j]
			}
		}
		f.addSquares(variances, block)
	}
	for field, v := range f.fields {
		tail := 0.0 // each mode has the mean square 1
		for k, root := range g.tail {
			b := f.bins[g.curvature.cut+k]
			for i := range root.Rows {
				tail += float64(b.hi-b.lo) * math.Pow(matrix.Row(root, i)[field], 2)
			}
		}
		for i, slope := range v.entries(f.point.slopes) {
			if v.envelope != nil {
				slope *= v.envelope[i]
			}
			variances[v.offset+i] += tail * slope * slope
		}
	}
	if f.tailMatters() {
		return variances, f.correctVariances(ctx, variances)
	}
	return variances, nil
}

// correctVariances scales the variances by the ratio that exact draws have to them, averaged
// over about the core's shortest wave. That shows where the data are sparse or weak.
func (f *fit) correctVariances(ctx context.Context, variances []float64) error {
	const blocks = 2
	rng, squares := rand.New(rand.NewPCG(3, 3)), make([]float64, f.entries)
	for range blocks {
		draws, err := f.drawExactly(ctx, rng)
		if err != nil {
			return err
		}
		f.addSquares(squares, draws)
	}
	space := f.Response.Form.Space
	all, shift := space.Unknowns(nil), f.bins[f.curvature.cut].lambda/4
	smoother := pencil.New(space.Mass(), space.Stiffness(), all.Analysis)
	for _, v := range f.fields {
		ratios := make([]float64, v.Size)
		for i, variance := range v.entries(variances) {
			if ratios[i] = shift * space.Lumped()[i]; variance > 0 {
				ratios[i] *= squares[v.offset+i] / (blocks * lanes * variance)
			}
		}
		if err := smoother.SolveWithin(ctx, ratios, ratios, shift, 1e-3); err != nil {
			return err
		}
		for i, ratio := range ratios {
			variances[v.offset+i] *= max(ratio, 0.25)
		}
	}
	return nil
}

// drawChanges returns Samples changes of the unknowns, drawn from the posterior.
func (f *fit) drawChanges(ctx context.Context, doubts blas64.General) (changes [][]float64, err error) {
	rng := rand.New(rand.NewPCG(f.Seed, 0x9e3779b97f4a7c15))
	for len(changes) < f.Samples {
		draws, err := f.drawExactly(ctx, rng)
		if err != nil {
			return nil, err
		}
		if doubts.Rows > 0 {
			weights := blas64.General{Rows: doubts.Rows, Cols: lanes, Stride: lanes, Data: normals(rng, lanes*doubts.Rows)}
			matrix.Mul(blas.Trans, blas.NoTrans, 1, doubts, weights, 1, blas64.General{Rows: f.size, Cols: lanes, Stride: lanes, Data: draws})
		}
		f.push(f.point, f.entryBlock, draws)
		for lane := range min(lanes, f.Samples-len(changes)) {
			change := make([]float64, f.entries)
			dense.GetLane(change, f.entryBlock, lane)
			changes = append(changes, change)
		}
	}
	return changes, nil
}

// Shifted returns an entry of a quantity, moved by a small change. The diffusivity moves in its logarithm.
func Shifted(q response.Quantity, value, change float64) float64 {
	switch q {
	case response.Diffusivity:
		const widest = 200 // in the logarithm, to stay finite
		return value * math.Exp(min(max(change/value, -widest), widest))
	case response.Potential:
		return max(value+change, 0)
	case response.Alpha:
		return min(max(value+change, lowestAlpha), 1)
	}
	return value + change
}
