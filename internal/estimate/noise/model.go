// Package noise is the likelihood of measurements. It models their errors in space and time,
// whitens them, finds outliers, and chooses the model from residuals. It knows nothing of the equation.
package noise

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// Model is infer.Noise, which says what the fields mean.
type Model struct {
	Level       float64
	FrameLevels []float64
	// GroupLevels has a factor for each of the layout's groups of sensors.
	GroupLevels           []float64
	Knee, Power, Baseline float64
	Gain, Offset          float64
	Flicker               float64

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
		{m.Gain > 0, "growing like Poisson counts"},
		{m.Flicker > 0, "flicker"},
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
	case m.Gain != 0 && (!positive(m.Gain) || m.Knee != 0):
		return fmt.Errorf("the Gain is %g and the Knee %g, want a positive, finite Gain and no Knee beside it", m.Gain, m.Knee)
	case !inRange(math.Abs(m.Offset)+math.Abs(m.Baseline), 0, math.Inf(1)):
		return fmt.Errorf("the Offset is %g and the Baseline %g, want finite numbers", m.Offset, m.Baseline)
	case !inRange(m.Flicker, 0, math.Inf(1)):
		return fmt.Errorf("the Flicker is %g, want a finite number that is not negative", m.Flicker)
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

// followsSignal reports whether the covariance depends on the predictions.
func (m Model) followsSignal() bool { return m.Knee > 0 || m.Gain > 0 || m.Flicker > 0 }

// IsCorrelated reports whether the errors of some values depend on those of others.
func (m Model) IsCorrelated() bool { return m.SpaceShare+m.TimeShare+m.OffsetShare+m.Flicker > 0 }

// leastCounts bounds the weight of a value that is expected to be zero, which would be infinite. The
// estimates stay unbiased under any weights, and with this one a count's deviation is half a step.
const leastCounts = 0.25

// counts returns the number that is expected for a signal.
func (m *Model) counts(signal float64) float64 { return max((signal-m.Offset)/m.Gain, leastCounts) }

// growth returns the factor by which a signal raises the standard deviation.
func (m *Model) growth(signal float64) float64 {
	switch {
	case m.Gain > 0:
		return m.Gain * math.Sqrt(m.counts(signal))
	case m.Knee > 0:
		return math.Sqrt(1 + power(math.Abs(signal-m.Baseline)/m.Knee, m.Power))
	}
	return 1
}

// Deviance returns 2(n·log(n/μ) − n + μ) for the n counts of a value and the μ of a signal: −2 log
// of Poisson's likelihood, less its least value. It also returns the derivative in the signal.
// Below the least counts it goes on as the parabola that the bounded weight implies.
func (m Model) Deviance(value, signal float64) (deviance, slope float64) {
	n, mean, floored := (value-m.Offset)/m.Gain, (signal-m.Offset)/m.Gain, m.counts(signal)
	// Quasi-likelihood (Wedderburn, Biometrika 61, 1974): 2∫(n − u)/max(u, least) du, from μ to n.
	antiderivative := func(u float64) float64 {
		below := min(u, leastCounts)
		return (n-below/2)*below/leastCounts + n*math.Log(max(u, leastCounts)/leastCounts) - max(u-leastCounts, 0)
	}
	return max(2*(antiderivative(n)-antiderivative(mean)), 0), 2 * (mean - n) / (floored * m.Gain)
}

// power is math.Pow, and quick for the exponents that the search tries.
func power(x, exponent float64) float64 {
	switch exponent {
	case 0.5:
		return math.Sqrt(x)
	case 1:
		return x
	case 2:
		return x * x
	}
	return math.Pow(x, exponent)
}

// Cost returns −log likelihood up to a constant, and its gradient in the predictions. w is the model's whitener on the layout.
func (m Model) Cost(l *Layout, w *Whitener, values, predicted []float64) (cost float64, gradient []float64) {
	gradient = floats.SubTo(make([]float64, len(values)), predicted, values)
	if m.Gain == 0 || m.IsCorrelated() {
		cost = w.Squares(gradient) / 2
		w.ApplyTransposed(gradient)
		return cost, gradient
	}
	clear(gradient)
	l.each(func(i, time int, sensor int32) {
		deviance, slope := m.Deviance(values[i], predicted[i])
		weight := math.Pow(m.growth(predicted[i])/(m.Level*l.deviation(&m, i, time, sensor, predicted[i])), 2)
		cost, gradient[i] = cost+weight*deviance/2, weight*slope/2
	})
	return cost, gradient
}
