// Package krylov approximates f(A)·x, for A = M⁻¹S, in a rational Krylov space
// with real poles, orthonormal in the M inner product.
//
// It projects B = (A + σ)⁻¹ for the first pole σ, and not A itself. The entries
// come from the orthogonalization at no cost, and the small eigenvalues of A,
// which matter most, keep their digits however fine or graded the mesh is.
//
// A step solves (S + σₖM)·w = M·u for the last basis vector u, and orthogonalizes w
// (Ruhe's rational Arnoldi method). With the basis V, and VᵀMBV = Z·diag(θ)·Zᵀ,
//
//	f(A)·x ≈ V·Z·diag(f(1/θ − σ))·Zᵀ·VᵀM·x.
//
// The basis grows until that changes by less than the tolerance.
package krylov

import (
	"context"
	"errors"
	"fmt"
	"math"
)

// System is a symmetric positive definite pencil.
type System interface {
	Len() int
	MulMass(dst, x []float64)
	SolveShifted(ctx context.Context, dst, rhs []float64, shift float64) error
}

// iterativeSystem is a system whose solves may cost less for fewer digits.
type iterativeSystem interface {
	SolveWithin(ctx context.Context, dst, rhs []float64, shift, tolerance float64) error
}

// Request says what a basis must be good for.
type Request struct {
	// Shifts are the σ of the solves with A + σ. Each after the first costs a
	// factorization, and is used only if it lies well above the spectrum's lower end.
	Shifts []float64
	// Functions must be finite and smooth from the spectrum's lower end to infinity.
	Functions []func(lambda float64) float64
	// Tolerance bounds the last correction to each f(A)·x, relative to its norm.
	Tolerance float64
	// Enough, if larger, is accepted in its place once the corrections have long stopped
	// shrinking, as rounding makes them for a steep function of data with a wide range.
	Enough float64
	// Steps, if positive, replaces the functions and their test: that many
	// solves are made, with all the shifts in turn.
	Steps int
}

const (
	maxSteps = 500

	// A solve's error reaches the result in proportion to what its step changes, so
	// later solves may be looser (inexact Krylov). Each may add this share of the tolerance.
	solveShare = 0.01
	// The first solves have no change to go by, and get this share.
	firstSolveShare = 1e-4
	loosestSolve    = 0.003

	// The change before the last may be this many times the tolerance. More would show that the last was small by chance.
	chanceFactor = 30
	// Changes that are below roundingLevel, and have not halved in so many steps, are rounding.
	roundingSteps, roundingLevel = 8, 1e-10
	// Changes that have not halved in so many steps will not, at any level.
	stagnantSteps = 40

	// usefulPole is how far above the spectrum's lower end a pole must lie to be worth a factorization.
	usefulPole = 8
)

// Basis is a rational Krylov space. The zero value is ready for Build, which
// reuses its memory. It is not safe for concurrent use.
type Basis struct {
	vectors
	projection
	norm     float64     // of the starting vector
	previous [][]float64 // the coordinates of each f(A)·x at the last test
	// magnification is the largest ratio of an |f| on the spectrum to ‖f(A)·x‖/‖x‖.
	magnification float64
}

// pole is the state of one shift.
type pole struct {
	shift    float64
	change   float64 // what its latest solves changed, over what is allowed
	lastUsed int
}

// Start returns the vector that the caller fills before Build.
func (b *Basis) Start(n int) []float64 {
	b.resize(n)
	return b.column(0)
}

// Build extends the starting vector to a basis that meets the request.
func (b *Basis) Build(ctx context.Context, system System, r Request) error {
	b.projection.reset(r.Shifts[0])
	if b.norm = b.normalizeStart(system); b.norm == 0 {
		return nil
	}
	if !(b.norm <= math.MaxFloat64) {
		return errors.New("the values are too large to work with")
	}
	b.previous = append(b.previous[:0], make([][]float64, len(r.Functions))...)
	if r.Steps == 0 {
		return b.converge(ctx, system, r)
	}
	for i := 0; i < r.Steps && !b.complete; i++ {
		if err := b.step(ctx, system, r.Shifts[i%len(r.Shifts)], r.Tolerance, solveShare*r.Tolerance); err != nil {
			return err
		}
	}
	return b.decompose()
}

