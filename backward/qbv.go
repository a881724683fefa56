package backward

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
	"gonum.org/v1/gonum/floats"
)

// QBVSolver is the quasi-boundary value method. With D the harmonic lifting of
// the boundary values and u = U − D, it solves
//
//	γ·u(0) + u(T) = P(Data − D),
//
// where P is the L² projection. For noise of size δ and V − D ∈ Hˢ, s ≤ 2, the
// error is O(δ/γ + γ^(s/2)), plus O(h²/γ + τ) (Wu, Yang and Zhou, arXiv:2509.15633).
//
// It holds no state, so one solver can serve several operators at once.
type QBVSolver struct {
	// Gamma is γ > 0.
	Gamma float64
	// Stepping selects the paper's algorithm: conjugate gradients, with a time
	// integration in each iteration. The default, rational Krylov, gives the same
	// answer in some twenty sparse solves, whatever the mesh, the grid and γ.
	Stepping bool
}

// Solve implements [Solver].
func (s QBVSolver) Solve(ctx context.Context, p Problem) (*Result, error) {
	return named(s.solve(ctx, p))
}

func (s QBVSolver) solve(ctx context.Context, p Problem) (*Result, error) {
	if !(s.Gamma > 0 && s.Gamma <= 1e100) {
		return nil, fmt.Errorf("the parameter Gamma is %g, want a positive, finite number", s.Gamma)
	}
	if s.Stepping && p.Grid.Steps == 0 {
		return nil, errors.New("the Grid has no steps, but Stepping needs some")
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	// The lifting comes first, since it uses the memory of the operator's factors.
	lift, err := p.Operator.Lift(ctx, p.Boundary)
	if err != nil {
		return nil, err
	}
	m, err := p.model(ctx)
	if err != nil {
		return nil, err
	}
	space := p.Operator.Space()
	data, err := space.ProjectInterior(ctx, p.Data, p.Boundary)
	if err != nil {
		return nil, fmt.Errorf("data: %w", err)
	}
	// V − steady solves (γ + decay(A))·x = rhs.
	rhs := func(v int) float64 {
		return data.Value(v) - m.steady.Value(v) + s.Gamma*(lift.Value(v)-m.steady.Value(v))
	}
	solve := s.byKrylov
	if s.Stepping {
		solve = s.byConjugateGradients
	}
	x, err := solve(ctx, p, m, rhs)
	if err != nil {
		return nil, err
	}
	initial, err := spectral.Add(space, m.steady, x)
	if err != nil {
		return nil, err
	}
	return &Result{V: initial, Misfit: s.Gamma * spectral.RMSDistance(initial, lift)}, nil
}

func (s QBVSolver) byKrylov(ctx context.Context, p Problem, m model, rhs func(int) float64) ([]float64, error) {
	inverse := func(lambda float64) float64 { return 1 / (s.Gamma + m.decay(lambda)) }
	e, err := spectral.Expand(ctx, p.Operator, rhs, krylov.Request{
		Shifts:    []float64{0, spectral.InverseShift(p.Operator, p.Alpha, p.Grid.End, s.Gamma), spectral.DecayShift(p.Alpha, p.Grid.End)},
		Functions: []func(float64) float64{inverse},
		Tolerance: m.tolerance,
	})
	if err != nil {
		return nil, err
	}
	return e.Apply(inverse), nil
}

// byConjugateGradients works in the mass inner product, in which the operator is symmetric.
func (s QBVSolver) byConjugateGradients(ctx context.Context, p Problem, m model, rhs func(int) float64) ([]float64, error) {
	op := p.Operator
	x, residual, scratch := make([]float64, op.Len()), make([]float64, op.Len()), make([]float64, op.Len())
	for i, v := range op.Space().Interior() {
		residual[i] = rhs(v)
	}
	dot := func(a, b []float64) float64 {
		op.MulMass(scratch, b)
		return floats.Dot(a, scratch)
	}
	direction, image := append([]float64(nil), residual...), make([]float64, op.Len())
	size := dot(residual, residual)
	enough := m.tolerance * m.tolerance * size
	// The condition number is below 1 + 1/γ, and theory asks for a tenth of this limit.
	limit := 200 * math.Sqrt(min(1+1/s.Gamma, float64(op.Len())*float64(op.Len())))
	for iteration := 0; !(size <= enough); iteration++ {
		if float64(iteration) > limit || math.IsNaN(size) {
			return nil, fmt.Errorf("conjugate gradients did not converge in %d iterations", iteration)
		}
		stepper, err := cq.NewSystemStepper(cq.SystemProblem{System: op, Alpha: p.Alpha, Initial: direction}, p.Grid, nil)
		if err != nil {
			return nil, err
		}
		last, err := stepper.Last(ctx)
		if err != nil {
			return nil, err
		}
		floats.AddScaledTo(image, last.Values, s.Gamma, direction)
		length, before := size/dot(direction, image), size
		floats.AddScaled(x, length, direction)
		floats.AddScaled(residual, -length, image)
		size = dot(residual, residual)
		floats.AddScaledTo(direction, residual, size/before, direction)
	}
	return x, nil
}
