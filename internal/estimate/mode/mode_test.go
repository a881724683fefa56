package mode

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"gonum.org/v1/gonum/floats"
)

// valley is Rosenbrock's, ½(100(y − x²))² + ½(10(1 − x))². It has no solution beyond x = wall, and
// its gradient has the factor sign.
type valley struct{ x, y, wall, sign float64 }

func (v *valley) Cost(_ context.Context, z []float64) (float64, error) {
	if z[0] > v.wall {
		return 0, ErrInadmissible
	}
	v.x, v.y = z[0], z[1]
	return (math.Pow(100*(v.y-v.x*v.x), 2) + math.Pow(10*(1-v.x), 2)) / 2, nil
}

func (v *valley) Gradient(context.Context) ([]float64, error) {
	side := 1e4 * (v.y - v.x*v.x)
	return []float64{v.sign * (-2*v.x*side - 100*(1-v.x)), v.sign * side}, nil
}

func (v *valley) Multiply(context.Context, []float64, []float64) error {
	return errors.New("an exact Hessian needs no products")
}

func (v *valley) Hessian(context.Context, int) (*hessian.Hessian, error) {
	h := hessian.New(twoNumbers(0), 0)
	copy(h.Dense.Data, []float64{4e4*v.x*v.x + 100, -2e4 * v.x, -2e4 * v.x, 1e4})
	return h, nil
}

func twoNumbers(upper float64) *prior.Prior {
	return prior.New([]*prior.Variable{
		{Name: "x", Centre: []float64{0}, SD: 1e6, Reach: 1, Lower: -9, Upper: upper}, {Name: "y", Centre: []float64{0}, SD: 1e6, Reach: 1},
	}, 0)
}

func descend(t *testing.T, v *valley, upper float64) (s *Search, steps int, err error) {
	s = &Search{Prior: twoNumbers(upper), Misfit: v, Z: []float64{-1.2, 1}}
	s.Lower, s.Upper = s.Prior.Bounds()
	s.SetVariances(s.Prior.Variances(), nil)
	s.AfterStep = func(float64) error { steps++; return nil }
	err = s.Find(t.Context(), 1e-3)
	return s, steps, err
}

func TestACurvedValleyIsFollowedToItsEndOrToABound(t *testing.T) {
	for upper, want := range map[float64][]float64{9: {1, 1}, 0.5: {0.5, 0.25}} {
		if s, steps, err := descend(t, &valley{wall: 1.01, sign: 1}, upper); err != nil || !floats.EqualApprox(s.Z, want, 1e-6) || steps > 15 {
			t.Errorf("after %d steps it is at %g with the error %v, want %g", steps, s.Z, err, want)
		}
	}
}

func TestAStallIsNoSuccess(t *testing.T) {
	for name, v := range map[string]*valley{"a wrong gradient": {wall: 9, sign: -1}, "no solution at the mode": {wall: -1.2, sign: 1}} {
		if s, _, err := descend(t, v, 9); !errors.Is(err, ErrStalled) {
			t.Errorf("%s: it ends at %g with the error %v", name, s.Z, err)
		}
	}
}
