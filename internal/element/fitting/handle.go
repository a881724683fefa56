package fitting

import "math"

// Handle is embedded in fem.Fit, so that this module can reach the samples.
type Handle struct{ fit *Fit }

// NewHandle wraps f.
func NewHandle(f *Fit) Handle { return Handle{f} }

func (h Handle) unwrap() *Fit { return h.fit }

// Behind returns the fit that a field carries, or nil. The field may be a
// fem.Fit, a pointer to one, or a caller's type that embeds either.
//
// value gives the field at the vertices of its own mesh. A caller's type may have
// changed them, and the samples then no longer describe it.
func Behind[Field any](field Field, value func(v int) float64) *Fit {
	carrier, ok := any(field).(interface{ unwrap() *Fit })
	if !ok || carrier.unwrap() == nil {
		return nil
	}
	// Evaluating at a vertex costs some digits far from the origin.
	const agreement = 1e-7
	f := carrier.unwrap()
	var size, difference float64
	for v, own := range f.Values {
		size = max(size, math.Abs(own))
		difference = max(difference, math.Abs(value(v)-own))
	}
	if difference > agreement*size {
		return nil
	}
	return f
}
