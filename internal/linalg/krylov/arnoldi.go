package krylov

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Arnoldi is the Krylov space of B = (A + σ)⁻¹ and a vector x, for an S that need not be
// symmetric. With its basis V and the Hessenberg matrix H = VᵀMBV,
//
//	f(B)·x ≈ V·f(H)·VᵀM·x.
//
// H may be far from normal, so it gives resolvents and no eigenvectors. It is not safe
// for concurrent use.
type Arnoldi struct {
	vectors
	system   System
	shift    float64
	norm     float64     // of x
	rows     [][]float64 // of H, and one more: row i starts at column i − 1, and row 0 with a zero
	complete bool
}

// NewArnoldi returns the space of no dimensions for x.
func NewArnoldi(system System, shift float64, x []float64) (*Arnoldi, error) {
	a := &Arnoldi{system: system, shift: shift, rows: [][]float64{{0}}}
	a.resize(len(x))
	copy(a.column(0), x)
	if a.norm = a.normalizeStart(system); !(a.norm <= math.MaxFloat64) {
		return nil, errors.New("the values are too large to work with")
	}
	a.complete = a.norm == 0
	return a, nil
}

// Len returns the order of H.
func (a *Arnoldi) Len() int { return len(a.rows) - 1 }

// Complete reports that the space is invariant, so that the approximation is exact.
func (a *Arnoldi) Complete() bool { return a.complete }

// Grow adds dimensions, for one solve each, until there are so many or the space is complete.
func (a *Arnoldi) Grow(ctx context.Context, size int) error {
	for last := a.Len(); last < size && !a.complete; last++ {
		if err := a.system.SolveShifted(ctx, a.column(last+1), a.massLast, a.shift); err != nil {
			return err
		}
		h := make([]float64, last+2)
		copy(h, a.dots(a.massTimes(a.column(last+1)), 0, last))
		a.orthogonalize(a.system, h, 0)
		a.rows = append(a.rows, nil)
		for i, entry := range h {
			a.rows[i] = append(a.rows[i], entry)
		}
		if a.complete = h[last+1] == 0; !a.complete {
			a.rotate(last, 1/h[last+1], 1, 0)
		}
	}
	return nil
}

func (a *Arnoldi) massTimes(x []float64) []float64 {
	a.system.MulMass(a.massNew, x)
	return a.massNew
}

// Resolve returns the real and imaginary coordinates of (I + zB)⁻¹·x, for z ≠ 0.
//
// By Hyman's method, all rows but the first give the solution up to a factor, from its last
// entry upwards. That is a triangular solve, and as stable.
func (a *Arnoldi) Resolve(z complex128) (re, im []float64) {
	const huge = 1e100
	n := a.Len()
	re, im = make([]float64, n), make([]float64, n)
	scale := func(from int, factor complex128) {
		for j := from; j < n; j++ {
			y := factor * complex(re[j], im[j])
			re[j], im[j] = real(y), imag(y)
		}
	}
	if n > 0 {
		re[n-1] = 1
	}
	for i := n - 1; i >= 0; i-- {
		row := a.rows[i][1:]
		sum := complex(re[i], im[i])/z + complex(floats.Dot(row, re[i:]), floats.Dot(row, im[i:]))
		if i == 0 {
			scale(0, complex(a.norm, 0)/(z*sum))
			break
		}
		re[i-1], im[i-1] = -real(sum)/a.rows[i][0], -imag(sum)/a.rows[i][0]
		if size := math.Abs(re[i-1]) + math.Abs(im[i-1]); size > huge {
			scale(i-1, complex(1/size, 0))
		}
	}
	return re, im
}

// Combine returns the vector with the coordinates y, which it overwrites, in memory that the next call reuses.
func (a *Arnoldi) Combine(y []float64) []float64 { return a.combine(y, 1) }
