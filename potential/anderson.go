package potential

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const andersonDepth = 5

// anderson mixes the latest updates so that their residuals nearly cancel
// (Walker and Ni, SIAM J. Numer. Anal. 49, 2011).
type anderson struct {
	weights             []float64   // the square roots of the lumped mass
	image, residual     []float64   // of the previous update
	images, differences [][]float64 // how each changed from one update to the next
}

func newAnderson(lumped []float64) *anderson {
	a := &anderson{weights: make([]float64, len(lumped))}
	for v, size := range lumped {
		a.weights[v] = math.Sqrt(size)
	}
	return a
}

// forget drops the history, so that the next step is a plain one.
func (a *anderson) forget() { a.image, a.residual, a.images, a.differences = nil, nil, nil, nil }

// mix returns the next iterate, given that the update maps q to image.
func (a *anderson) mix(q, image func(v int) float64) func(v int) float64 {
	n := len(a.weights)
	var newImage, newResidual []float64
	if len(a.images) == andersonDepth {
		newImage, newResidual = a.images[0], a.differences[0]
		a.images, a.differences = slices.Delete(a.images, 0, 1), slices.Delete(a.differences, 0, 1)
	} else {
		newImage, newResidual = make([]float64, n), make([]float64, n)
	}
	for v, weight := range a.weights {
		newImage[v] = image(v)
		newResidual[v] = weight * (newImage[v] - q(v))
	}
	if a.image != nil {
		a.images = append(a.images, floats.SubTo(a.image, newImage, a.image))
		a.differences = append(a.differences, floats.SubTo(a.residual, newResidual, a.residual))
	}
	a.image, a.residual = newImage, newResidual
	factors := a.leastSquares()
	return func(v int) float64 {
		value := a.image[v]
		for j, factor := range factors {
			value -= factor * a.images[j][v]
		}
		return value
	}
}

// leastSquares returns the combination of residual differences nearest to the
// residual. With unit columns and a slight ridge, the normal equations will do.
func (a *anderson) leastSquares() []float64 {
	k := len(a.differences)
	if k == 0 {
		return nil
	}
	norms, gram, rhs := make([]float64, k), mat.NewSymDense(k, nil), mat.NewVecDense(k, nil)
	for i, column := range a.differences {
		if norms[i] = math.Sqrt(dense.Dot(column, column)); norms[i] == 0 {
			return nil
		}
		for j, other := range a.differences[:i] {
			gram.SetSym(i, j, dense.Dot(column, other)/norms[i]/norms[j])
		}
		gram.SetSym(i, i, 1+1e-10)
		rhs.SetVec(i, dense.Dot(column, a.residual)/norms[i])
	}
	var factor mat.Cholesky
	if !factor.Factorize(gram) || factor.SolveVecTo(rhs, rhs) != nil {
		return nil
	}
	return floats.DivTo(norms, rhs.RawVector().Data, norms)
}
