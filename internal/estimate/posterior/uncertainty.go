package posterior

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Uncertainty is the Gaussian around a fit's mode, averaged over the shapes of the priors that the
// data allow. It serves for as long as the fit stays where it is.
type Uncertainty struct {
	fit   *Fit
	point *prior.Point
	// Chosen is the covariance for the shapes of greatest evidence, and mean that over all.
	Chosen, mean *hessian.Covariance
	// shifts has, as columns, changes of the mode whose squares sum to its spread over the shapes.
	shifts blas64.General
	// columns has, as rows, those of the chosen covariance for the numbers, by the exact Hessian.
	columns   blas64.General
	workspace prior.Workspace
}

// Uncertainty returns that at the fit's point.
func (f *Fit) Uncertainty(ctx context.Context) (u *Uncertainty, err error) {
	u = &Uncertainty{fit: f, shifts: matrix.New(len(f.Z), lanes)}
	if _, err := f.updateHessian(ctx, 0); err != nil {
		return nil, err
	}
	if u.Chosen, err = f.Covariance(ctx); err != nil {
		return nil, err
	}
	u.point, u.mean = f.Prior.At(f.Z, &u.workspace), u.Chosen
	if f.Prior.Fields != nil {
		if err := u.averageOverShapes(); err != nil {
			return nil, err
		}
	}
	return u, u.solveForNumbers(ctx)
}

// averageOverShapes integrates over the shapes' own posterior, whose covariance is twice the inverse of
// the information. It uses the cubature of six points, ±√3 deviations along each axis, with all fields
// moving at once. A point loses weight if the evidence falls faster than a Gaussian's would.
func (u *Uncertainty) averageOverShapes() error {
	const each = prior.ShapeSize
	f := u.fit
	descent := f.descentAtMode(u.Chosen)
	centre := f.newLinearFit(u.Chosen, descent)
	_, information := f.score(centre)
	for i, b := range f.Prior.Fields {
		low, high := b.Field.ShapeBounds()
		for k := range each {
			if low[k] == high[k] {
				const certain = 1e12
				matrix.Row(information, each*i+k)[each*i+k] += certain
			}
		}
	}
	if matrix.Cholesky(information) != nil {
		return nil
	}
	parts, weights := []*hessian.Covariance{u.Chosen}, []float64{1}
	for point := range 2 * each {
		step := make([]float64, information.Rows)
		for i := range f.Prior.Fields {
			step[each*i+point/2] = math.Copysign(math.Sqrt(2*each), float64(point%2)-0.5)
		}
		matrix.SolveLowerVec(blas.Trans, information, step)
		other, err := f.reshaped(centre, step, descent)
		if err != nil {
			return err
		}
		expected := float64(each * len(f.Prior.Fields))
		weight := min(math.Exp((expected-(other.cost-centre.cost))/2), 1) / (2 * each)
		parts, weights = append(parts, other.Covariance), append(weights, weight)
		weights[0] = max(weights[0]-weight, 0)
		floats.Sub(other.mode, f.Z)
		floats.Scale(math.Sqrt(weight), other.mode)
		dense.SetLane(u.shifts.Data, point, other.mode)
	}
	var err error
	u.mean, err = hessian.Mixture(parts, weights)
	return err
}

// solve returns (H + C⁻¹)⁻¹ times a vector or a block, which it overwrites, to a tolerance in that matrix's norm.
func (u *Uncertainty) solve(ctx context.Context, rhs []float64, tolerance float64) ([]float64, error) {
	const mostSteps = 150
	if u.fit.IsExact() {
		return u.Chosen.Mul(rhs), nil
	}
	solution := make([]float64, len(rhs))
	_, err := cg.Solve(ctx, cg.Problem{
		Apply:        func(dst, dz []float64) error { return u.fit.Multiply(ctx, dst, dz) },
		Precondition: func(dst, r []float64) error { copy(dst, u.Chosen.Mul(r)); return nil },
		Tolerance:    tolerance, MaxIterations: mostSteps,
	}, solution, rhs)
	if errors.Is(err, cg.ErrNotConverged) || errors.Is(err, cg.ErrIndefinite) {
		err = nil // each iterate is better than the approximate Hessian's answer
	}
	return solution, err
}

func (u *Uncertainty) solveForNumbers(ctx context.Context) error {
	const tolerance = 0.05 // the variances err by its square
	numbers, size := u.fit.Prior.Numbers, len(u.fit.Z)
	u.columns = matrix.New(numbers, size)
	width := lanes
	if numbers <= 2 { // a block costs as much as three vectors
		width = 1
	}
	for first := 0; first < numbers; first += width {
		units, deviations := matrix.New(size, width), make([]float64, min(width, numbers-first))
		for lane := range deviations {
			// The lanes share one iteration, so each must have the same size in it.
			deviations[lane] = math.Sqrt(u.Chosen.Column(first + lane)[first+lane])
			matrix.Row(units, first+lane)[lane] = 1 / deviations[lane]
		}
		solution, err := u.solve(ctx, units.Data, tolerance)
		if err != nil {
			return err
		}
		for lane, deviation := range deviations {
			for i := range size {
				matrix.Row(u.columns, first+lane)[i] = deviation * solution[i*width+lane]
			}
		}
	}
	return nil
}

