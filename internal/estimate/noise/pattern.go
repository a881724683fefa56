package noise

import (
	"fmt"
	"math"
)

// pattern describes a pattern in the residuals, or returns "". white is W·residuals on the whole layout.
//
// There is one if neighbours are still alike after whitening, or if the model's own correlation
// reaches so far that it cannot be told from an error of the equation.
func (s *sample) pattern(m Model, white []float64) string {
	const (
		strong = 0.25 // share of the variance
		// The lengths that count as far, as shares of the sensors' extent and of a record.
		farInSpace, farInTime = 0.08, 0.04
		fewLags               = 2.5
	)
	lags, record := m.TimeLength, s.scales.readings
	if !m.LagInSamples && m.TimeShare > 0 {
		lags /= s.scales.lag
	}
	if m.TimeShare >= strong*(1-m.OffsetShare) && lags > max(farInTime*record, fewLags) {
		if lags >= record {
			return "they drift together over a sensor's whole record"
		}
		return fmt.Sprintf("they drift together over about %.0f of a sensor's %.0f readings", lags, record)
	}
	if m.SpaceShare >= strong && m.SpaceLength > farInSpace*s.scales.extent && !s.isBlur(m) {
		if m.SpaceLength >= s.scales.extent {
			return "they are alike at all the sensors"
		}
		return fmt.Sprintf("they are alike over distances of about %.2g", m.SpaceLength)
	}
	eachNearest := func(visit func(i, j int)) { s.eachNearest(func(i, j int, _ float64) { visit(i, j) }) }
	for _, pairs := range []struct {
		each func(func(i, j int))
		name string
	}{{s.eachSuccession, "successive readings"}, {eachNearest, "neighbouring sensors"}} {
		var cross, squares, count float64
		pairs.each(func(i, j int) {
			a, b := white[s.source[i]], white[s.source[j]]
			cross, squares, count = cross+a*b, squares+(a*a+b*b)/2, count+1
		})
		// Mutual neighbours count twice, which doubles the variance.
		const notable, deviations = 0.15, 4
		if correlation := cross / squares; correlation > max(notable, deviations*math.Sqrt(2/count)) {
			return fmt.Sprintf("those of %s correlate at %.2f", pairs.name, correlation)
		}
	}
	return ""
}

// blurSpacings is the longest correlation, in spacings of the sensors, that counts as a camera's blur.
const blurSpacings = 6

// isDense reports whether the sensors are so many that blur is short beside their extent.
func (s *sample) isDense() bool {
	return s.scales.spacing > 0 && 3*blurSpacings*s.scales.spacing < s.scales.extent
}

// isBlur reports whether the model is correlated in space, over a few of many sensors.
func (s *sample) isBlur(m Model) bool {
	return s.isDense() && m.SpaceShare > 0 && m.SpaceLength < blurSpacings*s.scales.spacing
}
