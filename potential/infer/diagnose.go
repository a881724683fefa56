package infer

import (
	"context"
	"math"
)

// diagnosis is the measures by which a finished fit is judged. Making it changes nothing of the fit.
type diagnosis struct {
	// x is the estimate under the Gaussian priors.
	x []float64
	// pattern describes one in the residuals, if they have one, and misfit is their root mean square.
	pattern string
	misfit  float64
	// meshBias has, for each entry of x, about how far the error of the mesh has moved it.
	meshBias []float64
	// overshoots has, for each number's coordinate, by how many standard deviations the data put it beyond its bound.
	overshoots []float64
	// strain is that of [posterior.Fit.Constrain], for a field q.
	strain float64
	// timeError is the length of the whitened error of the approximation in time, at worst.
	timeError float64
	// alphaEffect is the root mean square change of the predictions for α = 1, if that has been fitted.
	alphaEffect float64
}

func (r *run) diagnose(ctx context.Context) (d *diagnosis, err error) {
	l := r.likelihood
	d = &diagnosis{x: r.x()}
	if d.overshoots, err = r.Overshoots(ctx); err != nil {
		return nil, err
	}
	if err := r.predictAt(ctx, d.x); err != nil {
		return nil, err
	}
	chainError := r.response.Chain.Error
	d.misfit, d.timeError = l.Misfit(r.response.Predicted), chainError*r.response.TimeErrorLength(l.Whitener.Precisions())
	// Residuals at the level of the approximation in time have its pattern, which harms nothing.
	const clearlyAbove = 10
	if d.misfit > clearlyAbove*(l.Floor()+chainError*l.Spread) {
		d.pattern = l.Pattern(r.response.Predicted)
	}
	if r.unknowns == nil {
		return d, nil
	}
	meshError, err := r.response.MeshError(ctx)
	if err != nil {
		return nil, err
	}
	d.meshBias, _, err = r.uncertainty.Shift(ctx, meshError)
	return d, err
}

// systematic returns the size of the part of the residuals that may be an error of the model: all of them if they
// have a pattern that the noise does not explain, and otherwise what is correlated over many values.
func (r *run) systematic(d *diagnosis) float64 {
	// The offsets of many sensors average out, as a model's error does not.
	const manySensors = 30
	m := r.likelihood.Model
	switch {
	case d.pattern != "" && !m.IsCorrelated():
		return d.misfit
	case d.pattern != "":
		return d.misfit * math.Sqrt(1-(1-m.SpaceShare)*(1-m.TimeShare-m.OffsetShare))
	case len(r.layout.Sensors) < manySensors:
		return d.misfit * math.Sqrt(m.OffsetShare)
	}
	return 0
}
