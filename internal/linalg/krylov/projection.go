package krylov

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"

	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
)

// projection is B = (A + base)⁻¹ in the coordinates of the basis.
type projection struct {
	base     float64
	size     int
	images   [][]float64 // of every basis vector but the last
	start    []float64
	complete bool // the space is invariant, and the last image is known too

	lambdas           []float64      // the Ritz values of A, descending
	eigenvectors      blas64.General // one a row
	startInEigenbasis []float64
	entries, work, y  []float64
}

func (p *projection) reset(base float64) {
	p.base, p.size, p.complete = base, 1, false
	p.images, p.start = p.images[:0], append(p.start[:0], 1)
}

func resized(x []float64, n int) []float64 {
	x = slices.Grow(x[:0], n)[:n]
	clear(x)
	return x
}

// newColumn returns zeros for the coordinates of the next solution.
func (p *projection) newColumn() []float64 {
	p.images = slices.Grow(p.images, 1)[:p.size]
	p.images[p.size-1] = resized(p.images[p.size-1], p.size+1)
	return p.images[p.size-1]
}

// mirrorLastRow sets h to what symmetry says of the last vector's image.
func (p *projection) mirrorLastRow(h []float64) {
	for j, image := range p.images[:p.size-1] {
		h[j] = image[p.size-1]
	}
}

// extend records that (A + shift)⁻¹ maps the last vector u to the one with
// coordinates h, which has a new component. With d = shift − base that says
// B(u − d·h) = h, so one more direction has a known image. It returns the
// rotation of the last two vectors that brings this direction first.
func (p *projection) extend(h []float64, shift float64) (cos, sin float64) {
	last, d := p.size-1, shift-p.base
	cos, sin = 1-d*h[last], -d*h[last+1]
	length := math.Hypot(cos, sin)
	cos, sin = cos/length, sin/length
	image := append(p.y[:0], h...)
	for j, known := range p.images[:last] {
		floats.AddScaled(image[:p.size], d*h[j], known)
	}
	floats.Scale(1/length, image)
	p.y, p.images[last] = p.images[last], image
	if h[last+1] == 0 {
		floats.Scale(cos, image)
		p.complete = true
		return 1, 0
	}
	for j := range p.images[:last] {
		p.images[j] = rotated(append(p.images[j], 0), cos, sin)
	}
	rotated(image, cos, sin)
	p.start = rotated(append(p.start, 0), cos, sin)
	p.size++
	return cos, sin
}

func rotated(y []float64, cos, sin float64) []float64 {
	n := len(y)
	y[n-2], y[n-1] = cos*y[n-2]+sin*y[n-1], cos*y[n-1]-sin*y[n-2]
	return y
}

// decompose finds the Ritz pairs. The one unknown entry, the last on the
// diagonal, is set so that B has the eigenvalue 0, where its spectrum
// accumulates. This Gauss–Radau rule gains one order over leaving the vector out.
func (p *projection) decompose() error {
	n := p.size
	s := resized(p.entries, n*n)
	// Of two mirror entries, the earlier image's is taken: its solve was the more accurate.
	for j, image := range p.images {
		for i := j; i < n; i++ {
			s[i*n+j], s[j*n+i] = image[i], image[i]
		}
	}
	if !p.complete {
		p.work = append(p.work[:0], s...)
		s[n*n-1] = radauEntry(p.work, n)
	}
	thetas, vectors, err := matrix.Eigen(blas64.General{Rows: n, Cols: n, Stride: n, Data: s})
	if err != nil {
		return errors.New("the projected operator has no eigendecomposition: its values overflow")
	}
	p.entries, p.lambdas, p.eigenvectors = s, thetas, vectors
	// The eigenvalue 0 stands for λ = ∞, at which the functions are taken from afar.
	least := 1e-20 * thetas[n-1]
	for i, theta := range thetas {
		p.lambdas[i] = max(1/max(theta, least)-p.base, 0)
	}
	p.startInEigenbasis = resized(p.startInEigenbasis, n)
	matrix.MulVec(blas.NoTrans, vectors, p.start, p.startInEigenbasis)
	return nil
}

// radauEntry returns the last diagonal entry that makes s singular: cᵀC⁻¹c for
// s = [C c; cᵀ ·], which elimination leaves there with a minus sign. It overwrites s.
func radauEntry(s []float64, n int) float64 {
	largest := 0.0
	for j := range n - 1 {
		largest = max(largest, s[j*n+j])
	}
	for j := range n - 1 {
		// Rounding, or a loose solve, can leave a direction without a positive eigenvalue.
		pivot := s[j*n+j]
		if pivot <= 1e-16*largest {
			continue
		}
		for i := j + 1; i < n; i++ {
			floats.AddScaled(s[i*n+i:(i+1)*n], -s[j*n+i]/pivot, s[j*n+i:(j+1)*n])
		}
	}
	return min(-s[n*n-1], float64(n)*largest) // no entry of B exceeds its trace
}

// coordinates returns those of f(A)·x for the normalized x, and the largest |f| met.
func (p *projection) coordinates(f func(float64) float64) (y []float64, largest float64) {
	n := p.size
	p.work = resized(p.work, n)
	scaled := p.work
	for i, lambda := range p.lambdas {
		value := f(lambda)
		scaled[i], largest = value*p.startInEigenbasis[i], max(largest, math.Abs(value))
	}
	p.y = resized(p.y, n)
	matrix.MulVec(blas.Trans, p.eigenvectors, scaled, p.y)
	return p.y, largest
}
