package pencil

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

const (
	// A factor is renewed when a step with it would leave more than this share of the error.
	maxStaleness = 0.01
	// It is also renewed after so many repeated steps, which cost about as much as a new one.
	maxRepeats = 8
	// slack is how far a reduction may fall short before the step is repeated. The estimates are upper bounds.
	slack = 4
	// peakShare weighs the largest change of the potential against its root mean
	// square. It matters where the change is local, and keeps the steps contracting.
	peakShare = 0.05
	// allDigits is the reduction beyond which only rounding is left.
	allDigits = 1e-15
)

// Refiner corrects solutions of shifted systems while S changes by a potential
// term. It solves for the residual with the factors or the multigrid of an earlier S, for as long
// as that pays. It is not safe for concurrent use.
type Refiner struct {
	// Lowest is a positive lower bound of the eigenvalues, which the caller keeps up to date.
	Lowest float64
	// Rough allows factors in single precision. The pencil's own solves with those cost more.
	Rough bool

	pencil    *Pencil
	diagonal  []int32   // where each row has it
	weights   []float64 // M's diagonal, with a sum of 1
	potential []float64 // Sᵢᵢ/Mᵢᵢ, whose changes are those of the potential
	version   int       // of that
	drift     float64
	kept      []*keptShift
	residual  []float64
	previous  []float64
}

// keptShift is a prepared shift, and the potential that it was prepared for.
type keptShift struct {
	*Shifted
	wanted    float64
	prepared  int // the version
	potential []float64
	rms, peak float64 // of the potential's change since then
	repeats   int
}

// NewRefiner returns a refiner that uses none of the pencil's outdated factors,
// so its results do not depend on what the pencil did before.
func (p *Pencil) NewRefiner() *Refiner {
	n := p.Len()
	r := &Refiner{pencil: p, version: -1, diagonal: make([]int32, n), weights: make([]float64, n), residual: dense.Alloc(n)}
	for i := range int32(n) {
		r.diagonal[i] = p.mass.Find(i, i)
	}
	dense.Gather(r.weights, p.mass.Values, r.diagonal)
	floats.Scale(1/floats.Sum(r.weights), r.weights)
	return r
}

// Distance returns the root mean square of x − y over the domain. A nil y is zero.
func (r *Refiner) Distance(x, y []float64) float64 {
	rms, _ := r.distances(x, y)
	return rms
}

func (r *Refiner) distances(x, y []float64) (rms, peak float64) {
	const grain = 8192
	squares, peaks := make([]float64, par.Chunks(len(x), grain)), make([]float64, par.Chunks(len(x), grain)+1)
	par.Ranges(len(x), grain, func(_, lo, hi int) {
		var sum, largest float64
		for i := lo; i < hi; i++ {
			d := x[i]
			if y != nil {
				d -= y[i]
			}
			if sum += r.weights[i] * d * d; d*d > largest {
				largest = d * d
			}
		}
		squares[lo/grain], peaks[lo/grain] = sum, largest
	})
	return math.Sqrt(floats.Sum(squares)), math.Sqrt(floats.Max(peaks))
}

// Drift sums, over the changes of S so far, the relative change that each made to a solution.
func (r *Refiner) Drift() float64 {
	r.follow()
	return r.drift / r.Lowest
}

// follow measures how S has changed.
func (r *Refiner) follow() {
	p := r.pencil
	if r.version == p.version {
		return
	}
	r.version, r.previous, r.potential = p.version, r.potential, r.previous
	if r.potential == nil {
		r.potential = make([]float64, p.Len())
	}
	par.Ranges(p.Len(), csr.RowGrain, func(_, lo, hi int) {
		for i, at := range r.diagonal[lo:hi] {
			r.potential[lo+i] = p.stiffness.Values[at] / p.mass.Values[at]
		}
	})
	if r.previous != nil {
		r.drift += r.Distance(r.potential, r.previous)
	}
	for _, k := range r.kept {
		k.rms, k.peak = r.distances(r.potential, k.potential)
	}
}

// Refine brings w nearer to (A + shift)⁻¹·y, for A = M⁻¹S, and returns the factor
// by which its error fell. That is about the reduction asked for, or less.
func (r *Refiner) Refine(ctx context.Context, w, y []float64, shift, reduction float64) (float64, error) {
	return r.refine(ctx, w, shift, reduction, func(fromZero bool, lo, hi int) {
		if fromZero {
			r.pencil.mass.MulRows(r.residual, y, lo, hi)
		} else {
			r.residualRows(w, y, 1, shift, lo, hi)
		}
	})
}

// RefineLoad is Refine for (S + shift·M)⁻¹·load.
func (r *Refiner) RefineLoad(ctx context.Context, w, load []float64, shift, reduction float64) (float64, error) {
	return r.refine(ctx, w, shift, reduction, func(fromZero bool, lo, hi int) {
		if fromZero {
			copy(r.residual[lo:hi], load[lo:hi])
			return
		}
		r.residualRows(w, w, 0, shift, lo, hi)
		floats.Add(r.residual[lo:hi], load[lo:hi])
	})
}

