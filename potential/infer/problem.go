package infer

import "github.com/subdiffusion/subdiffusion/fem"

// Problem is an experiment: a model, what was measured, and what is sought.
type Problem struct {
	// Model holds the known quantities. What it holds for an unknown one is the
	// start of the search, and may be left out.
	Model Model
	// Data or Film has the measurements.
	Data []Observation
	Film *Film
	// Unknowns may be empty: the result then says how well the model fits.
	Unknowns []Unknown
	// Noise is the form of the noise, if that is known. Nil leaves it to the data,
	// and &Noise{} is independent noise of one level, which is estimated.
	Noise *Noise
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
	Capacity  Quantity = "capacity"
	Rate      Quantity = "rate"
	Delay     Quantity = "delay"
	// A component of the drift is unknown as one number for the whole mesh.
	DriftX Quantity = "drift_x"
	DriftY Quantity = "drift_y"
	DriftZ Quantity = "drift_z"
)

// These belong to the wall that an unknown is On, and are uniform on it.
const (
	// WallValue is its b, g or u∞, which its schedule multiplies if it has one.
	WallValue Quantity = "wall"
	// WallBeta is the β of a Robin wall.
	WallBeta Quantity = "beta"
)

// Form is how an unknown may vary.
type Form int

const (
	// Usual is Field for q, v and f unless they are On a region, and Constant for all else.
	Usual Form = iota
	// Constant is one number.
	Constant
	// Regions is one number for each named region of the mesh.
	Regions
	// Field is a value at each vertex.
	Field
	// History is a function of time: for a WallValue that value, and for the Source its g(t).
	History
)

// Unknown is a quantity to be found.
type Unknown struct {
	Quantity Quantity
	Form     Form
	Prior    Prior
	// On names the wall of a WallValue or a WallBeta. For a, q, v or f it may name a region, on which
	// the quantity is then one number. On the regions that no unknown names it keeps the model's
	// value, which must be uniform on each.
	On string
}

// Prior is what is believed of an unknown before the data is seen. The zero
// value leaves all to the data: a number gets a very wide Gaussian, and a field a
// Matérn prior whose parameters maximize the marginal likelihood.
//
// The priors of the diffusivity, the capacity, the rate and a wall's β are on their logarithms, so
// their SD is a relative one. A History has a Matérn prior too, of which only SD and Exponent can be given.
type Prior struct {
	// Mean is the expected value. Nil means a constant that is free.
	Mean fem.Field
	// SD is the standard deviation of a number, or of a field at a point. A number's needs a Mean.
	//
	// If SD or Length is given for any field, all the fields' priors are stationary. Otherwise they
	// vary more near the faces of the box around the mesh, and the SD that is chosen is that over the box.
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
	// SkipRivals spares the fits of other models, which take most of the time when α is
	// unknown. There is then no verdict on subdiffusion.
	SkipRivals bool
	// MaxIterations limits the Gauss-Newton steps. Zero means 200.
	MaxIterations int
	// Callback, if not nil, sees every step of the problem's own model. An error from it ends the fit.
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
