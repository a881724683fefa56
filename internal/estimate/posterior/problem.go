// Package posterior finds the mode of the posterior of an experiment's unknowns, chooses
// the priors and the noise by marginal likelihood, and says how far the mode can be trusted.
//
// The unknowns x are a function of coordinates z, in which the prior is Gaussian with a
// diagonal covariance C. With r the residuals, W their whitener and σ the noise level,
// Gauss-Newton steps lower the cost
//
//	‖W·r‖²/σ² + zᵀC⁻¹z,   whose Hessian is H + C⁻¹,   H = JᵀWᵀWJ/σ².
//
// Each step comes from conjugate gradients with products by J and Jᵀ, so its cost grows
// with the mesh as one solve does. An approximation of H preconditions them, and gives the
// marginal likelihood and the variances. It is exact on a core, the numbers and the long
// waves of the fields, and depends on the wavelength alone in the tail of short ones.
package posterior

import (
	"errors"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

const lanes = dense.Lanes

// ErrIterationLimit reports a descent that has not converged.
var ErrIterationLimit = errors.New("the iteration limit was reached")

// Belief is what the caller says of one unknown. Its vectors have the unknown's entries,
// and like its numbers may be left out.
type Belief struct {
	Start, Mean          []float64
	SD, Length, Exponent float64
	// Pinned marks the vertices at which a field has the values of Boundary.
	Pinned   []bool
	Boundary []float64
	Edges    bool
}

// Problem is a fit to make.
type Problem struct {
	Response *response.Response
	// Beliefs has one for each of the response's unknowns.
	Beliefs []Belief
	// Layout and Values have the response's readings. Those that Layout skips are gaps.
	Layout *noise.Layout
	Values []float64
	// Noise is nil if the data are to choose it.
	Noise        *noise.Model
	KeepOutliers bool
	// InitialSize is the largest |v|, if v is known.
	InitialSize float64

	MaxIterations int
	// Callback sees the unknowns after each step, the misfit, and the step's length in standard deviations.
	Callback func(iteration int, x []float64, misfit, step float64) error
	Samples  int
	Seed     uint64
}
