package infer

import "github.com/subdiffusion/subdiffusion/internal/estimate/noise"

// Noise is a model of Gaussian noise. Its zero fields switch their parts off.
//
// A value with the signal u has the standard deviation
//
//	Level · Sigma · FrameLevels[frame] · √(1 + (|u|/Knee)^Power).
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
	// Knee is the signal beyond which the variance grows, as its Power: 1 for
	// counts, and 2 for noise in proportion to the signal.
	Knee, Power float64

	// SpaceShare is the share of the variance that is correlated in space, below
	// 1. SpaceShape is 1 for rough noise and 2 for blurred noise.
	SpaceShare, SpaceLength, SpaceShape float64
	// OffsetShare is the share of the variance in a sensor's constant offset, and
	// TimeShare that in its drift. Their sum is below 1.
	OffsetShare, TimeShare, TimeLength float64
	// LagInSamples measures τ by counting a sensor's readings, not by the clock.
	LagInSamples bool
}

// String names the parts of the model, such as "sensor offsets, correlated in time", or "white".
func (n Noise) String() string { return noise.Model(n).String() }
