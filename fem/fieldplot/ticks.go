package fieldplot

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
)

// gonum's tickers choose the ticks. They suit numbers of moderate size, so an
// offset and a power of ten are taken out first. A tick's Value is its fraction
// of the axis, and a note says what was taken out.

// ticks returns the ticks of an axis, and its note.
func (a axis) ticks() (ticks []plot.Tick, note string) {
	if a.log {
		return logTicks(a.span)
	}
	return linearTicks(a.span, a.whole)
}

func linearTicks(s span, whole bool) (ticks []plot.Tick, note string) {
	origin := commonOffset(s)
	s = span{s.lo - origin, s.hi - origin}
	power := int(math.Floor(math.Log10(s.magnitude())))
	if -2 <= power && power <= 3 && s.half() >= 0.005 { // short enough as it is
		power = 0
	} else {
		note = "×" + powerOfTen(power) + " "
	}
	if origin != 0 {
		note += withMinus(fmt.Sprintf("%+g", origin))
	}
	s = span{s.lo / math.Pow10(power), s.hi / math.Pow10(power)}
	ticks = plot.DefaultTicks{}.Ticks(s.lo, s.hi)
	slices.SortFunc(ticks, func(a, b plot.Tick) int { return cmp.Compare(a.Value, b.Value) })
	if integers := onlyWhole(ticks); whole && power == 0 && len(labelled(integers)) >= 2 {
		ticks = integers
	}
	decimals := decimalsOf(labelled(ticks), s.half())
	// gonum numbers about three ticks. Number them all if they are few, and as round.
	const few = 8
	numberAll := len(ticks) <= few && decimalsOf(ticks, s.half()) <= decimals
	for i, t := range ticks {
		if numberAll || !t.IsMinor() {
			rounded := math.Round(t.Value*math.Pow10(decimals))/math.Pow10(decimals) + 0 // adding 0 turns −0 into 0
			ticks[i].Label = withMinus(strconv.FormatFloat(rounded, 'f', max(decimals, 0), 64))
		}
		ticks[i].Value = s.fraction(t.Value)
	}
	return onAxis(ticks), strings.TrimSpace(note)
}

// commonOffset returns 0, or for a narrow range far from it the nearby number with the fewest digits.
func commonOffset(s span) float64 {
	const narrow, nearby = 2e3, 50 // in half widths
	if s.magnitude()/narrow <= s.half() {
		return 0
	}
	for digits := 0; ; digits++ {
		origin, err := strconv.ParseFloat(strconv.FormatFloat(s.lo, 'e', digits, 64), 64)
		if err == nil && math.Abs(origin-s.lo) <= nearby*s.half() {
			return origin
		}
	}
}

// decimalsOf returns the fewest decimals that give every tick to a millionth of the scale.
// It is −1 if they are all tens, and −2 if they are hundreds.
func decimalsOf(ticks []plot.Tick, scale float64) int {
	for decimals := -2; ; decimals++ {
		unit := math.Pow10(-decimals)
		if !slices.ContainsFunc(ticks, func(t plot.Tick) bool { return math.Abs(math.Remainder(t.Value, unit)) > 1e-6*scale }) {
			return decimals
		}
	}
}

func labelled(ticks []plot.Tick) []plot.Tick {
	return slices.DeleteFunc(slices.Clone(ticks), plot.Tick.IsMinor)
}

func onlyWhole(ticks []plot.Tick) []plot.Tick {
	return slices.DeleteFunc(slices.Clone(ticks), func(t plot.Tick) bool { return math.Abs(math.Remainder(t.Value, 1)) > 1e-9 })
}

// onAxis drops the ticks beyond the ends, and keeps those that only rounding put there.
func onAxis(ticks []plot.Tick) (kept []plot.Tick) {
	const rounding = 1e-9
	for _, t := range ticks {
		if -rounding <= t.Value && t.Value <= 1+rounding {
			kept = append(kept, plot.Tick{Value: min(max(t.Value, 0), 1), Label: t.Label})
		}
	}
	return kept
}

// logTicks takes a range of logarithms to base ten.
func logTicks(s span) (ticks []plot.Tick, note string) {
	// Below the first width a range may not hold two of 1, 2 and 5. Above the second, decades crowd.
	const fewestDecades, mostDecades = 0.7, 8
	switch decades := s.hi - s.lo; {
	case decades < fewestDecades:
		values := span{math.Pow(10, s.lo), min(math.Pow(10, s.hi), math.MaxFloat64)}.opened()
		ticks, note = linearTicks(values, false)
		for i, t := range ticks {
			ticks[i].Value = s.fraction(math.Log10(values.lo + t.Value*(values.hi-values.lo)))
		}
	case decades > mostDecades:
		ticks = onlyWhole(plot.DefaultTicks{}.Ticks(s.lo, s.hi))
		for i, t := range ticks {
			if ticks[i].Value = s.fraction(t.Value); !t.IsMinor() {
				ticks[i].Label = powerOfTen(int(math.Round(t.Value)))
			}
		}
	default:
		ticks = decadeTicks(s)
	}
	return onAxis(ticks), note
}

func decadeTicks(s span) []plot.Tick {
	first := math.Floor(s.lo)
	oneDecade := math.Floor(s.hi) <= math.Ceil(s.lo)
	ticks := plot.LogTicks{}.Ticks(1, math.Pow(10, s.hi-first))
	for i, t := range ticks {
		exponent := int(math.Log10(t.Value) + 1e-9)
		digit := int(math.Round(t.Value / math.Pow10(exponent)))
		if !t.IsMinor() {
			ticks[i].Label = powerOfTen(int(first) + exponent)
		} else if oneDecade && (digit == 2 || digit == 5) {
			ticks[i].Label = strconv.Itoa(digit) + "×" + powerOfTen(int(first)+exponent)
		}
		ticks[i].Value = s.fraction(first + math.Log10(t.Value))
	}
	return ticks
}

func powerOfTen(e int) string { return "10^{" + withMinus(strconv.Itoa(e)) + "}" }

func withMinus(number string) string { return strings.ReplaceAll(number, "-", "−") }
