package pencil

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
)

// External is a caller's own method. Given a copy of S + σM, it returns a function
// that sets dst to the solution for rhs. That function is called by one goroutine
// at a time, with dst zero and apart from rhs.
type External func(ctx context.Context, a *sparse.CSR) (solve func(ctx context.Context, dst, rhs []float64) error, err error)

func (e External) start(p *Pencil) backEnd { return &external{method: e, pencil: p} }

type external struct {
	method External
	pencil *Pencil
	turn   sync.Mutex // the caller's solvers may share memory
	rhs    []float64
}

func (*external) reserve(context.Context, int) error { return nil }

func (e *external) prepare(ctx context.Context, list []*Shifted) error {
	for _, s := range list {
		own := &externalSolver{external: e, shift: s.shift}
		own.mirror = &externalSolver{external: e, shift: s.shift, transposes: true, mirror: own}
		if err := own.start(ctx); err != nil {
			return err
		}
		s.solver = own
	}
	return nil
}

type externalSolver struct {
	*external
	shift      float64
	transposes bool
	mirror     *externalSolver // for the transpose, which is started when it is first needed
	call       func(ctx context.Context, dst, rhs []float64) error
}

func (s *externalSolver) transposed() solver { return s.mirror }

// start hands the matrix to the caller's method.
func (s *externalSolver) start(ctx context.Context) error {
	var sum []float64
	a := csr.Matrix{Pattern: s.pencil.mass.Pattern, Values: s.pencil.shiftedValues(&sum, s.shift)}
	if s.transposes {
		a = a.Transposed(nil)
	}
	call, err := s.method(ctx, a.Sparse())
	if err != nil {
		return err
	}
	if call == nil {
		return errors.New("the given solver returned neither a solve function nor an error")
	}
	s.call = call
	return nil
}

func (s *externalSolver) solve(ctx context.Context, dst, rhs []float64, _ float64, _ *Scratch) error {
	s.turn.Lock()
	defer s.turn.Unlock()
	if s.call == nil {
		if err := s.start(ctx); err != nil {
			return err
		}
	}
	s.rhs = append(s.rhs[:0], rhs...)
	clear(dst)
	if err := s.call(ctx, dst, s.rhs); err != nil {
		return err
	}
	for i, x := range dst {
		if math.IsNaN(x) || math.IsInf(x, 0) {
			return fmt.Errorf("the given solver returned %g for unknown %d, want finite values", x, i)
		}
	}
	return nil
}
