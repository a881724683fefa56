package infer

import (
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"gonum.org/v1/gonum/mat"
)

// Result is the posterior's mode, and a Gaussian approximation around it. For the numbers
// it is the mode with the fields integrated out.
type Result struct {
	// Model is the problem's, with each unknown at its estimate.
	Model Model
	// Warnings lists the reasons to doubt the result, each kind at most once.
	Warnings []Warning

	// Numbers has the unknowns of the forms Constant and Regions, in the problem's
	// order. Correlation is their matrix, and nil if there are none.
	Numbers     []Number
	Correlation *mat.SymDense
	// Fields has the unknowns of the form Field.
	Fields map[Quantity]FieldEstimate
	// Samples are the draws from the posterior that Settings.Samples asks for.
	Samples []Model

	// Predicted has the model's value for each observation, gaps included, and NaN
	// outside the mesh.
	Predicted []float64
	// Misfit is the root mean square of the residuals of the values that were used.
	Misfit float64
	// Noise is the noise model that the data chose, or the problem's.
	Noise Noise
	// Outliers are the indices of the observations that lost their weight.
	Outliers []int
	// Used, Missing and Outside count the observations that were fitted, that were
	// NaN, and that lay outside the mesh. With the outliers they make up all.
	Used, Missing, Outside int

	// Iterations is the number of Gauss-Newton steps.
	Iterations int
	// Stats counts the sparse work.
	fem.Stats
}

// Number is the estimate of one unknown number.
type Number struct {
	Quantity Quantity
	// Region is empty for the form Constant.
	Region string
	// SD is the standard deviation of Value. It takes no account of the bounds α ≤ 1 and q ≥ 0.
	Value, SD float64
}

// Name returns the quantity's name, followed by a colon and the region's if there is one.
func (n Number) Name() string {
	if n.Region == "" {
		return string(n.Quantity)
	}
	return string(n.Quantity) + ":" + n.Region
}

// String returns the name, the value and its standard deviation, to two digits of that.
func (n Number) String() string {
	digits := math.Floor(math.Log10(math.Abs(n.Value))) - math.Floor(math.Log10(n.SD)) + 2
	if !(digits >= 2 && digits <= 15) {
		digits = 3
	}
	return fmt.Sprintf("%s = %#.*g ± %#.2g", n.Name(), int(digits), n.Value, n.SD)
}

// FieldEstimate is the estimate of one unknown field.
type FieldEstimate struct {
	Value *fem.Function
	// Lower and Upper bound a pointwise 95% band. They are nil for a prior with Edges.
	Lower, Upper *fem.Function
	// Prior is the caller's, with SD, Length and Exponent as the data chose them.
	Prior Prior
	// Smoothing says how much of the field the data determine.
	Smoothing fem.Smoothing
}

// WarningKind is a reason to doubt a result. Its value is a stable name.
type WarningKind string

const (
	// Undetermined means that the data say little about an unknown, which then has
	// a wide band or a large standard deviation.
	Undetermined WarningKind = "undetermined"
	// ResidualPattern means that the residuals have a pattern, which the noise model
	// does not explain or which is strong enough to be an error of the model.
	ResidualPattern WarningKind = "residual-pattern"
	// PoorFit means that the residuals are larger than the given noise, or not
	// much smaller than the signal.
	PoorFit WarningKind = "poor-fit"
	// DoubtfulAlpha means that α is below 1 by over two standard deviations, but that its
	// error bar cannot be trusted: the data are no evidence of subdiffusion.
	DoubtfulAlpha WarningKind = "doubtful-alpha"
	// OnBounds means that the data ask for a negative q, or for an α above 1 or near 0.
	OnBounds WarningKind = "on-bounds"
	// ManyOutliers means that over a twentieth of the values lost their weight.
	ManyOutliers WarningKind = "many-outliers"
	// Discretization means that the error of the mesh, or of the approximation in
	// time, is large enough to move the estimates beyond their error bars.
	Discretization WarningKind = "discretization"
)

// Warning is a reason to doubt a result, with a sentence for people.
type Warning struct {
	Kind    WarningKind
	Message string
}

func (w Warning) String() string { return w.Message }
