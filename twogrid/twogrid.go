// Package twogrid estimates the Laplacian of noisy data.
//
// [Laplacian] is the paper's two-grid method: it averages the noise on a fine
// mesh H̄, and differentiates on a coarse mesh H that H̄ refines.
// [InterpolatedLaplacian] is the older method that it improves on. [WienerLaplacian]
// needs no meshes to be chosen, and is more accurate than either.
package twogrid

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// ErrNotNested reports a fine mesh that is no refinement of the coarse one.
var ErrNotNested = errors.New("the fine mesh does not refine the coarse one")

// Problem is a noisy field g, and what is known of it on the boundary.
type Problem struct {
	// Data is g.
	Data fem.Field
	// Trace is Δg on the boundary; in the potential problem, qb − f. The
	// two-grid methods need it. [WienerLaplacian] infers it if it is nil.
	Trace fem.Field
	// Boundary is g on the boundary, without noise. Only [WienerLaplacian] uses it.
	Boundary fem.Field
	// Symmetry is that of the body which the two-grid methods' meshes stand for, and
	// of their result. [WienerLaplacian] takes it from its space.
	Symmetry fem.Symmetry
}

// Laplacian returns the ψ ≈ Δg on the coarse mesh that has
//
//	(ψ, φ) = −(∇P g, ∇φ)
//
// for every interior φ, where P is the L² projection on the fine mesh. On the
// boundary ψ is the L² projection of the trace, as interpolated on the fine mesh.
// [mesh.Mesh.Refine] makes a fine mesh.
//
// For noise of size δ and Δg ∈ Hˢ, the error is O(δ H̄^(−1/2) H^(−3/2) +
// (H̄/H)^(3/2) + Hˢ) on any quasi-uniform meshes (Wu, Yang and Zhou, arXiv:2509.15633).
func Laplacian(ctx context.Context, p Problem, coarse, fine *mesh.Mesh) (*fem.Function, error) {
	return laplacian(ctx, p, coarse, fine, func(s *fem.Space) (*fem.Function, error) { return s.Project(ctx, p.Data) })
}

// InterpolatedLaplacian is [Laplacian] with interpolation at the fine mesh's
// vertices in place of P. It needs bounded noise, and with fine equal to coarse
// it converges on uniform meshes only.
func InterpolatedLaplacian(ctx context.Context, p Problem, coarse, fine *mesh.Mesh) (*fem.Function, error) {
	return laplacian(ctx, p, coarse, fine, func(s *fem.Space) (*fem.Function, error) { return s.Interpolate(p.Data) })
}

func laplacian(ctx context.Context, p Problem, coarse, fine *mesh.Mesh, transfer func(*fem.Space) (*fem.Function, error)) (*fem.Function, error) {
	H, bar := simplex.Of(coarse), simplex.Of(fine)
	switch {
	case H == nil || bar == nil:
		return nil, errors.New("twogrid: the coarse or the fine mesh is nil")
	case p.Data == nil:
		return nil, errors.New("twogrid: Data is nil")
	case p.Trace == nil:
		return nil, errors.New("twogrid: Trace is nil, but the two-grid method needs the Laplacian on the boundary")
	}
	parents, err := nest(ctx, H, bar)
	if err != nil {
		return nil, fmt.Errorf("twogrid: %w", err)
	}
	coarseSpace, err := fem.NewSymmetricSpace(coarse, p.Symmetry)
	if err != nil {
		return nil, fmt.Errorf("twogrid: %w", err)
	}
	fineSpace, err := fem.NewSymmetricSpace(fine, p.Symmetry)
	if err != nil {
		return nil, fmt.Errorf("twogrid: %w", err)
	}
	trace, err := fineSpace.Trace(p.Trace)
	if err != nil {
		return nil, fmt.Errorf("twogrid: Trace: %w", err)
	}
	g, err := transfer(fineSpace)
	if err != nil {
		return nil, fmt.Errorf("twogrid: Data: %w", err)
	}
	// The result keeps coarseSpace alive, and would keep its matrices too.
	elements := p1.NewSymmetric(H, simplex.Symmetry(p.Symmetry))
	psi, err := elements.RepresentBoundary(ctx, boundaryMoments(H, p1.Of(fineSpace), parents, trace))
	if err != nil {
		return nil, err
	}
	if psi, err = elements.RepresentInterior(ctx, weakLaplacian(H, p1.Of(fineSpace), parents, g.Values()), psi); err != nil {
		return nil, err
	}
	return coarseSpace.NewFunction(psi)
}

