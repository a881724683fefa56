package prior

import (
	"context"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/floats"
)

// Pins hold a field at zero on some vertices, by taking away the harmonic function that
// has its values there. Pins are safe for concurrent use, each user with a [PinScratch].
type Pins struct {
	unknowns *p1.Unknowns
	matrix   csr.Matrix // on all vertices
	solver   *pencil.Shifted
}

// PinScratch is the memory of one projection at a time. The zero value is ready to use.
type PinScratch struct {
	solver    pencil.Scratch
	all, free []float64
}

// pinTolerance is the accuracy of the solves, where they are iterative.
const pinTolerance = 1e-9

// NewPins returns the pins at the marked vertices of a mesh of the given diameter.
func NewPins(ctx context.Context, space *p1.Space, pinned []bool, diameter float64) (*Pins, error) {
	// A slight screening leaves a piece of the mesh without pins as it is.
	screening := 1e-6 / (diameter * diameter)
	p := &Pins{unknowns: space.Unknowns(pinned), matrix: space.Stiffness()}
	p.matrix.Values = slices.Clone(p.matrix.Values)
	floats.AddScaled(p.matrix.Values, screening, space.Mass().Values)
	held, err := pencil.New(p.unknowns.Mass(), p.unknowns.Restrict(nil, p.matrix), p.unknowns.Analysis).Hold(ctx, []float64{0})
	if err != nil {
		return nil, err
	}
	p.solver = held[0]
	return p, nil
}

// Project overwrites the block u with the w that is zero at the pins and has Δw = Δu elsewhere.
func (p *Pins) Project(ctx context.Context, u []float64, s *PinScratch) error {
	p.reserve(s)
	p.matrix.MulBlock(s.all, u)
	return p.solve(ctx, u, s.all, s)
}

// ProjectTransposed is the transpose of Project.
func (p *Pins) ProjectTransposed(ctx context.Context, u []float64, s *PinScratch) error {
	p.reserve(s)
	err := p.solve(ctx, s.all, u, s)
	p.matrix.MulBlock(u, s.all)
	return err
}

func (p *Pins) reserve(s *PinScratch) {
	if len(s.all) != lanes*p.matrix.Len() {
		s.all, s.free = dense.Alloc(lanes*p.matrix.Len()), dense.Alloc(lanes*p.matrix.Len())
	}
}

func (p *Pins) solve(ctx context.Context, dst, load []float64, s *PinScratch) error {
	free := s.free[:lanes*p.unknowns.Len()]
	dense.GatherBlock(free, load, p.unknowns.Free)
	err := p.solver.SolveBlock(ctx, free, free, pinTolerance, &s.solver)
	clear(dst)
	dense.ScatterBlock(dst, p.unknowns.Free, free)
	return err
}
