package response

import (
	"context"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Workspace is the memory of one product at a time. The zero value is ready to use.
type Workspace struct {
	scratch                          pencil.Scratch
	start, load, state, moment, free []float64
	sensed                           []float64
}

func (w *Workspace) resize(length int) {
	w.load, w.state, w.moment = dense.Resized(w.load, length), dense.Resized(w.state, length), dense.Resized(w.moment, length)
}

// pass is one run along the chain, of a vector or a block that is zero on the fixed vertices.
type pass struct {
	// start is M·y₀, and is overwritten.
	start []float64
	// force adds Fₖ to a load.
	force func(k int, load []float64)
	// sensed receives a row for each of the first states. visit, which may be nil, then sees the state and may add to that row.
	sensed    blas64.General
	visit     func(k int, state, sensed []float64)
	tolerance float64
	// ofChanges makes the tolerance relative to the change from one state to the next, for a vector. The states share their baseline, which may dwarf that.
	ofChanges bool
}

func (r *Response) run(ctx context.Context, w *Workspace, p pass) error {
	width, carried := len(p.start)/r.mass.Width, p.start
	w.resize(len(carried))
	for k, shift := range r.Chain.Shifts[:p.sensed.Rows] {
		floats.ScaleTo(w.load, shift, carried)
		p.force(k, w.load)
		if err := r.nextState(ctx, w, k, p); err != nil {
			return err
		}
		r.mass.Mul(w.moment, w.state)

		sensed := matrix.Row(p.sensed, k)
		r.sensing.forward.Mul(sensed, w.state)
		for f, flow := range r.Flows {
			own := sensed[flow.Sensor*width:][:width]
			addInner(own, 1, r.flowRows[f], w.state)
			if flow.Test != nil {
				addInner(own, shift, flow.Test, w.moment)
				addInner(own, -1, flow.Test, w.load)
			}
		}
		if p.visit != nil {
			p.visit(k, w.state, sensed)
		}
		for i, moment := range w.moment {
			carried[i] = 2*moment - carried[i]
		}
	}
	return nil
}

// nextState replaces the workspace's state by state k, given its load and the last one's moment.
func (r *Response) nextState(ctx context.Context, w *Workspace, k int, p pass) error {
	switch s := r.shifted[k]; {
	case !p.ofChanges || !s.IsIterative():
		return r.solve(ctx, w, s, w.state, w.load, p.tolerance)
	case k == 0:
		return r.solve(ctx, w, s, w.state, w.load, 0)
	}
	change := floats.AddScaledTo(w.moment, w.load, -r.Chain.Shifts[k], w.moment)
	rectangular(r.matrix).AddMul(change, -1, w.state)
	err := r.solve(ctx, w, r.shifted[k], change, change, p.tolerance)
	floats.Add(w.state, change)
	return err
}

// runBackwards is the transpose of run. It takes sensed, shows force the adjoint of each Fₖ, and sets start.
func (r *Response) runBackwards(ctx context.Context, w *Workspace, p pass) error {
	width, carried := len(p.start)/r.mass.Width, p.start
	w.resize(len(carried))
	clear(carried)
	for k := len(r.shifted) - 1; k >= 0; k-- {
		shift, sensed := r.Chain.Shifts[k], matrix.Row(p.sensed, k)
		floats.ScaleTo(w.moment, 2, carried)
		r.sensing.transposed.Mul(w.state, sensed)
		for f, flow := range r.Flows {
			own := sensed[flow.Sensor*width:][:width]
			addOuter(w.state, 1, r.flowRows[f], own)
			addOuter(w.moment, shift, flow.Test, own)
		}
		r.mass.AddMul(w.state, 1, w.moment)

		if err := r.solve(ctx, w, r.shifted[k].Transposed(), w.load, w.state, p.tolerance); err != nil {
			return err
		}
		for _, flow := range r.Flows {
			addOuter(w.load, -1, flow.Test, sensed[flow.Sensor*width:][:width])
		}
		p.force(k, w.load)
		for i, load := range w.load {
			carried[i] = shift*load - carried[i]
		}
	}
	return nil
}

// solve sets dst to the solution on the free vertices, and to zero on the others.
func (r *Response) solve(ctx context.Context, w *Workspace, s *pencil.Shifted, dst, load []float64, tolerance float64) error {
	// The errors of iterative solves add up along the chain.
	tolerance = max(tolerance/float64(len(r.shifted)), 1e-14)
	width, free := len(load)/r.mass.Width, r.Vertices.Free
	r.solves.Add(int64(width))
	solve, gather, scatter := s.SolveBlock, dense.GatherBlock, dense.ScatterBlock
	if width == 1 {
		solve, gather, scatter = s.Solve, dense.Gather, dense.ScatterAdd
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if len(r.Vertices.Fixed) == 0 {
		return solve(ctx, dst, load, tolerance, &w.scratch)
	}
	w.free = dense.Resized(w.free, width*len(free))
	gather(w.free, load, free)
	err := solve(ctx, w.free, w.free, tolerance, &w.scratch)
	clear(dst)
	scatter(dst, free, w.free)
	return err
}