const (
	// cellGrain is the number of fine cells in one item of a parallel loop.
	cellGrain = 16384
	// nestingSlack forgives the rounding of meshes that were written to a file.
	nestingSlack = 1e-7
)

// holds reports whether the coarse cell with the given frame holds a cell of the fine mesh.
func holds(frame *simplex.Frame, fine *simplex.Complex, cell []int32) bool {
	for _, v := range cell {
		if !frame.Holds(fine.Points[v], nestingSlack) {
			return false
		}
	}
	return true
}

// nest returns the coarse cell that holds each fine cell.
func nest(ctx context.Context, coarse, fine *simplex.Complex) ([]int32, error) {
	if coarse.Dim != fine.Dim {
		return nil, fmt.Errorf("%w: one is %dD, and the other %dD", ErrNotNested, fine.Dim, coarse.Dim)
	}
	parents := make([]int32, fine.NumCells())
	err := par.Try(len(parents), cellGrain, func(_, lo, hi int) error {
		var frame simplex.Frame
		walker, parent := coarse.OneOfWalkers(par.Chunks(len(parents), cellGrain)), 0
		coarse.Frame(&frame, parent)
		for c := lo; c < hi; c++ {
			if cell := fine.Cell(c); !holds(&frame, fine, cell) {
				centre := fine.Centroid(cell)
				place, _ := walker.Locate(centre)
				parent = place.Cell
				if coarse.Frame(&frame, parent); !holds(&frame, fine, cell) {
					return fmt.Errorf("%w: its cell %d, near %s, lies in no one coarse cell", ErrNotNested, c, fine.Describe(centre))
				}
			}
			parents[c] = int32(parent)
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	if whole, covered := coarse.TotalMeasure(), fine.TotalMeasure(); math.Abs(whole-covered) > nestingSlack*whole {
		return nil, fmt.Errorf("%w: it has measure %g, and the coarse one %g", ErrNotNested, covered, whole)
	}
	return parents, nil
}

// weakLaplacian returns −(∇g, ∇φ) for each coarse φ.
func weakLaplacian(coarse *simplex.Complex, fine *p1.Space, parents []int32, g []float64) []float64 {
	var frame simplex.Frame
	integrals := gradientIntegrals(coarse, fine, parents, g)
	moments := make([]float64, len(coarse.Points))
	for c, integral := range integrals {
		coarse.Frame(&frame, c)
		for k, v := range coarse.Cell(c) {
			moments[v] -= r3.Dot(integral, frame.Gradients[k])
		}
	}
	return moments
}

// gradientIntegrals returns ∫∇g over each coarse cell.
func gradientIntegrals(coarse *simplex.Complex, fine *p1.Space, parents []int32, g []float64) []r3.Vec {
	// A run is consecutive fine cells with one parent.
	type run struct {
		parent   int32
		integral r3.Vec
	}
	items := make([][]run, par.Chunks(len(parents), cellGrain))
	par.Ranges(len(parents), cellGrain, func(_, lo, hi int) {
		var frame simplex.Frame
		var runs []run
		for c := lo; c < hi; c++ {
			if c == lo || parents[c] != parents[c-1] {
				runs = append(runs, run{parent: parents[c]})
			}
			fine.Frame(&frame, c)
			sum := &runs[len(runs)-1].integral
			*sum = r3.Add(*sum, r3.Scale(frame.Measure, p1.Gradient(&frame, fine.Cell(c), g)))
		}
		items[lo/cellGrain] = runs
	})
	integrals := make([]r3.Vec, coarse.NumCells())
	for _, runs := range items {
		for _, r := range runs {
			integrals[r.parent] = r3.Add(integrals[r.parent], r.integral)
		}
	}
	return integrals
}

// boundaryMoments returns the boundary integral of trace against each coarse φ.
func boundaryMoments(coarse *simplex.Complex, fine *p1.Space, parents []int32, trace *fem.Function) []float64 {
	var frame simplex.Frame
	moments := make([]float64, len(coarse.Points))
	for f, c := range fine.FacetCells {
		facet, parent := fine.Facet(f), int(parents[c])
		coarse.Frame(&frame, parent)
		for _, v := range facet {
			fineMoment := 0.0
			for _, w := range facet {
				fineMoment += trace.Value(int(w)) * fine.Moment(facet, v, w)
			}
			weights := frame.Weights(fine.Points[v])
			for k, w := range coarse.Cell(parent) {
				moments[w] += fineMoment * weights[k]
			}
		}
	}
	return moments
}
