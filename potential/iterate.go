package potential

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// stopping is a tolerance on the step. The absolute one holds if it is not zero.
type stopping struct{ absolute, relative float64 }

// iterate returns a result without diagnostics, and an error too at the limit.
func (fp *FixedPoint) iterate(ctx context.Context, stop stopping, callback func(Iterate) error) (*Result, error) {
	u, s := fp.setup, &fp.setup.settings
	lumped, err := u.Space.Load(ctx, fem.Constant(1))
	if err != nil {
		return nil, err
	}
	// Scales for a q of zero, and for what rounding leaves of q next to the stiffness.
	rootMeasure := math.Sqrt(u.Space.Mesh().Measure())
	unit, rounding := 0.1*math.Pow(u.T2, -u.Alpha)*rootMeasure, 1e-17*spectral.Top(fp.op)*rootMeasure

	r, mixer := new(Result), newAnderson(lumped)
	q, inner := fp.start, 1e-3
	var previous Iterate
	var previousQ *fem.Function
	var previousInner float64
	var contraction contractionMeter
	for index := 1; index <= cmp.Or(s.MaxIterations, 1000); index++ {
		if s.Plain {
			inner = spectral.DefaultTolerance
		}
		it, err := fp.update(ctx, q, inner)
		if err != nil {
			return nil, err
		}
		it.Index = index
		if callback != nil {
			if err := callback(it); err != nil {
				return nil, err
			}
		}
		size := max(it.Q.Norm(), unit)
		if index > 1 {
			contraction.add(spectral.Distance(it.Q, previous.Q), spectral.Distance(q, previousQ), 1e3*rounding+(1e-9+3*previousInner)*size)
		}
		r.Q, r.V, r.Clipped, r.Contraction = it.Q, it.V, it.Clipped, contraction.factor()
		r.Iterations, r.Steps = index, append(r.Steps, it.Step)
		r.Tolerance = cmp.Or(stop.absolute, max(stop.relative*size, rounding))
		if it.Step <= r.Tolerance && inner <= max(r.Tolerance/size, spectral.DefaultTolerance) {
			return r, nil
		}
		next := it.Q
		previousInner = inner
		if !s.Plain {
			// The clamps are not smooth, so a history that led astray is dropped.
			if index > 1 && it.Step > previous.Step {
				mixer.forget()
			}
			image, err := fp.method.anticipate(ctx, fp.op, it.Q)
			if err != nil {
				return nil, err
			}
			if next, err = u.clamped(mixer.mix(q.Value, image)); err != nil {
				return nil, err
			}
			// The next update need only be right to a little less than the step after it.
			inner = min(max(0.003*it.Step/size, 0.1*r.Tolerance/size, spectral.DefaultTolerance), inner)
		}
		previous, previousQ, q = it, q, next
	}
	return r, fmt.Errorf("%w: after %d updates the step is %.3g, and the tolerance %.3g; q may be undetermined, as it is where U is near zero", ErrIterationLimit, r.Iterations, previous.Step, r.Tolerance)
}

// contractionMeter observes by what factor the update shortens the distance
// between successive iterates, which mixing does not change.
type contractionMeter struct{ ratios []float64 }

func (c *contractionMeter) add(after, before, noise float64) {
	if before > noise {
		c.ratios = append(c.ratios, after/before)
	}
}

// factor is the largest of the last ten ratios.
func (c *contractionMeter) factor() (largest float64) {
	for _, ratio := range c.ratios[max(len(c.ratios)-10, 0):] {
		largest = max(largest, ratio)
	}
	return largest
}
