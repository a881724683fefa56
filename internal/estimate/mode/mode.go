// Package mode finds the mode of a posterior, at fixed hyperparameters. It minimizes
//
//	Φ(z) = misfit(z) + penalties(z) + ½zᵀC⁻¹z
//
// within bounds, by a Gauss-Newton method with a box as trust region (Nocedal and
// Wright, Numerical Optimization, 2006, chapters 4, 7, 10 and 16). Each step solves
// (H + C⁻¹)d = −∇Φ by conjugate gradients, with an approximate Hessian as preconditioner.
package mode

import (
	"context"
	"errors"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"gonum.org/v1/gonum/floats"
)

// Term is a part of the cost. Its derivatives are at the point of the latest Cost that succeeded.
type Term interface {
	// Cost may fail with [ErrInadmissible].
	Cost(ctx context.Context, z []float64) (float64, error)
	Gradient(ctx context.Context) ([]float64, error)
	// Multiply sets dst to the Gauss-Newton Hessian times a vector or a block.
	Multiply(ctx context.Context, dst, dz []float64) error
	// Hessian approximates that, with so many modes of each field in its dense block.
	Hessian(ctx context.Context, modes int) (*hessian.Hessian, error)
}

var (
	// ErrInadmissible marks a point at which there is no solution, and which a shorter step may avoid.
	ErrInadmissible = errors.New("there is no solution for these unknowns")
	// ErrStalled reports that no step lowers the cost, though the mode is not reached.
	ErrStalled = errors.New("no step lowers the cost")
)

// Search is a problem, and the state of its solution.
type Search struct {
	Prior     *prior.Prior
	Misfit    Term
	Penalties []Term
	// Lower and Upper bound the numbers.
	Lower, Upper []float64
	// Modes of each field are in the Hessian's dense block. HessianPrice is how many products with a vector a block of its columns costs.
	Modes        int
	HessianPrice float64
	// AfterStep sees each step's length in standard deviations. An error from it ends the search.
	AfterStep func(length float64) error

	// Z is the present point, with its Cost and the misfit's part of that.
	Z                []float64
	Cost, MisfitCost float64
	// Travelled sums the squared lengths of the steps, for the caller to read and reset. LastStep is the latest one's.
	Travelled, LastStep float64

	shrinkage  float64 // minus the logarithm of the trust region's radius
	variances  []float64
	hessian    *hessian.Hessian // of the misfit
	fresh      bool             // it was measured at Z
	products   float64          // spent since then
	covariance *hessian.Covariance
	workspace  prior.Workspace
}

// SetVariances sets the diagonal of C, with the covariance for it if the caller has that.
func (s *Search) SetVariances(variances []float64, covariance *hessian.Covariance) {
	s.variances, s.covariance = variances, covariance
}

// ScaleHessian follows a misfit that has been multiplied by a factor. Zero says that it has changed in another way.
func (s *Search) ScaleHessian(factor float64) {
	switch {
	case factor == 0:
		s.fresh = false
	case factor != 1 && s.hessian != nil:
		s.hessian, s.covariance = s.hessian.Scaled(factor), nil
	}
}

// MeasureHessian measures the misfit's at Z, unless that has been done.
func (s *Search) MeasureHessian(ctx context.Context) (err error) {
	if s.fresh && s.hessian.Modes >= min(s.Modes, s.Prior.Modes()) {
		return nil
	}
	s.hessian, err = s.Misfit.Hessian(ctx, s.Modes)
	s.fresh, s.products, s.covariance = err == nil, 0, nil
	return err
}

// IsExact reports whether the Covariance is the inverse of the Hessian at Z itself.
func (s *Search) IsExact() bool { return s.fresh && len(s.hessian.Bins) == 0 }

