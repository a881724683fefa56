// Package noise models the errors of measurements in space and time, whitens them,
// and chooses the model from residuals.
package noise

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// Model is infer.Noise, which says what the fields mean.
type Model struct {
	Level       float64
	FrameLevels []float64
	Knee, Power float64

	SpaceShare, SpaceLength, SpaceShape float64
	OffsetShare, TimeShare, TimeLength  float64
	LagInSamples                        bool
}

// String names the parts that are switched on.
func (m Model) String() string {
	var parts []string
	for _, part := range []struct {
		on   bool
		name string
	}{
		{m.SpaceShare > 0, "correlated in space"},
		{m.TimeShare > 0, "correlated in time"},
		{m.OffsetShare > 0, "sensor offsets"},
		{m.Knee > 0, "growing with the signal"},
		{m.FrameLevels != nil, "a level for each frame"},
	} {
		if part.on {
			parts = append(parts, part.name)
		}
	}
	if parts == nil {
		return "white"
	}
	return strings.Join(parts, ", ")
}

// Check refuses a model that is no covariance, for data of so many frames.
func (m Model) Check(frames int) error {
	inRange := func(x, lo, hi float64) bool { return x >= lo && x < hi }
	positive := func(x float64) bool { return x > 0 && x < math.Inf(1) }
	switch {
	case !inRange(m.Level, 0, math.Inf(1)):
		return fmt.Errorf("the Level is %g, want a finite number that is not negative", m.Level)
	case m.FrameLevels != nil && len(m.FrameLevels) != frames:
		return fmt.Errorf("there are %d FrameLevels for %d times", len(m.FrameLevels), frames)
	case m.Knee != 0 && !(positive(m.Knee) && m.Power > 0 && m.Power <= 4):
		return fmt.Errorf("the Knee is %g and the Power %g, want a positive Knee and a Power in (0, 4]", m.Knee, m.Power)
	case !inRange(m.SpaceShare, 0, 1):
		return fmt.Errorf("the SpaceShare is %g, want a number in [0, 1)", m.SpaceShare)
	case m.SpaceShare > 0 && !(positive(m.SpaceLength) && m.SpaceShape > 0 && m.SpaceShape <= 2):
		return fmt.Errorf("the SpaceLength is %g and the SpaceShape %g, want a positive length and a shape in (0, 2]", m.SpaceLength, m.SpaceShape)
	case m.OffsetShare < 0 || m.TimeShare < 0 || !inRange(m.OffsetShare+m.TimeShare, 0, 1):
		return fmt.Errorf("the OffsetShare is %g and the TimeShare %g, want neither negative and their sum below 1", m.OffsetShare, m.TimeShare)
	case m.TimeShare > 0 && !positive(m.TimeLength):
		return fmt.Errorf("the TimeLength is %g, want a positive, finite number", m.TimeLength)
	}
	for i, level := range m.FrameLevels {
		if !positive(level) {
			return fmt.Errorf("entry %d of FrameLevels is %g, want a positive, finite number", i, level)
		}
	}
	return nil
}

// Datum says when and where a value was measured.
type Datum struct{ Time, Sensor int32 }

// Layout is a set of measurements. It must not change once a [Whitener] has used it.
type Layout struct {
	Times   []float64 // ascending
	Sensors []r3.Vec
	Data    []Datum   // by ascending Time
	Sigmas  []float64 // of each datum, or nil
	Skip    []bool    // the data that have no weight, or nil

	neighbors *neighborhood
}

func (l *Layout) skips(i int) bool { return l.Skip != nil && l.Skip[i] }

// Count returns the number of data that have weight.
func (l *Layout) Count() (count int) {
	for i := range l.Data {
		if !l.skips(i) {
			count++
		}
	}
	return count
}

// Without returns the layout in which just the given data have no weight.
func (l *Layout) Without(skip []bool) *Layout {
	return &Layout{Times: l.Times, Sensors: l.Sensors, Data: l.Data, Sigmas: l.Sigmas, Skip: skip}
}

// frames returns the data with weight, a list for each time that has any.
func (l *Layout) frames() (frames [][]int32) {
	time := int32(-1)
	for i, d := range l.Data {
		if l.skips(i) {
			continue
		}
		if d.Time != time {
			frames, time = append(frames, nil), d.Time
		}
		frames[len(frames)-1] = append(frames[len(frames)-1], int32(i))
	}
	return frames
}

func (l *Layout) point(i int32) r3.Vec { return l.Sensors[l.Data[i].Sensor] }

// Deviation returns the standard deviation of datum i over the model's Level, given the signal.
func (l *Layout) Deviation(m Model, i int, signal float64) float64 {
	deviation := 1.0
	if l.Sigmas != nil {
		deviation = l.Sigmas[i]
	}
	if m.FrameLevels != nil {
		deviation *= m.FrameLevels[l.Data[i].Time]
	}
	if m.Knee > 0 {
		deviation *= math.Sqrt(1 + power(math.Abs(signal)/m.Knee, m.Power))
	}
	return deviation
}
