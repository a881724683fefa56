package posterior

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Constraints are what a Gaussian prior cannot say of some fields.
type Constraints struct {
	Space *p1.Space
	// Edges are the fields whose prior is their total variation.
	Edges []*prior.Block
	// Positive is the field that may not be negative, or nil. CostIfCut returns the misfit at the fit's point, with that field's negative values set to zero.
	Positive  *prior.Block
	CostIfCut func() (float64, error)
}

// Constrain moves from the mode under the Gaussian priors to that under the constraints. The noise and the
// other priors stay as they are. variances has that of each entry of x under the Gaussian priors.
//
// It returns the strain: by how many standard deviations the Positive field's rise of the cost exceeds
// what it would be if that field were zero everywhere. The rise is then about half a χ² of its freedom.
func (f *Fit) Constrain(ctx context.Context, c Constraints, variances []float64) (strain float64, err error) {
	gaussian, err := f.Covariance(ctx)
	if err != nil {
		return 0, err
	}
	freedomOf := func(b *prior.Block) float64 { return max(floats.Sum(b.Coordinates(gaussian.Informed, 1)), 1) }
	// These steps converge only linearly, so they stop at a tenth of the estimate's own error. Their
	// many products are the penalties' doing, which a new Hessian of the misfit would not help.
	enough := 0.3 + 0.01*gaussian.Freedom()
	f.HessianPrice = math.Inf(1)

	var w prior.Workspace
	var strength float64
	if b := c.Positive; b != nil {
		// A patch that the data resolve feels the barrier this many times as much as the data.
		const stiffness = 100
		variance := stat.Mean(b.Entries(variances, 1), nil) / math.Pow(f.Prior.ScaleAt(b, f.Z), 2)
		strength = stiffness * freedomOf(b) / (c.Space.TotalMeasure() * variance)
		before, negative := f.Cost, floats.Min(b.Natural(f.Z, &w)) < 0
		if negative || slices.Contains(c.Edges, b) {
			f.Penalties = append(f.Penalties, &penalty{prior: f.Prior, field: b, evaluate: barrier(c.Space, &strength)})
		}
		if negative {
			if err := f.findConstrained(ctx, c, gaussian.Variances, &strength, enough); err != nil {
				return 0, err
			}
			strain = (2*(f.Cost-before) - freedomOf(b)/2) / math.Sqrt(1.25*freedomOf(b))
		}
	}
	if c.Edges == nil {
		return strain, nil
	}
	priorVariances := slices.Clone(gaussian.Variances)
	for _, b := range c.Edges {
		s := b.Natural(f.Z, &w)
		f.Penalties = append(f.Penalties, f.edgePenalty(c.Space, b, s, freedomOf(b)))
		// The Gaussian prior is widened out of the way.
		least := stat.Variance(s, nil)
		for i, variance := range b.Coordinates(priorVariances, 1) {
			priorVariances[b.At+i] = max(variance, least)
		}
	}
	return strain, f.findConstrained(ctx, c, priorVariances, &strength, enough)
}

// findConstrained stiffens the barrier, which gives, until cutting off what is left below zero would hardly show.
func (f *Fit) findConstrained(ctx context.Context, c Constraints, priorVariances []float64, strength *float64, enough float64) error {
	const stiffening = 10
	for {
		f.SetVariances(priorVariances, nil)
		if err := f.Find(ctx, math.Sqrt(enough)); err != nil || c.Positive == nil {
			return err
		}
		cost, err := c.CostIfCut()
		if err != nil || math.Abs(cost-f.MisfitCost) < enough {
			return err
		}
		*strength *= stiffening
	}
}

// edgePenalty returns the total variation for a field with the Gaussian estimate s and so much freedom.
func (f *Fit) edgePenalty(space *p1.Space, b *prior.Block, s []float64, freedom float64) *penalty {
	// MacKay's rule for a prior of the first degree is the weight γ/∫|∇s|. The mode keeps more noise
	// than the posterior's mean would, and on piecewise constant fields is best at 4 to 7 times that.
	const factor = 5
	// Below this share of the slope that would cross the field's spread over the domain, the penalty is quadratic.
	const soft = 0.5
	softness := soft * max(stat.StdDev(s, nil), 1e-6*b.Field.Usual) / b.Field.Basis.Diameter
	_, p := totalVariation(space, 1, softness)(s)
	image := make([]float64, len(s))
	p.MulVec(image, s)
	weight := factor * freedom / max(floats.Dot(s, image), softness*space.TotalMeasure())
	return &penalty{prior: f.Prior, field: b, evaluate: totalVariation(space, weight, softness)}
}
