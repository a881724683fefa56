package fem_test

import (
	"context"
	"math"
	"reflect"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/spatial/r3"
)

type labelled struct {
	label string
	*fem.Function
}

// altered embeds a function, but has an At of its own.
type altered struct {
	*fem.Function
	alter func(x r3.Vec, value float64) float64
}

func (a *altered) At(x r3.Vec) float64 { return a.alter(x, a.Function.At(x)) }

func TestUnwrapKnowsOnlyTheLibrarysTypes(t *testing.T) {
	m := testmesh.Cube(2, 6)
	u := noiseOn(m, 1)
	fit := testmesh.Must(u.Space().Fit(t.Context(), fem.Samples{Points: verticesOf(m), Values: u.Values()}))
	if got, gotFit, err := fem.Unwrap(u); got != u || gotFit != nil || err != nil {
		t.Errorf("got %p, %p, %v", got, gotFit, err)
	}
	for _, f := range []fem.Field{fit, *fit} {
		if got, gotFit, err := fem.Unwrap(f); got != fit.Function || gotFit == nil || gotFit.Used != fit.Used || err != nil {
			t.Errorf("%T: got %p, %p, %v", f, got, gotFit, err)
		}
	}
	for _, f := range []fem.Field{nil, linear, fem.Constant(1), labelled{"u", u}, &altered{Function: u}, struct{ *fem.Fit }{fit}} {
		if got, gotFit, err := fem.Unwrap(f); got != nil || gotFit != nil || err != nil {
			t.Errorf("%T: got %p, %p, %v", f, got, gotFit, err)
		}
	}
}

func TestACallersOwnAtAlwaysHolds(t *testing.T) {
	ones := must(fem.NewSpace(testmesh.Cube(1, 2)).Interpolate(fem.Constant(1)))
	// The inclusion lies between the vertices and the centroids of the embedded function.
	inclusion := &altered{ones, func(x r3.Vec, value float64) float64 {
		if x.X > 0.1 && x.X < 0.2 {
			return 51
		}
		return value
	}}
	fine := fem.NewSpace(testmesh.Cube(1, 20))
	if got := must(fine.Interpolate(inclusion)).At(r3.Vec{X: 0.15}); math.Abs(got-51) > 1e-12 {
		t.Errorf("the interpolant is %g in the inclusion, want 51", got)
	}
	if got := must(fine.Project(t.Context(), inclusion)).Integral(); math.Abs(got-6) > 1e-9 {
		t.Errorf("the projection has the integral %g, want 6", got)
	}

	noise := noiseOn(testmesh.Cube(2, 12), 1)
	doubled := &altered{noise, func(_ r3.Vec, value float64) float64 { return 2 * value }}
	if got, want := number(fem.EstimateNoise(doubled)), 2*number(fem.EstimateNoise(noise)); math.Abs(got/want-1) > 1e-9 {
		t.Errorf("the noise is %g, want %g", got, want)
	}
}

func TestEmptyFieldsAreErrors(t *testing.T) {
	s := fem.NewSpace(testmesh.Cube(1, 4))
	for _, f := range []fem.Field{
		(*fem.Function)(nil), new(fem.Function), (*fem.Fit)(nil), fem.Fit{}, (*fem.Piecewise)(nil), new(fem.Piecewise), fem.Func(nil),
		labelled{}, (*labelled)(nil), struct{ *fem.Fit }{}, struct{ fem.Func }{}, struct{ fem.Field }{}, (*fem.Constant)(nil),
	} {
		if _, err := s.Interpolate(f); err == nil {
			t.Errorf("%T: no error", f)
		}
	}
}

// callWithZeros calls f, a function or a method, with a context and otherwise zero values.
func callWithZeros(t *testing.T, name string, f reflect.Value) (failed bool) {
	defer func() {
		if failure := recover(); failure != nil {
			t.Errorf("%s panics: %v", name, failure)
		}
	}()
	var arguments []reflect.Value
	for in := range f.Type().Ins() {
		if in == reflect.TypeFor[context.Context]() {
			arguments = append(arguments, reflect.ValueOf(t.Context()))
		} else {
			arguments = append(arguments, reflect.Zero(in))
		}
	}
	results := f.Call(arguments)
	last := len(results) - 1
	return last < 0 || results[last].Type() != reflect.TypeFor[error]() || !results[last].IsNil()
}

func TestZeroValuesDoNotPanic(t *testing.T) {
	s := fem.NewSpace(testmesh.Cube(1, 1))
	op := operator(fem.NewOperator(s, fem.Coefficients{}))
	for _, c := range []struct {
		receivers []any
		empty     bool
	}{
		{[]any{(*fem.Space)(nil), new(fem.Space), (*fem.Operator)(nil), new(fem.Operator), (*fem.Function)(nil), new(fem.Function)}, true},
		{[]any{new(fem.Fit), (*fem.Piecewise)(nil), new(fem.Piecewise), fem.Func(nil)}, true},
		{[]any{s, op}, false},
	} {
		for _, receiver := range c.receivers {
			for method, f := range reflect.ValueOf(receiver).Methods() {
				name := reflect.TypeOf(receiver).String() + "." + method.Name
				if method.Name != "Value" && !callWithZeros(t, name, f) && c.empty {
					t.Errorf("%s gives no error", name)
				}
			}
		}
	}
	for name, f := range map[string]any{
		"NewSpace": fem.NewSpace, "NewOperator": fem.NewOperator, "NewPiecewise": fem.NewPiecewise,
		"L2Error": fem.L2Error, "RelativeError": fem.RelativeError, "H1Error": fem.H1Error,
	} {
		if !callWithZeros(t, name, reflect.ValueOf(f)) {
			t.Errorf("%s gives no error", name)
		}
	}
}
