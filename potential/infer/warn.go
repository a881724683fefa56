package infer

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/estimate/posterior"
	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// clearly is the number of standard deviations beyond which a difference is no chance.
const clearly = 3

func (r *Result) warn(kind WarningKind, message string) {
	if message != "" {
		r.Warnings = append(r.Warnings, Warning{kind, message})
	}
}

// addWarnings adds those that need no rival, for the estimates x.
func (r *run) addWarnings(result *Result, x []float64, d *diagnosis) {
	vague := r.vague(result, x)
	result.warn(Undetermined, r.undetermined(result, x, vague))
	result.warn(Ambiguous, r.ambiguous(vague))
	result.warn(FewValues, r.fewValues())
	result.warn(PoorFit, r.poorFit(d))
	if d.pattern != "" {
		result.warn(ResidualPattern, "the residuals have a pattern: "+d.pattern+
			"; if the model lacks something, such as a loss or a wall's true condition, the error bars are too small")
	}
	result.warn(OnBounds, r.onBounds(d))
	result.warn(ManyOutliers, r.manyOutliers())
	result.warn(Discretization, r.discretization(d))
}

func rms(values []float64) float64 { return floats.Norm(values, 2) / math.Sqrt(float64(len(values))) }

func list(names []string) string {
	const most = 6
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most-1], ", "), len(names)-most+1)
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return names[0]
}

// estimated is a number, or a field or a history as a whole.
type estimated struct {
	*unknown
	index  int // of the unknown
	name   string
	lo, hi int     // its entries in x
	sd     float64 // their typical one
}

func (r *run) estimates() (all []estimated) {
	for k, u := range r.unknowns {
		variances, offset := r.entries(r.variances, k), r.offsets[k]
		if u.variable.Field != nil {
			all = append(all, estimated{u, k, u.key(), offset, offset + len(variances), math.Sqrt(stat.Mean(variances, nil))})
			continue
		}
		for i, variance := range variances {
			name := Number{Quantity: u.Quantity, Region: u.label(i)}.Name()
			all = append(all, estimated{u, k, name, offset + i, offset + i + 1, math.Sqrt(variance)})
		}
	}
	return all
}

// wideAlpha is a fifth of the usual distance from ordinary diffusion.
const wideAlpha = 0.1

// wideFrom returns the standard deviation from which an estimate says little: a fifth of its size.
func (r *run) wideFrom(e estimated, x []float64) float64 {
	values, usual := x[e.lo:e.hi], e.size*r.Prior.ScaleAt(r.Prior.Blocks[e.index], r.Z)
	size := rms(values)
	switch {
	case e.Quantity == Alpha:
		return wideAlpha
	case e.Quantity == Initial || e.Quantity == WallValue && e.unit == asGiven && e.variable.Centre[0] == r.scales.centre:
		size = 1.5 * max(stat.PopStdDev(values, nil), math.Abs(stat.Mean(values, nil)-r.scales.centre), r.scales.spread) // its zero is arbitrary
	case e.Quantity == Potential:
		size = max(size, usual/3) // a value near zero can be well known
	case e.Quantity == Delay:
		size = max(size, 10*usual)
	case !e.variable.Log:
		size = max(size, usual/10)
	}
	return size / 5
}

// vague returns the estimates that say little.
func (r *run) vague(result *Result, x []float64) []estimated {
	return slices.DeleteFunc(r.estimates(), func(e estimated) bool {
		if e.variable.Field == nil {
			return result.Numbers[r.numberOf(e)].SD < r.wideFrom(e, x) // which a profile may have widened
		}
		return e.sd < r.wideFrom(e, x)
	})
}

// numberOf returns the place of a number among them all.
func (r *run) numberOf(e estimated) int {
	return r.Prior.Blocks[e.index].At + e.lo - r.offsets[e.index]
}

func (r *run) undetermined(result *Result, x []float64, vague []estimated) string {
	var names []string
	var wide []int // among the numbers
	for _, e := range vague {
		if e.variable.Field == nil {
			names, wide = append(names, e.name), append(wide, r.numberOf(e))
		} else {
			names = append(names, e.name+r.whereWide(e, r.wideFrom(e, x)))
		}
	}
	if names == nil {
		return ""
	}
	message := fmt.Sprintf("the data say little about %s, as the wide error bars show", list(names))
	if tied := tiedNumbers(result, wide); tied != nil {
		message += fmt.Sprintf("; they cannot tell %s apart", list(tied))
	}
	if r.hasFreeProduct() {
		message += "; they show only the product of f and its history"
	}
	return message + "; add sensors or earlier and later times, fix a quantity that is known, or give a prior"
}

func (r *run) ambiguous(vague []estimated) string {
	for _, e := range vague {
		if e.variable.Field == nil && r.Prior.Spatial != nil && (e.Quantity == Alpha || e.Quantity == Diffusion) {
			return fmt.Sprintf("an unknown field can make up for %s, so a quite different answer may fit as well; try other starts, and compare the log evidence", e.name)
		}
	}
	return ""
}

