package fieldplot

import "math"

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
