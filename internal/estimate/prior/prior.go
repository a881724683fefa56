// Package prior says what is believed of the unknowns before the data is seen. It knows nothing of the data.
//
// The unknowns x are a function of coordinates z, in which the prior is Gaussian with mean zero
// and a diagonal covariance C, cut off at some bounds. For each variable
//
//	s = Centre + B·z,   x = Scale·s   or   x = Scale·exp(s),
//
// where B sums the modes of a field, and is the identity for numbers.
package prior

import (
	"math"
	"slices"
)

// Variable is one unknown: some numbers, or a field.
type Variable struct {
	// Name is the same in every prior that has this variable.
	Name string
	// Centre has an entry for each of the unknown's.
	Centre []float64
	// Log says that s is a logarithm.
	Log bool
	// Scale is nil for 1. Otherwise it gives the variable's unit from the values of single numbers,
	// such as t⁻ᵅ for a rate, so that s need not move when those do.
	Scale func(valueOf func(name string) float64) float64

	// SD is the standard deviation of a number, or of a field's free mean. If it is Vague, it widens as the estimate needs.
	SD    float64
	Vague bool
	// Lower and Upper bound the s of numbers, unless they are equal.
	Lower, Upper float64
	// Reach is the most that one step of a search may change s. Zero is for a variable in which the predictions are linear.
	Reach float64

	// Field is nil for numbers.
	Field *Field
}

// Size returns the number of entries.
func (v *Variable) Size() int { return len(v.Centre) }

// IsNonlinearNumber reports whether the variable is numbers in which the predictions are not linear.
func (v *Variable) IsNonlinearNumber() bool { return v.Field == nil && v.Reach > 0 }

// Block is where a variable lies in x and in z.
type Block struct {
	*Variable
	Offset    int // of its entries in x
	At, Count int // its coordinates in z
	// Shape and MeanSD are the present values of a field's parameters, and of the variable's SD.
	Shape  Shape
	MeanSD float64
}

// Entries returns the block's part of a vector x, or of several interleaved ones.
func (b *Block) Entries(x []float64, width int) []float64 { return x[width*b.Offset:][:width*b.Size()] }

// Coordinates returns the block's part of a vector z, or of several interleaved ones.
func (b *Block) Coordinates(z []float64, width int) []float64 { return z[width*b.At:][:width*b.Count] }

// Prior is that of all the unknowns. The numbers come first in z, and then the modes of each field in turn.
type Prior struct {
	// Blocks are in the order of x. Fields has those with a Field, and Spatial those of them on the mesh, which share a basis.
	Blocks, Fields, Spatial []*Block
	// Numbers and Len are the counts of the numbers and of all coordinates, and Entries is the length of x.
	Numbers, Len, Entries int
}

// AllModes asks for every mode of the fields.
const AllModes = math.MaxInt

// New returns the prior of the variables, whose fields on the mesh have at least so many modes if their basis has.
func New(variables []*Variable, modes int) *Prior {
	p := new(Prior)
	for _, v := range variables {
		b := &Block{Variable: v, Offset: p.Entries, MeanSD: v.SD}
		p.Blocks, p.Entries = append(p.Blocks, b), p.Entries+v.Size()
		if v.Field == nil {
			b.At, b.Count = p.Numbers, v.Size()
			p.Numbers += b.Count
		} else {
			b.Shape, p.Fields = v.Field.firstShape(), append(p.Fields, b)
		}
	}
	p.Len = p.Numbers
	for _, b := range p.Fields {
		basis := b.Field.Basis
		if b.At, b.Count = p.Len, basis.Len(); !b.Field.InTime {
			b.Count, p.Spatial = basis.Bins[basis.Cut(modes)-1].Hi, append(p.Spatial, b)
		}
		p.Len += b.Count
	}
	return p
}

// Modes returns how many each field on the mesh has.
func (p *Prior) Modes() int {
	if p.Spatial == nil {
		return 0
	}
	return p.Spatial[0].Count
}

// Cut returns the number of bins that hold at least so many modes, or of all bins.
func (c *Basis) Cut(modes int) int {
	if at := slices.IndexFunc(c.Bins, func(b Bin) bool { return b.Hi >= modes }); at >= 0 {
		return at + 1
	}
	return len(c.Bins)
}

// Bins returns those of the modes that a field has.
func (b *Block) Bins() []Bin { return b.Field.Basis.Bins[:b.Field.Basis.Cut(b.Count)] }

// Block returns that of the variable with a name, or nil.
func (p *Prior) Block(name string) *Block {
	if at := slices.IndexFunc(p.Blocks, func(b *Block) bool { return b.Name == name }); at >= 0 {
		return p.Blocks[at]
	}
	return nil
}

// Inherit takes over the parameters of the variables that another prior has too.
func (p *Prior) Inherit(other *Prior) {
	for _, b := range p.Blocks {
		if from := other.Block(b.Name); from != nil {
			b.Shape, b.MeanSD = from.Shape, from.MeanSD
		}
	}
}

// CoordinatesOf returns another prior's coordinates z as this one's, with zeros for what that lacks.
func (p *Prior) CoordinatesOf(other *Prior, z []float64) []float64 {
	own := make([]float64, p.Len)
	for _, b := range p.Blocks {
		if from := other.Block(b.Name); from != nil {
			copy(b.Coordinates(own, 1), from.Coordinates(z, 1))
		}
	}
	return own
}

// Bounds returns those of the numbers' coordinates.
func (p *Prior) Bounds() (lower, upper []float64) {
	lower, upper = slices.Repeat([]float64{math.Inf(-1)}, p.Numbers), slices.Repeat([]float64{math.Inf(1)}, p.Numbers)
	for _, b := range p.Blocks {
		for i := 0; b.Field == nil && b.Lower < b.Upper && i < b.Count; i++ {
			lower[b.At+i], upper[b.At+i] = b.Lower-b.Centre[i], b.Upper-b.Centre[i]
		}
	}
	return lower, upper
}

// Widen keeps the vague standard deviations well above the coordinates z, whatever their units. It reports whether any changed.
func (p *Prior) Widen(z []float64) (changed bool) {
	const margin = 3
	for _, b := range p.Blocks {
		for i, value := range b.Coordinates(z, 1) {
			if b.Vague && (i == 0 || b.Field == nil) && margin*math.Abs(value) > b.MeanSD {
				b.MeanSD, changed = margin*margin*math.Abs(value), true
			}
		}
	}
	return changed
}

// Variances returns the diagonal of C.
func (p *Prior) Variances() []float64 {
	variances := make([]float64, p.Len)
	for _, b := range p.Blocks {
		own := b.Coordinates(variances, 1)
		for i := range own {
			own[i] = b.MeanSD * b.MeanSD
		}
		if b.Field == nil {
			continue
		}
		spectrum := b.Field.Spectrum(b.Shape)
		for k, bin := range b.Bins() {
			for i := bin.Lo; i < bin.Hi && (i > 0 || !b.Field.FreeMean); i++ {
				own[i] = spectrum[k]
			}
		}
	}
	return variances
}

// Shapes returns those of the fields.
func (p *Prior) Shapes() (shapes []Shape) {
	for _, b := range p.Fields {
		shapes = append(shapes, b.Shape)
	}
	return shapes
}

// SetShapes sets those of the fields, within their bounds.
func (p *Prior) SetShapes(shapes []Shape) {
	for i, b := range p.Fields {
		b.Shape = b.Field.clamp(shapes[i])
	}
}
