package infer

// WarningKind is a reason to doubt a result. Its value is a stable name.
type WarningKind string

const (
	// Undetermined means that the data say little about an unknown, or cannot tell some apart. Its
	// error bar is then wide, and it is the one kind that casts no doubt on the error bars.
	Undetermined WarningKind = "undetermined"
	// ResidualPattern means that the residuals have a pattern, which the noise model
	// does not explain or which is strong enough to be an error of the model.
	ResidualPattern WarningKind = "residual-pattern"
	// PoorFit means that the residuals are larger than the given noise, or not
	// much smaller than the signal.
	PoorFit WarningKind = "poor-fit"
	// DoubtfulAlpha means that α is clearly below 1, but that the data are no evidence of subdiffusion:
	// a rival does about as well, or the error of the mesh or of the model could explain the difference.
	DoubtfulAlpha WarningKind = "doubtful-alpha"
	// OnBounds means that the data ask for a negative q, or for an α above 1 or near 0.
	OnBounds WarningKind = "on-bounds"
	// ManyOutliers means that over a twentieth of the values lost their weight.
	ManyOutliers WarningKind = "many-outliers"
	// Discretization means that the error of the mesh, or of the approximation in
	// time, is large enough to move the estimates beyond their error bars.
	Discretization WarningKind = "discretization"
	// MissingTerm means that the evidence prefers the model with a [Departure] added, under which the estimates differ.
	MissingTerm WarningKind = "missing-term"
	// FewValues means that the values are too few to tell the noise from the unknowns.
	FewValues WarningKind = "few-values"
	// Ambiguous means that α or the diffusivity is undetermined beside an unknown field, so that the mode may be one of several.
	Ambiguous WarningKind = "ambiguous"
)

// CastsDoubt reports whether a warning says that the error bars may be wrong, and not just that they are wide.
func (k WarningKind) CastsDoubt() bool { return k != Undetermined }

// Warning is a reason to doubt a result, with a sentence for people.
type Warning struct {
	Kind    WarningKind
	Message string
}

func (w Warning) String() string { return w.Message }
