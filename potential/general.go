package potential

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// generalFit is the reconstruction as package infer makes it, from the samples as they were given.
type generalFit struct {
	*infer.Result
	data    []infer.Observation
	noise   [2]float64 // in one sample of each snapshot, as given or locally estimated
	blurred bool       // neighbours share their noise
	settled bool
}

// guess is what the general fit is told of q or of v. The zero value leaves all to it.
type guess struct {
	start    fem.Field
	exponent float64 // of the prior
}

func (a *automatic) fitGenerally(ctx context.Context, q, v guess, s *infer.Settings) (f *generalFit, err error) {
	f = new(generalFit)
	for i := range f.noise {
		if f.noise[i], err = a.localNoise(i); err != nil {
			return nil, fmt.Errorf("snapshot G%d: %w", i+1, err)
		}
	}
	p := infer.Problem{
		Model: infer.Model{
			Space: a.Space, Alpha: a.Alpha, Diffusion: a.Diffusion, Source: a.sourceField,
			Walls: a.Walls, Boundary: a.Boundary, Potential: q.start, Initial: v.start,
		},
		Unknowns: []infer.Unknown{
			{Quantity: infer.Potential, Prior: infer.Prior{Boundary: a.BoundaryPotential, Exponent: q.exponent}},
			{Quantity: infer.Initial, Prior: infer.Prior{Boundary: a.boundary, Exponent: v.exponent}},
		},
	}
	var white *infer.Noise
	p.Data, white = a.readings(f.noise)
	f.data = p.Data

	// A free form of the noise can take what the model has not yet fitted for a long
	// correlation, and then never fits it. So it is tried only where the filters saw blur.
	forms := []*infer.Noise{white}
	if a.filters.blurry {
		forms = []*infer.Noise{nil, white}
	}
	for _, p.Noise = range forms {
		if f.Result, err = infer.Fit(ctx, p, s); f.Result == nil {
			return nil, err
		}
		const longestBlur = 8 // in spacings
		f.settled, f.blurred = !errors.Is(err, infer.ErrIterationLimit), f.Noise.SpaceShare > 0
		if !f.blurred || f.Noise.SpaceLength < longestBlur*a.spacing() {
			break
		}
	}
	return f, nil
}

// readings returns the data, with saturated values as gaps, and the form that its noise has if it is white.
func (a *automatic) readings(noise [2]float64) (data []infer.Observation, white *infer.Noise) {
	// Exact data still has the mesh's error, so neither snapshot outweighs the other without bound.
	const leastShare = 1e-3
	least := max(leastShare*max(noise[0], noise[1]), 1e-12*a.meshAllowance(a.sampled[1]), 1e-99)
	// A sigma is for all values or for none.
	weighted := a.givenNoise(0) > 0 || a.givenNoise(1) > 0 || a.samples[0].Averaging() < 1 || a.samples[1].Averaging() < 1
	for i, s := range a.samples {
		noise[i] = max(noise[i], least)
		defects := a.filters.consistent[i].MeshError()
		for k, x := range s.Points {
			o := infer.Observation{Time: a.time(i), Point: x, Value: s.Measured[k] - defects[k]}
			if weighted {
				o.Sigma = noise[i] / math.Sqrt(s.Count(k))
			}
			if slices.Contains(a.clipping[i].values, s.Measured[k]) {
				o.Value = math.NaN()
			}
			data = append(data, o)
		}
	}
	if weighted {
		return data, new(infer.Noise)
	}
	return data, &infer.Noise{FrameLevels: []float64{1, noise[a.later()] / noise[1-a.later()]}}
}

// localNoise returns the given noise of snapshot i, or else estimates it from the readings that are not saturated.
func (a *automatic) localNoise(i int) (float64, error) {
	if a.givenNoise(i) > 0 || a.clipping[i].count == 0 {
		return a.observations[i].Noise, nil
	}
	var kept fitting.Readings
	s := a.samples[i]
	for k, value := range s.Measured {
		if !slices.Contains(a.clipping[i].values, value) {
			kept.Points, kept.Measured = append(kept.Points, s.Points[k]), append(kept.Measured, value)
		}
	}
	noise, err := kept.Noise(a.Space.Mesh().Dim())
	return noise / s.Averaging(), err
}

// spacing returns that of the vertices, or of the samples if they are sparser.
func (a *automatic) spacing() float64 {
	m := a.Space.Mesh()
	count := min(m.NumVertices(), len(a.samples[0].Points), len(a.samples[1].Points))
	return math.Pow(m.Measure()/float64(count), 1/float64(m.Dim()))
}

// predict returns what the fit with the potential q gives for each snapshot's readings,
// and NaN for those that it left out.
func (a *automatic) predict(ctx context.Context, f *generalFit, q *fem.Function) ([2][]float64, error) {
	predicted, first := slices.Clone(f.Predicted), len(a.samples[0].Points)
	if spectral.Distance(q, f.Fields[infer.Potential].Value) > 0 {
		clamped := f.Model
		clamped.Potential = q
		states, err := clamped.Solve(ctx, []float64{a.T1, a.T2})
		if err != nil {
			return [2][]float64{}, err
		}
		predicted = slices.Concat(a.samples[0].Predict(states[0]), a.samples[1].Predict(states[1]))
	}
	for k, o := range f.data {
		if math.IsNaN(o.Value) {
			predicted[k] = math.NaN()
		}
	}
	for _, k := range f.Outliers {
		predicted[k] = math.NaN()
	}
	return [2][]float64{predicted[:first], predicted[first:]}, nil
}
