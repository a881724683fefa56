package prior

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

// Synthesize sets s to B·z, for a vector or a block.
func (b *Block) Synthesize(s, z []float64, w *Workspace) {
	if b.Field == nil {
		copy(s, z)
		return
	}
	b.Field.Basis.Evaluate(s, z, w)
	scaleRows(s, b.Field.Envelope)
}

// Analyze sets z to Bᵀ·s, or to as many of its first rows as z has. It may overwrite s.
func (b *Block) Analyze(z, s []float64, w *Workspace) {
	if b.Field == nil {
		copy(z, s)
		return
	}
	scaleRows(s, b.Field.Envelope)
	b.Field.Basis.Analyze(z, s, w)
}

// Natural returns s for the coordinates z of all variables.
func (b *Block) Natural(z []float64, w *Workspace) []float64 {
	s := make([]float64, b.Size())
	b.Synthesize(s, b.Coordinates(z, 1), w)
	floats.Add(s, b.Centre)
	return s
}

// ScaleAt returns a block's Scale at the coordinates z.
func (p *Prior) ScaleAt(b *Block, z []float64) float64 {
	if b.Scale == nil {
		return 1
	}
	return b.Scale(func(name string) float64 { return p.NumberAt(p.Block(name), z) })
}

// NumberAt returns the value of a single number at the coordinates z.
func (p *Prior) NumberAt(b *Block, z []float64) float64 {
	return p.ScaleAt(b, z) * b.unscaled(b.Centre[0]+z[b.At])
}

func (b *Block) unscaled(s float64) float64 {
	if b.Log {
		return math.Exp(s)
	}
	// The sum of a centre and a coordinate can round to beyond a bound.
	if b.Field == nil && b.Lower < b.Upper {
		return min(max(s, b.Lower), b.Upper)
	}
	return s
}

// Point is a value of the coordinates, with the unknowns and their derivative there. But for MoveNumbers, it is safe for concurrent use.
type Point struct {
	Z, X []float64

	prior  *Prior
	slopes []float64 // dx/ds
	// scaleSlopes has, for each block with a Scale, the derivative of its logarithm in each number.
	scaleSlopes map[*Block][]float64
}

// At returns the point with the coordinates z.
func (p *Prior) At(z []float64, w *Workspace) *Point {
	at := p.NumbersAt(z)
	at.set(p.Fields, w)
	return at
}

// NumbersAt is At with the entries of the fields left at zero.
func (p *Prior) NumbersAt(z []float64) *Point {
	at := &Point{X: make([]float64, p.Entries), prior: p, slopes: make([]float64, p.Entries), scaleSlopes: map[*Block][]float64{}}
	at.MoveNumbers(z)
	return at
}

// MoveNumbers makes a point that NumbersAt has returned the one for other coordinates.
func (at *Point) MoveNumbers(z []float64) {
	at.Z = z
	at.set(slices.DeleteFunc(slices.Clone(at.prior.Blocks), func(b *Block) bool { return b.Field != nil }), nil)
}

func (at *Point) set(blocks []*Block, w *Workspace) {
	p, z := at.prior, at.Z
	for _, b := range blocks {
		x, slopes, scale := b.Entries(at.X, 1), b.Entries(at.slopes, 1), p.ScaleAt(b, z)
		for i, s := range b.Natural(z, w) {
			if x[i], slopes[i] = scale*b.unscaled(s), scale; b.Log {
				slopes[i] = x[i]
			}
		}
		if b.Scale != nil {
			at.scaleSlopes[b] = p.scaleSlopes(b, z[:p.Numbers])
		}
	}
}

// scaleSlopes takes differences of second order on the lower side, which no bound on a Scale's numbers cuts short.
func (p *Prior) scaleSlopes(b *Block, numbers []float64) []float64 {
	const h = 1e-5
	slopes, moved, now := make([]float64, len(numbers)), slices.Clone(numbers), p.ScaleAt(b, numbers)
	for _, number := range p.Blocks {
		if number.Field != nil || number.Count > 1 {
			continue
		}
		step := -h
		if number.Lower < number.Upper && number.Centre[0]+numbers[number.At]-2*h < number.Lower {
			step = h
		}
		change := func(steps float64) float64 {
			moved[number.At] = numbers[number.At] + steps*step
			return math.Log(p.ScaleAt(b, moved) / now)
		}
		slopes[number.At] = (4*change(1) - change(2)) / (2 * step)
		moved[number.At] = numbers[number.At]
	}
	return slopes
}

// NumberSlopes returns the derivative of a number's entry of x in the numbers' coordinates.
func (at *Point) NumberSlopes(b *Block, entry int) []float64 {
	slopes := make([]float64, at.prior.Numbers)
	if b.Scale != nil {
		floats.ScaleTo(slopes, at.X[b.Offset+entry], at.scaleSlopes[b])
	}
	slopes[b.At+entry] += at.slopes[b.Offset+entry]
	return slopes
}

// Slopes returns dx/ds for a block's entries.
func (at *Point) Slopes(b *Block) []float64 { return b.Entries(at.slopes, 1) }

// scaleRows multiplies each row of a vector or a block. Nil scales are ones.
func scaleRows(x, scales []float64) {
	if len(x) == len(scales) {
		floats.Mul(x, scales)
	} else {
		dense.ScaleRows(x, x, scales)
	}
}

// Tangent sets dx to the change of the unknowns for the change dz, for a vector or a block.
func (at *Point) Tangent(dx, dz []float64, w *Workspace) {
	p := at.prior
	for _, b := range p.Blocks {
		width := len(dz) / p.Len
		own := b.Entries(dx, width)
		b.Synthesize(own, b.Coordinates(dz, width), w)
		scaleRows(own, at.Slopes(b))
		for lane := 0; b.Scale != nil && lane < width; lane++ {
			growth := 0.0
			for i, slope := range at.scaleSlopes[b] {
				growth += slope * dz[i*width+lane]
			}
			for i := 0; growth != 0 && i < b.Size(); i++ {
				own[i*width+lane] += growth * at.X[b.Offset+i]
			}
		}
	}
}

// Adjoint is the transpose of Tangent. It overwrites dx.
func (at *Point) Adjoint(dz, dx []float64, w *Workspace) {
	p := at.prior
	clear(dz)
	for _, b := range p.Blocks {
		width := len(dz) / p.Len
		own := b.Entries(dx, width)
		for lane := 0; b.Scale != nil && lane < width; lane++ {
			growth := 0.0
			for i, x := range b.Entries(at.X, 1) {
				growth += x * own[i*width+lane]
			}
			for i, slope := range at.scaleSlopes[b] {
				dz[i*width+lane] += slope * growth
			}
		}
		scaleRows(own, at.Slopes(b))
		if to := b.Coordinates(dz, width); b.Field == nil {
			floats.Add(to, own)
		} else {
			b.Analyze(to, own, w)
		}
	}
}
