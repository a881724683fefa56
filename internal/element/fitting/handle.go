package fitting

// Handle is embedded in fem.Fit, so that this module can reach the samples.
type Handle struct{ fit *Fit }

// NewHandle wraps f.
func NewHandle(f *Fit) Handle { return Handle{f} }

func (h *Handle) unwrap() *Fit { return h.fit }

// Of returns what a *fem.Fit wraps. That is nil for a nil one, and for one that a caller put together.
func Of[F any, P interface {
	*F
	unwrap() *Fit
}](fit P) *Fit {
	if fit == nil {
		return nil
	}
	return fit.unwrap()
}
