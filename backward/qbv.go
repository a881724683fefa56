package backward

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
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
// With walls, D is their [fem.Operator.Lift]. Without a Dirichlet wall or a strong Robin
// one, its mean is taken from the data, so that a sealed sample keeps its mass.
//
// It holds no state, so one solver can serve several operators at once.
type QBVSolver struct {
	// Gamma is γ > 0, at most 1e100.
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
		return nil, fmt.Errorf("the parameter Gamma is %g, want a positive number of at most 1e100", s.Gamma)
	}
	if s.Stepping && p.Grid.Steps == 0 {
		return nil, errors.New("the Grid has no steps, but Stepping needs some")
	}
	if err := p.check(); err != nil {
		return nil, err
	}
	// The lifting comes first, since it uses the memory of the operator's factors.
	lift, err := p.forcing().Lift(ctx)
	if err != nil {
		return nil, err
	}
	m, err := p.model(ctx)
	if err != nil {
		return nil, err
	}
	data, err := spectral.Project(ctx, p.Operator, p.Data, m.end)
	if err != nil {
		return nil, fmt.Errorf("data: %w", err)
	}
	if err := m.level(ctx, data); err != nil {
		return nil, err
	}
	centre, err := m.centre(lift, data)
	if err != nil {
		return nil, err
	}
	// V − start solves (γ + decay(A))·x = rhs.
	rhs := func(v int) float64 {
		return data.Value(v) - m.end.Value(v) + s.Gamma*(centre.Value(v)-m.start.Value(v))
	}
	solve := s.byKrylov
	if s.Stepping {
		solve = s.byConjugateGradients
	}
	x, err := solve(ctx, p, m, rhs)
	if err != nil {
		return nil, err
	}
	initial, err := spectral.Extend(p.Operator, m.start, x)
	if err != nil {
		return nil, err
	}
	return &Result{V: initial, Misfit: s.Gamma * spectral.RMSDistance(initial, centre)}, nil
}

// centre returns D: the lifting, moved to the mean that the data suggests for V on each
// piece whose walls hold its level less firmly than diffusion holds its shape.
func (m *model) centre(lift, data *fem.Function) (*fem.Function, error) {
	form := p1.FormOf(m.op)
	if form.Floating == nil {
		return lift, nil
	}
	values := lift.Values()
	suggested := func(v int) float64 { return m.start.Value(v) + (data.Value(v) - m.end.Value(v)) }
	for _, piece := range form.Floating {
		if piece.Exchange < piece.Gap {
			offset := form.Mean(piece, suggested) - form.Mean(piece, lift.Value)
			for _, v := range piece.Vertices {
				values[v] += offset
			}
		}
	}
	return m.op.Space().NewFunction(values)
}

func (s QBVSolver) byKrylov(ctx context.Context, p Problem, m model, rhs func(int) float64) ([]float64, error) {
	inverse := func(lambda float64) float64 { return 1 / (s.Gamma + m.decay(lambda)) }
	e, err := spectral.Expand(ctx, p.Operator, rhs, krylov.Request{
		Shifts:    []float64{m.base, m.law.InverseShift(p.Operator, s.Gamma), m.law.DecayShift()},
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
	for i, v := range op.Unknowns() {
		residual[i] = rhs(v)
	}
	// The condition number is below 1 + 1/γ, and theory asks for a tenth of this limit.
	limit := 200 * min(math.Sqrt(1+1/s.Gamma), float64(op.Len()))
	_, err := cg.Solve(ctx, cg.Problem{
		Apply: func(dst, x []float64) error {
			stepper, err := cq.NewSystemStepper(cq.SystemProblem{System: op, Alpha: p.Alpha, Memory: p.Memory, Initial: x}, p.Grid, nil)
			if err != nil {
				return err
			}
			last, err := stepper.Last(ctx)
			if err != nil {
				return err
			}
			floats.AddScaledTo(dst, last.Values, s.Gamma, x)
			return nil
		},
		Dot: func(x, y []float64) float64 {
			op.MulMass(scratch, y)
			return floats.Dot(x, scratch)
		},
		Tolerance:     m.tolerance,
		MaxIterations: int(limit),
	}, x, residual)
	return x, err
}
