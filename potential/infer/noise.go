package infer

import (
	"errors"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
)

// Noise is a model of the errors of measurement. Its zero fields switch their parts off.
//
// A value with the signal u has the standard deviation
//
//	Level · Sigma · FrameLevels[frame] · ProbeLevels[probe] · √(1 + (|u − Baseline|/Knee)^Power),
//
// where for counts the last factor is √(Gain·(u − Offset)).
//
// Noise in those units has a correlation that is the product of one in space, at
// the distance r, and one in time, at the lag τ:
//
//	SpaceShare·exp(−(r/SpaceLength)^SpaceShape)   and   OffsetShare + TimeShare·exp(−τ/TimeLength).
type Noise struct {
	// Level is the standard deviation, or the factor on the observations' Sigma
	// if they have one. Zero means estimate it.
	Level float64
	// FrameLevels has a factor for each time of the data, in ascending order of time.
	FrameLevels []float64
	// Knee is the distance from the Baseline beyond which the variance grows, as its
	// Power: 2 for noise in proportion to the signal.
	Knee, Power float64

	// SpaceShare is the share of the variance that is correlated in space, below
	// 1. SpaceShape is 1 for rough noise and 2 for blurred noise.
	SpaceShare, SpaceLength, SpaceShape float64
	// OffsetShare is the share of the variance in a sensor's constant offset, and
	// TimeShare that in its drift. Their sum is below 1.
	OffsetShare, TimeShare, TimeLength float64
	// LagInSamples measures τ by counting a sensor's readings, not by the clock.
	LagInSamples bool

	Baseline float64
	// Gain, if positive, makes each value Offset + Gain·n for a count n with Poisson's distribution.
	// A camera's read noise acts as a lower Offset. A Level of zero is then 1.
	Gain, Offset float64
	// Flicker is the standard deviation of a factor near 1 on each frame, as an unsteady lamp gives.
	Flicker float64
	// ProbeLevels has a factor for each kind of observation if there are several, with the key
	// nil for values at points. Nil means estimate them, unless the values have a Sigma.
	ProbeLevels map[Probe]float64
}

// String names the parts of the model, such as "sensor offsets, correlated in time", or "white".
func (n Noise) String() string { return n.inner().String() }

func (n Noise) inner() noise.Model {
	return noise.Model{
		Level: n.Level, FrameLevels: n.FrameLevels, Knee: n.Knee, Power: n.Power, Baseline: n.Baseline,
		Gain: n.Gain, Offset: n.Offset, Flicker: n.Flicker,
		SpaceShare: n.SpaceShare, SpaceLength: n.SpaceLength, SpaceShape: n.SpaceShape,
		OffsetShare: n.OffsetShare, TimeShare: n.TimeShare, TimeLength: n.TimeLength, LagInSamples: n.LagInSamples,
	}
}

// noiseModel checks the caller's, which may be nil.
func (r *readings) noiseModel(n *Noise) (*noise.Model, error) {
	if n == nil {
		return nil, nil
	}
	m := n.inner()
	if err := m.Check(len(r.layout.Times)); err != nil {
		return nil, err
	}
	if m.SpaceShare > 0 && r.layout.Groups != nil {
		return nil, errors.New("it is correlated in space, but some observations have no place")
	}
	for group := 0; n.ProbeLevels != nil && r.layout.Groups != nil && group < len(r.probes); group++ {
		level, given := n.ProbeLevels[r.probes[group]]
		if !given && !slices.Contains(r.layout.Groups, int32(group)) {
			level = 1
		}
		if !(level > 0 && finite(level)) {
			return nil, fmt.Errorf("the ProbeLevels have %g for %s, want a positive, finite number", level, describe(r.probes[group]))
		}
		m.GroupLevels = append(m.GroupLevels, level)
	}
	return &m, nil
}

func (r *readings) exportNoise(m noise.Model) Noise {
	n := Noise{
		Level: m.Level, FrameLevels: slices.Clone(m.FrameLevels), Knee: m.Knee, Power: m.Power, Baseline: m.Baseline,
		Gain: m.Gain, Offset: m.Offset, Flicker: m.Flicker,
		SpaceShare: m.SpaceShare, SpaceLength: m.SpaceLength, SpaceShape: m.SpaceShape,
		OffsetShare: m.OffsetShare, TimeShare: m.TimeShare, TimeLength: m.TimeLength, LagInSamples: m.LagInSamples,
	}
	if m.GroupLevels != nil {
		n.ProbeLevels = map[Probe]float64{}
		for _, group := range r.layout.Groups {
			n.ProbeLevels[r.probes[group]] = m.GroupLevels[group]
		}
	}
	return n
}
