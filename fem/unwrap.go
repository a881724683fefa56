package fem

import (
	"errors"
	"math"
	"reflect"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

var errEmptyFunction = errors.New("fem: the field is a nil or empty Function")

// Unwrap returns the finite element function behind a field, and its fit if it has
// one. Both are nil for other fields. A nil pointer or an empty function is an error.
//
// The field may be a [Function], a [Fit], or a struct that embeds one of them or a
// Field that holds one. A struct whose own At gives other values is a field in
// its own right. Every call of the library sees fields in this way.
func Unwrap(f Field) (u *Function, fit *Fit, err error) {
	f, err = bare(f)
	switch f := f.(type) {
	case *Function:
		return f, nil, nil
	case *Fit:
		return f.Function, f, nil
	}
	return nil, nil, err
}

// bare returns the *Function, *Fit or *Piecewise that f stands for, or else f. It
// refuses the nil and zero values that would panic deep inside.
func bare(f Field) (Field, error) {
	switch f := f.(type) {
	case nil, Constant:
		return f, nil
	case Func:
		if f == nil {
			return nil, errors.New("fem: the field is a nil Func")
		}
		return f, nil
	case *Function:
		if f == nil || f.space == nil {
			return nil, errEmptyFunction
		}
		return f, nil
	case Fit:
		return bare(&f)
	case *Fit:
		if f == nil || f.Function == nil || f.space == nil {
			return nil, errEmptyFunction
		}
		return f, nil
	case *Piecewise:
		if f == nil || f.space == nil {
			return nil, errors.New("fem: the field is a nil or empty Piecewise")
		}
		return f, nil
	}
	return bareWrapper(f)
}

// bareWrapper is bare for a caller's own type.
func bareWrapper(f Field) (Field, error) {
	inner, err := bare(embedded(reflect.ValueOf(f), maxEmbedding))
	var space *Space
	switch inner := inner.(type) {
	case *Function:
		space = inner.space
	case *Fit:
		space = inner.space
	case *Piecewise:
		space = inner.space
	default:
		v := reflect.ValueOf(f)
		isNil := (v.Kind() == reflect.Pointer || v.Kind() == reflect.Func) && v.IsNil()
		// An At of the caller's own may not need what is nil.
		if (err != nil || isNil) && !canEvaluate(f) {
			return nil, errors.New("fem: the field is nil, or wraps a nil or empty one")
		}
		return f, nil
	}
	if !agree(f, inner, space.elements.Complex) {
		return f, nil
	}
	return inner, nil
}

// maxEmbedding ends the search in a struct that embeds a pointer to itself.
const maxEmbedding = 8

// embedded returns the first field of this package that v is or embeds, or nil.
func embedded(v reflect.Value, depth int) Field {
	if v.Kind() == reflect.Interface {
		if v.IsNil() && v.Type() == reflect.TypeFor[Field]() {
			return (*Function)(nil) // which is refused as empty
		}
		v = v.Elem()
	}
	if !v.IsValid() || depth == 0 {
		return nil
	}
	if v.Type() == reflect.TypeFor[Function]() && v.CanAddr() {
		v = v.Addr()
	}
	if v.CanInterface() {
		switch f := v.Interface().(type) {
		case *Function, *Fit, Fit, *Piecewise, Func:
			return f.(Field)
		}
	}
	if v = reflect.Indirect(v); v.Kind() != reflect.Struct {
		return nil
	}
	for i := range v.NumField() {
		if !v.Type().Field(i).Anonymous {
			continue
		}
		if f := embedded(v.Field(i), depth-1); f != nil {
			return f
		}
	}
	return nil
}

// canEvaluate reports whether f.At gives a number at the origin.
func canEvaluate(f Field) (ok bool) {
	defer func() { _ = recover() }()
	return !math.IsNaN(f.At(r3.Vec{}))
}

// agree reports whether two fields are equal at the vertices and centroids of m, and
// at one point outside it. Go cannot tell a promoted At from one that replaces it.
func agree(f, g Field, m *simplex.Complex) (same bool) {
	// A caller's At need only be defined where it is used, which m may exceed.
	defer func() { _ = recover() }()
	differ := func(x r3.Vec) bool {
		a, b := f.At(x), g.At(x)
		return a != b && !(math.IsNaN(a) && math.IsNaN(b))
	}
	if slices.ContainsFunc(m.Points, differ) {
		return false
	}
	for c := range m.NumCells() {
		if differ(m.Centroid(m.Cell(c))) {
			return false
		}
	}
	return !differ(r3.Add(m.Bounds.Max, m.Bounds.Size()))
}