// residualFunc computes rows of the residual, which is simpler if the solution is still zero.
type residualFunc func(fromZero bool, lo, hi int)

func (r *Refiner) refine(ctx context.Context, w []float64, shift, reduction float64, residual residualFunc) (float64, error) {
	p := r.pencil
	for achieved := 1.0; ; {
		if err := cmp.Or(ctx.Err(), p.makeRoom()); err != nil {
			return 0, err
		}
		fromZero, correction := !slices.ContainsFunc(w, func(x float64) bool { return x != 0 }), r.residual
		if fromZero {
			correction = w
		}
		var k *keptShift
		var left float64 // of the error, by this step
		err := p.withFallBack(func() (err error) {
			if k, err = r.find(ctx, shift); err != nil {
				return err
			}
			par.Ranges(len(w), csr.RowGrain, func(_, lo, hi int) { residual(fromZero, lo, hi) })
			p.Solves++
			if left = max(r.staleness(k), k.floor()); !k.isFactor() {
				left = max(left, reduction/achieved)
			}
			return k.solver.solve(ctx, correction, r.residual, left, &p.scratch)
		})
		if err != nil {
			return 0, err
		}
		if !fromZero {
			par.Ranges(len(w), csr.RowGrain, func(_, lo, hi int) { floats.Add(w[lo:hi], correction[lo:hi]) })
		}
		achieved *= left
		if !(achieved > slack*max(reduction, allDigits)) {
			return min(achieved, reduction), nil
		}
		k.repeats++
	}
}

// residualRows computes rows of scale·M·y − (S + shift·M)·w.
func (r *Refiner) residualRows(w, y []float64, scale, shift float64, lo, hi int) {
	m := r.pencil.mass
	columns, at := m.Columns, int(m.Start[lo])
	mass, stiffness := m.Values[:len(columns)], r.pencil.stiffness.Values[:len(columns)]
	dst, y := r.residual[lo:hi], y[:len(w)]
	for i, end := range m.Start[lo+1:][:len(dst)] {
		var load, image float64
		for row := columns[:end]; at < len(row); at++ {
			j := row[at]
			load += mass[at] * (scale*y[j] - shift*w[j])
			image += stiffness[at] * w[j]
		}
		dst[i] = load - image
	}
}

func (k *keptShift) isFactor() bool {
	_, ok := k.solver.(factor)
	return ok
}

// staleness is the share of an error that a step with k leaves: ‖δq‖/(λ₁ + σ). That is the least
// σ in use, since δq moves errors down the spectrum, where its solves would magnify them.
func (r *Refiner) staleness(k *keptShift) float64 {
	if k.current() {
		return 0
	}
	least := k.shift
	for _, other := range r.kept {
		least = min(least, other.shift)
	}
	return max(k.rms, peakShare*k.peak) / (r.Lowest + least)
}

// find returns a solver for shift that is recent enough.
func (r *Refiner) find(ctx context.Context, shift float64) (*keptShift, error) {
	r.follow()
	// The pencil's other callers may have used a slot for something else.
	r.kept = slices.DeleteFunc(r.kept, func(k *keptShift) bool {
		return k.shift != k.wanted || k.version != k.prepared || !slices.Contains(r.pencil.recent, k.Shifted)
	})
	at := slices.IndexFunc(r.kept, func(k *keptShift) bool { return k.wanted == shift })
	if at < 0 {
		slot, err := r.freeSlot(ctx, shift)
		if err != nil {
			return nil, err
		}
		at, r.kept = len(r.kept), append(r.kept, &keptShift{Shifted: slot, wanted: shift})
	} else if k := r.kept[at]; k.current() || r.staleness(k) <= maxStaleness && k.repeats < maxRepeats {
		return k, nil
	}
	k := r.kept[at]
	if k.rough != r.Rough {
		k.rough, k.version = r.Rough, -1
	}
	k.potential = append(k.potential[:0], r.potential...)
	k.prepared, k.rms, k.peak, k.repeats = r.version, 0, 0, 0
	return k, r.pencil.prepare(ctx, k.Shifted, shift)
}

// freeSlot returns one of the pencil's recent shifts that the refiner does not use, or a new one.
func (r *Refiner) freeSlot(ctx context.Context, shift float64) (slot *Shifted, err error) {
	p := r.pencil
	for _, s := range p.recent {
		if s.current() && s.shift == shift {
			return s, nil
		}
		used := slices.ContainsFunc(r.kept, func(k *keptShift) bool { return k.Shifted == s })
		if !used && (!s.current() || len(p.recent) >= MaxFactors) {
			slot = s
		}
	}
	if slot != nil {
		return slot, nil
	}
	if p.recent, err = p.grow(ctx, p.recent, len(p.recent)+1, fewSolves); err != nil {
		return nil, err
	}
	return p.recent[len(p.recent)-1], nil
}
