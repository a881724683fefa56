package posterior

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/spatial/r3"
)

// penalty is a term of the cost that depends on one field's values s, and is not quadratic.
type penalty struct {
	prior *prior.Prior
	field *prior.Block
	// evaluate returns the cost at s, and the matrix P for which P·s is its gradient there.
	evaluate func(s []float64) (float64, csr.Matrix)

	values  []float64
	matrix  csr.Matrix
	workers [par.MaxWorkers]struct {
		prior.Workspace
		values, images []float64
	}
}

// barrier is ½·strength·∫min(s, 0)², by the vertices.
func barrier(space *p1.Space, strength *float64) func([]float64) (float64, csr.Matrix) {
	diagonal := &csr.Pattern{Start: make([]int32, len(space.Points)+1)}
	for i := range diagonal.Start {
		diagonal.Start[i] = int32(i)
	}
	diagonal.Columns = diagonal.Start[:len(space.Points)]
	return func(s []float64) (cost float64, p csr.Matrix) {
		p = csr.Matrix{Pattern: diagonal, Values: make([]float64, len(s))}
		for i, value := range s {
			if value < 0 {
				p.Values[i] = *strength * space.Lumped()[i]
				cost += p.Values[i] * value * value / 2
			}
		}
		return cost, p
	}
}

// totalVariation is weight·∫√(|∇s|² + softness²), after Rudin, Osher and Fatemi (Physica D 60, 1992). Its
// matrix is the lagged diffusivity of Vogel and Oman (SIAM J. Sci. Comput. 17, 1996).
func totalVariation(space *p1.Space, weight, softness float64) func([]float64) (float64, csr.Matrix) {
	return func(s []float64) (cost float64, _ csr.Matrix) {
		diffusivity := make([]float64, space.NumCells())
		var frame simplex.Frame
		for cell := range diffusivity {
			space.Frame(&frame, cell)
			slope := math.Sqrt(r3.Norm2(p1.Gradient(&frame, space.Cell(cell), s)) + softness*softness)
			cost, diffusivity[cell] = cost+weight*frame.Measure*slope, weight/slope
		}
		return cost, space.WeightedStiffness(diffusivity)
	}
}

func (p *penalty) Cost(_ context.Context, z []float64) (cost float64, _ error) {
	p.values = p.field.Natural(z, &p.workers[0].Workspace)
	cost, p.matrix = p.evaluate(p.values)
	return cost, nil
}

func (p *penalty) Gradient(context.Context) ([]float64, error) {
	gradient, image := make([]float64, p.prior.Len), make([]float64, len(p.values))
	p.matrix.MulVec(image, p.values)
	p.field.Analyze(p.field.Coordinates(gradient, 1), image, &p.workers[0].Workspace)
	return gradient, nil
}

// multiply sets dst to BᵀPB·dz, for the first modes.
func (p *penalty) multiply(worker int, dst, dz []float64, modes int) {
	w, width := &p.workers[worker], len(dz)/p.prior.Len
	if w.values == nil {
		w.values, w.images = dense.Alloc(lanes*len(p.values)), dense.Alloc(lanes*len(p.values))
	}
	values, images := w.values[:width*len(p.values)], w.images[:width*len(p.values)]
	p.field.Synthesize(values, p.field.Coordinates(dz, width), &w.Workspace)
	if width == 1 {
		p.matrix.MulVec(images, values)
	} else {
		p.matrix.MulBlock(images, values)
	}
	clear(dst)
	p.field.Analyze(p.field.Coordinates(dst, width)[:width*modes], images, &w.Workspace)
}

func (p *penalty) Multiply(_ context.Context, dst, dz []float64) error {
	p.multiply(0, dst, dz, p.field.Count)
	return nil
}

func (p *penalty) Hessian(ctx context.Context, modes int) (*hessian.Hessian, error) {
	h := hessian.New(p.prior, modes)
	first := slices.Index(h.Indices, int32(p.field.At))
	err := h.SetRows(first, first+h.Modes, func(w int, dst, dz []float64) error {
		p.multiply(w, dst, dz, h.Modes)
		return ctx.Err()
	})
	if err != nil || len(h.Bins) == 0 {
		return h, err
	}
	probes, images := h.Probes(p.field), make([]float64, lanes*p.prior.Len)
	p.multiply(0, images, probes, p.field.Count)
	h.SetDiagonal(func(i, j int) (products [lanes]float64) {
		if i == j && p.prior.Spatial[i] == p.field {
			products = dense.LaneDots(probes, images)
		}
		return products
	})
	return h, nil
}
