package input

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// Float parses a decimal number, also with Fortran's exponents (1.0D-3 and
// 1.0-100), a typographic minus or full-width digits. It returns NaN and the
// infinities as they are spelled, and an infinity on overflow.
func Float(s string) (float64, bool) {
	if s == "" || strings.ContainsAny(s, "xX_") { // Go's own spellings
		return 0, false
	}
	v, err := strconv.ParseFloat(s, 64)
	if err != nil {
		v, err = strconv.ParseFloat(respell(s), 64)
	}
	return v, err == nil || errors.Is(err, strconv.ErrRange)
}

func respell(s string) string {
	s = strings.Map(func(r rune) rune {
		switch {
		case r == 'd' || r == 'D':
			return 'e'
		case r == '−' || r == '－':
			return '-'
		case r == '．' || '０' <= r && r <= '９':
			return r - '０' + '0'
		}
		return r
	}, s)
	// Fortran drops the letter to make room for a three-digit exponent.
	if i := len(s) - 4; i > 1 && (s[i] == '-' || s[i] == '+') && strings.Contains(s[:i], ".") && !strings.ContainsAny(s, "eE") {
		return s[:i] + "e" + s[i:]
	}
	return s
}

// Int parses a whole number, also when it is written as 12.0 or 1.2e+01.
func Int(s string) (int64, bool) {
	if n, err := strconv.ParseInt(s, 10, 64); err == nil {
		return n, true
	}
	v, ok := Float(s)
	if !ok || !IsWhole(v) {
		return 0, false
	}
	return int64(v), true
}

// IsWhole reports whether v is an integer that no rounding can have changed.
func IsWhole(v float64) bool { return v == math.Trunc(v) && math.Abs(v) < 1<<53 }

// FormatNumber spells a number that serves as a name.
func FormatNumber(v float64) string {
	if IsWhole(v) {
		return strconv.FormatInt(int64(v), 10)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// Uint returns the unsigned integer stored in up to eight bytes.
func Uint(bytes string, bigEndian bool) uint64 {
	var v uint64
	for i := range len(bytes) {
		if bigEndian {
			v = v<<8 | uint64(bytes[i])
		} else {
			v |= uint64(bytes[i]) << (8 * i)
		}
	}
	return v
}