func (b *Basis) converge(ctx context.Context, system System, r Request) error {
	poles := make([]pole, len(r.Shifts))
	for i, shift := range r.Shifts {
		poles[i] = pole{shift: shift, change: math.Inf(1)}
	}
	best, bestAt, before := math.Inf(1), 0, math.Inf(1)
	solveTolerance := firstSolveShare * r.Tolerance
	for p, steps := &poles[0], 0; steps < maxSteps; {
		// The small eigenproblem is solved less often as it grows, or comes to cost as much as the solves.
		for range 1 + max(steps/32, min(steps*steps/system.Len(), steps/4)) {
			if err := b.step(ctx, system, p.shift, r.Tolerance, solveTolerance); err != nil {
				return err
			}
			if steps++; b.complete {
				return b.decompose()
			}
		}
		if err := b.decompose(); err != nil {
			return err
		}
		p.change, p.lastUsed = b.change(r), steps
		if math.IsNaN(p.change) {
			return errors.New("a function of the operator is not finite on its spectrum")
		}
		latest, worst := p.change, 0.0
		p, worst = b.nextPole(poles, steps)
		if worst < best/2 {
			best, bestAt = worst, steps
		}
		atRounding := steps >= bestAt+roundingSteps && worst*r.Tolerance < roundingLevel
		stagnant := steps >= bestAt+stagnantSteps && worst*r.Tolerance < r.Enough
		if worst <= 1 && before <= chanceFactor || atRounding || stagnant {
			return nil
		}
		solveTolerance = min(solveShare/(max(worst, latest)*b.magnification), loosestSolve)
		solveTolerance = max(solveTolerance, firstSolveShare*r.Tolerance)
		before = latest
	}
	return fmt.Errorf("rational Krylov did not reach a relative accuracy of %.1g in %d solves", r.Tolerance, maxSteps)
}

// nextPole picks the shift whose solves have lately changed the most, and returns that change.
func (b *Basis) nextPole(poles []pole, steps int) (next *pole, worst float64) {
	for i := range poles {
		p := &poles[i]
		if i > 0 && p.shift < usefulPole*(b.lambdas[len(b.lambdas)-1]+b.base) {
			continue
		}
		if p.change >= worst {
			next, worst = p, p.change
		}
	}
	for i := range poles {
		// One small change can be chance, so no shift in use waits for long.
		if p := &poles[i]; p.lastUsed > 0 && steps-p.lastUsed >= 10+steps/4 {
			return p, worst
		}
	}
	return next, worst
}

// step adds the solution for the last vector, which is the only one whose image
// under B is unknown, and keeps that so.
func (b *Basis) step(ctx context.Context, system System, shift, tolerance, solveTolerance float64) (err error) {
	last := b.size - 1
	if iterative, ok := system.(iterativeSystem); ok {
		err = iterative.SolveWithin(ctx, b.column(last+1), b.massLast, shift, solveTolerance)
	} else {
		err = system.SolveShifted(ctx, b.column(last+1), b.massLast, shift)
	}
	if err != nil {
		return err
	}
	h := b.newColumn()
	if shift == b.base {
		b.mirrorLastRow(h)
	}
	b.orthogonalize(system, h, tolerance)
	norm := h[last+1]
	cos, sin := b.extend(h, shift)
	if !b.complete {
		b.rotate(last, 1/norm, cos, sin)
		for i, y := range b.previous {
			if y != nil {
				b.previous[i] = rotated(append(y, 0), cos, sin)
			}
		}
	}
	return nil
}

// change returns the largest correction since the last call, over what is allowed.
func (b *Basis) change(r Request) (worst float64) {
	b.magnification = 1
	for i, f := range r.Functions {
		y, largest := b.coordinates(f)
		if b.previous[i] == nil {
			b.previous[i], worst = append(make([]float64, 0, 64), y...), math.Inf(1)
			continue
		}
		var size, change float64
		for j, x := range y {
			value, correction := x/largest, (x-b.previous[i][j])/largest
			size += value * value
			change += correction * correction
		}
		copy(b.previous[i], y)
		if largest != 0 {
			worst = max(worst, math.Sqrt(change)/(r.Tolerance*math.Sqrt(size)+rounding))
			b.magnification = max(b.magnification, 1/(math.Sqrt(size)+rounding))
		}
	}
	return worst
}

// Apply returns f(A)·x, in memory that the next call reuses.
func (b *Basis) Apply(f func(lambda float64) float64) []float64 {
	if b.norm == 0 {
		return b.combine(nil, 0)
	}
	y, _ := b.coordinates(f)
	return b.combine(y, b.norm)
}

// Spectrum returns a quadrature rule for xᵀM·f(A)·x: the sum of the weights
// times f at the nodes.
func (b *Basis) Spectrum() (nodes, weights []float64) {
	if b.norm == 0 {
		return nil, nil
	}
	for i, lambda := range b.lambdas {
		coefficient := b.norm * b.startInEigenbasis[i]
		nodes, weights = append(nodes, lambda), append(weights, coefficient*coefficient)
	}
	return nodes, weights
}
