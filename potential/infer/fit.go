package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/posterior"
	"gonum.org/v1/gonum/mat"
)

// ErrIterationLimit reports a fit that has not converged. It comes with the last [Result], for inspection.
var ErrIterationLimit = posterior.ErrIterationLimit

const (
	defaultIterations = 200
	// bandDeviations on each side of a Gaussian's mean hold 95% of it.
	bandDeviations = 1.959963984540054
)

// Fit finds the unknowns of a problem, and how far to trust them. If it does not converge,
// it returns both the last result and [ErrIterationLimit]. It stops soon after ctx is done.
//
// The same problem gives the same bits, on any number of cores.
func Fit(ctx context.Context, p Problem, settings *Settings) (*Result, error) {
	return named(fit(ctx, p, cmp.Or(settings, new(Settings))))
}

func fit(ctx context.Context, p Problem, s *Settings) (*Result, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	e, err := newExperiment(ctx, p)
	if err != nil {
		return nil, err
	}
	inner := posterior.Problem{
		Response: e.response, Layout: e.layout, Values: e.values, InitialSize: e.initialSize,
		Noise: e.noise, KeepOutliers: s.KeepOutliers,
		MaxIterations: cmp.Or(s.MaxIterations, defaultIterations), Samples: s.Samples, Seed: s.Seed,
	}
	for _, u := range e.unknowns {
		belief, err := u.belief(e.model, e.response.Form)
		if err != nil {
			return nil, fmt.Errorf("unknown %q: %w", u.Quantity, err)
		}
		inner.Beliefs = append(inner.Beliefs, belief)
	}
	if s.Callback != nil {
		inner.Callback = func(iteration int, x []float64, misfit, step float64) error {
			model, err := e.model.with(e.unknowns, x)
			if err != nil {
				return err
			}
			return s.Callback(Progress{Iteration: iteration, Model: model, Misfit: misfit, Step: step})
		}
	}
	solution, unconverged := posterior.Solve(ctx, inner)
	if solution == nil {
		return nil, unconverged
	}
	r, err := e.result(solution)
	if err != nil {
		return nil, err
	}
	return r, unconverged
}

func (e *experiment) result(s *posterior.Solution) (r *Result, err error) {
	r = &Result{
		Fields: map[Quantity]FieldEstimate{}, Predicted: make([]float64, e.observations),
		Misfit: s.Misfit, Noise: Noise(s.Noise), Missing: e.missing, Outside: e.outside, Iterations: s.Iterations,
		Stats: fem.Stats{Solves: e.response.Solves, Factorizations: e.response.Pencil.Factorizations},
	}
	r.Noise.FrameLevels = slices.Clone(r.Noise.FrameLevels)
	e.export(r.Predicted, e.response.Predicted, math.NaN())
	for k, is := range s.Outliers {
		if is {
			r.Outliers = append(r.Outliers, e.source[k])
		}
	}
	slices.Sort(r.Outliers)
	r.Used = e.observations - r.Missing - r.Outside - len(r.Outliers)

	if r.Model, err = e.model.with(e.unknowns, s.X); err != nil {
		return nil, err
	}
	for _, x := range s.Samples {
		sample, err := e.model.with(e.unknowns, x)
		if err != nil {
			return nil, err
		}
		r.Samples = append(r.Samples, sample)
	}
	for k, u := range e.unknowns {
		if u.form() == Field {
			if r.Fields[u.Quantity], err = u.fieldEstimate(e.model.Space, s, s.Summaries[k]); err != nil {
				return nil, err
			}
			continue
		}
		for i, value := range u.of(s.X) {
			r.Numbers = append(r.Numbers, Number{u.Quantity, u.region(i), value, math.Sqrt(u.of(s.Variances)[i])})
		}
	}
	r.Correlation, r.Warnings = correlation(s), e.warnings(r, s)
	return r, nil
}

func (u *unknown) region(entry int) string {
	if u.regions == nil {
		return ""
	}
	return u.regions[entry]
}

func (u *unknown) fieldEstimate(space *fem.Space, s *posterior.Solution, summary posterior.Summary) (FieldEstimate, error) {
	f := FieldEstimate{Prior: u.Prior}
	f.Prior.SD, f.Prior.Length, f.Prior.Exponent = summary.SD, summary.Length, summary.Exponent
	f.Smoothing = fem.Smoothing{Length: summary.Resolution, Exponent: summary.Exponent, DegreesOfFreedom: summary.Freedom}
	values, variances := u.of(s.X), u.of(s.Variances)
	shifted := func(deviations float64) (*fem.Function, error) {
		return space.Tabulate(func(v int) float64 {
			return posterior.Shifted(u.inner.Quantity, values[v], deviations*math.Sqrt(variances[v]))
		})
	}
	var errs [3]error
	if f.Value, errs[0] = shifted(0); !u.Prior.Edges {
		f.Lower, errs[1] = shifted(-bandDeviations)
		f.Upper, errs[2] = shifted(bandDeviations)
	}
	return f, errors.Join(errs[:]...)
}

func correlation(s *posterior.Solution) *mat.SymDense {
	n := s.Covariance.Rows
	if n == 0 {
		return nil
	}
	at := func(i, j int) float64 { return s.Covariance.Data[i*s.Covariance.Stride+j] }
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
