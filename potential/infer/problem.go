package infer

import (
	"github.com/subdiffusion/subdiffusion/fem"
	"gonum.org/v1/gonum/spatial/r3"
)

// Problem is an experiment: a model, what was measured, and what is sought.
type Problem struct {
	// Model holds the known quantities. What it holds for an unknown one is the
	// start of the search, and may be left out.
	Model Model
	Data  []Observation
	// Unknowns may be empty: the result then says how well the model fits.
	Unknowns []Unknown
	// Noise is the form of the noise, if that is known. Nil leaves it to the data,
	// and &Noise{} is independent noise of one level, which is estimated.
	Noise *Noise
}

// Model is ∂ₜᵅU − ∇·(a∇U) + qU = f with U(0) = v, and its walls.
type Model struct {
	Space *fem.Space
	// Alpha is the order α, in (0, 1].
	Alpha float64
	// Diffusion is the diffusivity a > 0. Nil means 1.
	Diffusion fem.Field
	// Potential is q ≥ 0, Initial is v, and Source is f. Nil means zero.
	Potential, Initial, Source fem.Field

	// Walls and Boundary mean what they do for a [fem.Operator]. With nil Walls, U
	// equals Boundary on the whole boundary; fem.NewWalls() seals it.
	Walls    *fem.Walls
	Boundary fem.Field
	// Schedules make walls vary in time: the b, g or u∞ of the wall with that name
	// is multiplied by its schedule's value.
	Schedules map[string]Schedule
}

// Schedule is a function of time. It is linear between its rows, whose times
// must ascend, and constant before the first and after the last.
type Schedule struct {
	Times, Values []float64
}

// Observation is one measured value of U. Those with the same Point count as
// one sensor, and those with the same Time as one frame.
type Observation struct {
	Time  float64
	Point r3.Vec
	// Value is NaN for a gap.
	Value float64
	// Sigma is the standard deviation of its noise. Give it for all values or for
	// none. If the residuals are clearly larger, all are scaled up, with a warning.
	Sigma float64
}

// Quantity is a part of the model that can be unknown. Its value is a stable name.
type Quantity string

// These name the fields of [Model].
const (
	Alpha     Quantity = "alpha"
	Diffusion Quantity = "diffusivity"
	Potential Quantity = "q"
	Initial   Quantity = "v"
	Source    Quantity = "f"
)

// Form is how an unknown may vary in space.
type Form int

const (
	// Usual is Constant for α and the diffusivity, and Field for the others.
	Usual Form = iota
	// Constant is one number.
	Constant
	// Regions is one number for each named region of the mesh.
	Regions
	// Field is a value at each vertex.
	Field
)

// Unknown is a quantity to be found.
type Unknown struct {
	Quantity Quantity
	Form     Form
	Prior    Prior
}

// Prior is what is believed of an unknown before the data is seen. The zero
// value leaves all to the data: a number gets a very wide Gaussian, and a field a
// Matérn prior whose parameters maximize the marginal likelihood.
//
// The prior of the diffusivity is on its logarithm, so its SD is a relative one.
type Prior struct {
	// Mean is the expected value. Nil means a constant that is free.
	Mean fem.Field
	// SD is the standard deviation of a number, or of a field at a point. A number's needs a Mean.
	SD float64
	// Length and Exponent give a field's coefficient at wavenumber k a variance
	// proportional to (1 + (k·Length)²)^(−Exponent). Exponent must exceed half the dimension.
	Length, Exponent float64

	// Boundary is the field's value on the boundary, if that is known. For v it
	// holds on the Dirichlet walls alone.
	Boundary fem.Field

	// Edges asks for a total variation prior, which keeps the jumps of a field
	// sharp, and does a smooth one harm. Such a field gets no bands.
	Edges bool
}

// Settings adjust a fit. Nil and the zero value are the defaults.
type Settings struct {
	// Samples is the number of draws from the posterior, which Seed determines.
	Samples int
	Seed    uint64
	// KeepOutliers gives every value its full weight.
	KeepOutliers bool
	// MaxIterations limits the Gauss-Newton steps. Zero means 200.
	MaxIterations int
	// Callback, if not nil, sees every step. An error from it ends the fit.
	Callback func(Progress) error
}

// Progress describes a fit that is under way.
type Progress struct {
	// Iteration counts the Gauss-Newton steps from 1.
	Iteration int
	// Model has the unknowns at their latest values.
	Model Model
	// Misfit is the root mean square of the residuals.
	Misfit float64
	// Step is the length of the step, in posterior standard deviations.
	Step float64
}
