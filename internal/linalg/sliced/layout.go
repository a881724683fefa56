// Package sliced stores sparse matrices for products on vector units.
//
// Rows come in slices of eight, and a slice's entries in groups of one from each
// row, padded with zeros. A group whose columns are consecutive, as on a grid, is
// a run: it needs one index and one load. Any other is gathered by eight indices.
package sliced

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/par"
)

const (
	// Height is the number of rows in a slice.
	Height = 8

	// BandRows is the number of rows in a band, which is one item of a parallel loop.
	BandRows = 1024

	// Omitted in place of a column leaves an entry out of a layout.
	Omitted = -1

	// leastRun is how many true entries make a run cheaper than gathering them.
	leastRun = 4
)

// Padded rounds a length up to whole slices. The vectors of a product have such lengths.
func Padded(n int) int { return par.Chunks(n, Height) * Height }

// Layout is the sliced form of a sparsity pattern.
type Layout struct {
	rows, cols int // padded
	bands      []band
	size       int // of the values
}

type band struct {
	counts []int32 // for each slice: its runs, then its gathered groups
	index  []int32 // the first column of each run, and the columns of each gathered group
	first  int     // where its values start
	size   int

	// The pattern's entries from source on go to these places among its values.
	source int
	places []int32
}

// NewLayout lays out the pattern whose row i has columns[start[i]:start[i+1]], each below cols.
func NewLayout(start, columns []int32, cols int) *Layout {
	rows := len(start) - 1
	l := &Layout{rows: Padded(rows), cols: Padded(cols), bands: make([]band, par.Chunks(rows, BandRows))}
	var builders [par.MaxWorkers]*builder
	par.Ranges(rows, BandRows, func(worker, lo, hi int) {
		if builders[worker] == nil {
			builders[worker] = &builder{columns: columns, tally: make([]int32, l.cols)}
		}
		l.bands[lo/BandRows] = builders[worker].build(start[lo : hi+1])
	})
	for i := range l.bands {
		l.bands[i].first = l.size
		l.size += l.bands[i].size
	}
	return l
}

// Size returns the number of values that a matrix stores, padding included.
func (l *Layout) Size() int { return l.size }

// Bands returns the number of bands.
func (l *Layout) Bands() int { return len(l.bands) }

// builder is one worker's scratch space.
type builder struct {
	band
	columns []int32
	// tally counts a slice's entries by the first column of the run that they
	// would be in. Once that run exists, it holds −1 − its place.
	tally []int32
}

func (b *builder) build(start []int32) band {
	rows := len(start) - 1
	b.band = band{index: b.index[:0], source: int(start[0]), places: make([]int32, start[rows]-start[0])}
	for row := 0; row < rows; row += Height {
		b.addSlice(start[row : min(row+Height, rows)+1])
	}
	built := b.band
	built.index = slices.Clone(b.index)
	return built
}

func (b *builder) addSlice(start []int32) {
	b.eachInRun(start, func(first int32) { b.tally[first]++ })
	runs := int32(0)
	b.eachInRun(start, func(first int32) {
		if b.tally[first] >= leastRun {
			b.tally[first], b.index = int32(-1-b.size), append(b.index, first)
			b.size += Height
			runs++
		}
	})
	gathered, groups := len(b.index), 0
	for lane := range int32(len(start) - 1) {
		next := int(lane)
		for at := start[lane]; at < start[lane+1]; at++ {
			place := &b.places[int(at)-b.source]
			if b.columns[at] == Omitted {
				*place = Omitted
				continue
			}
			if first := b.columns[at] - lane; first >= 0 && b.tally[first] < 0 {
				*place = -1 - b.tally[first] + lane
				continue
			}
			if next/Height == groups {
				b.index = append(b.index, make([]int32, Height)...)
				groups++
			}
			b.index[gathered+next], *place = b.columns[at], int32(b.size+next)
			next += Height
		}
	}
	b.size += Height * groups
	b.counts = append(b.counts, runs, int32(groups))
	b.eachInRun(start, func(first int32) { b.tally[first] = 0 })
}

// eachInRun visits the entries of a slice whose runs would lie within the columns.
func (b *builder) eachInRun(start []int32, visit func(first int32)) {
	for lane := range len(start) - 1 {
		for _, column := range b.columns[start[lane]:start[lane+1]] {
			if first := column - int32(lane); first >= 0 && int(first)+Height <= len(b.tally) {
				visit(first)
			}
		}
	}
}
