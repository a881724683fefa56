package cholesky

import (
	"context"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
)

// blockWidth is how many columns are eliminated before the rest of the front is
// updated, which sets the arithmetic done for each pass over memory.
const blockWidth = 256

// leastPivot is the share of its diagonal entry below which a pivot is all
// rounding error, and the matrix singular.
const leastPivot = 0x1p-46

// square is a diagonal block, packed as dense.SubStrip wants: [i/tile][j][i%tile].
type square [panelWidth * panelWidth]float64

func (*square) index(i, j int) int { return i/tile*tile*panelWidth + j*tile + i%tile }

// pivots is the state of the elimination of one front.
type pivots struct {
	packed       []float64 // the current block of columns of the Cholesky factor, packed by tiles of rows
	stride       int       // between those tiles
	block, depth int       // the block's first column and width
	panel, width int       // the same for the current panel

	// −L⁻¹ and its transpose, for the Cholesky factor L of the panel's diagonal block.
	inverse, transposed square

	// Scratch: L by rows, −L⁻¹ by columns, and the block's negated inverse, column-major.
	lower, columns [panelWidth][panelWidth]float64
	negated        square
}

// eliminate factors the supernode's columns, stores their panels, and leaves
// the Schur complement in the rest of the front.
func (fr *front) eliminate(ctx context.Context) error {
	columns := int(fr.node.width)
	for _, half := range fr.halves {
		half.stride = tile * min(fr.node.padded(), blockWidth)
		if need := half.stride * fr.tiles; len(half.packed) < need {
			half.packed = dense.Alloc(2 * need)
		}
	}
	for block := 0; block < columns; block += blockWidth {
		depth := min(blockWidth, columns-block)
		for panel := block; panel < block+depth; panel += panelWidth {
			width := min(panelWidth, columns-panel)
			below := roundUp(panel+width, tile) / tile
			for _, half := range fr.halves {
				half.block, half.depth, half.panel, half.width = block, depth, panel, width
				half.updatePanel(panel/tile, below)
				half.clearBeyond(width)
			}
			if err := fr.factorDiagonal(); err != nil {
				return err
			}
			for _, half := range fr.halves {
				half.storeInverse()
				half.each((*front).finishPanel, below, fr.tiles, 12)
			}
		}
		// The longest rows go first, for balance. Huge fronts go in bands, to be cancellable.
		rest := fr.tiles - roundUp(block+depth, tile)/tile
		for band := 0; band < rest; band += 512 {
			for _, half := range fr.halves {
				half.each((*front).updateRest, band, min(band+512, rest), 4+min(rest/16, 12)&^1)
			}
			if fr.tiles*tile >= parallelFront && ctx.Err() != nil {
				return ctx.Err()
			}
		}
	}
	return nil
}

// at returns the front from a tile of rows and a column on.
func (fr *front) at(rowTile, column int) dense.Strided {
	return dense.Strided{Data: fr.data[column*fr.ld+rowTile*tile:], Col: fr.ld, Block: tile}
}

// packedAt returns the packed block likewise.
func (fr *front) packedAt(rowTile, column int) dense.Strided {
	return dense.Strided{Data: fr.packed[rowTile*fr.stride+(column-fr.block)*tile:], Col: tile, Block: fr.stride}
}

// updateStrips subtracts the first depth columns of the block from the tiles in
// rows [lo, hi) and columns [first, end), on and below the diagonal.
func (fr *front) updateStrips(lo, hi, first, end, depth int) {
	for strip := first; strip < min(end, hi); strip++ {
		top := max(lo, strip)
		dense.SubStrip(fr.at(top, strip*tile), fr.packedAt(top, fr.block), fr.mirror.packed[strip*fr.stride:], depth, hi-top, true)
	}
}

// updatePanel applies the block's earlier panels to tiles of rows of the current one.
func (fr *front) updatePanel(lo, hi int) {
	if fr.panel > fr.block {
		fr.updateStrips(lo, hi, fr.panel/tile, roundUp(fr.panel+fr.width, tile)/tile, fr.panel-fr.block)
	}
}

// updateRest applies the block to tiles of rows, counted from the bottom, right of it.
func (fr *front) updateRest(lo, hi int) {
	fr.updateStrips(fr.tiles-hi, fr.tiles-lo, roundUp(fr.block+fr.depth, tile)/tile, fr.tiles, fr.depth)
}

// stored returns the current panel's place in the factor, and its height.
func (fr *front) stored() (at, height int) {
	s, before := fr.node, fr.panel/panelWidth
	side := int(s.width + s.height)
	return s.values + panelWidth*(before*side-panelWidth*before*(before-1)/2), side - fr.panel
}

