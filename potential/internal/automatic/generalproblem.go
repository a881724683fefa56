package automatic

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// generalFit is the reconstruction as package infer makes it, from the samples as they were given.
type generalFit struct {
	*infer.Result
	data       []infer.Observation
	noise      [2]float64 // in one sample of each snapshot, as given or locally estimated
	correlated bool       // neighbours share their noise
	converged  bool
}

// Estimate is what the general fit is told of q or of v. The zero value leaves all to it.
type Estimate struct {
	Field    fem.Field // to start from
	Exponent float64   // of the prior
}

func (m *Method) fitGenerally(ctx context.Context, q, v Estimate, s *infer.Settings) (f *generalFit, err error) {
	f = new(generalFit)
	for i := range f.noise {
		if f.noise[i], err = m.localNoise(i); err != nil {
			return nil, fmt.Errorf("snapshot G%d: %w", i+1, err)
		}
	}
	p := infer.Problem{
		Model: infer.Model{
			Space: m.Space, Alpha: m.Alpha, Diffusion: m.Diffusion, Source: m.SharpSource,
			Walls: m.Walls, Boundary: m.Boundary, Potential: q.Field, Initial: v.Field,
		},
		Unknowns: []infer.Unknown{
			{Quantity: infer.Potential, Prior: infer.Prior{Boundary: m.BoundaryPotential, Exponent: q.Exponent}},
			{Quantity: infer.Initial, Prior: infer.Prior{Boundary: m.B, Exponent: v.Exponent}},
		},
	}
	var white *infer.Noise
	p.Data, white = m.readings(f.noise)
	f.data = p.Data

	// A free form of the noise can take what the model has not yet fitted for a long
	// correlation, and then never fits it. So it is tried only where the filters saw blur.
	forms := []*infer.Noise{white}
	if m.filters.blurred {
		forms = []*infer.Noise{nil, white}
	}
	for _, p.Noise = range forms {
		if f.Result, err = infer.Fit(ctx, p, s); f.Result == nil {
			return nil, err
		}
		const longestBlur = 8 // in spacings
		f.converged, f.correlated = !errors.Is(err, infer.ErrIterationLimit), f.Noise.SpaceShare > 0
		if !f.correlated || f.Noise.SpaceLength < longestBlur*m.spacing() {
			break
		}
	}
	return f, nil
}

// readings returns the data, with saturated values as gaps, and the form that its noise has if it is white.
func (m *Method) readings(noise [2]float64) (data []infer.Observation, white *infer.Noise) {
	// Exact data still has the mesh's error, so neither snapshot outweighs the other without bound.
	const leastShare = 1e-3
	least := max(leastShare*max(noise[0], noise[1]), 1e-12*m.filters.interpolationError(m.Snapshots[1].Nodal), 1e-99)
	// A sigma is for all values or for none.
	weighted := m.Snapshots[0].Noise > 0 || m.Snapshots[1].Noise > 0 || m.samples[0].Averaging() < 1 || m.samples[1].Averaging() < 1
	for i, s := range m.samples {
		noise[i] = max(noise[i], least)
		defects := m.filters.corrected[i].MeshError()
		for k, x := range s.Points {
			o := infer.Observation{Time: m.Snapshots[i].Grid.End, Point: x, Value: s.Measured[k] - defects[k]}
			if weighted {
				o.Sigma = noise[i] / math.Sqrt(s.Count(k))
			}
			if slices.Contains(m.saturation[i].values, s.Measured[k]) {
				o.Value = math.NaN()
			}
			data = append(data, o)
		}
	}
	if weighted {
		return data, new(infer.Noise)
	}
	later := m.filters.later()
	return data, &infer.Noise{FrameLevels: []float64{1, noise[later] / noise[1-later]}}
}

// localNoise returns the given noise of snapshot i, or else estimates it from the readings that are not saturated.
func (m *Method) localNoise(i int) (float64, error) {
	if m.Snapshots[i].Noise > 0 || m.saturation[i].count == 0 {
		return m.Snapshots[i].Observed.Noise, nil
	}
	var kept fitting.Readings
	s := m.samples[i]
	for k, value := range s.Measured {
		if !slices.Contains(m.saturation[i].values, value) {
			kept.Points, kept.Measured = append(kept.Points, s.Points[k]), append(kept.Measured, value)
		}
	}
	noise, err := kept.Noise(m.Space.Mesh().Dim())
	return noise / s.Averaging(), err
}

// spacing returns that of the vertices, or of the samples if they are sparser.
func (m *Method) spacing() float64 {
	count := min(m.Space.Len(), len(m.samples[0].Points), len(m.samples[1].Points))
	return math.Pow(m.Space.Mesh().Measure()/float64(count), 1/float64(m.Space.Mesh().Dim()))
}
