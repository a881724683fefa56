package response

import (
	"context"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

const (
	lanes = dense.Lanes
	// slopeTolerance is the relative accuracy of a product with the Jacobian, where solves are iterative.
	slopeTolerance = 1e-5
)

// derivatives is what the products with the Jacobian need. Its vectors are blocks.
type derivatives struct {
	linearized bool
	alphaSlope []float64 // of each reading
	mixing     *mixing
	// sensedBlocks has the states at the sensors in turn, and after them v at the sensors.
	sensedBlocks []float64
	adjoints     [][]float64 // for each state, on the free vertices
}

// linearize assembles the derivatives at the current states, if that is still to do.
func (r *Response) linearize() {
	if r.linearized {
		return
	}
	r.linearized = true
	for _, p := range r.parts {
		if p.Quantity == Alpha {
			r.alphaSlope = make([]float64, len(r.Readings))
			r.mix(r.alphaSlope, r.Mixture.Slopes)
		}
		if p.Quantity != Diffusivity && p.Quantity != Potential {
			continue
		}
		p.loads = append(p.loads, make([]linear, max(len(r.states)-len(p.loads), 0))...)
		par.For(len(r.states), func(_, s int) {
			if p.Quantity == Diffusivity {
				p.coupling.flux(&p.loads[s], r.states[s])
			} else {
				p.coupling.weightedMass(&p.loads[s], r.states[s])
			}
		})
	}
	if r.mixing == nil {
		r.mixing = newMixing(r.Readings, len(r.Sensors))
	}
	r.mixing.update(r)
	if size := lanes * r.NumStates() * len(r.Sensors); len(r.sensedBlocks) != size {
		r.sensedBlocks = dense.Alloc(size)
	}
}

// NumStates returns the number of states, counting v itself as the last.
func (r *Response) NumStates() int { return len(r.states) + 1 }

// StateWeights sets dst to the weight of each state in a reading at one of the clock's times.
func (r *Response) StateWeights(dst []float64, time int) {
	for d, w := range r.Mixture.Weights {
		copy(dst[d*w.Cols:], matrix.Row(w, time))
	}
	if dst[len(r.states)] = 0; r.Clock.Times()[time] == 0 {
		dst[len(r.states)] = 1
	}
}

// action returns the map from the part's entries to the right-hand side of a state, and
// its factor. The factor is 0 if the part does not act on that state.
func (r *Response) action(p *part, state int) (load linear, factor float64) {
	switch {
	case p.Quantity == Diffusivity || p.Quantity == Potential:
		return p.loads[state], -1
	case p.Quantity == Alpha || state >= len(r.held):
		return linear{}, 0
	case p.Quantity == Initial:
		return p.loads[0], r.Mixture.Shifts[state]
	}
	return p.loads[0], 1
}

func (p *part) blockOf(x []float64) []float64 { return x[lanes*p.offset:][:lanes*p.Size] }

func (r *Response) sensedBlock(state int) []float64 {
	return r.sensedBlocks[lanes*state*len(r.Sensors):][:lanes*len(r.Sensors)]
}

// solveBlock overwrites a block with its solution for a state's shift, given how many of its lanes are in use.
func (r *Response) solveBlock(ctx context.Context, w, state int, block []float64, used int) error {
	shifted, own, tolerance := r.held[state%len(r.held)], r.worker(w), r.solveTolerance(slopeTolerance)
	if used > 1 {
		return shifted.SolveBlock(ctx, block, block, tolerance, &own.Scratch)
	}
	dense.GetLane(own.vector, block, 0)
	err := shifted.Solve(ctx, own.vector, own.vector, tolerance, &own.Scratch)
	dense.SetLane(block, 0, own.vector)
	return err
}

// countSolves returns how many lanes of a block need solves, and counts those for every state.
func (r *Response) countSolves(block []float64) (used int) {
	if used = lanes; dense.OnlyFirstLane(block) {
		used = 1
	}
	r.Solves += used * len(r.states)
	return used
}

// Tangent sets the block dst to J·change.
func (r *Response) Tangent(ctx context.Context, dst, change []float64) error {
	r.linearize()
	used := r.countSolves(change)
	err := par.Try(len(r.states), 1, func(w, s, _ int) error {
		block := r.worker(w).block
		clear(block)
		for _, p := range r.parts {
			if load, factor := r.action(p, s); factor != 0 {
				load.forward.AddMulBlock(block, factor, p.blockOf(change))
			}
		}
		if err := r.solveBlock(ctx, w, s, block, used); err != nil {
			return err
		}
		r.sensing.forward.MulBlock(r.sensedBlock(s), block)
		return nil
	})
	if err != nil {
		return err
	}
	if p := r.part(Initial); p != nil {
		p.atSensors.forward.MulBlock(r.sensedBlock(len(r.states)), p.blockOf(change))
	} else {
		clear(r.sensedBlock(len(r.states)))
	}
	r.mixing.apply(dst, r.sensedBlocks)
	if p := r.part(Alpha); p != nil {
		if step := *dense.Row(change, p.offset); step != [lanes]float64{} {
			for i, slope := range r.alphaSlope {
				floats.AddScaled(dense.Row(dst, i)[:], slope, step[:])
			}
		}
	}
	return nil
}

// Adjoint sets the block dst to Jᵀ·weights.
func (r *Response) Adjoint(ctx context.Context, dst, weights []float64) error {
	r.linearize()
	r.mixing.applyTransposed(r.sensedBlocks, weights)
	for len(r.adjoints) < len(r.states) {
		r.adjoints = append(r.adjoints, dense.Alloc(lanes*r.Form.Len()))
	}
	used := r.countSolves(weights)
	err := par.Try(len(r.states), 1, func(w, s, _ int) error {
		r.sensing.transposed.MulBlock(r.adjoints[s], r.sensedBlock(s))
		return r.solveBlock(ctx, w, s, r.adjoints[s], used)
	})
	if err != nil {
		return err
	}
	clear(dst)
	// On a small mesh the cores can share the unknowns, though not their rows.
	par.For(len(r.parts), func(_, i int) {
		p := r.parts[i]
		for s := range r.states {
			r.pull(dst, p, s, r.adjoints[s])
		}
		switch p.Quantity {
		case Initial:
			p.atSensors.transposed.AddMulBlock(p.blockOf(dst), 1, r.sensedBlock(len(r.states)))
		case Alpha:
			dense.SubMulVec(p.blockOf(dst), weights, lanes, len(r.alphaSlope), r.alphaSlope)
			floats.Scale(-1, p.blockOf(dst))
		}
	})
	return nil
}

// pull adds to dst what a state's adjoint says of one part.
func (r *Response) pull(dst []float64, p *part, state int, adjoint []float64) {
	if load, factor := r.action(p, state); factor != 0 {
		load.transposed.AddMulBlock(p.blockOf(dst), factor, adjoint)
	}
}

// SensorSlopes finds the gradient of every state at every sensor, with a solve for each
// sensor and shift. It calls visit with a block of them, for the sensors from first on,
// in any order and from several workers at once. The gradients leave α out, since that
// acts on the weights alone.
func (r *Response) SensorSlopes(ctx context.Context, visit func(worker, first, state int, gradients []float64) error) error {
	r.linearize()
	blocks, shifts := par.Chunks(len(r.Sensors), lanes), len(r.held)
	r.Solves += lanes * blocks * shifts
	var units, gradients [par.MaxWorkers][]float64
	return par.Try(blocks*(shifts+1), 1, func(w, item, _ int) error {
		first, k := item/(shifts+1)*lanes, item%(shifts+1)
		if units[w] == nil {
			units[w], gradients[w] = dense.Alloc(lanes*len(r.Sensors)), dense.Alloc(lanes*r.size)
		}
		unit, gradient := units[w], gradients[w]
		clear(unit)
		for lane := range min(lanes, len(r.Sensors)-first) {
			dense.Row(unit, first+lane)[lane] = 1
		}
		if k == shifts {
			p := r.part(Initial)
			if p == nil || r.Clock.Times()[0] != 0 {
				return nil
			}
			clear(gradient)
			p.atSensors.transposed.MulBlock(p.blockOf(gradient), unit)
			return visit(w, first, len(r.states), gradient)
		}
		adjoint := r.worker(w).block
		r.sensing.transposed.MulBlock(adjoint, unit)
		if err := r.solveBlock(ctx, w, k, adjoint, lanes); err != nil {
			return err
		}
		for s := k; s < len(r.states); s += shifts {
			clear(gradient)
			for _, p := range r.parts {
				r.pull(gradient, p, s, adjoint)
			}
			if err := visit(w, first, s, gradient); err != nil {
				return err
			}
		}
		return nil
	})
}
