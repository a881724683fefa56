package infer

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/posterior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// conclude makes the result of a fit, which has converged unless there is an error for that.
func (r *run) conclude(ctx context.Context, unconverged error) (_ *Result, err error) {
	if unconverged != nil {
		if err := r.MoveTo(ctx, r.Z); err != nil {
			return nil, err
		}
		if err := r.describe(ctx); err != nil {
			return nil, err
		}
	}
	result := &Result{Fields: map[Quantity]FieldEstimate{}}
	if result.LogEvidence, err = r.LogEvidence(ctx); err != nil {
		return nil, err
	}
	changes, err := r.uncertainty.Draw(ctx, r.settings.Samples, r.settings.Seed)
	if err != nil {
		return nil, err
	}
	d, err := r.diagnose(ctx)
	if err != nil {
		return nil, err
	}
	if unconverged == nil {
		if result.Rivals, err = r.fitRivals(ctx, result.LogEvidence, d); err != nil {
			return nil, err
		}
		if unconverged = r.constrain(ctx, d); unconverged != nil && !errors.Is(unconverged, ErrIterationLimit) {
			return nil, unconverged
		}
	}

	x := r.admissible(r.x())
	if err := r.report(ctx, result, x, changes); err != nil {
		return nil, err
	}
	r.addWarnings(result, x, d)
	r.judge(result, d)
	// The rivals keep the experiment for their predictions, which need none of this.
	r.response.Release()
	r.values = nil
	return result, unconverged
}

// report fills in the estimates x, with samples for the given changes.
func (r *run) report(ctx context.Context, result *Result, x []float64, changes [][]float64) (err error) {
	if result.Model, err = r.modelAt(x); err != nil {
		return err
	}
	if err := result.Model.checkResolved(); err != nil {
		return err
	}
	if err := r.predictAt(ctx, x); err != nil {
		return err
	}
	r.reportData(result)
	for _, change := range changes {
		for k, u := range r.unknowns {
			for i, value := range r.entries(x, k) {
				r.entries(change, k)[i] = u.shifted(value, r.entries(change, k)[i])
			}
		}
		sample, err := r.modelAt(change)
		if err != nil {
			return err
		}
		var values []float64
		for _, n := range r.numbers(change, r.variances, nil, 0) {
			values = append(values, n.Value)
		}
		result.Samples, result.NumberSamples = append(result.Samples, sample), append(result.NumberSamples, values)
	}
	result.Numbers = r.numbers(x, r.variances, r.profiles, r.quantile())
	result.Correlation = correlation(r.uncertainty.NumberCovariance())
	for k, u := range r.unknowns {
		if u.form() == Field {
			if result.Fields[u.Quantity], err = r.fieldEstimate(x, k); err != nil {
				return err
			}
		} else if u.form() == History {
			if result.Histories == nil {
				result.Histories = map[string]HistoryEstimate{}
			}
			lower, upper := r.band(x, k)
			result.Histories[u.name()] = HistoryEstimate{slices.Clone(u.knots), slices.Clone(r.entries(x, k)), lower, upper}
		}
	}
	return nil
}

func (r *run) reportData(result *Result) {
	l, predicted := r.likelihood, r.response.Predicted
	result.Misfit, result.Noise, result.Predicted = l.Misfit(predicted), r.exportNoise(l.Model), r.exported(predicted)
	for _, i := range l.Outliers {
		result.Outliers = append(result.Outliers, r.source(i))
	}
	slices.Sort(result.Outliers)
	result.Missing, result.Outside = r.missing, r.outside
	result.Used = r.observations - r.missing - r.outside - len(result.Outliers)
	result.Iterations = r.iterations
	result.Stats = r.work()
}

// quantile returns how many deviations span half of a 95% interval: Student's number, if the noise is estimated.
func (r *run) quantile() float64 {
	spare := r.likelihood.Count() - r.uncertainty.Chosen.Freedom()
	if r.likelihood.Model.Level == r.likelihood.GivenLevel() {
		return posterior.Deviations
	}
	return distuv.StudentsT{Sigma: 1, Nu: max(spare, 1)}.Quantile(0.975)
}

