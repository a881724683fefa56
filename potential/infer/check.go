package infer

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

var (
	coefficients = []Quantity{Diffusion, Potential, Initial, Source}
	drifts       = []Quantity{DriftX, DriftY, DriftZ}
	quantities   = slices.Concat([]Quantity{Alpha}, coefficients, []Quantity{Capacity, Rate, Delay}, drifts, []Quantity{WallValue, WallBeta})
)

func (q Quantity) isCoefficient() bool { return slices.Contains(coefficients, q) }
func (q Quantity) isOfWall() bool      { return q == WallValue || q == WallBeta }

// isPositive reports whether the quantity's prior is on its logarithm.
func (q Quantity) isPositive() bool {
	return q == Diffusion || q == Capacity || q == Rate || q == WallBeta || q == slowRatio
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// form resolves Usual.
func (u Unknown) form() Form {
	switch {
	case u.Form != Usual:
		return u.Form
	case u.Quantity.isCoefficient() && u.Quantity != Diffusion && u.On == "":
		return Field
	}
	return Constant
}

// name returns the quantity's, with the wall or the region that it is on.
func (u Unknown) name() string { return Number{Quantity: u.Quantity, Region: u.On}.Name() }

// overlaps reports whether two unknowns stand for the same thing.
func (u Unknown) overlaps(other Unknown) bool {
	switch {
	case u.Quantity != other.Quantity:
		return false
	case u.Quantity == Source && (u.Form == History) != (other.Form == History):
		return false
	}
	return u.On == other.On || u.On == "" || other.On == ""
}

func isUnknown(unknowns []Unknown, q Quantity) bool {
	return slices.ContainsFunc(unknowns, func(u Unknown) bool { return u.Quantity == q })
}

func (m Model) check(unknowns []Unknown) error {
	if m.Space == nil || m.Space.Mesh() == nil {
		return errors.New("the model's Space is nil")
	}
	for i, u := range unknowns {
		if slices.ContainsFunc(unknowns[:i], u.overlaps) {
			return fmt.Errorf("%s is listed twice among the Unknowns", u.name())
		}
		if err := u.check(m.Space.Mesh().Dim()); err != nil {
			return fmt.Errorf("unknown %q: %w", u.name(), err)
		}
	}
	if !(math.Abs(m.Delay) < 1e100) {
		return fmt.Errorf("the Delay is %g, want a size under 1e100", m.Delay)
	}
	return m.checkMemory(unknowns)
}

func (m Model) checkMemory(unknowns []Unknown) error {
	if m.Memory < Power || m.Memory > Exchange {
		return fmt.Errorf("the Memory is %d, want Power, TwoTerm, Tempered or Exchange", m.Memory)
	}
	switch unknown := isUnknown(unknowns, Alpha); {
	case m.Memory == Exchange && (unknown || m.Alpha != 0 && m.Alpha != 1):
		return errors.New("the memory exchange has α = 1, which cannot be unknown or another number")
	case m.Memory != Exchange && !(m.Alpha > 0 && m.Alpha <= 1) && (m.Alpha != 0 || !unknown):
		return fmt.Errorf("the order Alpha is %g, want a number in (0, 1], or list it among the Unknowns", m.Alpha)
	}
	for _, q := range []Quantity{Capacity, Rate} {
		switch value, unknown := *m.number(q), isUnknown(unknowns, q); {
		case !m.Memory.has(q) && (unknown || value != 0):
			return fmt.Errorf("the memory %v has no %s: leave that out, or choose a memory that has one", m.Memory, q)
		case m.Memory.has(q) && !(value > 0 && value < 1e100) && (value != 0 || !unknown):
			return fmt.Errorf("the %s is %g, but the memory %v needs a positive number, or that it be unknown", q, value, m.Memory)
		}
	}
	return nil
}

func (u Unknown) check(dim int) error {
	q, form := u.Quantity, u.form()
	switch {
	case !slices.Contains(quantities, q):
		return fmt.Errorf("there is no such quantity, only %q", quantities)
	case u.Form < Usual || u.Form > History:
		return fmt.Errorf("the Form is %d, want Usual, Constant, Regions, Field or History", u.Form)
	case form == History && q != Source && q != WallValue:
		return errors.New("only the source and a wall's value can have the Form History")
	case form != Constant && form != History && !q.isCoefficient():
		return errors.New("it is one number, so its Form must be Constant")
	case q.isOfWall() && u.On == "":
		return errors.New("it needs the name of its wall in On")
	case u.On != "" && !q.isOfWall() && (!q.isCoefficient() || form != Constant):
		return errors.New("only a, q, v and f can be On a region, and their Form there is Constant")
	case slices.Index(drifts, q) >= dim:
		return fmt.Errorf("the mesh is %dD, and has no such direction", dim)
	case form == History:
		return u.Prior.check(1, History)
	}
	return u.Prior.check(dim, form)
}

func (p Prior) check(dim int, form Form) error {
	const mostExponent = 20 // beyond which the variances underflow
	isNumber := form == Constant || form == Regions
	switch {
	case !(p.SD == 0 || p.SD > 1e-100 && p.SD < 1e100) || !(p.Length == 0 || p.Length > 1e-100 && p.Length < 1e100):
		return fmt.Errorf("the prior's SD is %g and its Length %g, want each 0 or between 1e-100 and 1e100", p.SD, p.Length)
	case form != Field && (p.Length != 0 || p.Boundary != nil || p.Edges) || isNumber && p.Exponent != 0:
		return errors.New("a prior's Length, Exponent, Boundary and Edges are for the form Field")
	case isNumber && p.SD != 0 && p.Mean == nil:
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

func named[T any](value T, err error) (T, error) {
	if err != nil {
		err = fmt.Errorf("infer: %w", err)
	}
	return value, err
}
