package fieldplot

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// span is a range of values, which is empty if lo > hi.
type span struct{ lo, hi float64 }

func emptySpan() span { return span{math.Inf(1), math.Inf(-1)} }

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func (s span) empty() bool { return s.lo > s.hi }

// include widens s to hold x, if x is finite.
func (s *span) include(x float64) {
	if finite(x) {
		s.lo, s.hi = min(s.lo, x), max(s.hi, x)
	}
}

// half is half the width, which cannot overflow.
func (s span) half() float64 { return s.hi/2 - s.lo/2 }

func (s span) magnitude() float64 { return max(math.Abs(s.lo), math.Abs(s.hi)) }

func (s span) fraction(x float64) float64 { return (x/2 - s.lo/2) / s.half() }

func (s span) padded(by float64) span {
	return span{max(s.lo-by, -math.MaxFloat64), min(s.hi+by, math.MaxFloat64)}
}

// opened gives a width to the range of a constant, whose rounding errors would
// otherwise fill the picture.
func (s span) opened() span {
	switch size := s.magnitude(); {
	case size < 1e-305:
		return span{-1, 1}
	case s.half() < max(1e-14*size, 1e-307):
		return s.padded(size / 10)
	}
	return s
}

// tick is a mark at a fraction of an axis. A minor one has no text.
type tick struct {
	at   float64
	text string
}

// linearTicks returns at most about n round values, and a note of the factor
// and offset that have been taken out to keep them short.
func linearTicks(s span, n int) (ticks []tick, note string) {
	rough := min(s.half()/float64(n)*2, 1e308)
	exponent := int(math.Floor(math.Log10(rough)))
	multiple := 1.0
	for _, m := range []float64{2, 5} {
		if multiple*math.Pow10(exponent) < 0.999*rough {
			multiple = m
		}
	}
	if multiple*math.Pow10(exponent) < 0.999*rough {
		multiple, exponent = 1, exponent+1
	}
	unit, offset := math.Pow10(exponent), ""
	if !(math.Floor(s.hi/unit/multiple) > math.Ceil(s.lo/unit/multiple)) && n < 8 {
		return linearTicks(s, n+1) // one tick would give no scale
	}
	if s.magnitude() > 1e4*unit {
		// The value with the fewest digits that is near the range.
		for digits := 0; ; digits++ {
			origin, err := strconv.ParseFloat(strconv.FormatFloat(s.lo, 'e', digits, 64), 64)
			if err == nil && (math.Abs(origin-s.lo) <= 100*unit || origin == s.lo) {
				s, offset = span{s.lo - origin, s.hi - origin}, fmt.Sprintf("%+g", origin)
				break
			}
		}
	}
	power := int(math.Floor(math.Log10(s.magnitude()) + 1e-9))
	if exponent >= -3 && power >= -2 && power <= 3 {
		power = 0
	} else {
		note = "×" + powerOfTen(power) + " "
	}
	for k := math.Ceil(s.lo/unit/multiple - 1e-6); k <= s.hi/unit/multiple+1e-6; k++ {
		value := k * multiple * math.Pow10(exponent-power)
		if k == 0 {
			value = 0 // not −0
		}
		text := strconv.FormatFloat(value, 'f', max(power-exponent, 0), 64)
		ticks = append(ticks, tick{s.fraction(k * multiple * unit), withMinus(text)})
	}
	return ticks, strings.TrimSpace(note + withMinus(offset))
}

// logTicks is linearTicks for a range of logarithms to base ten.
func logTicks(s span, n int) (ticks []tick, note string) {
	if s.hi-s.lo < 0.7 { // too narrow to be sure of two of 1, 2 and 5
		values := span{math.Pow(10, s.lo), min(math.Pow(10, s.hi), math.MaxFloat64)}.opened()
		ticks, note = linearTicks(values, n)
		for i, t := range ticks {
			ticks[i].at = s.fraction(math.Log10(values.lo + t.at*(values.hi-values.lo)))
		}
		return ticks, note
	}
	stride := int(math.Ceil((s.hi - s.lo) / float64(n+2)))
	fewDecades := math.Floor(s.hi) <= math.Ceil(s.lo)
	for e := int(math.Floor(s.lo)); float64(e) <= s.hi; e++ {
		for digit := 1; digit <= 9; digit++ {
			t := tick{at: s.fraction(float64(e) + math.Log10(float64(digit)))}
			switch {
			case t.at < 0 || t.at > 1 || stride > 1 && digit > 1 || stride > 10 && e%stride != 0:
				continue
			case digit == 1 && e%stride == 0:
				t.text = powerOfTen(e)
			case fewDecades && (digit == 2 || digit == 5):
				t.text = strconv.Itoa(digit) + "×" + powerOfTen(e)
			}
			ticks = append(ticks, t)
		}
	}
	return ticks, ""
}

func powerOfTen(e int) string { return "10^{" + withMinus(strconv.Itoa(e)) + "}" }

func withMinus(number string) string { return strings.ReplaceAll(number, "-", "−") }
