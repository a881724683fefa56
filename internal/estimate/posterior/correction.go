package posterior

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mode"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Correct moves the numbers to their mode with the fields integrated out.
//
// The joint mode is a biased estimate of them: it favours those for which the fields need vary
// least, by up to several standard deviations. Integrating the fields out by Laplace's method
// adds ℓ = ½ log det(I + C·H) to the cost (Tierney and Kadane, J. Am. Stat. Assoc. 81, 1986). This
// Laplace correction varies slowly, so each round replaces it by its tangent. Over the range of a number
// that the data leave vague that can mislead, and a round that raises the marginal cost is taken back.
func (f *Fit) Correct(ctx context.Context) error {
	// Over a shift of so many deviations the tangent holds, and the priors need not be chosen again.
	const short, mostRounds = 1.5, 12
	for range mostRounds {
		shift, isVague, err := f.updateCorrection(ctx)
		if err != nil || shift == 0 {
			return err
		}
		if shift < short && !isVague {
			if err := f.Find(ctx, math.Sqrt(negligible(0))); err != nil {
				return err
			}
			_, err := f.updateHessian(ctx, 0)
			return err
		}
		if err := f.Maximize(ctx, nil); err != nil {
			return err
		}
	}
	return nil
}

// updateCorrection takes the tangent of ℓ at the present point. It returns by how many
// deviations that moves the numbers, or 0 if it has kept the old one, and whether any of them is vague.
func (f *Fit) updateCorrection(ctx context.Context) (shift float64, isVague bool, err error) {
	const slight = 0.1 // deviations, which are not worth a step
	if f.Prior.Fields == nil || f.Prior.Numbers == 0 {
		return 0, false, nil
	}
	f.correction = slices.Concat(f.correction, make([]float64, f.Prior.Numbers-len(f.correction)))
	slopes, shift, err := f.correctionSlopes(ctx, f.correction)
	if err != nil || shift < slight {
		return 0, false, err
	}
	if isVague, err = f.anyVague(ctx); err != nil || !isVague {
		f.setCorrection(slopes)
		return shift, false, err
	}
	if fell, err := f.tryCorrection(ctx, slopes); err != nil || !fell {
		return 0, true, err
	}
	return shift, true, nil
}

// tryCorrection moves to the mode for some slopes of ℓ, or for slopes nearer the present ones, if that lowers the marginal cost.
func (f *Fit) tryCorrection(ctx context.Context, slopes []float64) (fell bool, err error) {
	const tries = 3
	from, present, penalties := f.Z, f.correction, f.Penalties
	before, err := marginalCost(ctx, &f.Search)
	for try := 0; try < tries && err == nil; try++ {
		f.setCorrection(slopes)
		if err := f.Find(ctx, math.Sqrt(negligible(0))); err != nil && !errors.Is(err, mode.ErrStalled) {
			return false, err
		}
		if after, err := marginalCost(ctx, &f.Search); err != nil || after < before {
			return true, err
		}
		slopes = floats.AddTo(make([]float64, len(slopes)), slopes, present)
		floats.Scale(0.5, slopes)
		err = f.MoveTo(ctx, from)
	}
	if f.correction, f.Penalties = present, penalties; err != nil {
		return false, err
	}
	f.SetVariances(f.Prior.Variances(), nil)
	return false, errors.Join(f.MoveTo(ctx, from), f.MeasureHessian(ctx))
}

// marginalCost returns Φ + ℓ at the point of a search, without its penalties, which must be on the numbers alone.
func marginalCost(ctx context.Context, s *mode.Search) (float64, error) {
	cost := s.MisfitCost + s.PriorCost()
	if s.Prior.Fields == nil {
		return cost, nil
	}
	if err := s.MeasureHessian(ctx); err != nil {
		return 0, err
	}
	c, err := s.Covariance(ctx)
	if err != nil {
		return 0, err
	}
	// The determinant of all is that of the integrated coordinates times that of the others' Schur complement.
	indices := unintegrated(s.Prior)
	_, lower, err := columnsOf(c, indices)
	cost += c.LogDet / 2
	for k, i := range indices {
		cost += math.Log(matrix.Row(lower, k)[k] / math.Sqrt(c.Variances[i]))
	}
	return cost, err
}

// unintegrated returns the coordinates that ℓ leaves out: the numbers, and then the fields' free means. Under a mean's
// vague prior, integrating would favour whatever numbers hide that mean from the data, such as an α near 0.
func unintegrated(p *prior.Prior) (indices []int32) {
	for i := range p.Numbers {
		indices = append(indices, int32(i))
	}
	for _, b := range p.Fields {
		if b.Field.FreeMean {
			indices = append(indices, int32(b.At))
		}
	}
	return indices
}

// columnsOf returns some columns of a covariance as rows, and the Cholesky factor of those coordinates' own covariance.
func columnsOf(c *hessian.Covariance, indices []int32) (columns, lower blas64.General, err error) {
	columns, lower = matrix.New(len(indices), len(c.Variances)), matrix.New(len(indices), len(indices))
	for k, i := range indices {
		copy(matrix.Row(columns, k), c.Column(int(i)))
		dense.Gather(matrix.Row(lower, k), matrix.Row(columns, k), indices)
	}
	return columns, lower, matrix.Cholesky(lower)
}

