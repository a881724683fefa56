// Package hessian approximates a Gauss-Newton Hessian in a prior's coordinates, and gives the
// covariance that follows from it.
//
// The data tie the numbers and the long waves of the fields closely together, so those have a
// dense block. A short wave is hardly tied to any but the same wave of another field, so each
// has a small diagonal block, which depends on its wavelength alone.
package hessian

import (
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

const lanes = dense.Lanes

// Hessian is a dense block and diagonal ones.
type Hessian struct {
	// Modes is how many each field on the mesh has in the dense block.
	Modes int
	// Indices are the dense block's coordinates.
	Indices []int32
	Dense   blas64.General
	// Bins are those of the shorter waves. Diagonal has for each the mean, over its modes, of the matrix that couples the fields.
	Bins     []prior.Bin
	Diagonal []blas64.General

	prior *prior.Prior
}

// New returns a Hessian of zeros, whose dense block has at least so many modes of each field, if the prior has them.
func New(p *prior.Prior, modes int) *Hessian {
	h := &Hessian{prior: p}
	if p.Spatial != nil {
		bins := p.Spatial[0].Bins()
		cut := min(p.Spatial[0].Field.Basis.Cut(modes), len(bins))
		h.Modes, h.Bins = bins[cut-1].Hi, bins[cut:]
	}
	for i := range p.Numbers {
		h.Indices = append(h.Indices, int32(i))
	}
	for _, b := range p.Fields {
		for k := 0; k < b.Count && (b.Field.InTime || k < h.Modes); k++ {
			h.Indices = append(h.Indices, int32(b.At+k))
		}
	}
	h.Dense = matrix.New(len(h.Indices), len(h.Indices))
	for range h.Bins {
		h.Diagonal = append(h.Diagonal, matrix.New(len(p.Spatial), len(p.Spatial)))
	}
	return h
}

// AddScaled adds scale times another Hessian with the same blocks.
func (h *Hessian) AddScaled(scale float64, other *Hessian) {
	floats.AddScaled(h.Dense.Data, scale, other.Dense.Data)
	for i, block := range other.Diagonal {
		floats.AddScaled(h.Diagonal[i].Data, scale, block.Data)
	}
}

// Scaled returns a multiple of h.
func (h *Hessian) Scaled(scale float64) *Hessian {
	scaled := New(h.prior, h.Modes)
	scaled.AddScaled(scale, h)
	return scaled
}

// EachUnitBlock visits the unit vectors of the dense block's coordinates from lo to hi, a block at a time and on several workers.
func (h *Hessian) EachUnitBlock(lo, hi int, visit func(worker, first, count int, units []float64) error) error {
	var blocks [par.MaxWorkers][]float64
	return par.Try(hi-lo, lanes, func(w, from, to int) error {
		if blocks[w] == nil {
			blocks[w] = dense.Alloc(lanes * h.prior.Len)
		}
		own := h.Indices[lo+from : lo+to]
		for lane, index := range own {
			dense.Row(blocks[w], int(index))[lane] = 1
		}
		err := visit(w, lo+from, len(own), blocks[w])
		for lane, index := range own {
			dense.Row(blocks[w], int(index))[lane] = 0
		}
		return err
	})
}

// SetRows sets the rows from lo to hi of the dense block, by products with blocks.
func (h *Hessian) SetRows(lo, hi int, multiply func(worker int, dst, dz []float64) error) error {
	var images [par.MaxWorkers][]float64
	return h.EachUnitBlock(lo, hi, func(w, first, count int, units []float64) error {
		if images[w] == nil {
			images[w] = dense.Alloc(len(units))
		}
		err := multiply(w, images[w], units)
		for lane := range count {
			row := matrix.Row(h.Dense, first+lane)
			for j, index := range h.Indices {
				row[j] = dense.Row(images[w], int(index))[lane]
			}
		}
		return err
	})
}

// shells cuts the short waves into one run for each lane, evenly in the logarithm, and returns the runs' ends.
func (h *Hessian) shells() (edges []int) {
	lo, hi := float64(h.Modes), float64(h.Bins[len(h.Bins)-1].Hi)
	edges = []int{h.Modes}
	for k := 1; k <= lanes; k++ {
		if edge := int(math.Round(lo * math.Pow(hi/lo, float64(k)/lanes))); edge > edges[len(edges)-1] {
			edges = append(edges, edge)
		}
	}
	return edges
}

// Probes returns a block of a field's short waves. Each lane sums those of one shell with random signs, and has
// norm 1, so that its quadratic form measures their mean diagonal entry (Hutchinson, Commun. Stat. 18, 1989).
// All fields get the same signs.
func (h *Hessian) Probes(field *prior.Block) []float64 {
	block, signs, edges := make([]float64, lanes*h.prior.Len), rand.New(rand.NewPCG(1, 1)), h.shells()
	for lane, hi := range edges[1:] {
		height := 1 / math.Sqrt(float64(hi-edges[lane]))
		for k := edges[lane]; k < hi; k++ {
			dense.Row(block, field.At+k)[lane] = height * float64(2*signs.IntN(2)-1)
		}
	}
	return block
}

// SetDiagonal sets the diagonal blocks from the products of the Probes of the fields i ≥ j in the Hessian's norm.
// Between the shells the diagonal goes as a power of the mode's number, and the correlations linearly in its logarithm.
func (h *Hessian) SetDiagonal(products func(i, j int) [lanes]float64) {
	fields, edges := len(h.prior.Spatial), h.shells()
	measured := make([][lanes]float64, fields*fields)
	for i := range fields {
		for j := range i + 1 {
			measured[i*fields+j] = products(i, j)
		}
	}
	root := func(i, shell int) float64 { return math.Sqrt(max(measured[i*fields+i][shell], 1e-290)) }
	centre := func(lo, hi int) float64 { return math.Log(float64(lo)*float64(hi)) / 2 }
	middle := func(shell int) float64 { return centre(edges[shell], edges[shell+1]) }
	for k, b := range h.Bins {
		at, below := centre(b.Lo, b.Hi), 0
		for below+3 < len(edges) && middle(below+1) < at {
			below++
		}
		above, share := below, 0.0
		if len(edges) > 2 {
			above = below + 1
			share = (at - middle(below)) / (middle(above) - middle(below))
		}
		inside := min(max(share, 0), 1)
		size := func(i int) float64 {
			const steepest = 10 // from one shell to the next, where that is continued beyond them
			ratio := root(i, above) / root(i, below)
			return root(i, below) * math.Pow(ratio, inside) * math.Pow(min(max(ratio, 1.0/steepest), steepest), share-inside)
		}
		for i := range fields {
			for j := range i + 1 {
				correlation := func(shell int) float64 { return measured[i*fields+j][shell] / root(i, shell) / root(j, shell) }
				value := ((1-inside)*correlation(below) + inside*correlation(above)) * size(i) * size(j)
				h.Diagonal[k].Data[i*fields+j], h.Diagonal[k].Data[j*fields+i] = value, value
			}
		}
	}
}
