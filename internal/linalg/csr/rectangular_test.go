package csr

import (
	"math/rand/v2"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestRectangularAgainstADenseMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	const rows, columns = 150, 7
	m, full := NewRectangular(columns, rows, 0), mat.NewDense(rows, columns, nil)
	for i := range rows {
		for range rng.IntN(5) {
			j, value := rng.IntN(columns), rng.NormFloat64()
			m.Append(int32(j), value)
			full.Set(i, j, full.At(i, j)+value)
		}
		m.EndRow()
	}
	transposed, _ := m.Transpose()
	for _, c := range []struct {
		sparse *Rectangular
		full   mat.Matrix
	}{{m, full}, {transposed, full.T()}} {
		x := mat.NewDense(c.sparse.Width, dense.Lanes, nil)
		x.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, x)
		var want mat.Dense
		want.Mul(c.full, x)
		got, first := make([]float64, dense.Lanes*c.sparse.Height()), make([]float64, c.sparse.Height())
		c.sparse.Mul(got, x.RawMatrix().Data)
		c.sparse.Mul(first, mat.Col(nil, 0, x))
		c.sparse.AddMul(got, 2, x.RawMatrix().Data)
		c.sparse.AddMul(first, 2, mat.Col(nil, 0, x))
		want.Scale(3, &want)
		if !floats.EqualApprox(got, want.RawMatrix().Data, 1e-12) || !floats.EqualApprox(first, mat.Col(nil, 0, &want), 1e-12) {
			t.Errorf("the products of the matrix with %d rows are wrong", c.sparse.Height())
		}
	}
}
