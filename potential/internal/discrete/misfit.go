package discrete

// Misfit says how well a result explains one snapshot. All are root mean squares over its samples.
type Misfit struct {
	Residual, Noise float64
	// Poor means that the noise, and the method's own error, do not explain the residual.
	Poor bool
}

// Exceeds reports whether a residual is more than the noise and the method's own error explain.
func Exceeds(residual, noise, ownError float64) bool {
	const margin = 1.25 // for the error of the noise's estimate
	return residual > margin*noise+ownError
}

// EitherPoor reports whether a result fails to explain either snapshot.
func EitherPoor(m [2]Misfit) bool { return m[0].Poor || m[1].Poor }
