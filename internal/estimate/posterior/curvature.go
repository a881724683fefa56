package posterior

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// curvature approximates a Hessian in the coordinates.
type curvature struct {
	// cut is the first bin of the tail. The core has the numbers, and the bins before it of each field.
	cut     int
	modes   int     // of each field in the core
	indices []int32 // of the core in z
	core    blas64.General
	// tail has for each bin the mean, over its modes, of the matrix that couples the fields.
	tail []blas64.General
}

func (c *coordinates) newCurvature(cut int) *curvature {
	h := &curvature{cut: cut}
	for i := range c.numbers {
		h.indices = append(h.indices, int32(i))
	}
	for _, v := range c.fields {
		h.modes = c.bins[cut-1].hi
		for k := range h.modes {
			h.indices = append(h.indices, int32(v.at+k))
		}
	}
	h.core = matrix.New(len(h.indices), len(h.indices))
	for range c.bins[cut:] {
		h.tail = append(h.tail, matrix.New(len(c.fields), len(c.fields)))
	}
	return h
}

// addScaled adds scale times another curvature with the same cut.
func (h *curvature) addScaled(scale float64, other *curvature) {
	floats.AddScaled(h.core.Data, scale, other.core.Data)
	for i, block := range other.tail {
		floats.AddScaled(h.tail[i].Data, scale, block.Data)
	}
}

// cutFor returns the cut that gives each field's core at least so many modes, if it has them.
func (c *coordinates) cutFor(modes int) int {
	for i, b := range c.bins {
		if b.hi >= modes {
			return i + 1
		}
	}
	return len(c.bins)
}

// measureCore sets the core of h to that of ‖W·r‖²/2 at the current point.
func (f *fit) measureCore(ctx context.Context, h *curvature) error {
	// A block of sensors costs about half as much as a block of columns, and as much again for each field.
	const mostJacobianEntries = 40e6
	if len(f.Layout.Sensors)*(1+len(f.fields)) < 2*len(h.indices) && len(f.Values)*len(h.indices) < mostJacobianEntries {
		return f.coreBySensors(ctx, h)
	}
	return f.fillCore(h, 0, len(h.indices), func(dst, dz []float64) error { return f.applyData(ctx, dst, dz, h.modes) })
}

// measureCurvature returns that of ‖W·r‖²/2 at the current point.
func (f *fit) measureCurvature(ctx context.Context, cut int) (*curvature, error) {
	h := f.newCurvature(cut)
	if err := f.measureCore(ctx, h); err != nil || len(h.tail) == 0 {
		return h, err
	}
	shells := f.newShells(cut)
	images := make([][]float64, len(f.fields))
	for i, v := range f.fields {
		images[i] = dense.Alloc(lanes * len(f.Values))
		if err := f.tangent(ctx, images[i], shells.probes(f.size, v)); err != nil {
			return nil, err
		}
		f.whitener.Apply(images[i])
	}
	shells.interpolate(h.tail, f.bins[cut:], func(i, j int) [lanes]float64 { return dense.LaneDots(images[i], images[j]) })
	return h, nil
}

// fillCore sets the rows from lo to hi of the core, and their columns, by products with unit vectors.
func (c *coordinates) fillCore(h *curvature, lo, hi int, apply func(dst, dz []float64) error) error {
	units, images := dense.Alloc(lanes*c.size), dense.Alloc(lanes*c.size)
	for first := lo; first < hi; first += lanes {
		own := h.indices[first:min(first+lanes, hi)]
		for lane, index := range own {
			dense.Row(units, int(index))[lane] = 1
		}
		if err := apply(images, units); err != nil {
			return err
		}
		for lane, index := range own {
			dense.Row(units, int(index))[lane] = 0
			for j, other := range h.indices {
				h.core.Data[(first+lane)*h.core.Stride+j] = dense.Row(images, int(other))[lane]
			}
		}
	}
	return nil
}

