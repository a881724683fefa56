package potential

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"github.com/subdiffusion/subdiffusion/potential/internal/discrete"
	"github.com/subdiffusion/subdiffusion/potential/internal/picard"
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

// bands repeats the reconstruction with fresh noise added: a parametric bootstrap.
func (m *paperMethod) bands(ctx context.Context, r *Result) (*Bands, error) {
	if err := m.Observe(ctx, m.op); err != nil {
		return nil, err
	}
	r.Noise1, r.Noise2 = m.Snapshots[0].Observed.Noise, m.Snapshots[1].Observed.Noise
	count := m.settings.Resamples
	spreads := [2]*spread{newSpread(m.Space.Len()), newSpread(m.Space.Len())}
	var operators [par.MaxWorkers]*fem.Operator
	operators[0] = m.op
	// Batches bound the memory, and are summed in order whatever their size.
	batch := make([]picard.Iterate, 4*runtime.GOMAXPROCS(0))
	for done := 0; done < count; done += len(batch) {
		batch = batch[:min(len(batch), count-done)]
		err := par.Try(len(batch), 1, func(worker, i, _ int) (err error) {
			if operators[worker] == nil {
				if operators[worker], err = m.NewOperator(nil); err != nil {
					return err
				}
			}
			batch[i], err = m.replicate(ctx, operators[worker], r.Q, done+i)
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
	return studentBands(m.Problem, r, [2][]float64{spreads[0].squares, spreads[1].squares}, count-1)
}

// studentBands returns Student's intervals around q and v, from sums of squared deviations
// with so many degrees of freedom.
func studentBands(p *discrete.Problem, r *Result, squares [2][]float64, freedom int) (*Bands, error) {
	width := distuv.StudentsT{Sigma: 1, Nu: float64(freedom)}.Quantile(0.975)
	edge := func(centre *fem.Function, squares []float64, deviations float64) func(int) float64 {
		return func(v int) float64 {
			return centre.Value(v) + deviations*math.Sqrt(max(squares[v], 0)/float64(freedom))
		}
	}
	b := new(Bands)
	var errs [4]error
	b.QLower, errs[0] = p.Clamp(edge(r.Q, squares[0], -width))
	b.QUpper, errs[1] = p.Clamp(edge(r.Q, squares[0], width))
	b.VLower, errs[2] = p.Space.Tabulate(edge(r.V, squares[1], -width))
	b.VUpper, errs[3] = p.Space.Tabulate(edge(r.V, squares[1], width))
	return b, errors.Join(errs[:]...)
}

// replicate repeats the reconstruction, from q, with the given draw of noise added.
func (m *paperMethod) replicate(ctx context.Context, op *fem.Operator, q *fem.Function, draw int) (_ picard.Iterate, err error) {
	rng := rand.New(rand.NewPCG(m.settings.Seed, 0x9e3779b97f4a7c15*uint64(draw+1)))
	var noise [2]*fem.Function
	for i, s := range m.Snapshots {
		if noise[i], err = s.Observed.Draw(ctx, rng, s.Observed.Noise); err != nil {
			return picard.Iterate{}, err
		}
	}
	replica := *m
	replica.op = op
	if err := replica.addNoise(ctx, noise); err != nil {
		return picard.Iterate{}, err
	}
	h := m.settings.newHistory()
	h.Callback = nil
	// The spread of some thirty replicas is itself only known to a tenth.
	_, err = replica.iterate(ctx, h, q, picard.Tolerance{Relative: 1e-5})
	return h.Iterate, err
}

// addNoise changes g₁, g₂ and ψ as noise in the snapshots would, and keeps every choice.
func (m *paperMethod) addNoise(ctx context.Context, noise [2]*fem.Function) error {
	projected, err := m.Space.ProjectInterior(ctx, noise[0], nil)
	if err != nil {
		return err
	}
	if m.g1, err = discrete.Sum(m.g1, projected); err != nil {
		return err
	}
	if m.filters != nil {
		if m.filters, err = m.filters.WithNoise(ctx, noise); err != nil {
			return err
		}
		if m.settings.backwardSolver() == nil {
			m.backward = m.filters
		}
	}
	if m.settings.Coarse == nil {
		return m.findLaplacian(ctx)
	}
	// The two-grid Laplacian is linear in the data.
	change, err := m.twoGrid(ctx, noise[1], fem.Constant(0))
	if err != nil {
		return err
	}
	if m.psi, err = discrete.Sum(m.psi, change); err != nil {
		return err
	}
	m.g2, err = discrete.Sum(m.g2, noise[1])
	return err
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
