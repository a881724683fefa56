package ordering

import "slices"

// Below these sizes a better separator does not repay the search.
const (
	minForDistances  = 400
	minForRefinement = 40
)

const (
	// A part is binned anew when it is so many times smaller than the last one binned,
	// or when the old bins leave less than this share on one side.
	mostShrinking = 24
	leastBalance  = 0.25

	// Distances cost more than planes, and are kept up only while they gain this much more.
	clearWin = 1.2
)

// lineage is what a part inherits from the cuts above it. Binning is most of the
// work of a cut, so the bins of one part serve its descendants for a few levels.
type lineage struct {
	binned       int  // the size of the part that was last binned
	hasDistances bool // whether that was by distances too
	distancesWon bool // whether they have given a cut since
}

// cut rearranges order[first:end] as the left half, the right half from middle
// on, and the separator from last on. It reports false for a leaf.
func (c *cutter) cut(first, end int32, l *lineage) (middle, last int32, ok bool) {
	vertices := c.order[first:end]
	if len(vertices) <= leafSize || len(vertices) > 1000 && c.ctx.Err() != nil {
		return 0, 0, false
	}
	c.scratch = slices.Grow(c.scratch[:0], len(vertices))[:len(vertices)]
	best := c.chooseSides(vertices, l)
	if !best.valid() {
		return 0, 0, false
	}
	if len(vertices) >= minForRefinement {
		best = c.refine(vertices, best)
	}
	next := [3]int{0, best[left], best[left] + best[right]}
	middle, last = first+int32(next[right]), first+int32(next[separator])
	for _, v := range vertices {
		c.scratch[next[c.side[v]]] = v
		next[c.side[v]]++
	}
	copy(vertices, c.scratch)
	c.remove(c.order[last:end])
	return middle, last, true
}

// chooseSides sets the sides to the best cut that it finds.
func (c *cutter) chooseSides(vertices []int32, l *lineage) sizes {
	var best trial
	if l.binned <= mostShrinking*len(vertices) && l.binned > 0 {
		best = c.compareFamilies(vertices, l)
	}
	if best.valid() && (len(vertices) <= minForRefinement || best.balance() >= leastBalance) {
		return c.apply(best, vertices)
	}
	useDistances := l.distancesWon && len(vertices) >= minForDistances
	*l = lineage{binned: len(vertices)}
	if c.points != nil {
		c.binByPlanes(vertices)
		if !useDistances {
			if best = c.compareFamilies(vertices, l); best.valid() {
				return c.apply(best, vertices)
			}
		}
	}
	if pieces := c.binByDistances(vertices); pieces.valid() {
		*l = lineage{distancesWon: true}
		return pieces
	}
	l.hasDistances = true
	return c.apply(c.compareFamilies(vertices, l), vertices)
}

func (c *cutter) compareFamilies(vertices []int32, l *lineage) (best trial) {
	if c.points != nil {
		best = c.bestTrial(&c.byPlanes, vertices)
	}
	if l.hasDistances {
		if other := c.bestTrial(&c.byDistances, vertices); other.better(best.sizes) {
			l.distancesWon = l.distancesWon || other.gain() > clearWin*best.gain()
			best = other
		}
	}
	return best
}

// remove takes a separator out of the graph. Its neighbours' reach stays until they
// are binned again: too high a reach still gives a separator, and hardly a larger one.
func (c *cutter) remove(separator []int32) {
	for _, v := range separator {
		c.side[v], c.distances[v] = removed, [landmarks]int32{}
		c.byPlanes.bins[v], c.byDistances.bins[v] = 0, 0
	}
}

// sizes counts the vertices on each side of a cut.
type sizes [3]int

func (s sizes) valid() bool { return s[left] > 0 && s[right] > 0 }

func (s sizes) balance() float64 {
	return float64(min(s[left], s[right])) / float64(s[left]+s[right])
}

func (s sizes) better(than sizes) bool { return s.gain() > than.gain() }

func (s sizes) gain() float64 { return gain(s[left], s[right], s[separator]) }

// gain weighs the balance of a cut against the size of its separator. It is 0 if a half is empty.
func gain(left, right, separator int) float64 {
	const tieBreak = 0.01 // ranks empty separators by their balance
	return float64(left) * float64(right) / (float64(separator) + tieBreak)
}
