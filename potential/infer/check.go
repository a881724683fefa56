package infer

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
)

// quantities are in the order of the response's.
var quantities = []Quantity{Alpha, Diffusion, Potential, Initial, Source}

func (q Quantity) inner() response.Quantity { return response.Quantity(slices.Index(quantities, q)) }

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// form resolves Usual.
func (u Unknown) form() Form {
	switch {
	case u.Form != Usual:
		return u.Form
	case u.Quantity == Alpha || u.Quantity == Diffusion:
		return Constant
	}
	return Field
}

func isUnknown(unknowns []Unknown, q Quantity) bool {
	return slices.ContainsFunc(unknowns, func(u Unknown) bool { return u.Quantity == q })
}

func (m Model) check(unknowns []Unknown) error {
	if m.Space == nil || m.Space.Mesh() == nil {
		return errors.New("the model's Space is nil")
	}
	if !(m.Alpha > 0 && m.Alpha <= 1) && (m.Alpha != 0 || !isUnknown(unknowns, Alpha)) {
		return fmt.Errorf("the order Alpha is %g, want a number in (0, 1], or list it among the Unknowns", m.Alpha)
	}
	for i, u := range unknowns {
		if isUnknown(unknowns[:i], u.Quantity) {
			return fmt.Errorf("%s is listed twice among the Unknowns", u.Quantity)
		}
		if err := u.check(m.Space.Mesh().Dim()); err != nil {
			return fmt.Errorf("unknown %q: %w", u.Quantity, err)
		}
	}
	return nil
}

func (u Unknown) check(dim int) error {
	const mostExponent = 20 // beyond which the variances underflow
	p, isField := u.Prior, u.form() == Field
	switch {
	case u.Quantity.inner() < 0:
		return fmt.Errorf("there is no such quantity, only %q", quantities)
	case u.Form < Usual || u.Form > Field:
		return fmt.Errorf("the Form is %d, want Usual, Constant, Regions or Field", u.Form)
	case u.Quantity == Alpha && u.form() != Constant:
		return errors.New("α is one number, so its Form must be Constant")
	case !(p.SD == 0 || p.SD > 1e-100 && p.SD < 1e100) || !(p.Length == 0 || p.Length > 1e-100 && p.Length < 1e100):
		return fmt.Errorf("the prior's SD is %g and its Length %g, want each 0 or between 1e-100 and 1e100", p.SD, p.Length)
	case !isField && (p.Length != 0 || p.Exponent != 0 || p.Boundary != nil || p.Edges):
		return errors.New("a prior's Length, Exponent, Boundary and Edges are for the form Field")
	case !isField && p.SD != 0 && p.Mean == nil:
		return errors.New("the prior of a number has an SD, but no Mean")
	case p.Exponent != 0 && !(p.Exponent > float64(dim)/2 && p.Exponent <= mostExponent):
		return fmt.Errorf("the prior's Exponent is %g, want a number in (%g, %d]", p.Exponent, float64(dim)/2, mostExponent)
	}
	return nil
}

func (s Schedule) check() error {
	if len(s.Times) == 0 || len(s.Times) != len(s.Values) {
		return fmt.Errorf("it has %d times and %d values, want as many of each, and at least one", len(s.Times), len(s.Values))
	}
	for i, t := range s.Times {
		if !finite(t) || !finite(s.Values[i]) {
			return fmt.Errorf("row %d is (%g, %g), want finite numbers", i+1, t, s.Values[i])
		}
		if i > 0 && t <= s.Times[i-1] {
			return fmt.Errorf("its times are out of order: row %d has %g, after %g, and they must increase", i+1, t, s.Times[i-1])
		}
	}
	return nil
}

func checkTime(t float64) error {
	switch {
	case t < 0:
		return fmt.Errorf("the negative time %g, but the model starts at 0", t)
	case t != 0 && !(t >= 1e-100 && t <= 1e100):
		return fmt.Errorf("the time %g, want 0 or a number between 1e-100 and 1e100", t)
	}
	return nil
}

func (s *Settings) check() error {
	if s.Samples < 0 || s.MaxIterations < 0 {
		return fmt.Errorf("the settings have %d Samples and %d MaxIterations, want neither negative", s.Samples, s.MaxIterations)
	}
	return nil
}