// Covariance returns (H + C⁻¹)⁻¹ for the latest Hessian, with the penalties' at Z.
func (s *Search) Covariance(ctx context.Context) (_ *hessian.Covariance, err error) {
	if s.covariance != nil {
		return s.covariance, nil
	}
	total := s.hessian
	if s.Penalties != nil {
		total = total.Scaled(1)
	}
	for _, p := range s.Penalties {
		own, err := p.Hessian(ctx, total.Modes)
		if err != nil {
			return nil, err
		}
		total.AddScaled(1, own)
	}
	s.covariance, err = total.Covariance(s.variances)
	return s.covariance, err
}

// MoveTo makes z the present point. After an error there is none.
func (s *Search) MoveTo(ctx context.Context, z []float64) (err error) {
	if !floats.Equal(z, s.Z) {
		if s.fresh = false; s.Penalties != nil {
			s.covariance = nil
		}
	}
	s.Z = z
	if s.MisfitCost, err = s.Misfit.Cost(ctx, z); err != nil {
		return err
	}
	s.Cost = s.MisfitCost
	for _, p := range s.Penalties {
		cost, err := p.Cost(ctx, z)
		if err != nil {
			return err
		}
		s.Cost += cost
	}
	s.Cost += s.PriorCost()
	return nil
}

// PriorCost returns ½zᵀC⁻¹z at Z.
func (s *Search) PriorCost() (cost float64) {
	for i, x := range s.Z {
		cost += x * x / s.variances[i] / 2
	}
	return cost
}

// Gradient returns ∇Φ at Z.
func (s *Search) Gradient(ctx context.Context) ([]float64, error) {
	gradient := floats.DivTo(make([]float64, len(s.Z)), s.Z, s.variances)
	for _, term := range append([]Term{s.Misfit}, s.Penalties...) {
		own, err := term.Gradient(ctx)
		if err != nil {
			return nil, err
		}
		floats.Add(gradient, own)
	}
	return gradient, nil
}

// Multiply sets dst to (H + C⁻¹) times a vector or a block.
func (s *Search) Multiply(ctx context.Context, dst, dz []float64) error {
	width, own := len(dz)/len(s.Z), make([]float64, len(dz))
	for i, change := range dz {
		dst[i] = change / s.variances[i/width]
	}
	for _, term := range append([]Term{s.Misfit}, s.Penalties...) {
		if err := term.Multiply(ctx, own, dz); err != nil {
			return err
		}
		floats.Add(dst, own)
	}
	return nil
}

// resolution is the decrement below which the errors of a misfit's approximations can hide a fall of the cost.
const resolution = 0.25

// Find moves from Z to the mode. It has converged once a step is shorter than the tolerance, in
// standard deviations: the Newton decrement gᵀH⁻¹g is the squared distance to the mode.
func (s *Search) Find(ctx context.Context, tolerance float64) error {
	if err := s.MoveTo(ctx, s.Z); err != nil || len(s.Z) == 0 {
		return err
	}
	for {
		if s.hessianIsDue() {
			if err := s.MeasureHessian(ctx); err != nil {
				return err
			}
		}
		wasFresh := s.fresh
		step, err := s.newStep(ctx)
		if err != nil {
			return err
		}
		converged := step.decrement < tolerance*tolerance
		moved, err := s.take(ctx, step)
		if err != nil {
			return err
		}
		s.Travelled, s.LastStep = s.Travelled+step.decrement, step.decrement
		if s.AfterStep != nil {
			if err := s.AfterStep(math.Sqrt(step.decrement)); err != nil {
				return err
			}
		}
		switch {
		case converged || !moved && step.decrement < resolution:
			return nil
		case !moved && wasFresh:
			return ErrStalled
		case !moved:
			s.products = math.Inf(1)
		}
	}
}

// hessianIsDue reports whether an old Hessian has cost as many products as a new one would.
func (s *Search) hessianIsDue() bool {
	const lanes = 8
	if s.hessian == nil || s.Prior.Spatial == nil {
		return true
	}
	return s.products >= s.HessianPrice*float64(len(s.hessian.Indices))/lanes
}