// coreBySensors forms the core's columns of J from the gradients at the sensors, which
// takes fewer solves if the sensors are few.
func (f *fit) coreBySensors(ctx context.Context, h *curvature) error {
	states, width := f.Response.NumStates(), len(h.indices)
	slopes := matrix.New(len(f.Layout.Sensors)*states, width) // a row for each state at each sensor
	var blocks [par.MaxWorkers][]float64
	err := f.Response.SensorSlopes(ctx, func(w, first, state int, gradients []float64) error {
		if blocks[w] == nil {
			blocks[w] = dense.Alloc(lanes * f.size)
		}
		for _, v := range f.variables {
			v.pull(f.point, blocks[w], gradients, h.modes, &f.workspaces[w])
		}
		for lane := range min(lanes, len(f.Layout.Sensors)-first) {
			row := matrix.Row(slopes, (first+lane)*states+state)
			for j, index := range h.indices {
				row[j] = blocks[w][lanes*int(index)+lane]
			}
		}
		return nil
	})
	if err != nil {
		return err
	}

	padded := matrix.New(len(f.Values), lanes*par.Chunks(width, lanes))
	par.Ranges(len(f.Values), 64, func(_, lo, hi int) {
		weights := make([]float64, states)
		for i := lo; i < hi; i++ {
			d := f.Layout.Data[i]
			f.Response.StateWeights(weights, int(d.Time))
			floats.Scale(-1, weights)
			dense.SubMulVec(matrix.Row(padded, i)[:width], slopes.Data[int(d.Sensor)*states*width:], width, states, weights)
		}
	})
	block := f.dataBlock
	if f.alpha != nil {
		unit := make([]float64, f.size)
		unit[f.alpha.at] = 1
		if err := f.tangent(ctx, block, dense.InFirstLane(unit)); err != nil {
			return err
		}
		for i := range f.Values {
			matrix.Row(padded, i)[f.alpha.at] = block[lanes*i]
		}
	}
	for first := 0; first < width; first += lanes {
		for i := range f.Values {
			*dense.Row(block, i) = [lanes]float64(matrix.Row(padded, i)[first:])
		}
		f.whitener.Apply(block)
		for i := range f.Values {
			copy(matrix.Row(padded, i)[first:], dense.Row(block, i)[:])
		}
	}
	matrix.Gram(blas.Trans, 1, matrix.View(padded, 0, 0, padded.Rows, width), 0, h.core)
	return nil
}

// shells cut the tail's modes into one run for each lane, evenly in the logarithm. A sum
// of a run's modes with random signs measures their mean curvature (Hutchinson's estimator).
type shells struct{ edges []int }

func (c *coordinates) newShells(cut int) (s shells) {
	lo, hi := float64(c.bins[cut].lo), float64(c.cosines.Len())
	s.edges = []int{int(lo)}
	for k := 1; k <= lanes; k++ {
		if edge := int(math.Round(lo * math.Pow(hi/lo, float64(k)/lanes))); edge > s.edges[len(s.edges)-1] {
			s.edges = append(s.edges, edge)
		}
	}
	return s
}

// probes returns the block of the shells' sums for one field, each of unit norm. All fields get the same signs.
func (s shells) probes(size int, v *variable) []float64 {
	block, signs := make([]float64, lanes*size), rand.New(rand.NewPCG(1, 1))
	for lane, hi := range s.edges[1:] {
		height := 1 / math.Sqrt(float64(hi-s.edges[lane]))
		for k := s.edges[lane]; k < hi; k++ {
			dense.Row(block, v.at+k)[lane] = height * float64(2*signs.IntN(2)-1)
		}
	}
	return block
}

// interpolate sets each bin's matrix from those of the shells, whose entries products gives.
// The diagonal goes as a power of the mode's number, and the correlations linearly in its logarithm.
func (s shells) interpolate(tail []blas64.General, bins []bin, products func(i, j int) [lanes]float64) {
	fields, count := tail[0].Rows, len(s.edges)-1
	measured := make([][lanes]float64, fields*fields)
	for i := range fields {
		for j := range i + 1 {
			measured[i*fields+j] = products(i, j)
		}
	}
	root := func(i, shell int) float64 { return math.Sqrt(max(measured[i*fields+i][shell], 1e-290)) }
	centre := func(lo, hi int) float64 { return math.Log(float64(lo)*float64(hi)) / 2 }
	middle := func(shell int) float64 { return centre(s.edges[shell], s.edges[shell+1]) }
	for k, b := range bins {
		at, below := centre(b.lo, b.hi), 0
		for below+2 < count && middle(below+1) < at {
			below++
		}
		above, share := below, 0.0
		if count > 1 {
			above = below + 1
			share = (at - middle(below)) / (middle(above) - middle(below))
		}
		size := func(i int) float64 {
			const steepest = 10 // from one shell to the next, where that is continued beyond them
			ratio := root(i, above) / root(i, below)
			inside := min(max(share, 0), 1)
			return root(i, below) * math.Pow(ratio, inside) * math.Pow(min(max(ratio, 1.0/steepest), steepest), share-inside)
		}
		inside := min(max(share, 0), 1)
		for i := range fields {
			for j := range i + 1 {
				correlation := func(shell int) float64 { return measured[i*fields+j][shell] / root(i, shell) / root(j, shell) }
				value := ((1-inside)*correlation(below) + inside*correlation(above)) * size(i) * size(j)
				tail[k].Data[i*fields+j], tail[k].Data[j*fields+i] = value, value
			}
		}
	}
}

func (v *variable) binBlock(z []float64, b bin) []float64 {
	return z[lanes*(v.at+b.lo) : lanes*(v.at+b.hi)]
}
