package infer

import (
	"fmt"
	"math"
	"strings"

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
	// Histories has the unknowns of the form History, under "f" or "wall:" and the wall's name.
	Histories map[string]HistoryEstimate
	// Samples are the draws from the posterior that Settings.Samples asks for.
	Samples []Model
	// NumberSamples has each draw's values of the Numbers, among which are those that its Walls hide.
	NumberSamples [][]float64

	// LogEvidence is the logarithm of the data's probability density under the model, with the unknowns
	// integrated out under their priors. Of two models for the same values, with the same Outliers, the
	// one for which it is larger by 3 is 20 times as likely. For a field with Edges it is that of the Gaussian prior.
	LogEvidence float64
	// Rivals are the other models that were fitted, by falling evidence.
	Rivals []Rival
	// Verdict says in a sentence whether the data show subdiffusion. It is empty if α is known or the rivals were skipped.
	Verdict string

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
	// Region names the region or the wall that the number is for, if any.
	Region string
	// SD is the standard deviation of Value. It takes no account of the bounds α ≤ 1 and q ≥ 0. Where the
	// cost is far from a parabola, it is widened until two of them span the longer side of the interval.
	Value, SD float64
	// Lower and Upper are the ends of a 95% interval, which keeps within the bounds.
	Lower, Upper float64
}

// Name returns the quantity's name, followed by a colon and the region's if there is one.
func (n Number) Name() string {
	if n.Region == "" {
		return string(n.Quantity)
	}
	return string(n.Quantity) + ":" + n.Region
}

// String returns the name, the value and its standard deviation, to two digits of that. The
// interval follows if it is both wide and lopsided.
func (n Number) String() string {
	digits := math.Floor(math.Log10(math.Abs(n.Value))) - math.Floor(math.Log10(n.SD)) + 2
	if !(digits >= 2 && digits <= 15) {
		digits = 3
	}
	written := func(x float64, digits int) string {
		return strings.TrimSuffix(strings.Replace(fmt.Sprintf("%#.*g", digits, x), ".e", "e", 1), ".")
	}
	text := fmt.Sprintf("%s = %s ± %s", n.Name(), written(n.Value, int(digits)), written(n.SD, 2))
	if below, above := n.Value-n.Lower, n.Upper-n.Value; n.Lower < n.Upper && 5*n.SD > math.Abs(n.Value) && max(below, above) > 1.5*min(below, above) {
		text += fmt.Sprintf(" (95%%: %.2g to %.2g)", n.Lower, n.Upper)
	}
	return text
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

// HistoryEstimate is the estimate of one unknown function of time, which is linear between the
// Times. Those are the model's. Lower and Upper bound a pointwise 95% band.
type HistoryEstimate struct {
	Times, Values, Lower, Upper []float64
}
