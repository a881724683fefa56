package cq

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
)

// System is a mass matrix M and a stiffness matrix S. [NewSystem] makes one from
// sparse matrices, and a fem.Operator is one on its unknowns. Implement
// it to bring another linear solver; the stepper itself needs no symmetry.
type System interface {
	// Len returns the number of unknowns.
	Len() int
	// MulMass sets dst to M·x.
	MulMass(dst, x []float64)
	// MulStiffness sets dst to S·x.
	MulStiffness(dst, x []float64)
	// SolveShifted sets dst to (S + shift·M)⁻¹·rhs. On a uniform grid the shift never changes.
	SolveShifted(ctx context.Context, dst, rhs []float64, shift float64) error
}

// NewSystem returns the system of two symmetric matrices, which it copies. Give
// both triangles, and only the unknowns that no Dirichlet condition fixes. The
// mass matrix must be positive definite; the stiffness may be singular, as with
// Neumann conditions. The system is not safe for concurrent use.
func NewSystem(mass, stiffness *sparse.CSR) (System, error) {
	p, err := pencil.FromCSR(mass, stiffness)
	if err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	return p, nil
}

// SystemProblem is M ∂ₜᵅu + S u = F(t), with no mesh.
type SystemProblem struct {
	System System
	Alpha  float64 // in (0, 1]
	// Memory, in place of Alpha, replaces ∂ₜᵅu by m(∂ₜ)(u − u(0)).
	Memory *Memory
	// Initial is u(0). Nil means zero.
	Initial []float64
	// Load is an F that does not depend on time. Nil means zero.
	Load []float64
	// LoadAt, in place of Load, sets dst to F(t). dst comes as zeros.
	LoadAt func(dst []float64, t float64)
}

// NewSystemStepper returns a stepper whose steps have the system's unknowns as
// their values. It copies Initial and Load.
func NewSystemStepper(p SystemProblem, grid Grid, settings *Settings) (*CQStepper, error) {
	if err := p.check(); err != nil {
		return nil, fmt.Errorf("cq: %w", err)
	}
	e := &equation{system: p.System, initial: make([]float64, p.System.Len())}
	copy(e.initial, p.Initial)
	if op, ok := p.System.(*fem.Operator); ok {
		e.form = p1.FormOf(op)
	}
	load := slices.Clone(p.Load)
	e.force = func(_ context.Context, dst, _ []float64, t float64) error {
		clear(dst)
		copy(dst, load)
		if p.LoadAt == nil {
			return nil
		}
		p.LoadAt(dst, t)
		return checkVector("LoadAt", dst, len(dst))
	}
	return named(newStepper(p.memory(), grid, settings, len(e.initial), func(context.Context) (*equation, error) { return e, nil }))
}

func (p SystemProblem) memory() *Memory { return memoryOf(p.Alpha, p.Memory) }

func (p SystemProblem) check() error {
	if isNil(p.System) {
		return errors.New("the System is nil or empty")
	}
	if p.Load != nil && p.LoadAt != nil {
		return errors.New("both Load and LoadAt are set: give one")
	}
	if n := p.System.Len(); n < 0 {
		return fmt.Errorf("the System has %d unknowns", n)
	}
	if err := checkVector("Initial", p.Initial, p.System.Len()); err != nil {
		return err
	}
	return checkVector("Load", p.Load, p.System.Len())
}

func isNil(s System) bool {
	if v := reflect.ValueOf(s); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return true
	}
	op, ok := s.(interface{ Space() *fem.Space })
	return ok && op.Space() == nil
}

func checkVector(name string, x []float64, n int) error {
	if x != nil && len(x) != n {
		return fmt.Errorf("%s has %d entries, want the system's %d", name, len(x), n)
	}
	if i := firstNotFinite(x); i >= 0 {
		return fmt.Errorf("%s has %g at entry %d, want finite values", name, x[i], i)
	}
	return nil
}
