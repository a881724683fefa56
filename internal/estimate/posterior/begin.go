package posterior

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"gonum.org/v1/gonum/floats"
)

const (
	// firstSignalToNoise is assumed for the first step.
	firstSignalToNoise = 10
	// scanModes of each field are fitted while the diffusivity is scanned.
	scanModes = 16
	// mostDecades bounds a scan on each side of its first value.
	mostDecades = 3
)

// begin finds the first point. Far from the right q and a the cost is flat or misleading,
// so those that have no start are scanned by decades. A restart, if not nil, gives α and a.
func (f *fit) begin(ctx context.Context, r *restart) error {
	z, err := f.start(ctx)
	if err != nil {
		return err
	}
	alpha, diffusivity := f.withoutStart(response.Alpha), f.withoutStart(response.Diffusivity)
	if r != nil && alpha != nil {
		z = alpha.withLevel(z, r.alpha-firstAlpha)
	}
	if r != nil && diffusivity != nil {
		z = diffusivity.withLevel(z, r.decades*math.Ln10)
	}
	if err := f.moveTo(ctx, z); err != nil {
		return err
	}
	f.floor = f.levelOf(resolution * f.data.largest)
	f.screenOutliers()
	f.level = max(f.levelOf(f.data.spread/firstSignalToNoise), f.givenLevel())
	if !slices.ContainsFunc(f.variables, func(v *variable) bool { return v.Start == nil }) {
		// A start that fits well must not be thrown away for a first prior.
		own := math.Sqrt(f.squares() / f.spare())
		f.goodStart = own < f.level
		f.level = max(min(f.level, own), f.givenLevel(), f.floor)
	}
	if v := f.withoutStart(response.Potential); v != nil {
		if err := f.scanPotential(ctx, v); err != nil {
			return err
		}
	}
	if r == nil && diffusivity != nil {
		return f.scanDiffusivity(ctx, diffusivity)
	}
	return nil
}

// withoutStart returns the quantity's variable, if it has one and nothing hints at its size.
func (f *fit) withoutStart(q response.Quantity) *variable {
	for _, v := range f.variables {
		if v.Quantity == q && v.Start == nil && v.Mean == nil && v.Pinned == nil {
			return v
		}
	}
	return nil
}

// withLevel returns z with the variable moved from its base by a constant.
func (v *variable) withLevel(z []float64, level float64) []float64 {
	z = slices.Clone(z)
	z[v.at] = level
	for i := 1; v.cosines == nil && i < v.count; i++ {
		z[v.at+i] = level
	}
	return z
}

// scanPotential raises q while that halves the misfit. From below, Gauss-Newton steps only double it.
func (f *fit) scanPotential(ctx context.Context, v *variable) error {
	const clearGain = 0.5
	first := v.base[0]
	for decades := 1; decades <= mostDecades; decades++ {
		best, before, q := f.point, f.squares(), first*math.Pow10(decades)
		if err := f.moveTo(ctx, v.withLevel(best.z, q-first)); err != nil {
			return err
		}
		if !(f.squares() < clearGain*before) {
			return f.settle(ctx, best)
		}
		if v.unit = max(v.unit, q); v.cosines != nil {
			v.shape = v.firstShape()
		}
	}
	return nil
}

// scanDiffusivity compares the costs after a few rough steps from each value.
func (f *fit) scanDiffusivity(ctx context.Context, v *variable) error {
	// The scan goes up first, and on over a plateau: too low a diffusivity never reaches the
	// sensors. It stops where U would spread over less than a cell, which the mesh cannot show.
	const plateau = 1.02
	space := f.Response.Form.Space
	cellsAcross := math.Pow(float64(len(space.Points)), 1/float64(space.Dim))
	lowest := max(-mostDecades, int(math.Ceil(-math.Log10(firstReach*cellsAcross*cellsAcross))))

	var best *point
	z, least, bestDecades := f.point.z, math.Inf(1), 0
	for _, direction := range []int{1, -1} {
		for decades := min(direction, 0); decades <= mostDecades && decades >= min(lowest, 0) && (direction > 0 || bestDecades <= 0); decades += direction {
			cost, err := f.descendRoughly(ctx, v.withLevel(z, float64(decades)*math.Ln10))
			if err != nil {
				return err
			}
			if cost < least || best == nil {
				best, least, bestDecades = f.point, cost, decades
			} else if cost > plateau*least {
				break
			}
		}
	}
	f.curvature, f.gaussian = nil, nil
	return f.settle(ctx, best)
}

// descendRoughly returns the cost after a few steps from z, with the longest waves alone.
func (f *fit) descendRoughly(ctx context.Context, z []float64) (cost float64, err error) {
	if err := f.moveTo(ctx, z); err != nil {
		return 0, err
	}
	// A small mesh can afford more steps, and tends to come with data that need them.
	const smallMesh = 1500
	steps := 1
	if len(f.Response.Form.Number) < smallMesh {
		steps = 4
	}
	for range steps {
		f.curvature = f.newCurvature(f.cutFor(scanModes))
		if err := f.measureCore(ctx, f.curvature); err != nil {
			return 0, err
		}
		if f.gaussian, err = f.currentGaussian(); err != nil {
			return 0, err
		}
		gradient, err := f.gradient(ctx)
		if err != nil {
			return 0, err
		}
		downhill, onCore := f.gaussian.lessPriorPull(gradient, f.point.z), make([]float64, f.size)
		for _, i := range f.curvature.indices {
			onCore[i] = downhill[i]
		}
		held := f.holdOnBounds(onCore)
		step := f.rein(held.project(f.gaussian.mulVec(onCore)), held)
		if _, err := f.search(ctx, step, onCore); err != nil {
			return 0, err
		}
		const slight = 0.3
		if cost = f.cost(); floats.Dot(step, onCore) < slight*cost {
			break
		}
	}
	return cost, nil
}
