package posterior

import (
	"context"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// numberTerm is the cost force·t + ½·stiffness·t², for t = slopesᵀz − target, of the numbers z.
type numberTerm struct {
	prior                    *prior.Prior
	slopes                   []float64
	target, force, stiffness float64
	t                        float64
}

func (n *numberTerm) Cost(_ context.Context, z []float64) (float64, error) {
	n.t = floats.Dot(n.slopes, z[:len(n.slopes)]) - n.target
	return n.force*n.t + n.stiffness*n.t*n.t/2, nil
}

func (n *numberTerm) Gradient(context.Context) ([]float64, error) {
	gradient := make([]float64, n.prior.Len)
	floats.ScaleTo(gradient[:len(n.slopes)], n.force+n.stiffness*n.t, n.slopes)
	return gradient, nil
}

func (n *numberTerm) Multiply(_ context.Context, dst, dz []float64) error {
	clear(dst)
	width, column := len(dz)/n.prior.Len, matrix.Of(n.slopes, len(n.slopes))
	along := matrix.TransposedProduct(column, matrix.Of(dz[:width*len(n.slopes)], len(n.slopes)))
	matrix.Mul(blas.NoTrans, blas.NoTrans, n.stiffness, column, along, 0, matrix.Of(dst[:width*len(n.slopes)], len(n.slopes)))
	return nil
}

func (n *numberTerm) Hessian(_ context.Context, modes int) (*hessian.Hessian, error) {
	h := hessian.New(n.prior, modes)
	for i, slope := range n.slopes {
		floats.ScaleTo(matrix.Row(h.Dense, i)[:len(n.slopes)], n.stiffness*slope, n.slopes)
	}
	return h, nil
}
