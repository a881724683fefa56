package potential

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// iteration is one run of the paper's method to its fixed point.
type iteration struct {
	*FixedPoint
	accuracy *accuracy
	mixer    *anderson // nil for the plain iteration
	run      *paperRun // nil for that too, or if the state is not by quasi-boundary values
}

func (fp *FixedPoint) newIteration(ctx context.Context, stop stopping) (it *iteration, err error) {
	u := fp.setup
	it = &iteration{FixedPoint: fp, accuracy: newAccuracy(u, fp.op, stop)}
	if u.settings.Plain {
		return it, nil
	}
	it.mixer = newAnderson(p1.Of(u.Space).Lumped())
	if fp.method.state == stateByQuasiBoundary {
		size := it.accuracy.size(fp.start)
		typicalQ := size / math.Sqrt(u.Space.Mesh().Measure())
		it.run, err = fp.method.newRun(ctx, fp.op, typicalQ, it.accuracy.finalInner(size))
	}
	return it, err
}

// converge returns a result without diagnostics, and with it an error if it did not converge.
func (it *iteration) converge(ctx context.Context, callback func(Iterate) error) (*Result, error) {
	update, accuracy := it.method.update, it.accuracy
	if it.run != nil {
		update = it.run.update
	}
	r, q := new(Result), it.start
	var contraction contractionMeter
	for {
		latest, err := it.apply(ctx, update, q, accuracy.inner)
		if err != nil {
			return nil, err
		}
		latest.Index = r.Iterations + 1
		if callback != nil {
			if err := callback(latest); err != nil {
				return nil, err
			}
		}
		size := accuracy.size(latest.Q)
		contraction.add(q, latest.Q, accuracy.noise(size))
		r.Q, r.V, r.Clipped, r.Contraction = latest.Q, latest.V, latest.Clipped, contraction.factor()
		r.Iterations, r.Steps, r.Tolerance = latest.Index, append(r.Steps, latest.Step), accuracy.outer(size)
		if accuracy.reached(latest.Step, size) {
			return r, nil
		}
		if err := checkProgress(r, accuracy.rounding(size), it.setup.maxIterations()); err != nil {
			return r, err
		}
		if q, err = it.next(ctx, q, r); err != nil {
			return nil, err
		}
		accuracy.tighten(latest.Step, size)
	}
}

// next returns the q to update next, given that q led to the result so far.
func (it *iteration) next(ctx context.Context, q *fem.Function, r *Result) (_ *fem.Function, err error) {
	if it.mixer == nil {
		return r.Q, nil
	}
	// The clamps are not smooth, so a history that led astray is dropped.
	if last := len(r.Steps) - 1; last > 0 && r.Steps[last] > r.Steps[last-1] {
		it.mixer.forget()
	}
	image := r.Q.Value
	if it.run != nil {
		if image, err = it.run.anticipate(ctx, it.op, r.Q); err != nil {
			return nil, err
		}
	}
	return it.setup.clamped(it.mixer.mix(q.Value, image))
}

// states returns the U(T₁) and U(T₂) that the result leads to.
func (it *iteration) states(ctx context.Context, r *Result) (states [2]*fem.Function, err error) {
	// They only give the misfits, so few digits are needed.
	const tolerance = 1e-5
	// At convergence the last update's q is as good as Q, and already factored.
	if r.Steps[len(r.Steps)-1] > tolerance/10*r.Q.Norm() {
		if err := it.op.SetPotential(r.Q); err != nil {
			return states, err
		}
	} else if it.run != nil && it.run.tracking && it.accuracy.inner <= tolerance*stateWeight {
		return it.run.states()
	}
	for i := range states {
		solution, err := it.setup.forward(ctx, it.op, r.V, i, tolerance)
		if err != nil {
			return states, err
		}
		states[i] = solution.U
	}
	return states, nil
}

// contractionMeter observes by what factor the update shortens the distance
// between successive iterates, which mixing does not change.
type contractionMeter struct {
	q, image *fem.Function // of the last update
	noise    float64       // in that image
	ratios   []float64
}

// add records that the update took q to image. Distances within the noise say nothing.
func (c *contractionMeter) add(q, image *fem.Function, noise float64) {
	if c.q != nil {
		if before := spectral.Distance(q, c.q); before > c.noise {
			c.ratios = append(c.ratios, spectral.Distance(image, c.image)/before)
		}
	}
	c.q, c.image, c.noise = q, image, noise
}

// factor is the largest of the latest ratios.
func (c *contractionMeter) factor() (largest float64) {
	const latest = 10
	for _, ratio := range c.ratios[max(len(c.ratios)-latest, 0):] {
		largest = max(largest, ratio)
	}
	return largest
}
