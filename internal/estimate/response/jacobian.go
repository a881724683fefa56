package response

import (
	"context"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/chain"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// slopeTolerance is the relative accuracy of a product with the Jacobian, where solves are iterative.
const slopeTolerance = 1e-4

// Hold leaves the unknowns that pass a test out of the derivatives, as if nothing depended on them.
func (r *Response) Hold(isHeld func(unknown int) bool) {
	var varied []*part
	for i, p := range r.parts {
		if !isHeld(i) {
			varied = append(varied, p)
		}
	}
	r.varied, r.linearized = varied, r.linearized && slices.Equal(varied, r.varied)
}

// Linearize prepares the products at the current unknowns, if that is still to do.
func (r *Response) Linearize(ctx context.Context) error {
	if r.linearized {
		return nil
	}
	if err := r.checkRoomForSlopes(); err != nil {
		return err
	}
	if r.sensing.transposed == nil {
		r.sensing = newLinear(r.sensing.forward)
	}
	for _, p := range r.varied {
		if p.isOfWeights() {
			if err := r.differentiateWeights(ctx, p); err != nil {
				return err
			}
		} else if p.isOfOperator() {
			p.slopes = append(p.slopes, make([]slope, max(len(r.states)-len(p.slopes), 0))...)
			zero := make([]float64, len(r.Space.Points))
			par.For(len(r.states), func(_, s int) {
				state := r.states[s]
				if state == nil {
					state = zero
				}
				p.differentiate(&p.slopes[s], s/len(r.shifted), state)
			})
		}
	}
	r.linearized = true
	return nil
}

func (r *Response) checkRoomForSlopes() error {
	words := 0
	for _, p := range r.varied {
		switch {
		case p.isOfWeights() && p.columns.Data == nil:
			words += p.Size * r.NumReadings()
		case p.isOfOperator() && p.coupling != nil:
			words += 2 * len(p.coupling.source) * (len(r.states) - len(p.slopes))
		}
	}
	return memory.Check(8*float64(words), "the derivatives of the states")
}

// KernelAt returns the kernel for the unknowns x.
func (r *Response) KernelAt(x []float64) chain.Kernel {
	return r.Kernel(func(i int) float64 { return x[i] })
}

// KernelSlope returns the derivative of the kernel in an entry of x, which is a Kernel or a Delay.
func (r *Response) KernelSlope(x []float64, entry int, role Role) chain.Kernel {
	kernel := r.KernelAt(x)
	if role == Delay {
		return func(s complex128) (slope [2]chain.Population) {
			for i, p := range kernel(s) {
				slope[i].Share = s * p.Share
			}
			return slope
		}
	}
	// A backward difference of second order stays within α ≤ 1, and is right to about nine digits.
	h := 1e-6 * x[entry]
	moved := func(steps float64) chain.Kernel {
		return r.Kernel(func(i int) float64 {
			if i == entry {
				return x[i] - steps*h
			}
			return x[i]
		})
	}
	near, far := moved(1), moved(2)
	return func(s complex128) (slope [2]chain.Population) {
		at, one, two, scale := kernel(s), near(s), far(s), complex(1/(2*h), 0)
		for i := range slope {
			slope[i].Share = scale * (4*(at[i].Share-one[i].Share) - (at[i].Share - two[i].Share))
			slope[i].Symbol = scale * (4*(at[i].Symbol-one[i].Symbol) - (at[i].Symbol - two[i].Symbol))
		}
		return slope
	}
}

// differentiateWeights sets the columns of a part that leaves the states as they are.
func (r *Response) differentiateWeights(ctx context.Context, p *part) error {
	if p.columns.Data == nil {
		p.columns = matrix.New(p.Size, r.NumReadings())
	}
	return par.Try(p.Size, 1, func(_, entry, _ int) error {
		slopes := make([]blas64.General, len(r.Drives))
		switch p.Role {
		case Amplitude:
			slopes[p.Drive] = r.Chain.WeightsFor(p.Drive, r.Drives[p.Drive].Schedule.Values)
		case History:
			hat := make([]float64, p.Size)
			hat[entry] = 1
			slopes[p.Drive] = r.Chain.WeightsFor(p.Drive, hat)
		default:
			slopes = r.Chain.Slopes(r.KernelSlope(r.x, p.offset, p.Role))
		}
		r.mix(matrix.Row(p.columns, entry), r.joined(slopes, 0), r.sensed)
		return ctx.Err()
	})
}

// sensedChanges returns the workspace's matrix with so many rows: one for each state and for v.
func (r *Response) sensedChanges(w *Workspace, rows, width int) blas64.General {
	cols := width * r.sensed.Cols
	w.sensed, w.start = dense.Resized(w.sensed, rows*cols), dense.Resized(w.start, width*len(r.Space.Points))
	return blas64.General{Rows: rows, Cols: cols, Stride: cols, Data: w.sensed}
}

// acting returns those of the parts that change the states of a drive.
func (r *Response) acting(parts []*part, drive int) []*part {
	return slices.DeleteFunc(slices.Clone(parts), func(p *part) bool {
		hasLoad := p.Term != nil && p.Term.Load != nil && p.Term.Drive == drive
		if p.isOfOperator() {
			return r.states[drive*len(r.shifted)] == nil && !hasLoad
		}
		return p.isOfWeights() || p.Drive != drive
	})
}

// Tangent sets dst to J·change, for a vector or a block. It follows the chain
// only as far as the tolerance needs, and for 0 all the way.
func (r *Response) Tangent(ctx context.Context, w *Workspace, dst, change []float64, tolerance float64) error {
	weights := r.weights
	if tolerance > r.tolerance {
		weights = r.joined(r.Chain.Shortened(tolerance), 1)
	}
	width, shifts, length := len(dst)/r.NumReadings(), len(r.shifted), (weights.Cols-1)/len(r.Drives)
	changed := slices.DeleteFunc(slices.Clone(r.varied), func(p *part) bool { return isZero(p.of(change, width)) })
	sensed := r.sensedChanges(w, weights.Cols, width)
	initialAt := matrix.Row(sensed, sensed.Rows-1)
	clear(initialAt)
	for d := range r.Drives {
		parts, own := r.acting(changed, d), matrix.View(sensed, d*length, 0, length, sensed.Cols)
		if len(parts) == 0 {
			clear(sensed.Data[d*length*sensed.Stride:][:length*sensed.Stride])
			continue
		}
		if clear(w.start); d == 0 {
			r.addInitial(w.start, initialAt, change, width)
		}
		force := func(k int, load []float64) {
			for _, p := range parts {
				if p.isOfOperator() {
					p.subtractSlope(load, d*shifts+k, p.of(change, width))
				} else if p.Role == Source {
					p.load.forward.AddMul(load, 1, p.of(change, width))
				}
			}
		}
		visit := func(k int, _, sensed []float64) {
			r.eachFlowSlope(parts, d*shifts+k, func(sensor, entry int, slope float64) {
				addScaled(sensed[sensor*width:][:width], slope, change[entry*width:][:width])
			})
		}
		if err := r.run(ctx, w, pass{start: w.start, force: force, sensed: own, visit: visit, tolerance: max(tolerance, slopeTolerance)}); err != nil {
			return err
		}
	}
	r.mix(dst, weights, sensed)
	for _, p := range changed {
		if p.isOfWeights() {
			matrix.Mul(blas.Trans, blas.NoTrans, 1, p.columns, matrix.Of(p.of(change, width), p.Size), 1, matrix.Of(dst, r.NumReadings()))
		}
	}
	return nil
}

// Adjoint sets dst to Jᵀ·weights, for a vector or a block.
func (r *Response) Adjoint(ctx context.Context, w *Workspace, dst, weights []float64) error {
	width, shifts := len(weights)/r.NumReadings(), len(r.shifted)
	sensed := r.sensedChanges(w, r.weights.Cols, width)
	r.mixTransposed(sensed, r.weights, weights)
	clear(dst)
	for d := range r.Drives {
		parts, own := r.acting(r.varied, d), matrix.View(sensed, d*shifts, 0, shifts, sensed.Cols)
		if len(parts) == 0 {
			continue
		}
		force := func(k int, adjoint []float64) {
			for _, p := range parts {
				if p.isOfOperator() {
					p.subtractSlopeTransposed(p.of(dst, width), d*shifts+k, adjoint)
				} else if p.Role == Source {
					p.load.transposed.AddMul(p.of(dst, width), 1, adjoint)
				}
			}
			r.eachFlowSlope(parts, d*shifts+k, func(sensor, entry int, slope float64) {
				addScaled(dst[entry*width:][:width], slope, matrix.Row(own, k)[sensor*width:][:width])
			})
		}
		if err := r.runBackwards(ctx, w, pass{start: w.start, force: force, sensed: own, tolerance: slopeTolerance}); err != nil {
			return err
		}
		for _, p := range parts {
			if p.Role == Initial {
				p.load.transposed.AddMul(p.of(dst, width), 1, w.start)
				r.initialSensing(p).transposed.AddMul(p.of(dst, width), 1, matrix.Row(sensed, len(r.states)))
			}
		}
	}
	for _, p := range r.varied {
		if p.isOfWeights() {
			matrix.Mul(blas.NoTrans, blas.NoTrans, 1, p.columns, matrix.Of(weights, r.NumReadings()), 0, matrix.Of(p.of(dst, width), p.Size))
		}
	}
	return nil
}

// eachFlowSlope visits the derivatives that a state's flows have through the terms' own rows.
func (r *Response) eachFlowSlope(parts []*part, state int, visit func(sensor, entry int, slope float64)) {
	for _, p := range parts {
		for f := 0; p.Term != nil && f < len(p.Term.FlowRows); f++ {
			visit(r.Flows[f].Sensor, p.offset, p.slopes[state].flows[f])
		}
	}
}
