package picard

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	andersonDepth = 5
	// andersonGrain is the number of vertices in one item of a parallel loop. Their history stays in the cache.
	andersonGrain = 4096
	// andersonRidge keeps nearly parallel differences from being combined with huge factors.
	andersonRidge = 1e-10
)

// Anderson mixes the latest updates so that their residuals nearly cancel
// (Walker and Ni, SIAM J. Numer. Anal. 49, 2011).
type Anderson struct {
	weights             []float64   // the square roots of the lumped mass
	image, residual     []float64   // of the previous update
	images, differences [][]float64 // how each changed from one update to the next
	step                float64     // of the previous update
}

// NewAnderson returns a mixer for functions on a space.
func NewAnderson(space *fem.Space) *Anderson {
	a := &Anderson{weights: make([]float64, space.Len())}
	for v, size := range p1.Of(space).Lumped() {
		a.weights[v] = math.Sqrt(size)
	}
	return a
}

// Mix returns the next iterate, given that the update maps q to image, by a step of
// the given size. It calls both from several goroutines.
func (a *Anderson) Mix(q, image func(v int) float64, step float64) func(v int) float64 {
	// The clamps are not smooth, so a history that led astray is dropped.
	if step > a.step {
		*a = Anderson{weights: a.weights}
	}
	a.step = step
	n := len(a.weights)
	var newImage, newResidual []float64
	if len(a.images) == andersonDepth {
		newImage, newResidual = a.images[0], a.differences[0]
		a.images, a.differences = slices.Delete(a.images, 0, 1), slices.Delete(a.differences, 0, 1)
	} else {
		newImage, newResidual = make([]float64, n), make([]float64, n)
	}
	par.Ranges(n, andersonGrain, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			newImage[v] = image(v)
			newResidual[v] = a.weights[v] * (newImage[v] - q(v))
		}
		if a.image != nil {
			floats.SubTo(a.image[lo:hi], newImage[lo:hi], a.image[lo:hi])
			floats.SubTo(a.residual[lo:hi], newResidual[lo:hi], a.residual[lo:hi])
		}
	})
	if a.image != nil {
		a.images, a.differences = append(a.images, a.image), append(a.differences, a.residual)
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
func (a *Anderson) leastSquares() []float64 {
	k := len(a.differences)
	if k == 0 {
		return nil
	}
	products := innerProducts(append(a.differences[:k:k], a.residual))
	norms, gram, rhs := make([]float64, k), mat.NewSymDense(k, nil), mat.NewVecDense(k, nil)
	for i := range k {
		if norms[i] = math.Sqrt(products.At(i, i)); norms[i] == 0 {
			return nil
		}
		for j := range i {
			gram.SetSym(i, j, products.At(i, j)/norms[i]/norms[j])
		}
		gram.SetSym(i, i, 1+andersonRidge)
		rhs.SetVec(i, products.At(i, k)/norms[i])
	}
	var factor mat.Cholesky
	if !factor.Factorize(gram) || factor.SolveVecTo(rhs, rhs) != nil {
		return nil
	}
	return floats.DivTo(norms, rhs.RawVector().Data, norms)
}

// innerProducts returns those of all pairs of columns, in one pass through memory.
func innerProducts(columns [][]float64) *mat.SymDense {
	k, n := len(columns), len(columns[0])
	sums := make([]float64, par.Chunks(n, andersonGrain)*k*k)
	par.Ranges(n, andersonGrain, func(_, lo, hi int) {
		own := sums[lo/andersonGrain*k*k:]
		for i := range k {
			for j := i; j < k; j++ {
				own[i*k+j] = floats.Dot(columns[i][lo:hi], columns[j][lo:hi])
			}
		}
	})
	for at := k * k; at < len(sums); at += k * k {
		floats.Add(sums[:k*k], sums[at:][:k*k])
	}
	return mat.NewSymDense(k, sums[:k*k])
}
