package posterior

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/floats"
)

// fit is the state of a descent.
type fit struct {
	Problem
	*coordinates
	data magnitudes

	point     *point
	residuals []float64
	tolerance float64 // of the response in time

	noiseState
	curvature *curvature // of ‖W·r‖²/2
	gaussian  *gaussian
	penalties []penalty
	tilt      []float64 // on the numbers

	checks                Checks
	goodStart             bool // the caller's start fits the data roughly
	iterations            int
	entryBlock, dataBlock []float64
	solver                cg.Workspace
}

func newFit(ctx context.Context, p Problem) (f *fit, err error) {
	f = &fit{Problem: p, data: measureValues(&p), tolerance: firstTolerance}
	if f.coordinates, err = newCoordinates(ctx, &p, f.data); err != nil {
		return nil, err
	}
	// About this many blocks of each length are alive at once, beside some copies of the core.
	const ofCoordinates, ofData, ofCore = 14, 5, 6
	words := lanes*(ofCoordinates*f.size+ofData*len(p.Values)) + ofCore*min(f.size, mostCore)*min(f.size, mostCore)
	if err := memory.Check(8*float64(words), "the fit's vectors"); err != nil {
		return nil, err
	}
	f.entryBlock, f.dataBlock = dense.Alloc(lanes*f.entries), dense.Alloc(lanes*len(p.Values))
	f.layout, f.tilt = p.Layout, make([]float64, f.numbers)
	if p.Noise != nil {
		f.model = *p.Noise
	}
	f.whitener = noise.NewWhitener(f.layout, f.model, p.Values)
	return f, nil
}

// moveTo makes z the current point. After an error there is none.
func (f *fit) moveTo(ctx context.Context, z []float64) error { return f.settle(ctx, f.pointAt(z)) }

func (f *fit) settle(ctx context.Context, p *point) error {
	if err := f.Response.Set(ctx, p.x, f.tolerance); err != nil {
		return err
	}
	memory.Collect()
	f.point = p
	f.residuals = floats.SubTo(make([]float64, len(f.Values)), f.Values, f.Response.Predicted)
	return nil
}

// squares returns ‖W·r‖².
func (f *fit) squares() float64 {
	white := f.whitener.Whiten(f.residuals)
	return dense.Dot(white, white)
}

// currentGaussian returns the one for the curvature, the level and the shapes as they are.
func (f *fit) currentGaussian() (*gaussian, error) {
	return f.newGaussian(f.curvature, 1/(f.level*f.level), f.coordinates.variances(f.point.z))
}

// cost returns what a step must lower.
func (f *fit) cost() float64 {
	cost := f.squares()/(f.level*f.level) + f.gaussian.priorCost(f.point.z)
	cost += floats.Dot(f.tilt, f.point.z[:f.numbers])
	for _, p := range f.penalties {
		cost += p.cost(f.naturalOf(f.point, p.variable()))
	}
	return cost
}

// misfit returns the root mean square of the residuals that have weight.
func (f *fit) misfit() float64 { return f.rms(f.residuals) }

func (f *fit) rms(values []float64) float64 {
	var sum, count float64
	for i, x := range values {
		if f.layout.Skip == nil || !f.layout.Skip[i] {
			sum, count = sum+x*x, count+1
		}
	}
	return math.Sqrt(sum / count)
}

// tangent sets the block dst to J·dz.
func (f *fit) tangent(ctx context.Context, dst, dz []float64) error {
	f.push(f.point, f.entryBlock, dz)
	return f.Response.Tangent(ctx, dst, f.entryBlock)
}

// adjoint sets the block dst to JᵀWᵀ·white, for the first modes of each field, and overwrites white.
func (f *fit) adjoint(ctx context.Context, dst, white []float64, modes int) error {
	f.whitener.ApplyTransposed(white)
	if err := f.Response.Adjoint(ctx, f.entryBlock, white); err != nil {
		return err
	}
	f.pull(f.point, dst, f.entryBlock, modes)
	return nil
}

// applyData sets the block dst to JᵀWᵀWJ·dz, likewise.
func (f *fit) applyData(ctx context.Context, dst, dz []float64, modes int) error {
	if err := f.tangent(ctx, f.dataBlock, dz); err != nil {
		return err
	}
	f.whitener.Apply(f.dataBlock)
	return f.adjoint(ctx, dst, f.dataBlock, modes)
}

// pullOf returns JᵀWᵀW·r/σ². For the residuals, that is the gradient of the log likelihood.
func (f *fit) pullOf(ctx context.Context, r []float64) ([]float64, error) {
	clear(f.dataBlock)
	dense.SetLane(f.dataBlock, 0, f.whitener.Whiten(r))
	block := make([]float64, lanes*f.size)
	if err := f.adjoint(ctx, block, f.dataBlock, allModes); err != nil {
		return nil, err
	}
	pull := dense.FirstLane(block)
	floats.Scale(1/(f.level*f.level), pull)
	return pull, nil
}

// firstTolerance in time suits the first steps, before the noise is known.
const firstTolerance = 1e-3

// neededTolerance returns the error in time that moves no estimate by a tenth of its
// standard deviation. The typical error is about a third of the largest.
func (f *fit) neededTolerance() float64 {
	size := max(f.data.largest, f.InitialSize)
	for _, v := range f.variables {
		if v.Quantity == response.Initial {
			size = max(size, floats.Norm(v.entries(f.point.x), math.Inf(1)))
		}
	}
	const bias, finest = 0.3, 1e-10
	return min(max(bias*f.misfit()/(size*math.Sqrt(float64(len(f.Values)))), finest), firstTolerance)
}