// tiedNumbers returns those of some numbers that another of them can nearly make up for.
func tiedNumbers(result *Result, among []int) (names []string) {
	const tied = 0.95
	for _, i := range among {
		if slices.ContainsFunc(among, func(j int) bool { return j != i && math.Abs(result.Correlation.At(i, j)) > tied }) {
			names = append(names, result.Numbers[i].Name())
		}
	}
	return names
}

// whereWide says where the standard deviation of a field or a history is over a limit.
func (r *run) whereWide(e estimated, limit float64) string {
	space, box, share := r.form.Space, boxtree.Empty(), 0.0
	var times []float64
	for i, variance := range r.variances[e.lo:e.hi] {
		switch {
		case variance < limit*limit:
		case e.Form == History:
			times = append(times, e.knots[i])
		default:
			box, share = boxtree.Grow(box, space.Points[i]), share+space.Lumped()[i]/space.TotalMeasure()
		}
	}
	switch {
	case times != nil:
		return fmt.Sprintf(" (at %.0f%% of its times, between %.3g and %.3g)", 100*float64(len(times))/float64(len(e.knots)), times[0], times[len(times)-1])
	case share > 0.995:
		return " (everywhere)"
	}
	return fmt.Sprintf(" (on %.0f%% of the mesh, between %s and %s)", max(100*share, 1), space.Describe(box.Min), space.Describe(box.Max))
}

func (r *run) fewValues() string {
	const fewestSpare = 3
	l := r.likelihood
	if l.GivenLevel() > 0 || r.unknowns == nil || l.Count()-r.uncertainty.Chosen.Freedom() >= fewestSpare {
		return ""
	}
	return "there are too few values to tell the noise from the unknowns, so the error bars mean little; give each value's Sigma, or more data"
}

func (r *run) poorFit(d *diagnosis) string {
	const tolerated, ofSpread = 1.3, 0.25
	l := r.likelihood
	if given := l.GivenLevel(); given > 0 && !l.Covers && l.Model.Level > tolerated*given {
		return fmt.Sprintf("the residuals are %.2g times the given noise, and the error bars are widened to match; check the model and the Sigma", l.Model.Level/given)
	}
	if l.Model.GroupLevels == nil && (d.pattern != "" && d.misfit > ofSpread*l.Spread || d.misfit*l.Model.OffsetShare > 2*ofSpread*l.Spread) {
		return fmt.Sprintf("the model leaves %.3g of values that vary by about %.3g; check the walls, the units and the known quantities", d.misfit, l.Spread)
	}
	return ""
}

func (r *run) onBounds(d *diagnosis) string {
	var names []string
	for _, e := range r.estimates() {
		b := r.Prior.Blocks[e.index]
		if b.Field == nil && d.overshoots[b.At+e.lo-b.Offset] > clearly || b.Field != nil && e.Quantity == Potential && d.strain > clearly {
			names = append(names, e.name)
		}
	}
	if names == nil {
		return ""
	}
	return fmt.Sprintf("the data pull %s beyond what is possible, so the model lacks something; check the source, the walls and the sensors' positions", list(names))
}

// manyOutliers also names a value that many of them share, as a stuck sensor's do.
func (r *run) manyOutliers() string {
	const many = 0.05
	l := r.likelihood
	share := float64(len(l.Outliers)) / (l.Count() + float64(len(l.Outliers)))
	if share <= many {
		return ""
	}
	values := make([]float64, len(l.Outliers))
	for k, i := range l.Outliers {
		values[k] = l.Values[i]
	}
	slices.Sort(values)
	message := fmt.Sprintf("%.0f%% of the values were left out as outliers", 100*share)
	if commonest, count := stat.Mode(values, nil); 2*count > float64(len(values)) && count > 2 {
		message += fmt.Sprintf(", and %.0f of them are %g, as from a sensor that is stuck", count, commonest)
	}
	return message + "; check those sensors, and the model"
}

func (r *run) discretization(d *diagnosis) string {
	// The estimates of both errors are rough, and that in time is a bound, so only a clear excess counts.
	const longestTimeError, harmlessError = 15, 1e-6
	var names []string
	for _, e := range r.estimates() {
		if rms(d.meshBias[e.lo:e.hi]) > posterior.Deviations*e.sd {
			names = append(names, e.name)
		}
	}
	if names != nil {
		return fmt.Sprintf("the mesh's own error may have moved %s beyond the error bars; refine the mesh, and compare", list(names))
	}
	if r.likelihood.Covers {
		return "the mesh's own error is larger than the noise, and the error bars are widened to match; refine the mesh"
	}
	if d.timeError > longestTimeError && r.response.Chain.Error > harmlessError {
		return fmt.Sprintf("the approximation in time errs by %.1g of the signal, which the error bars leave out; drop the earliest times", r.response.Chain.Error)
	}
	return ""
}