// finishPanel turns tiles of rows below the diagonal block into the Cholesky
// factor, for the updates, and into the stored form, for the solves.
func (fr *front) finishPanel(lo, hi int) {
	if lo == hi {
		return
	}
	fr.updatePanel(lo, hi)
	for j := 0; j < fr.width; j += tile {
		dense.SubStrip(fr.packedAt(lo, fr.panel+j), fr.at(lo, fr.panel), fr.mirror.inverse[j*panelWidth:], min(j+tile, fr.width), hi-lo, false)
	}
	for j := 0; j < fr.width; j += tile {
		dense.SubStrip(fr.at(lo, fr.panel+j), fr.packedAt(lo, fr.panel+j), fr.transposed[j*panelWidth+j*tile:], fr.width-j, hi-lo, false)
	}
	// The stored panel leaves out the padding between the supernode's columns and its rows.
	at, height := fr.stored()
	columns, padded := int(fr.node.width), fr.node.padded()
	top, bottom := lo*tile, min(hi*tile, padded+int(fr.node.height))
	from := fr.data[fr.panel*fr.ld:]
	if top < columns {
		fr.factor.store(at+top-fr.panel, height, from[top:], fr.ld, min(bottom, columns)-top, fr.width)
	}
	if first := max(top, padded); first < bottom {
		fr.factor.store(at+first-padded+columns-fr.panel, height, from[first:], fr.ld, bottom-first, fr.width)
	}
}

// factorDiagonal factors the panel's diagonal block as D = L·L′ᵀ, where L′ is the mirror's L,
// and inverts both.
func (fr *front) factorDiagonal() error {
	f, n := fr.factor, fr.width
	for j := range n {
		pivot := fr.data[(fr.panel+j)*(fr.ld+1)]
		mirrored := &fr.mirror.lower[j]
		for k, x := range fr.lower[j][:j] {
			pivot -= x * mirrored[k]
		}
		column := int(fr.node.first) + fr.panel + j
		diagonal := fr.matrix[f.entries[f.entryStart[column]].source]
		if !(pivot > leastPivot*diagonal && pivot > 0 && pivot <= math.MaxFloat64) {
			return fmt.Errorf("%w: the pivot of unknown %d is %.3g", ErrNotPositiveDefinite, f.order[column], pivot)
		}
		f.pivots[column] = pivot
		scale := 1 / math.Sqrt(pivot)
		for _, half := range fr.halves {
			half.addColumn(j, scale)
		}
	}
	return nil
}

// addColumn finds column j of L, whose diagonal entry is 1/scale, and row j of −L⁻¹.
func (fr *front) addColumn(j int, scale float64) {
	column := fr.data[(fr.panel+j)*fr.ld+fr.panel:][:fr.width]
	mirrored := fr.mirror.lower[j][:j]
	for i := j + 1; i < len(column); i++ {
		sum, other := column[i], &fr.lower[i]
		for k, x := range mirrored {
			sum -= x * other[k]
		}
		other[j] = sum * scale
	}
	row := fr.lower[j][:j]
	for i := range j + 1 {
		sum, known := 0.0, &fr.columns[i]
		if i == j {
			sum = -1
		}
		for k := i; k < len(row); k++ {
			sum -= row[k] * known[k]
		}
		known[j] = sum * scale
		fr.inverse[fr.inverse.index(j, i)], fr.transposed[fr.transposed.index(i, j)] = known[j], known[j]
	}
}

// storeInverse stores −D⁻¹ = −L′⁻ᵀL⁻¹.
func (fr *front) storeInverse() {
	n := fr.width
	mirrored := dense.Strided{Data: fr.mirror.transposed[:], Col: tile, Block: tile * panelWidth}
	for j := 0; j < n; j += tile {
		strip := dense.Strided{Data: fr.negated[j*panelWidth:], Col: panelWidth, Block: tile}
		dense.SubStrip(strip, mirrored, fr.transposed[j*panelWidth:], n, roundUp(n, tile)/tile, false)
	}
	at, height := fr.stored()
	fr.factor.store(at, height, fr.negated[:], panelWidth, n, n)
}

// clearBeyond zeroes the tiles of the inverses that a block of side n is padded to.
func (p *pivots) clearBeyond(n int) {
	if n <= tile {
		clear(p.inverse[:tile*tile])
		clear(p.transposed[:tile*tile])
	} else if n < panelWidth {
		p.inverse, p.transposed = square{}, square{}
	}
}
