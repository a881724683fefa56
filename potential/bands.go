package potential

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/stat/distuv"
)

// Bands are pointwise 95% intervals for q and v.
//
// The automatic method's are those of the posterior, so they allow for the noise
// and for the detail that smoothing loses. They take the model to be right.
//
// The paper's method has no posterior. Its bands come from repeating it with fresh
// noise of the data's size, and do not show the bias of its regularization.
type Bands struct {
	QLower, QUpper *fem.Function
	VLower, VUpper *fem.Function
}

func (fp *FixedPoint) resample(ctx context.Context, r *Result) (*Bands, error) {
	u := fp.setup
	if err := u.observe(ctx, fp.op); err != nil {
		return nil, err
	}
	r.Noise1, r.Noise2 = u.observations[0].Noise, u.observations[1].Noise
	count := u.settings.Resamples
	spreads := [2]*spread{newSpread(u.Space.Len()), newSpread(u.Space.Len())}
	var operators [par.MaxWorkers]*fem.Operator
	operators[0] = fp.op
	// Batches bound the memory, and are summed in order whatever their size.
	batch := make([]*Result, 4*runtime.GOMAXPROCS(0))
	for done := 0; done < count; done += len(batch) {
		batch = batch[:min(len(batch), count-done)]
		err := par.Try(len(batch), 1, func(worker, i, _ int) (err error) {
			if operators[worker] == nil {
				if operators[worker], err = fem.NewOperator(u.Space, fem.Coefficients{}); err != nil {
					return err
				}
			}
			batch[i], err = fp.replicate(ctx, operators[worker], r.Q, done+i)
			return err
		})
		if err != nil {
			return nil, err
		}
		for _, replica := range batch {
			spreads[0].add(replica.Q)
			spreads[1].add(replica.V)
		}
	}
	return u.bands(r, [2][]float64{spreads[0].squares, spreads[1].squares}, count-1)
}

// bands returns Student's intervals around q and v, from sums of squared deviations
// with so many degrees of freedom.
func (u *setup) bands(r *Result, squares [2][]float64, freedom int) (*Bands, error) {
	width := distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(0.975)
	edge := func(centre *fem.Function, squares []float64, deviations float64) func(int) float64 {
		return func(v int) float64 {
			return centre.Value(v) + deviations*math.Sqrt(max(squares[v], 0)/float64(freedom))
		}
	}
	b := new(Bands)
	var errs [4]error
	b.QLower, errs[0] = u.clamped(edge(r.Q, squares[0], -width))
	b.QUpper, errs[1] = u.clamped(edge(r.Q, squares[0], width))
	b.VLower, errs[2] = u.Space.Tabulate(edge(r.V, squares[1], -width))
	b.VUpper, errs[3] = u.Space.Tabulate(edge(r.V, squares[1], width))
	return b, errors.Join(errs[:]...)
}

// replicate repeats the reconstruction, from q, with the given draw of noise added.
func (fp *FixedPoint) replicate(ctx context.Context, op *fem.Operator, q *fem.Function, draw int) (*Result, error) {
	rng := rand.New(rand.NewPCG(fp.setup.settings.Seed, 0x9e3779b97f4a7c15*uint64(draw+1)))
	var noise [2]*fem.Function
	var err error
	for i, o := range fp.setup.observations {
		if noise[i], err = o.Draw(ctx, rng, o.Noise); err != nil {
			return nil, err
		}
	}
	replica := &FixedPoint{setup: fp.setup, op: op, start: q}
	if replica.method, err = fp.method.perturbed(ctx, op, noise); err != nil {
		return nil, err
	}
	// The spread of some thirty replicas is itself only known to a tenth.
	const tolerance = 1e-5
	it, err := replica.newIteration(ctx, stopping{relative: tolerance})
	if err != nil {
		return nil, err
	}
	return it.converge(ctx, nil)
}

// spread accumulates a variance at each vertex, by Welford's method.
type spread struct {
	count         float64
	mean, squares []float64
}

func newSpread(n int) *spread { return &spread{mean: make([]float64, n), squares: make([]float64, n)} }

func (s *spread) add(u *fem.Function) {
	s.count++
	for v := range s.mean {
		d := u.Value(v) - s.mean[v]
		s.mean[v] += d / s.count
		s.squares[v] += d * (u.Value(v) - s.mean[v])
	}
}