// shifted returns an entry moved by a small change, within its bounds. A positive quantity moves in its logarithm.
func (u *unknown) shifted(value, change float64) float64 {
	switch {
	case u.Quantity.isPositive():
		const widest = 200 // in the logarithm, to stay finite
		return value * math.Exp(min(max(change/value, -widest), widest))
	case u.Quantity == Potential:
		return max(value+change, 0)
	case u.Quantity == Alpha || u.Quantity == slowShare:
		return min(max(value+change, u.variable.Lower), u.variable.Upper)
	}
	return value + change
}

// numbers returns the estimates of those, given the variance of each entry of x, and the intervals of some.
func (h *hypothesis) numbers(x, variances []float64, profiles map[int][2]float64, quantile float64) (numbers []Number) {
	for k, u := range h.unknowns {
		if u.form() == Field || u.form() == History {
			continue
		}
		for i, value := range h.entries(x, k) {
			n := Number{Quantity: u.Quantity, Region: u.label(i), Value: value, SD: math.Sqrt(h.entries(variances, k)[i])}
			n.Lower, n.Upper = u.shifted(value, -quantile*n.SD), u.shifted(value, quantile*n.SD)
			if ends, profiled := profiles[h.offsets[k]+i]; profiled {
				// The profile is for a known level of the noise.
				widened := func(end float64) float64 {
					change := end - value
					if u.Quantity.isPositive() {
						change = value * math.Log(end/value)
					}
					return u.shifted(value, change*quantile/posterior.Deviations)
				}
				n.Lower, n.Upper = widened(ends[0]), widened(ends[1])
				n.SD = max(n.SD, (value-ends[0])/posterior.Deviations, (ends[1]-value)/posterior.Deviations)
			}
			numbers = append(numbers, n)
		}
	}
	return numbers
}

// band returns the ends of the 95% interval of each entry of unknown k.
func (r *run) band(x []float64, k int) (lower, upper []float64) {
	for i, value := range r.entries(x, k) {
		half := posterior.Deviations * math.Sqrt(r.entries(r.variances, k)[i])
		lower, upper = append(lower, r.unknowns[k].shifted(value, -half)), append(upper, r.unknowns[k].shifted(value, half))
	}
	return lower, upper
}

func (r *run) fieldEstimate(x []float64, k int) (FieldEstimate, error) {
	u, b := r.unknowns[k], r.Prior.Blocks[k]
	f := FieldEstimate{Prior: u.Prior}
	if f.Prior.SD, f.Prior.Length, f.Prior.Exponent = b.Field.Parameters(b.Shape); !b.Log {
		f.Prior.SD *= r.Prior.ScaleAt(b, r.Z)
	}
	// The freedom counts the modes that are resolved, of those that fit in the mesh.
	freedom, basis := floats.Sum(b.Coordinates(r.uncertainty.Chosen.Informed, 1)), b.Field.Basis
	last := min(max(int(freedom/basis.Fill), 1), basis.Len()-1)
	f.Smoothing = fem.Smoothing{Length: 2 * math.Pi / math.Sqrt(basis.Lambdas[last]), Exponent: f.Prior.Exponent, DegreesOfFreedom: freedom}

	var errs [3]error
	if f.Value, errs[0] = r.model.Space.NewFunction(r.entries(x, k)); !u.Prior.Edges {
		lower, upper := r.band(x, k)
		f.Lower, errs[1] = r.model.Space.NewFunction(lower)
		f.Upper, errs[2] = r.model.Space.NewFunction(upper)
	}
	return f, errors.Join(errs[:]...)
}

func correlation(covariance blas64.General) *mat.SymDense {
	n := covariance.Rows
	if n == 0 {
		return nil
	}
	at := func(i, j int) float64 { return matrix.Row(covariance, i)[j] }
	c := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i {
			value := (at(i, j) + at(j, i)) / 2 / math.Sqrt(at(i, i)) / math.Sqrt(at(j, j))
			c.SetSym(i, j, min(max(value, -1), 1))
		}
		c.SetSym(i, i, 1)
	}
	return c
}
