package p1

import (
	"context"
	"slices"
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/spatial/r3"
)

// Unknowns says which vertices are free, and which have prescribed values. It is
// safe for concurrent use, and callers must not modify what it holds or returns.
type Unknowns struct {
	Free, Fixed []int32 // ascending
	Number      []int32 // of each vertex in Free, or −1 if it is fixed

	Mass func() csr.Matrix // on the free vertices

	space      *Space
	isFixed    []bool
	restricted func() (*csr.Pattern, []int32)
	analyzing  chan struct{} // a lock that a waiting caller can give up on
	analysis   *cholesky.Analysis
}

// keptUnknowns bounds the orderings that a space keeps, for a program that tries many walls.
const keptUnknowns = 4

// Unknowns returns the map that fixes the vertices v with fixed[v]. Nil fixes none.
// Equal sets share one map, and with it one ordering.
func (s *Space) Unknowns(fixed []bool) *Unknowns {
	if fixed == nil {
		fixed = make([]bool, len(s.Points))
	}
	if slices.Equal(fixed, s.OnBoundary) {
		return s.Interior()
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for _, u := range s.unknowns {
		if slices.Equal(fixed, u.isFixed) {
			return u
		}
	}
	if len(s.unknowns) == keptUnknowns {
		s.unknowns = slices.Delete(s.unknowns, 0, 1)
	}
	u := newUnknowns(s, slices.Clone(fixed))
	s.unknowns = append(s.unknowns, u)
	return u
}

func newUnknowns(s *Space, fixed []bool) *Unknowns {
	u := &Unknowns{
		Free:      make([]int32, 0, len(fixed)),
		Number:    make([]int32, len(fixed)),
		space:     s,
		isFixed:   fixed,
		analyzing: make(chan struct{}, 1),
	}
	for v, isFixed := range fixed {
		if isFixed {
			u.Number[v] = -1
			u.Fixed = append(u.Fixed, int32(v))
		} else {
			u.Number[v] = int32(len(u.Free))
			u.Free = append(u.Free, int32(v))
		}
	}
	u.restricted = sync.OnceValues(func() (*csr.Pattern, []int32) { return s.Pattern().Restrict(u.Free) })
	u.Mass = sync.OnceValue(func() csr.Matrix { return u.Restrict(nil, s.Mass()) })
	return u
}

// Len returns the number of free vertices.
func (u *Unknowns) Len() int { return len(u.Free) }

// IsFixed reports whether vertex v has a prescribed value.
func (u *Unknowns) IsFixed(v int) bool { return u.isFixed[v] }

// Pattern returns the pattern of every matrix on the free vertices.
func (u *Unknowns) Pattern() *csr.Pattern {
	pattern, _ := u.restricted()
	return pattern
}

// Restrict returns the free rows and columns of m, in dst unless that is nil.
func (u *Unknowns) Restrict(dst []float64, m csr.Matrix) csr.Matrix {
	pattern, source := u.restricted()
	if dst == nil {
		dst = make([]float64, len(source))
	}
	par.Ranges(len(source), 1<<15, func(_, lo, hi int) { dense.Gather(dst[lo:], m.Values, source[lo:hi]) })
	return csr.Matrix{Pattern: pattern, Values: dst}
}

// Points returns the positions of the free vertices.
func (u *Unknowns) Points() []r3.Vec {
	points := make([]r3.Vec, u.Len())
	for i, v := range u.Free {
		points[i] = u.space.Points[v]
	}
	return points
}

// Analysis returns the ordering and symbolic factorization that every matrix
// on the free vertices shares.
func (u *Unknowns) Analysis(ctx context.Context) (*cholesky.Analysis, error) {
	select {
	case u.analyzing <- struct{}{}:
		defer func() { <-u.analyzing }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	if u.analysis != nil {
		return u.analysis, nil
	}
	var err error
	u.analysis, err = cholesky.Analyze(ctx, u.Pattern(), u.Points())
	return u.analysis, err
}

// Residual returns the free entries of load − m·b, for an m on all vertices.
// b is values at the fixed vertices, and zero at the free ones. Nil slices are zero.
func (u *Unknowns) Residual(load []float64, m csr.Matrix, values []float64) []float64 {
	residual := make([]float64, u.Len())
	if load != nil {
		dense.Gather(residual, load, u.Free)
	}
	if values != nil {
		u.SubtractFixed(residual, m, values)
	}
	return residual
}

// SubtractFixed subtracts m·b from a vector on the free vertices, for the b of [Unknowns.Residual].
func (u *Unknowns) SubtractFixed(residual []float64, m csr.Matrix, values []float64) {
	for _, v := range u.Fixed {
		for _, neighbor := range m.Row(int(v)) {
			if i := u.Number[neighbor]; i >= 0 {
				residual[i] -= m.Values[m.Find(neighbor, v)] * values[v]
			}
		}
	}
}

// Extend returns, on all vertices, base plus a vector on the free ones. A nil base is zero.
func (u *Unknowns) Extend(base, free []float64) []float64 {
	values := make([]float64, len(u.Number))
	copy(values, base)
	dense.ScatterAdd(values, u.Free, free)
	return values
}

// SameFixed reports whether two vectors on all vertices agree at the fixed ones.
func (u *Unknowns) SameFixed(a, b []float64) bool {
	return !slices.ContainsFunc(u.Fixed, func(v int32) bool { return a[v] != b[v] })
}
