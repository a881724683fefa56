package incremental

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// spectrumFloor keeps a refiner's lower bound of the spectrum true as q changes.
//
// For any positive u, λ₁ ≥ min(Au/u) (Barta's inequality), and u = A⁻¹1 comes
// within about a quarter. Adding δq to q then lowers λ₁ by no more than max(−δq).
type spectrumFloor struct {
	ones, u []float64
	q       *fem.Function // for which u was found
	bound   float64       // for that q
}

const (
	// floorMargin leaves room for q to fall, and for a mesh on which the inequality is not exact.
	floorMargin = 0.85
	// A bound that has become so many times too low lengthens the series enough to make new ones.
	floorSlack = 1.5
)

// follow reports whether it had to change the bound.
func (f *spectrumFloor) follow(ctx context.Context, refiner *pencil.Refiner, op *fem.Operator) (moved bool, err error) {
	q := op.Potential()
	if f.q == nil {
		f.ones, f.u = make([]float64, op.Len()), make([]float64, op.Len())
		floats.AddConst(1, f.ones)
	} else {
		fall, rise := 0.0, 0.0
		for _, v := range p1.FormOf(op).Free {
			if change := q.Value(int(v)) - f.q.Value(int(v)); change > rise {
				rise = change
			} else if -change > fall {
				fall = -change
			}
		}
		if f.bound-fall >= refiner.Lowest && floorMargin*(f.bound+rise) <= floorSlack*refiner.Lowest {
			return false, nil
		}
	}
	const accuracy = 0.01
	if _, err := refiner.Refine(ctx, f.u, f.ones, 0, accuracy); err != nil {
		return false, err
	}
	f.q, f.bound = q, 1/floats.Max(f.u)
	if f.bound >= refiner.Lowest && floorMargin*f.bound <= floorSlack*refiner.Lowest {
		return false, nil
	}
	refiner.Lowest = floorMargin * f.bound
	return true, nil
}
