package simplex

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/spatial/r3"
)

// ErrNotCovered reports data that is missing on part of the domain.
var ErrNotCovered = errors.New("the data does not cover the domain")

// NotCovered returns ErrNotCovered for the point x.
func (m *Complex) NotCovered(x r3.Vec) error {
	return fmt.Errorf("%w: there is none near %s", ErrNotCovered, m.Describe(x))
}

// Moments returns the integrals of ρg against the basis functions of m, where g
// is piecewise linear on source. They are exact: each cell of source is clipped
// to each cell of m that it meets.
func (m *Complex) Moments(ctx context.Context, source *Complex, g []float64, symmetry Symmetry) ([]float64, error) {
	local := make([]float64, len(m.Cells))
	facetSize := m.FacetSize()
	var workers [par.MaxWorkers]*overlap
	// About 16,384 source cells an item, so that a coarse target is shared out too.
	grain := max(1, min(4096, 16384*m.NumCells()/source.NumCells()))
	ones := sync.OnceValue(func() []float64 { return slices.Repeat([]float64{1}, len(g)) })
	err := par.Try(m.NumCells(), grain, func(worker, lo, hi int) error {
		if workers[worker] == nil {
			workers[worker] = &overlap{
				target: m, source: source, g: g, ones: ones, facetSize: facetSize,
				visited: make([]int32, source.NumCells()+1),
			}
			if m.Dim == 3 {
				workers[worker].slots = make([]int32, len(source.Points))
			}
			if symmetry != Planar {
				workers[worker].weight = &cellWeight{Symmetry: symmetry}
			}
		}
		o := workers[worker]
		o.walker, o.queue = source.OneOfWalkers(par.Chunks(m.NumCells(), grain)), o.queue[:0]
		o.seed, o.holder.cell = -1, -1
		for c := lo; c < hi; c++ {
			if err := o.integrate(local[c*(m.Dim+1):][:m.Dim+1], c); err != nil {
				return err
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	moments := make([]float64, len(m.Points))
	for slot, v := range m.Cells {
		moments[v] += local[slot]
	}
	return moments, nil
}

// overlap integrates over one target cell at a time, in its barycentric coordinates.
type overlap struct {
	target, source *Complex
	g              []float64
	ones           func() []float64
	facetSize      float64
	walker         Walker
	visited        []int32 // at 1 + a source cell, 1 + the target cell that last queued it
	queue          []int32
	seed           int32 // the source cell at the last target cell's centroid, or −1
	holder         holder
	frame          Frame
	sums
	placement
}

func (o *overlap) integrate(dst []float64, c int) error {
	cell := o.target.Cell(c)
	if o.holder.cell >= 0 && o.integrateWithin(dst, cell) {
		return nil
	}
	found := o.findSeed(o.target.Centroid(cell))
	if found && o.seed != o.holder.cell && o.weight == nil && o.mayBeHeld() {
		o.holder.cell = o.seed
		o.source.Frame(&o.holder.Frame, int(o.seed))
		if o.integrateWithin(dst, cell) {
			return nil
		}
	}
	o.holder.cell, o.solids = -1, o.solids[:0]
	o.target.Frame(&o.frame, c)
	if o.weight != nil {
		for k, v := range cell {
			o.weight.radii[k] = o.target.Points[v].X
		}
	}
	if o.sums = (sums{weight: o.weight}); found {
		o.spread(o.seed, int32(c+1))
	}
	if whole := o.whole(); o.covered < whole {
		// The overlap is in several parts, or has gaps.
		if o.search(cell, o.g); o.covered < whole {
			if err := o.bridge(cell); err != nil {
				return err
			}
		}
	}
	for k := range dst {
		dst[k] = o.frame.Measure * o.moments[k]
	}
	return nil
}

// whole returns the share from which the target cell counts as covered.
func (o *overlap) whole() float64 {
	// The frame's slack is dear, and only matters for a share below this.
	const surely = 1 - 1e-9
	if o.covered >= surely {
		return surely
	}
	return 1 - 16*o.frame.slack()
}

// findSeed reports whether a source cell holds the centre.
func (o *overlap) findSeed(centre r3.Vec) bool {
	if o.seed >= 0 && o.source.Dim == 2 {
		startsRow := o.walker.startNear(centre)
		if o.walker.approach(centre) {
			if o.seed = int32(o.walker.cell); startsRow {
				o.walker.rowStart = o.walker.cell
			}
			return true
		}
	}
	o.walker.credit += len(o.queue) // a walk across a cell costs little next to its integral
	place, found := o.walker.Locate(centre)
	if o.seed = -1; found {
		o.seed = int32(place.Cell)
	}
	return found
}

// holder is a source cell that held the last target cell whole, as in a refinement.
type holder struct {
	cell int32 // or −1
	Frame
}

// mayBeHeld guesses whether the target cell lies within one source cell, from how many the last one met.
func (o *overlap) mayBeHeld() bool { return len(o.queue) <= 2*(o.source.Dim+1) }

// integrateWithin integrates if the holder holds the cell, where ∫gφₖ = (Σg + gₖ)·measure/((d+1)(d+2)).
func (o *overlap) integrateWithin(dst []float64, cell []int32) bool {
	const slack = 1e-12 // for the rounding of vertices on the holder's facets
	corners, total := o.source.Cell(int(o.holder.cell)), 0.0
	for k, v := range cell {
		w := o.holder.Weights(o.target.Points[v])
		if w[0] < -slack || w[1] < -slack || w[2] < -slack || w[3] < -slack {
			return false
		}
		dst[k] = 0
		for j, corner := range corners {
			dst[k] += w[j&3] * o.g[corner]
		}
		total += dst[k]
	}
	share := o.target.Measure(cell) / float64(len(cell)*(len(cell)+1))
	for k := range dst {
		dst[k] = share * (total + dst[k])
	}
	o.queue = o.queue[:0]
	return true
}

// search sets the sums to those of g over every source cell near the target cell.
func (o *overlap) search(cell []int32, g []float64) {
	o.sums, o.solids = sums{weight: o.weight}, o.solids[:0]
	o.source.cellTree().VisitNear(o.target.hull(cell), func(s int) bool { o.add(s, g); return true })
}

// spread adds the source cells that can be reached from seed without leaving the target cell.
func (o *overlap) spread(seed, stamp int32) {
	queue := append(o.queue[:0], seed)
	// A missing neighbour is −1, and counts as visited.
	o.visited[0], o.visited[seed+1] = stamp, stamp
	if o.source.Dim == 2 {
		o.queue = o.spreadTriangles(queue, stamp)
		return
	}
	for head := 0; head < len(queue); head++ {
		s := int(queue[head])
		open := o.add(s, o.g)
		across, end := o.source.Adjacent(s), len(queue)
		queue = slices.Grow(queue, len(across))[:end+len(across)]
		for k, next := range across {
			queue[end] = next
			end += admit(&o.visited[next+1], stamp, ^open>>k&1)
		}
		queue = queue[:end]
	}
	o.queue = queue
}

// admit stamps a cell's mark and returns 1, unless it has the stamp already or closed is not zero. It has no
// branch, which would be hard to predict.
func admit(mark *int32, stamp int32, closed uint8) int {
	last, fresh := *mark, 0
	if isStamped := uint8((uint64(uint32(last^stamp)) - 1) >> 63); closed|isStamped == 0 {
		last, fresh = stamp, 1
	}
	*mark = last
	return fresh
}

// add integrates over the part of source cell s in the target cell. Bit k of
// the result is set if the facet opposite vertex k may enter the target cell.
func (o *overlap) add(s int, g []float64) (open uint8) {
	cell := o.source.Cell(s)
	switch len(cell) {
	case 4:
		return o.addSolid((*[4]int32)(cell), g)
	case 3:
		o.addTriangle(cell, g)
		return 0 // spreadTriangles finds its own way
	}
	var a, b corner
	a.place(&o.frame, &o.source.Points[cell[0]], g[cell[0]])
	b.place(&o.frame, &o.source.Points[cell[1]], g[cell[1]])
	u, v := a.outside(grazing), b.outside(grazing)
	if u&v != 0 {
		return 0
	}
	o.addSegment(a, b)
	return (v-1)>>7 | (u-1)>>7<<1 // (x − 1) >> 7 is 1 for a code of zero
}

// bridge extends the data over a sliver that Walker.Reach would forgive.
func (o *overlap) bridge(cell []int32) error {
	centre, share := o.target.Centroid(cell), 1/float64(len(cell))
	gap, data := 0.0, o.moments
	o.search(cell, o.ones())
	for k, v := range cell {
		x := o.target.Points[v]
		p, ok := o.walker.Reach(x, o.facetSize)
		if !ok {
			return o.target.NotCovered(x)
		}
		whole := share
		if o.weight != nil {
			whole *= o.weight.Mean(o.target.Radii(cell).With(x.X))
		}
		o.moments[k] = data[k] + (whole-o.moments[k])*o.source.Value(o.g, p)
		// The data must end near the target's own boundary, and not at a hole.
		f, rim := o.source.nearestFacet(r3.Scale(0.5, r3.Add(x, centre)))
		_, edge := o.target.nearestFacet(rim)
		if allowed := o.source.gapAllowed(f, o.facetSize); r3.Norm(r3.Sub(rim, edge)) <= allowed {
			gap = max(gap, allowed)
		}
	}
	if _, ok := o.walker.Reach(centre, o.facetSize); !ok || 1-o.covered > gap*o.frame.inverseHeight()/share {
		return o.target.NotCovered(centre)
	}
	return nil
}
