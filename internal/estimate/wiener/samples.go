package wiener

import (
	"context"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
)

// Samples are the measured values behind a field.
type Samples struct {
	*fitting.Readings
	function *fem.Function
	fit      *fitting.Fit // nil if the readings are the function's vertex values
}

// Sample returns the samples of a fit, or the vertex values of a function. Any
// other field may hide noisy data too, and is sampled at the vertices of space, or at
// those of a finer function that it embeds.
func Sample(space *fem.Space, data fem.Field) (Samples, error) {
	u, public, err := fem.Unwrap(data)
	if err != nil {
		return Samples{}, err
	}
	if fit := fitting.Of(public); fit != nil {
		return Samples{&fit.Readings, u, fit}, nil
	}
	if u == nil {
		if embedder, ok := data.(interface{ Space() *fem.Space }); ok && embedder.Space().Len() > space.Len() {
			space = embedder.Space()
		}
		if u, err = space.Interpolate(data); err != nil {
			return Samples{}, err
		}
	}
	return atVertices(u), nil
}

func atVertices(u *fem.Function) Samples {
	points := simplex.Of(u.Space().Mesh()).Points
	return Samples{Readings: &fitting.Readings{Points: points, Measured: u.Values(), Used: len(points)}, function: u}
}

// EstimateNoise returns the standard deviation of one sample's independent noise.
func (s Samples) EstimateNoise() (float64, error) { return s.Noise(s.function.Space().Mesh().Dim()) }

// Gap describes a region without samples, and is nil if there is none.
func (s Samples) Gap() error {
	if s.fit == nil {
		return nil
	}
	return s.fit.Gap
}

// on reports whether the samples were given on the mesh of space.
func (s Samples) on(space *fem.Space) bool { return p1.Of(space).SameMesh(p1.Of(s.function.Space())) }

// MisfitOf returns the root mean square by which the samples in state's mesh miss it.
func (s Samples) MisfitOf(state *fem.Function) float64 { return s.Misfit(s.Predict(state)) }

// Predict returns state at each reading, and NaN at those outside its mesh.
func (s Samples) Predict(state *fem.Function) []float64 {
	values, m := state.Values(), simplex.Of(state.Space().Mesh())
	if s.on(state.Space()) {
		if s.fit == nil {
			return values
		}
		return s.fit.Predict(values)
	}
	predicted, walker := make([]float64, len(s.Points)), m.NewWalker()
	for i, x := range s.Points {
		predicted[i] = math.NaN()
		if place, ok := walker.Locate(x); ok {
			predicted[i] = m.Value(values, place)
		}
	}
	return predicted
}

// WithoutOutliers returns the samples with those replaced that stand out from a
// fitted state and from their neighbours, and how many they are.
func (o *Observation) WithoutOutliers(ctx context.Context, state *fem.Function) (Samples, int, error) {
	outliers, replaced := o.ReplaceOutliers(o.Predict(state), o.Noise*o.Averaging())
	if outliers == nil {
		return o.Samples, 0, nil
	}
	space := o.function.Space()
	if o.fit == nil {
		u, err := space.NewFunction(replaced)
		if err != nil {
			return Samples{}, 0, err
		}
		return atVertices(u), len(outliers), nil
	}
	fit, err := o.fit.Refit(ctx, nil, replaced)
	if err != nil {
		return Samples{}, 0, err
	}
	u, err := space.NewFunction(fit.Values)
	return Samples{&fit.Readings, u, fit}, len(outliers), err
}

// Refits bounds the fits after the first. Large outliers hide smaller ones, and
// bend the fit that replaces them.
const Refits = 3

// FitRobustly calls fit with the data's observation, and again while outliers stand
// out from the state that it returns.
func FitRobustly(ctx context.Context, op *fem.Operator, data fem.Field, walls *fem.Function, noise float64,
	fit func(*Observation) (*fem.Function, error)) error {
	samples, err := Sample(op.Space(), data)
	if err == nil {
		err = samples.Gap()
	}
	if err != nil {
		return fmt.Errorf("data: %w", err)
	}
	for round := 0; ; round++ {
		o, err := Observe(ctx, op, samples, walls, noise)
		if err != nil {
			return fmt.Errorf("data: %w", err)
		}
		state, err := fit(o)
		if err != nil || round == Refits {
			return err
		}
		var outliers int
		if samples, outliers, err = o.WithoutOutliers(ctx, state); err != nil || outliers == 0 {
			return err
		}
	}
}