// NumberCovariance returns that of the numbers' entries of x, in the order of their coordinates.
func (u *Uncertainty) NumberCovariance() blas64.General {
	p, n := u.fit.Prior, u.fit.Prior.Numbers
	covariance, slopes := matrix.Clone(matrix.View(u.columns, 0, 0, n, n)), matrix.New(n, n)
	if n == 0 {
		return covariance
	}
	if u.mean != u.Chosen {
		matrix.Gram(blas.Trans, 1, matrix.View(u.mean.DenseRoot, 0, 0, len(u.mean.Indices), n), 1, covariance)
		matrix.Gram(blas.Trans, -1, matrix.View(u.Chosen.DenseRoot, 0, 0, len(u.mean.Indices), n), 1, covariance)
		matrix.Gram(blas.NoTrans, 1, matrix.View(u.shifts, 0, 0, n, lanes), 1, covariance)
	}
	for _, b := range p.Blocks {
		for entry := 0; b.Field == nil && entry < b.Count; entry++ {
			copy(matrix.Row(slopes, b.At+entry), u.point.NumberSlopes(b, entry))
		}
	}
	return matrix.Product(matrix.Product(slopes, blas.NoTrans, covariance), blas.Trans, slopes)
}

// Along returns the coordinates at which a number has changed by so much, and the others have followed it in the linear model.
func (u *Uncertainty) Along(number int, change float64) []float64 {
	column := matrix.Row(u.columns, number)
	z := floats.AddScaledTo(make([]float64, len(column)), u.fit.Z, change/column[number], column)
	for i, lower := range u.fit.Lower {
		z[i] = min(max(z[i], lower), u.fit.Upper[i])
	}
	return z
}

// Shift returns the change of x that an error of the predictions causes, and its length in standard deviations. It overwrites the error.
func (u *Uncertainty) Shift(ctx context.Context, errors []float64) (change []float64, length float64, err error) {
	f := u.fit
	f.Likelihood.Whitener.Apply(errors)
	descent, err := f.misfit.Adjoint(ctx, errors)
	if err != nil {
		return nil, 0, err
	}
	dz := u.Chosen.Mul(descent)
	length = math.Sqrt(max(floats.Dot(dz, descent), 0))
	if f.Prior.Numbers > 0 {
		matrix.MulVec(blas.NoTrans, u.columns, descent, dz[:f.Prior.Numbers])
	}
	change = make([]float64, f.Prior.Entries)
	u.point.Tangent(change, dz, &u.workspace)
	return change, length, nil
}

// diagonalMatters reports whether the data say so much of the short waves that the diagonal blocks are too rough for their variances.
func (u *Uncertainty) diagonalMatters() bool {
	const least, share = 10, 0.15
	return u.Chosen.FreedomFrom(u.Chosen.Modes) > max(least, share*u.Chosen.Freedom())
}

// draw returns a block of draws, less their mean and without the shifts. Where the diagonal blocks are too rough, each solves
//
//	(H + C⁻¹)·dz = JᵀWᵀξ + C^(−½)η
//
// for white ξ and η, whose right-hand side has the covariance H + C⁻¹.
func (u *Uncertainty) draw(ctx context.Context, rng *rand.Rand) ([]float64, error) {
	f := u.fit
	if !u.diagonalMatters() {
		return u.mean.Root(blas.Trans, hessian.Normals(rng, lanes*len(f.Z))), nil
	}
	rhs, err := f.misfit.Adjoint(ctx, hessian.Normals(rng, lanes*len(f.Likelihood.Values)))
	if err != nil {
		return nil, err
	}
	for i := range rhs {
		rhs[i] += rng.NormFloat64() / math.Sqrt(u.Chosen.Variances[i/lanes])
	}
	// Most of a draw lies in modes that the data do not see, which the first iteration gets right.
	const accuracy = 0.2
	return u.solve(ctx, rhs, accuracy*math.Sqrt(u.Chosen.Freedom()/float64(len(f.Z))))
}

// Draw returns so many changes of x, drawn from the posterior.
func (u *Uncertainty) Draw(ctx context.Context, count int, seed uint64) (changes [][]float64, err error) {
	p, rng := u.fit.Prior, rand.New(rand.NewPCG(seed, 0x9e3779b97f4a7c15))
	block := make([]float64, lanes*p.Entries)
	for len(changes) < count {
		draws, err := u.draw(ctx, rng)
		if err != nil {
			return nil, err
		}
		floats.Add(draws, matrix.Product(u.shifts, blas.NoTrans, matrix.Of(hessian.Normals(rng, lanes*lanes), lanes)).Data)
		u.point.Tangent(block, draws, &u.workspace)
		for lane := range min(lanes, count-len(changes)) {
			change := make([]float64, p.Entries)
			dense.GetLane(change, block, lane)
			changes = append(changes, change)
		}
	}
	return changes, ctx.Err()
}
