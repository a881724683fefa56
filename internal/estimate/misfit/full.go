// Package misfit joins a forward map and a likelihood to the cost ½‖W(values − predictions)‖² as a
// function of a prior's coordinates, with its derivatives. [Full] serves every experiment. [Modal]
// is a reduced model of a film.
package misfit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/estimate/mode"
	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

const lanes = dense.Lanes

// Full is the misfit of the finite element model itself. It follows the likelihood as that changes.
type Full struct {
	response   *response.Response
	prior      *prior.Prior
	likelihood *noise.Likelihood

	point   *prior.Point
	workers [par.MaxWorkers]worker
	// needsWholeChain says that a shortened one has failed its check.
	needsWholeChain bool
}

type worker struct {
	response      response.Workspace
	prior         prior.Workspace
	entries, data []float64
}

// coarsestTolerance in time suits the first steps, before the noise is known.
const coarsestTolerance = 1e-3

// toleranceFor returns the one in time, given the length of the whitened error that a tolerance of 1 could cause.
func toleranceFor(errorLength float64) float64 {
	// Only the error's part along a derivative moves an estimate.
	const allowedLength, finest = 0.5, 1e-10
	return min(max(allowedLength/errorLength, finest), coarsestTolerance)
}

// LikelyTolerance guesses the one that Resolve will choose, from the spread of the values.
func LikelyTolerance(l *noise.Likelihood) float64 {
	return toleranceFor(l.Spread * math.Sqrt(floats.Sum(l.Whitener.Precisions())))
}

// NewFull returns the misfit of a response, whose unknowns are the prior's.
func NewFull(r *response.Response, p *prior.Prior, l *noise.Likelihood) (*Full, error) {
	// About this many blocks of each length are alive at once, on two workers. A block of the sensors has some 25 states.
	const ofUnknowns, ofData, ofSensors = 32, 6, 50
	words := ofUnknowns*max(p.Len, p.Entries, len(r.Space.Points)) + ofData*len(l.Values) + ofSensors*r.Sensing.Height()
	if err := memory.Check(8*lanes*float64(words)+denseBytes(p), "the fit's vectors"); err != nil {
		return nil, err
	}
	return &Full{response: r, prior: p, likelihood: l}, nil
}

// denseBytes returns the memory of the dense matrices of a fit, while they are as large as it usually makes them.
func denseBytes(p *prior.Prior) float64 {
	const copies, usual = 30, 500
	return 8 * copies * math.Pow(float64(min(p.Len, usual)), 2)
}

// Resolve sets a response to the unknowns x, with an error in time that would move no estimate by more than
// a small part of its standard deviation. It keeps the response's tolerance if that is about right.
func Resolve(ctx context.Context, r *response.Response, x []float64, w *noise.Whitener) error {
	tolerance := cmp.Or(r.Tolerance(), coarsestTolerance)
	if err := r.Set(ctx, x, tolerance); err != nil {
		return err
	}
	needed := toleranceFor(r.TimeErrorLength(w.Precisions()))
	if needed < tolerance/1.5 || needed > 30*tolerance {
		return r.Set(ctx, x, needed)
	}
	return nil
}

// Cost moves to z.
func (f *Full) Cost(ctx context.Context, z []float64) (float64, error) {
	if f.point == nil || !floats.Equal(z, f.point.Z) {
		f.point = f.prior.At(z, &f.workers[0].prior)
	}
	err := Resolve(ctx, f.response, f.point.X, f.likelihood.Whitener)
	if errors.Is(err, cholesky.ErrNotPositiveDefinite) || errors.Is(err, cg.ErrIndefinite) || errors.Is(err, response.ErrOutOfReach) {
		return 0, fmt.Errorf("%w: %w", mode.ErrInadmissible, err)
	} else if err != nil {
		return 0, err
	}
	memory.Collect()
	return f.likelihood.Cost(f.response.Predicted), nil
}

// HoldNumbers says whether the derivatives may leave out the nonlinear numbers.
func (f *Full) HoldNumbers(hold bool) {
	f.response.Hold(func(unknown int) bool { return hold && f.prior.Blocks[unknown].IsNonlinearNumber() })
}

// HessianPrice is that of a block of columns: it costs about as much as three vectors, and needs no adjoint.
func (f *Full) HessianPrice() float64 { return 1.5 }

// Predicted returns the predictions, in memory that the next Cost reuses.
func (f *Full) Predicted(context.Context) ([]float64, error) { return f.response.Predicted, nil }

// tangent returns J·dz in the worker's memory. The tolerance is that of [response.Response.Tangent].
func (f *Full) tangent(ctx context.Context, w *worker, dz []float64, tolerance float64) ([]float64, error) {
	width := len(dz) / f.prior.Len
	w.data, w.entries = dense.Resized(w.data, width*len(f.likelihood.Values)), dense.Resized(w.entries, width*f.prior.Entries)
	f.point.Tangent(w.entries, dz, &w.prior)
	return w.data, f.response.Tangent(ctx, &w.response, w.data, w.entries, tolerance)
}

// adjoint sets dst to JᵀWᵀ·white, and overwrites white.
func (f *Full) adjoint(ctx context.Context, dst, white []float64) error {
	w := &f.workers[0]
	w.entries = dense.Resized(w.entries, len(dst)/f.prior.Len*f.prior.Entries)
	f.likelihood.Whitener.ApplyTransposed(white)
	if err := f.response.Adjoint(ctx, &w.response, w.entries, white); err != nil {
		return err
	}
	f.point.Adjoint(dst, w.entries, &w.prior)
	return nil
}

// Tangent returns the given rows of J·dz, for a block.
func (f *Full) Tangent(ctx context.Context, dz []float64, rows []int32) ([]float64, error) {
	if err := f.response.Linearize(ctx); err != nil {
		return nil, err
	}
	data, err := f.tangent(ctx, &f.workers[0], dz, 0)
	picked := make([]float64, lanes*len(rows))
	dense.GatherBlock(picked, data, rows)
	return picked, err
}

// Adjoint returns JᵀWᵀ·white for a vector or a block, which it overwrites.
func (f *Full) Adjoint(ctx context.Context, white []float64) ([]float64, error) {
	if err := f.response.Linearize(ctx); err != nil {
		return nil, err
	}
	dst := make([]float64, len(white)/len(f.likelihood.Values)*f.prior.Len)
	return dst, f.adjoint(ctx, dst, white)
}

// Gradient returns JᵀWᵀW·(predictions − values).
func (f *Full) Gradient(ctx context.Context) ([]float64, error) {
	white := f.likelihood.Residuals(f.response.Predicted)
	floats.Scale(-1, white)
	f.likelihood.Whitener.Apply(white)
	return f.Adjoint(ctx, white)
}

// Multiply sets dst to JᵀWᵀWJ·dz.
func (f *Full) Multiply(ctx context.Context, dst, dz []float64) error {
	if err := f.response.Linearize(ctx); err != nil {
		return err
	}
	white, err := f.whiteTangent(ctx, &f.workers[0], dz, 0)
	if err != nil {
		return err
	}
	return f.adjoint(ctx, dst, white)
}
