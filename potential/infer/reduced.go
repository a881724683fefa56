package infer

import (
	"context"
	"errors"

	"github.com/subdiffusion/subdiffusion/internal/estimate/misfit"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// errNotReduced reports a problem for which the reduced model has turned out not to serve.
var errNotReduced = errors.New("the reduced model does not serve")

const (
	// A reduced model starts with the first number of waves, grows by the factor, and ends before its dense algebra outweighs the sparse solves.
	firstWaves, waveGrowth, mostWaves = 220, 2.3, 1300
	// fewestReduced values are worth a reduced model.
	fewestReduced = 3000
	// allowedDefect is how far, in standard deviations, the full model may move the estimate in its worst direction.
	allowedDefect = 0.5
)

func (r *run) isReducible() bool {
	if len(r.values) < fewestReduced || !misfit.CanReduce(&r.response.Experiment) {
		return false
	}
	v := r.unknowns[r.index(Initial)]
	return !v.Prior.Edges && v.variable.Field.Envelope == nil && floats.Min(v.variable.Centre) == floats.Max(v.variable.Centre)
}

// solveReduced fits a film in as many modes as it shows, and checks the result against the full model.
func (r *run) solveReduced(ctx context.Context) error {
	for waves := float64(firstWaves); ; waves *= waveGrowth {
		if waves > mostWaves {
			return errNotReduced
		}
		p := r.prior(int(waves))
		field := p.Spatial[0]
		modes, err := misfit.NewModes(ctx, r.form.Space, field.Field.Basis, field.Count, r.response.AtSensors())
		if err != nil {
			return err
		}
		r.projection = misfit.NewProjection(modes, r.likelihood)
		if err := r.begin(ctx, misfit.NewModal(r.response, p, r.projection), p); err != nil {
			return err
		}
		// A fit that wants more modes is cut short.
		enough := func() float64 {
			if c, err := r.Covariance(ctx); err == nil && !hasEnoughModes(c.Informed, field, 5) {
				return r.likelihood.Count()
			}
			return 0
		}
		if err := r.converge(ctx, enough); err != nil {
			return err
		}
		c, err := r.Covariance(ctx)
		if err != nil {
			return err
		}
		if hasEnoughModes(c.Informed, field, 1) {
			break
		}
	}
	if err := r.correct(ctx); err != nil {
		return err
	}
	r.projection.Release()
	x := r.x()
	if err := par.Both(func() error { return r.predictOnce(ctx, x) }, func() error { return r.describe(ctx) }); err != nil {
		return err
	}
	return r.checkReduced(ctx)
}

// hasEnoughModes reports whether the data would say next to nothing of the modes that a field leaves out. Their
// freedom is continued from that of its last two quarters, as a geometric series.
func hasEnoughModes(informed []float64, field *prior.Block, slack float64) bool {
	own := field.Coordinates(informed, 1)
	third, last := floats.Sum(own[len(own)/2:3*len(own)/4]), floats.Sum(own[3*len(own)/4:])
	const steepest, slowest = 0.4, 0.9 // of the ratio
	ratio := min(max(last/third, steepest), slowest)
	return field.Count == field.Field.Basis.Len() || !(last*ratio/(1-ratio) > slack*(2+0.03*floats.Sum(own)))
}

// predictOnce sets the full model's predictions, and keeps nothing else of it.
func (r *run) predictOnce(ctx context.Context, x []float64) error {
	// So few solves do not pay for the factors of a large mesh, in time or in memory.
	const large = 30_000
	if len(r.form.Space.Points) > large && r.form.Space.Dim > 1 {
		r.response.Pencil.SetMethod(pencil.Multigrid)
	}
	r.response.SetTolerance(misfit.LikelyTolerance(r.likelihood))
	if err := r.predictAt(ctx, x); err != nil {
		return err
	}
	return r.response.KeepOnlyReadings(ctx)
}

// checkReduced compares the predictions with the full model's.
func (r *run) checkReduced(ctx context.Context) error {
	defect, err := r.Predicted(ctx)
	if err != nil {
		return err
	}
	// The projection is anchored again, if need be, before its predictions are overwritten.
	if err := r.MoveTo(ctx, r.Z); err != nil {
		return err
	}
	r.projection.Release()
	floats.Sub(defect, r.response.Predicted)
	_, length, err := r.uncertainty.Shift(ctx, defect)
	if err == nil && length > allowedDefect {
		r.response.Pencil.SetMethod(nil)
		r.response.Release()
		return errNotReduced
	}
	return err
}
