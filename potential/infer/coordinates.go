package infer

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Coordinates are unconstrained ones for the unknowns of a [Forward], in which their prior is the standard
// normal one. Every z stands for an x within the bounds, and the posterior's density is in proportion to
// exp(−Misfit − PriorCost). So an optimizer needs no bounds, and a sampler such as pCN no covariance.
//
// The priors are those of [Fit], but for the parameters of a field that Fit would choose. Those take
// usual values here: to use the chosen ones, give the Prior of a [FieldEstimate]. A field q is cut off at zero.
//
// It shares the memory of its Forward, and neither is safe for concurrent use.
type Coordinates struct {
	forward           *Forward
	prior             *prior.Prior
	start, deviations []float64
	lower, upper      []float64 // of the numbers, in deviations
	workspace         prior.Workspace
}

var errEmptyCoordinates = errors.New("the Coordinates are nil or empty: get them from a Forward")

// Coordinates returns those for the problem's priors.
func (f *Forward) Coordinates(ctx context.Context) (*Coordinates, error) {
	return named(f.coordinates(ctx))
}

func (f *Forward) coordinates(ctx context.Context) (*Coordinates, error) {
	if f == nil || f.hypothesis == nil {
		return nil, errEmptyForward
	}
	h := f.hypothesis
	l, err := h.addBeliefs(ctx, nil, false)
	if err != nil {
		return nil, err
	}
	c := &Coordinates{forward: f, prior: h.prior(prior.AllModes)}
	start, err := h.findStart(ctx, c.prior, l, nil)
	if err != nil {
		return nil, err
	}
	h.sizePotential(c.prior, start)
	c.prior.Widen(start)
	for _, variance := range c.prior.Variances() {
		c.deviations = append(c.deviations, math.Sqrt(variance))
	}
	c.lower, c.upper = c.prior.Bounds()
	floats.Div(c.lower, c.deviations[:len(c.lower)])
	floats.Div(c.upper, c.deviations[:len(c.upper)])

	c.start = floats.DivTo(start, start, c.deviations)
	for i := range c.lower {
		// On a bound the coordinate would be infinite, and the gradient zero.
		const inside = 0.01
		if below, within := c.masses(i); within < 1 {
			share := (distuv.UnitNormal.CDF(c.start[i]) - below) / within
			c.start[i] = distuv.UnitNormal.Quantile(min(max(share, inside*within), 1-inside*within))
		}
	}
	return c, nil
}

// masses returns those of a standard normal below a number's bounds, and within them.
func (c *Coordinates) masses(number int) (below, within float64) {
	below = distuv.UnitNormal.CDF(c.lower[number])
	return below, distuv.UnitNormal.CDF(c.upper[number]) - below
}

// point returns the prior's for z, and the derivative of each of its coordinates. A bounded number
// has the same quantile in its own prior as z has in the standard normal one.
func (c *Coordinates) point(z []float64) (at *prior.Point, slopes []float64, err error) {
	if c == nil || c.prior == nil {
		return nil, nil, errEmptyCoordinates
	}
	if err := cmp.Or(checkLength("z", z, len(c.start)), checkFinite("z", z)); err != nil {
		return nil, nil, err
	}
	own, slopes := slices.Clone(z), slices.Clone(c.deviations)
	for i := range c.lower {
		if below, within := c.masses(i); within < 1 {
			const edge = 1e-15 // keeps the quantile finite
			own[i] = distuv.UnitNormal.Quantile(min(max(below+within*distuv.UnitNormal.CDF(z[i]), edge), 1-edge))
			slopes[i] *= within * distuv.UnitNormal.Prob(z[i]) / distuv.UnitNormal.Prob(own[i])
		}
	}
	floats.Mul(own, c.deviations)
	return c.prior.At(own, &c.workspace), slopes, nil
}

// Start returns coordinates from which a search can begin: those of the model's values, and
// for the unknowns without one the best of a coarse scan.
func (c *Coordinates) Start() []float64 {
	if c == nil {
		return nil
	}
	return slices.Clone(c.start)
}

// Unknowns returns the x that z stands for.
func (c *Coordinates) Unknowns(z []float64) ([]float64, error) {
	at, _, err := c.point(z)
	if err != nil {
		return named[[]float64](nil, err)
	}
	return c.forward.hypothesis.admissible(at.X), nil
}

// Misfit is [Forward.Misfit] as a function of z. Unless gradient is nil, it sets that to the gradient in z.
func (c *Coordinates) Misfit(ctx context.Context, gradient, z []float64) (float64, error) {
	return named(c.misfit(ctx, gradient, z))
}

func (c *Coordinates) misfit(ctx context.Context, gradient, z []float64) (float64, error) {
	at, slopes, err := c.point(z)
	if err != nil {
		return 0, err
	}
	x := c.forward.hypothesis.admissible(at.X)
	if gradient == nil {
		return c.forward.misfit(ctx, nil, x)
	}
	if err := checkLength("gradient", gradient, len(z)); err != nil {
		return 0, err
	}
	inX := make([]float64, len(x))
	misfit, err := c.forward.misfit(ctx, inX, x)
	if err != nil {
		return 0, err
	}
	for i := range inX {
		if x[i] != at.X[i] {
			inX[i] = 0
		}
	}
	at.Adjoint(gradient, inX, &c.workspace)
	floats.Mul(gradient, slopes)
	return misfit, nil
}

// PriorCost returns −log of the prior's density up to a constant, which is ½‖z‖². Its gradient is z itself.
func (c *Coordinates) PriorCost(z []float64) float64 { return floats.Dot(z, z) / 2 }

// Draw returns coordinates drawn from the prior.
func (c *Coordinates) Draw(rng *rand.Rand) []float64 {
	z := c.Start()
	for i := range z {
		z[i] = rng.NormFloat64()
	}
	return z
}
