package potential

import "github.com/subdiffusion/subdiffusion/fem"

// Result is a recovered pair, and how far to trust it.
type Result struct {
	Q, V *fem.Function
	// Warnings lists the reasons to doubt them, each kind at most once.
	Warnings []Warning
	// Bands is nil unless Settings.Resamples asks for it.
	Bands *Bands

	// ErrorQ and ErrorV are the relative L² errors that the automatic method's
	// posterior expects, with an allowance for the mesh, up to 1. They assume that the
	// model is right, and are zero for the paper's method.
	ErrorQ, ErrorV float64
	// Descent is empty unless the automatic method's filters did not suit the problem.
	// It then says why, and the method has fallen back on the general fit of package infer.
	Descent string
	// Outliers counts the samples that the automatic method set aside.
	Outliers int

	// Misfit1 and Misfit2 are the root-mean-square differences between each snapshot
	// and the state that Q and V lead to, at the vertices or at the samples of a
	// [fem.Fit]. They should be near the noise.
	Misfit1, Misfit2 float64
	// Noise1 and Noise2 are the noise levels, as given or estimated. They are zero
	// if the paper's method ran without needing them.
	Noise1, Noise2 float64
	// Contraction is the observed factor by which an update shrinks an error in q.
	// It is zero if the answer is the general fit's.
	Contraction float64
	// OnBounds is the share of vertices at which Q is 0 or MaxPotential.
	OnBounds float64
	// Clipped is the share of interior vertices at which V was raised to D.
	Clipped float64

	// SmoothingQ and SmoothingV are the automatic choices, and zero where the caller chose.
	SmoothingQ, SmoothingV fem.Smoothing
	// MaxPotential is the upper bound that was used.
	MaxPotential float64
	// These say what was inferred because the problem left it out. An inferred
	// boundary potential is Q on the boundary.
	MaxPotentialInferred, BoundaryPotentialInferred bool

	// Iterations is the number of updates, Steps the L² size of each, and
	// Tolerance what the last had to meet.
	Iterations int
	Steps      []float64
	Tolerance  float64
	// Stats counts the sparse work on the problem's space, without the bands.
	fem.Stats
}

// WarningKind is a reason to doubt a result. Its value is a stable name.
type WarningKind string

const (
	// PoorFit means that the pair does not explain the snapshots to within their noise.
	PoorFit WarningKind = "poor-fit"
	// ShortT2 means that (T1/T2)^α is above 0.8. Errors are then amplified
	// fivefold or more, and above 1 the paper's update does not contract.
	ShortT2 WarningKind = "short-t2"
	// WeakContraction means that the observed contraction factor is above 0.8.
	WeakContraction WarningKind = "weak-contraction"
	// WeakSignal means that the automatic method found the snapshots too alike, for
	// their noise, to determine v: ErrorV is above 0.11, v has under 3 degrees of
	// freedom, or α is near 1 and little of v is left at T1. An earlier T1 helps.
	WeakSignal WarningKind = "weak-signal"
	// Undetermined means that ErrorQ is above 0.11.
	Undetermined WarningKind = "undetermined"
	// Saturated means that many samples share a snapshot's largest or smallest value.
	// The automatic method leaves them out.
	Saturated WarningKind = "saturated"
	// OnBounds means that more than a tenth of Q lies on its bounds. For the automatic
	// method it means that the data pull Q beyond them by more than its error.
	OnBounds WarningKind = "on-bounds"
	// Clipped means that more than a tenth of V was clipped, so v ≥ D may not hold.
	Clipped WarningKind = "clipped"
)

// Warning is a reason to doubt a result, with a sentence for people.
type Warning struct {
	Kind    WarningKind
	Message string
}

func (w Warning) String() string { return w.Message }
