package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// Separable is the whitener of a grid as a product of one in space and one in time, with the
// flicker between them. That is exact unless the weights depend on the place and the time
// together, as they do with counts and with scattered gaps.
type Separable struct {
	// Space works on one frame, and Time on any number of interleaved records.
	Space, Time *Whitener
	// Shrinks is nil without flicker. Otherwise it has, for each frame, the share that is taken
	// from the part along the signal.
	Shrinks []float64
	// Exact says that the product is the whitener itself.
	Exact bool
}

// Separable returns the product nearest to the whitener. Emphasis has, for each frame, how much
// its weights matter.
func (l *Likelihood) Separable(emphasis []float64) Separable {
	w, layout := l.Whitener, l.Whitener.layout
	ofSensors, ofFrames := slices.Repeat([]float64{1}, len(layout.Sensors)), slices.Repeat([]float64{1}, len(layout.Times))
	exact := true
	if w.scales != nil || layout.Skip != nil {
		clear(ofFrames)
		layout.each(func(i, time int, _ int32) { ofFrames[time] += w.weight(i) })
		clear(ofSensors)
		layout.each(func(i, time int, sensor int32) { ofSensors[sensor] += emphasis[time] * w.weight(i) / ofFrames[time] })
		floats.Scale(1/floats.Sum(ofSensors), ofSensors)
		// Both have the same sum, so a product that is right wherever there is weight is zero elsewhere.
		layout.each(func(i, time int, sensor int32) {
			exact = exact && math.Abs(ofFrames[time]*ofSensors[sensor]-w.weight(i)) < 1e-9*w.weight(i)
		})
	}
	m := l.Model
	s := Separable{
		Exact: exact,
		Space: weighted(NewGrid([]float64{0}, layout.Sensors), ofSensors, Model{Level: 1, SpaceShare: m.SpaceShare, SpaceLength: m.SpaceLength, SpaceShape: m.SpaceShape}),
		Time: weighted(NewGrid(layout.Times, make([]r3.Vec, 1)), ofFrames,
			Model{Level: w.level, OffsetShare: m.OffsetShare, TimeShare: m.TimeShare, TimeLength: m.TimeLength, LagInSamples: m.LagInSamples}),
	}
	if w.flicker != nil {
		s.Shrinks = w.flicker.shrinks
	}
	return s
}

// weighted returns the whitener of a model for values with the given inverse variances.
func weighted(l *Layout, weights []float64, m Model) *Whitener {
	for _, weight := range weights {
		l.Sigmas, l.Skip = append(l.Sigmas, 1/math.Sqrt(weight)), append(l.Skip, weight == 0)
	}
	return NewWhitener(l, m, weights)
}

// Resembles reports whether two whiteners of one frame are so alike that either gives the same error bars.
func (w *Whitener) Resembles(other *Whitener) bool {
	const alike = 0.02 // in the root mean square, for a vector of signs and for a constant one
	for _, sign := range []func(i int) float64{func(int) float64 { return 1 }, func(i int) float64 { return float64(scrambled(int32(i))>>40&2) - 1 }} {
		own := make([]float64, w.layout.Len())
		for i := range own {
			own[i] = sign(i)
		}
		others := slices.Clone(own)
		size := math.Sqrt(w.Squares(own))
		if other.Apply(others); floats.Distance(own, others, 2) > alike*size {
			return false
		}
	}
	return true
}
