package cq

import "math"

// doubled is the sum of a number and its rounding error, which has twice the digits
// (Dekker, Numer. Math. 18, 1971).
type doubled struct{ hi, lo float64 }

func exactSum(a, b float64) doubled {
	sum := a + b
	part := sum - a
	return doubled{sum, (a - (sum - part)) + (b - part)}
}

func (a doubled) plus(b doubled) doubled {
	sum := exactSum(a.hi, b.hi)
	return exactSum(sum.hi, sum.lo+a.lo+b.lo)
}

func (a doubled) times(b doubled) doubled {
	product := float64(a.hi * b.hi) // the conversion keeps it from being fused into a later sum
	return doubled{product, math.FMA(a.hi, b.hi, -product) + a.hi*b.lo + a.lo*b.hi}
}

func (a doubled) over(b doubled) doubled {
	quotient := a.hi / b.hi
	remainder := math.FMA(-quotient, b.hi, a.hi) + a.lo - quotient*b.lo
	return doubled{quotient, remainder / b.hi}
}
