package fem

import (
	"errors"
	"fmt"
	"runtime"

	"gonum.org/v1/gonum/spatial/r3"
)

var errEmptyFunction = errors.New("fem: the field is a nil or empty Function")

// Unwrap returns the finite element function behind a [Function] or a [Fit], and the
// fit if it is one. Both are nil for other fields. A nil pointer or an empty function is an error.
//
// A type of the caller's own is known by its At alone, whatever it embeds. So pass
// the Function or the Fit itself to have it integrated exactly, and its samples used.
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

// bare returns f, with a Fit as a pointer. It refuses the nil and zero values that
// would panic deep inside.
func bare(f Field) (Field, error) {
	switch f := f.(type) {
	case Func:
		if f == nil {
			return nil, errors.New("fem: the field is a nil Func")
		}
	case *Function:
		if f.Space() == nil {
			return nil, errEmptyFunction
		}
	case Fit:
		return bare(&f)
	case *Fit:
		if f == nil || f.Space() == nil {
			return nil, errEmptyFunction
		}
	case *Piecewise:
		if f == nil || f.space == nil {
			return nil, errors.New("fem: the field is a nil or empty Piecewise")
		}
	}
	return f, nil
}

// evaluate returns f.At(x). A caller's type may be nil, or embed a nil field, and only the call shows that.
func evaluate(f Field, x r3.Vec) (value float64, err error) {
	if plain, ok := f.(Func); ok {
		return plain(x), nil
	}
	defer failOnFault(f, &err)
	return f.At(x), nil
}

// failOnFault, when deferred, turns a run-time fault in a method of f into an error.
func failOnFault(f Field, err *error) {
	switch failure := recover().(type) {
	case nil:
	case runtime.Error:
		*err = fmt.Errorf("fem: the field of type %T fails, perhaps on something nil: %w", f, failure)
	default:
		panic(failure)
	}
}

// nodal returns the values of a caller's field at the vertices of the function that
// it embeds, which is where they were measured. It returns nil if there is none.
func nodal(f Field) (_ *Function, err error) {
	embedder, ok := f.(interface{ Space() *Space })
	if !ok {
		return nil, nil
	}
	defer failOnFault(f, &err)
	return embedder.Space().Interpolate(f)
}