// followers returns rows that each move one of some coordinates by 1, and all that are not among those to their mode.
// It also returns the Cholesky factor of those coordinates' covariance.
func followers(c *hessian.Covariance, indices []int32) (rows, lower blas64.General, err error) {
	if rows, lower, err = columnsOf(c, indices); err == nil {
		matrix.SolveLower(blas.NoTrans, lower, rows)
		matrix.SolveLower(blas.Trans, lower, rows)
	}
	return rows, lower, err
}

// setCorrection adds ℓ's tangent at the present point to the cost. ℓ is positive, so the tangent
// is bent to a parabola that falls by no more than a few times ℓ, and cannot lead a search away for ever.
func (f *Fit) setCorrection(slopes []float64) {
	term := &numberTerm{prior: f.Prior, slopes: slopes, target: floats.Dot(slopes, f.Z[:len(slopes)]), force: 1, stiffness: 1 / (4 * f.logDet)}
	f.correction, f.Penalties = slopes, []mode.Term{term}
	f.SetVariances(f.Prior.Variances(), nil)
}

// InheritCorrection takes over that of a fit whose numbers are the first of this one's.
func (f *Fit) InheritCorrection(other *Fit) {
	if f.logDet = other.logDet; other.Penalties != nil {
		f.setCorrection(other.correction)
	}
}

// correctionSlopes returns the gradient of ℓ in the numbers, as the fields follow them, and by how many
// deviations that would move them from where other slopes have put them. It is ½ tr(Σ·∂H), which draws
// d from the fields' Gaussian estimate as ½ dᵀ(∂H)d.
func (f *Fit) correctionSlopes(ctx context.Context, before []float64) (slopes []float64, shift float64, err error) {
	c, err := f.Covariance(ctx)
	if err != nil {
		return nil, 0, err
	}
	n := f.Prior.Numbers
	f.logDet = max(c.LogDet, 1)
	indices := unintegrated(f.Prior)
	moves, lower, errNumbers := followers(c, indices[:n])
	held, _, errHeld := followers(c, indices)
	if errNumbers != nil || errHeld != nil {
		return before, 0, nil // the data tie some of them together exactly
	}

	// The estimate errs by 1/√(draws·freedom) of the shift.
	const drawnFreedom, mostBlocks = 150, 6
	draws := make([][]float64, min(int(drawnFreedom/max(c.Freedom()-float64(len(indices)), 1))+1, mostBlocks))
	all, own := fixedNormals(len(draws)*lanes*len(f.Z)), matrix.New(len(indices), lanes)
	for k := range draws {
		draws[k] = c.Root(blas.Trans, all[k*lanes*len(f.Z):][:lanes*len(f.Z)])
		dense.GatherBlock(own.Data, draws[k], indices)
		matrix.Mul(blas.Trans, blas.NoTrans, -1, held, own, 1, matrix.Of(draws[k], len(f.Z)))
	}
	centre, err := f.meanCurvature(ctx, f.Z, draws)
	slopes = make([]float64, n)
	for i := 0; i < n && err == nil; i++ {
		const step = 0.05 // deviations
		length := step * min(math.Sqrt(c.Column(i)[i]), cmp.Or(f.blockOf(i).Reach, math.Inf(1)))
		length = math.Copysign(length, f.Upper[i]-f.Z[i]-length)
		var moved float64
		moved, err = f.meanCurvature(ctx, floats.AddScaledTo(make([]float64, len(f.Z)), f.Z, length, matrix.Row(moves, i)), draws)
		slopes[i] = (moved - centre) / (2 * length)
	}
	if errors.Is(err, mode.ErrInadmissible) {
		slopes, err = before, nil
	}
	if err != nil {
		return nil, 0, err
	}
	image := make([]float64, n)
	matrix.MulVec(blas.Trans, lower, floats.SubTo(make([]float64, n), slopes, before), image)
	return slopes, floats.Norm(image, 2), f.MoveTo(ctx, f.Z)
}

// meanCurvature returns the mean of dᵀHd over blocks of draws d, for the misfit's Hessian at z.
func (f *Fit) meanCurvature(ctx context.Context, z []float64, draws [][]float64) (mean float64, err error) {
	if _, err := f.Misfit.Cost(ctx, z); err != nil {
		return 0, err
	}
	for _, block := range draws {
		sum, err := f.misfit.Curvature(ctx, block)
		if err != nil {
			return 0, err
		}
		mean += sum / float64(lanes*len(draws))
	}
	return mean, nil
}

func (f *Fit) blockOf(number int) *prior.Block {
	return f.Prior.Blocks[slices.IndexFunc(f.Prior.Blocks, func(b *prior.Block) bool { return number >= b.At && number < b.At+b.Count })]
}

// isVague reports whether a number is so uncertain that the predictions are far from linear in it.
func (f *Fit) isVague(c *hessian.Covariance, number int) bool {
	const ofReach = 0.2
	reach := f.blockOf(number).Reach
	return reach > 0 && math.Sqrt(c.Column(number)[number]) > ofReach*reach
}

func (f *Fit) anyVague(ctx context.Context) (bool, error) {
	c, err := f.Covariance(ctx)
	for i := 0; err == nil && i < f.Prior.Numbers; i++ {
		if f.isVague(c, i) {
			return true, nil
		}
	}
	return false, err
}
