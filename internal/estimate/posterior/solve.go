package posterior

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Solution is the mode, and what is known of its error. The response is left at the mode.
type Solution struct {
	// X has the unknowns' entries, and Variances the variance of each.
	X, Variances []float64
	// Covariance is that of the numbers, in the order of their entries.
	Covariance blas64.General
	// Summaries has one for each unknown.
	Summaries []Summary
	Samples   [][]float64

	Noise      noise.Model
	Outliers   []bool // nil if there are none
	Misfit     float64
	Iterations int
	Checks
}

// Summary says what the data have made of an unknown's prior.
type Summary struct {
	// Freedom is how many parameters of it they determine.
	Freedom float64
	// Unit is a typical size for it, from the data's values and times alone.
	Unit float64
	// SD, Length and Exponent are a field's prior's, and Resolution the shortest wave that the data mostly determine.
	SD, Length, Exponent, Resolution float64
	// Negative is the share of a field q that the data put clearly below zero.
	Negative float64
}

// Solve finds the posterior. With [ErrIterationLimit] it also returns the last solution.
func Solve(ctx context.Context, p Problem) (*Solution, error) {
	f, unconverged := descendFromStarts(ctx, p)
	if f == nil {
		return nil, unconverged
	}
	s, err := f.conclude(ctx, unconverged == nil)
	if err != nil {
		return nil, err
	}
	return s, unconverged
}

// listen chooses the noise for a model with nothing unknown.
func (f *fit) listen(ctx context.Context) (err error) {
	f.tolerance = 1e-10
	if err := f.settle(ctx, f.point); err != nil {
		return err
	}
	clear(f.dataBlock)
	for range 3 {
		if f.screenOutliers(); f.Noise == nil {
			if f.model, _, err = f.chooseNoise(ctx, f.dataBlock); err != nil {
				return err
			}
		}
		f.reweigh()
	}
	f.estimateLevel()
	return nil
}

func (f *fit) conclude(ctx context.Context, converged bool) (s *Solution, err error) {
	s = &Solution{Noise: f.model, Outliers: f.outliers, Checks: f.checks}
	s.Noise.Level = f.level
	var changes [][]float64
	if f.size > 0 {
		if changes, err = f.measureUncertainty(ctx, s); err != nil {
			return nil, err
		}
	}
	if converged && f.size > 0 {
		if err := f.constrain(ctx, s.Variances); err != nil {
			return nil, err
		}
	}
	s.X = f.admissible(f.point.x)
	if !floats.Equal(s.X, f.point.x) {
		if err := f.settle(ctx, &point{x: s.X}); err != nil {
			return nil, err
		}
	}
	for _, change := range changes {
		for _, v := range f.variables {
			for i := v.offset; i < v.offset+v.Size; i++ {
				change[i] = Shifted(v.Quantity, s.X[i], change[i])
			}
		}
	}
	s.Samples, s.Misfit, s.Iterations = changes, f.misfit(), f.iterations
	return s, nil
}

// measureUncertainty fills in what comes from the Gaussian approximation, and returns draws from it.
func (f *fit) measureUncertainty(ctx context.Context, s *Solution) (changes [][]float64, err error) {
	if s.Variances, err = f.entryVariances(ctx); err != nil {
		return nil, err
	}
	doubts := f.shapeDoubts()
	eachBlockOfRows(doubts, func(_ int, block []float64) { f.addSquares(s.Variances, block) })
	columns, err := f.numberColumns(ctx)
	if err != nil {
		return nil, err
	}
	if f.numbers > 0 {
		s.Covariance = f.numberCovariance(columns, doubts)
	}
	for _, v := range f.variables {
		for i := 0; v.cosines == nil && i < v.Size; i++ {
			s.Variances[v.offset+i] = matrix.Row(s.Covariance, v.at+i)[v.at+i]
		}
		s.Summaries = append(s.Summaries, f.summarize(v, s.Variances))
	}
	if err := f.checkModel(ctx, s, columns); err != nil {
		return nil, err
	}
	return f.drawChanges(ctx, doubts)
}

func (f *fit) summarize(v *variable, variances []float64) (s Summary) {
	factor := 1.0
	if v.timed && !v.isLogarithm() {
		factor = f.timeFactor(f.point.z)
	}
	s.Freedom, s.Unit = floats.Sum(v.coordinates(f.gaussian.informed)), factor*v.unit
	if v.cosines == nil {
		return s
	}
	s.SD = factor * math.Exp(v.shape[logVariance]/2)
	s.Length, s.Exponent = f.cosines.Diameter*math.Exp(-v.shape[logScale]/2), math.Exp(v.shape[logExponent])
	// The freedom counts the modes that are resolved, of those that fit in the mesh.
	last := min(max(int(s.Freedom/f.cosines.Fill), 1), v.count-1)
	s.Resolution = 2 * math.Pi / math.Sqrt(f.cosines.Lambdas[last])
	s.Negative = f.negativeShare(v, variances)
	return s
}
