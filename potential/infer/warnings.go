package infer

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/estimate/posterior"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// clearly is the number of standard deviations beyond which a difference is no chance.
const clearly = 3

func (e *experiment) warnings(r *Result, s *posterior.Solution) (warnings []Warning) {
	warn := func(kind WarningKind, message string) {
		if message != "" {
			warnings = append(warnings, Warning{kind, message})
		}
	}
	warn(Undetermined, e.undetermined(s))
	warn(PoorFit, poorFit(s))
	if s.Pattern != "" {
		warn(ResidualPattern, "the residuals have a pattern: "+s.Pattern+
			"; if the model lacks something, such as a loss or a wall's true condition, the error bars are too small")
	}
	warn(OnBounds, e.onBounds(s))
	if share := float64(len(r.Outliers)) / float64(r.Used+len(r.Outliers)); share > 0.05 {
		warn(ManyOutliers, fmt.Sprintf("%.0f%% of the values were left out as outliers; check those sensors, and the model", 100*share))
	}
	warn(Discretization, e.discretization(s))
	warn(DoubtfulAlpha, e.doubtfulAlpha(r, s, warnings))
	return warnings
}

func rms(values []float64) float64 { return floats.Norm(values, 2) / math.Sqrt(float64(len(values))) }

// name returns that of the unknown, or of one of its regions.
func (u *unknown) name(entry int) string {
	return Number{Quantity: u.Quantity, Region: u.region(entry)}.Name()
}

// eachEstimate visits each number, and each field as a whole, with its entries and its typical standard deviation.
func (e *experiment) eachEstimate(s *posterior.Solution, visit func(k int, name string, lo, hi int, sd float64)) {
	for k, u := range e.unknowns {
		if u.form() == Field {
			visit(k, u.name(0), u.offset, u.offset+u.inner.Size, math.Sqrt(stat.Mean(u.of(s.Variances), nil)))
			continue
		}
		for i, variance := range u.of(s.Variances) {
			visit(k, u.name(i), u.offset+i, u.offset+i+1, math.Sqrt(variance))
		}
	}
}

func (e *experiment) undetermined(s *posterior.Solution) string {
	const fewestSpare = 3
	if s.Excess == 0 && s.Spare < fewestSpare && e.unknowns != nil {
		return "there are too few values to tell the noise from the unknowns, so the error bars mean little; give each value's Sigma, or more data"
	}
	// A standard deviation is wide from this share of the estimate's size on.
	const wide = 0.2
	var names []string
	e.eachEstimate(s, func(k int, name string, lo, hi int, sd float64) {
		values, unit := s.X[lo:hi], s.Summaries[k].Unit
		size := rms(values)
		switch e.unknowns[k].Quantity {
		case Alpha:
			size = 0.5
		case Potential, Source:
			size = max(size, unit/3) // a value near zero can be well known
		case Initial:
			size = max(stat.PopStdDev(values, nil), unit) * 1.5 // its zero is arbitrary
		}
		if !(sd < wide*size) {
			names = append(names, name)
		}
	})
	if names == nil {
		return ""
	}
	return fmt.Sprintf("the data say little about %s, and all error bars are then rough; add sensors or earlier and later times, fix a quantity that is known, or give a prior", list(names))
}

func list(names []string) string {
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return names[0]
}

func poorFit(s *posterior.Solution) string {
	const tolerated, ofSpread = 1.3, 0.25
	if s.Excess > tolerated {
		return fmt.Sprintf("the residuals are %.2g times the given noise, and the error bars are widened to match; check the model and the Sigma", s.Excess)
	}
	if s.Pattern != "" && s.Misfit > ofSpread*s.Spread || s.Misfit*s.Noise.OffsetShare > 2*ofSpread*s.Spread {
		return fmt.Sprintf("the model leaves %.3g of values that vary by about %.3g; check the walls, the units and the known quantities", s.Misfit, s.Spread)
	}
	return ""
}

func (e *experiment) onBounds(s *posterior.Solution) string {
	var names []string
	e.eachEstimate(s, func(k int, name string, lo, _ int, _ float64) {
		const ofDomain = 0.05
		if s.Overshoot[lo] > clearly || s.Summaries[k].Negative > ofDomain {
			names = append(names, name)
		}
	})
	if names == nil {
		return ""
	}
	return fmt.Sprintf("the data pull %s beyond what is possible, so the model lacks something; check the source, the walls and the sensors' positions", list(names))
}

func (e *experiment) discretization(s *posterior.Solution) string {
	// The estimates of both errors are rough, so only a clear excess counts.
	const timeExcess, meshDeviations = 30, 2
	var names []string
	e.eachEstimate(s, func(_ int, name string, lo, hi int, sd float64) {
		if rms(s.MeshBias[lo:hi]) > meshDeviations*sd {
			names = append(names, name)
		}
	})
	if names != nil {
		return fmt.Sprintf("the mesh's own error may have moved %s beyond the error bars; refine the mesh, and compare", list(names))
	}
	if s.TimeError > timeExcess && e.response.Mixture.Error > 1e-6 {
		return fmt.Sprintf("the approximation in time errs by %.1g of the signal, which the error bars leave out; drop the earliest times", e.response.Mixture.Error)
	}
	return ""
}

// doubtfulAlpha guards against a false discovery. The part of a model's error that a change of
// the unknowns can mimic leaves no residual, and may well be as large as the part that does.
func (e *experiment) doubtfulAlpha(r *Result, s *posterior.Solution, others []Warning) string {
	at := slices.IndexFunc(r.Numbers, func(n Number) bool { return n.Quantity == Alpha })
	if at < 0 || r.Numbers[at].Value+2*r.Numbers[at].SD >= 1 {
		return ""
	}
	has := func(kind WarningKind) bool {
		return slices.ContainsFunc(others, func(w Warning) bool { return w.Kind == kind })
	}
	n, alpha := s.Noise, r.Numbers[at]
	correlated := s.Misfit * math.Sqrt(1-(1-n.SpaceShare)*(1-n.TimeShare-n.OffsetShare))
	meshBias := math.Abs(s.MeshBias[e.unknowns[slices.IndexFunc(e.unknowns, func(u *unknown) bool { return u.Quantity == Alpha })].offset])
	var reason string
	switch {
	case has(ResidualPattern) || has(PoorFit):
		reason = "the model does not explain the data to within independent noise"
	case s.AlphaEffect < correlated:
		reason = fmt.Sprintf("α = 1 would change the predictions by only %.2g, less than the correlated part of the residuals, %.2g", s.AlphaEffect, correlated)
	case clearly*meshBias > 1-alpha.Value:
		reason = "the mesh's own error could move α as far"
	default:
		return ""
	}
	return fmt.Sprintf("the error bar of α = %.4g ± %.2g cannot be trusted, and it is no proof of subdiffusion: %s", alpha.Value, alpha.SD, reason)
}
