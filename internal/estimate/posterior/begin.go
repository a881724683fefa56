package posterior

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
)

// begin finds the first point. Where the diffusivity is unknown and has no start, it
// takes a step from each of several, since far from the right one the cost is flat.
func (f *fit) begin(ctx context.Context) error {
	z, err := f.start(ctx)
	if err != nil {
		return err
	}
	f.floor = f.levelOf(resolution * f.data.largest)
	if err := f.moveTo(ctx, z); err != nil {
		return err
	}
	f.screenOutliers()
	f.level = max(f.levelOf(f.data.spread/firstSignalToNoise), f.givenLevel())
	if !slices.ContainsFunc(f.variables, func(v *variable) bool { return v.Start == nil }) {
		// A start that fits well must not be thrown away for a first prior.
		own := math.Sqrt(f.squares() / f.spare())
		f.goodStart = own < f.level
		f.level = max(min(f.level, own), f.givenLevel(), f.floor)
	}
	at := slices.IndexFunc(f.variables, func(v *variable) bool {
		return v.Quantity == response.Diffusivity && v.Start == nil && v.Mean == nil && v.Pinned == nil
	})
	if at < 0 {
		return nil
	}
	v := f.variables[at]
	var best *point
	least, bestDecades := math.Inf(1), 0
	// The search goes up first, and on over a plateau: too low a diffusivity never reaches the sensors.
	const mostDecades, plateau = 3, 1.02
	for _, direction := range []int{1, -1} {
		for decades := min(direction, 0); decades*direction <= mostDecades; decades += direction {
			cost, err := f.try(ctx, z, v, float64(decades)*math.Ln10)
			if err != nil {
				return err
			}
			if Debug {
				fmt.Fprintln(os.Stderr, "scan", decades, cost)
			}
			if cost < least || best == nil {
				best, least, bestDecades = f.point, cost, decades
			} else if cost > plateau*least {
				break
			}
		}
		if bestDecades > 0 {
			break
		}
	}
	f.curvature, f.gaussian = nil, nil
	return f.settle(ctx, best)
}

// try returns the cost after a rough step from z, with the given level for the variable.
func (f *fit) try(ctx context.Context, z []float64, v *variable, level float64) (cost float64, err error) {
	z = slices.Clone(z)
	z[v.at] = level
	for i := 1; v.cosines == nil && i < v.count; i++ {
		z[v.at+i] = level
	}
	if err := f.moveTo(ctx, z); err != nil {
		return 0, err
	}
	// Without a tail, the Gaussian's step is exact on the core.
	f.curvature = f.newCurvature(f.cutFor(scanModes))
	if err := f.measureCore(ctx, f.curvature); err != nil {
		return 0, err
	}
	if f.gaussian, err = f.currentGaussian(); err != nil {
		return 0, err
	}
	gradient, err := f.pullOf(ctx, f.residuals)
	if err != nil {
		return 0, err
	}
	downhill, onCore := f.gaussian.lessPriorPull(gradient, z), make([]float64, f.size)
	for _, i := range f.curvature.indices {
		onCore[i] = downhill[i]
	}
	step := f.holdOnBounds(onCore).project(f.gaussian.mulVec(onCore))
	if _, err := f.search(ctx, step, onCore); err != nil {
		return 0, err
	}
	return f.cost(), nil
}
