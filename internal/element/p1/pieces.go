package p1

import (
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// Piece is a connected piece of the mesh without a fixed vertex. Only q and Robin
// walls tie its level down, and the constant is nearly an eigenvector if they are weak.
type Piece struct {
	Vertices []int32 // ascending
	Measure  float64
	// Gap is the size of its second eigenvalue without q and β: a/diameter², for the
	// harmonic mean of a, since the slowest part sets it.
	Gap float64
	// Exchange and Absorption are ∫β and ∫q over Measure. Their sum bounds its first eigenvalue.
	Exchange, Absorption float64
}

// Adrift reports that the piece has no Robin wall, or one so weak that rounding in S could outweigh it.
func (p Piece) Adrift() bool {
	const leastBiot = 1e-6
	return p.Exchange < leastBiot*p.Gap
}

// Rate returns the mean over the piece of the source that has the given load.
func (f *Form) Rate(p Piece, load func(v int) float64) float64 {
	var sum compensated
	for _, v := range p.Vertices {
		sum.add(load(int(v)))
	}
	return sum.total / p.Measure
}

// Mean returns the mean over the piece of the function with the given values on all vertices.
func (f *Form) Mean(p Piece, values func(v int) float64) float64 {
	lumped, first := f.Space.Lumped(), values(int(p.Vertices[0]))
	var sum compensated
	for _, v := range p.Vertices {
		sum.add(lumped[v] * (values(int(v)) - first))
	}
	return first + sum.total/p.Measure
}

// compensated is Kahan's sum, which keeps mass to rounding on millions of vertices.
type compensated struct{ total, lost float64 }

func (c *compensated) add(term float64) {
	term -= c.lost
	next := c.total + term
	c.total, c.lost = next, next-c.total-term
}

// findFloating sets Floating, apart from what depends on q.
func (f *Form) findFloating() {
	s := f.Space
	if f.Unknowns == s.Interior() {
		return // every piece has a boundary
	}
	const held = -2
	labels, index := s.Pieces(), slices.Repeat([]int32{-1}, len(s.Points))
	for _, v := range f.Fixed {
		index[labels[v]] = held
	}
	f.pieceOf = make([]int32, len(s.Points))
	for v, label := range labels {
		if index[label] == -1 {
			index[label] = int32(len(f.Floating))
			f.Floating = append(f.Floating, Piece{})
		}
		if f.pieceOf[v] = index[label]; index[label] != held {
			p := &f.Floating[index[label]]
			p.Vertices = append(p.Vertices, int32(v))
		}
	}
	resistances := make([]float64, len(f.Floating)) // ∫1/a
	for c, size := range s.Measures() {
		if k := f.pieceOf[s.Cell(c)[0]]; k != held {
			if f.Diffusivity != nil {
				size /= f.Diffusivity[c]
			}
			resistances[k] += size
		}
	}
	for k := range f.Floating {
		f.measurePiece(&f.Floating[k], resistances[k])
	}
}

func (f *Form) measurePiece(p *Piece, resistance float64) {
	s := f.Space
	var measure compensated
	var exchange, radiusSquared, trace float64
	for _, v := range p.Vertices {
		measure.add(s.Lumped()[v])
		trace += f.Diffusion.Values[f.Diffusion.Find(v, v)]
		radiusSquared = max(radiusSquared, r3.Norm2(r3.Sub(s.Points[v], s.Points[p.Vertices[0]])))
		if f.Robin.Values != nil {
			exchange += floats.Sum(f.Robin.Values[f.Robin.Start[v]:f.Robin.Start[v+1]])
		}
	}
	p.Measure = measure.total
	p.Exchange = exchange / p.Measure
	// A shift must stand out from the rounding in S, or it could not be factored.
	const rounding = 1e-14
	p.Gap = max(p.Measure/resistance/radiusSquared, rounding*trace/p.Measure)
}

// weighPotential sets what the floating pieces owe to q.
func (f *Form) weighPotential() {
	f.singular, f.Sealed = nil, nil
	if f.Floating == nil {
		return
	}
	absorbs := make([]bool, len(f.Floating))
	mark := func(v int32, q float64) {
		if k := f.pieceOf[v]; k >= 0 && q != 0 {
			absorbs[k] = true
		}
	}
	for v, q := range f.Potential.Vertices {
		mark(int32(v), q)
	}
	for c, q := range f.Potential.Cells {
		mark(f.Space.Cell(c)[0], q)
	}
	for k := range f.Floating {
		p := &f.Floating[k]
		p.Absorption = f.Mean(*p, func(v int) float64 { return f.Potential.Vertices[v] })
		if p.Exchange == 0 && !absorbs[k] {
			f.singular = append(f.singular, *p)
		}
	}
	if f.Velocity == nil {
		f.Sealed = f.singular
	}
}

// CheckInvertible refuses an S with a sealed piece, which rounding could hide from a factorization.
func (f *Form) CheckInvertible() error {
	if f.singular == nil {
		return nil
	}
	place := f.Space.Describe(f.Space.Points[f.singular[0].Vertices[0]])
	return fmt.Errorf("%w: the sample around %s is sealed and has q = 0, so it has no unique steady state; "+
		"give it a Dirichlet or Robin wall, or solve in time", cholesky.ErrNotPositiveDefinite, place)
}

// weak is the share of Gap below which a first eigenvalue would cost a steady state
// more than two digits.
const weak = 0.01

// BaseShift returns 0 if S is safely invertible. Otherwise it returns a σ near the
// lower end of the rest of the spectrum, so that S + σM is.
//
// With a q that is negative somewhere it returns 0 too, so that the factorization
// finds out whether S is positive definite.
func (f *Form) BaseShift() float64 {
	shift := math.Inf(1)
	for _, p := range f.Floating {
		if p.Exchange+p.Absorption < weak*p.Gap {
			shift = min(shift, p.Gap)
		}
	}
	if math.IsInf(shift, 1) || f.Potential.hasNegative() {
		return 0
	}
	return shift
}
