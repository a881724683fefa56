package ordering

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// A vertex has eight keys, each reduced to a 7-bit bin and packed in one word.
// Any threshold on any key gives a trial cut, and one sweep over the edges
// finds the separators' sizes for them all.
const (
	numKeys = 8
	maxBins = 128
)

type keys [numKeys]float64

// binning maps the middle of each key's range to the bins.
type binning struct {
	origin, scale keys
	top           float64
}

func numBins(vertices int) int { return min(maxBins, 4+vertices/2) }

func newBinning(vertices []int32, keysOf func(v int32) keys) binning {
	const maxSamples = 33
	var samples [numKeys][maxSamples]float64
	count := min(len(vertices), maxSamples)
	for i := range count {
		// A golden-ratio sequence, since an even stride could follow one line of a grid.
		at := i
		if count < len(vertices) {
			at = int(uint64(uint32(i)*0x9e3779b9) * uint64(len(vertices)) >> 32)
		}
		for k, key := range keysOf(vertices[at]) {
			samples[k][i] = key
		}
	}
	b := binning{top: float64(numBins(len(vertices)) - 1)}
	for k := range samples {
		sample := samples[k][:count]
		if len(vertices) > 200 { // where a graded part could crowd into one bin
			slices.Sort(sample)
			sample = sample[count/8 : count-count/8]
		}
		lo, hi := sample[0], sample[0]
		for _, key := range sample {
			if key < lo {
				lo = key
			} else if key > hi {
				hi = key
			}
		}
		if hi > lo {
			// The odd margins keep the lines of a grid off the edges of the bins.
			b.scale[k] = (b.top - 0.7291) / (hi - lo)
			b.origin[k] = lo - 0.8437/b.scale[k]
		}
	}
	return b
}

func (b *binning) pack(key *keys) (word uint64) {
	for k := range key {
		bin := (key[k] - b.origin[k]) * b.scale[k]
		if bin > b.top {
			bin = b.top
		}
		word |= uint64(max(int(bin), 0)) << (8 * k)
	}
	return word
}

func (c *cutter) binBy(vertices []int32, keysOf func(v int32) keys) {
	b := newBinning(vertices, keysOf)
	for _, v := range vertices {
		key := keysOf(v)
		c.bins[v] = b.pack(&key)
	}
}

func (c *cutter) binByPlanes(vertices []int32) {
	origin := c.points[vertices[0]]
	c.binBy(vertices, func(v int32) keys {
		p := r3.Sub(c.points[v], origin)
		if c.flat {
			return keys{p.X, p.Y, p.X - p.Y, p.X + p.Y, 2*p.X + p.Y, p.X + 2*p.Y, 2*p.X - p.Y, p.X - 2*p.Y}
		}
		return keys{p.X, p.Y, p.Z, p.X - p.Y, p.Y - p.Z, p.X - p.Z, p.X + p.Y + p.Z, p.X + p.Y - p.Z}
	})
}

// landmarks is the number of mutually distant vertices that distances are taken from.
const landmarks = 4

// binByDistances bins by graph distances and their differences. If the part is
// not connected, it instead sets the sides to a cut between its pieces, and
// returns that.
func (c *cutter) binByDistances(vertices []int32) sizes {
	const unreached = math.MaxInt32
	for _, v := range vertices {
		c.distances[v] = [landmarks]int32{unreached, unreached, unreached, unreached}
	}
	source := vertices[0]
	for k := range landmarks {
		if reached := c.search(source, k); len(reached) < len(vertices) {
			return c.cutBetweenPieces(vertices, reached)
		}
		farthest := int32(-1)
		for _, v := range vertices {
			if d := &c.distances[v]; min(d[0], d[1], d[2], d[3]) > farthest {
				source, farthest = v, min(d[0], d[1], d[2], d[3])
			}
		}
	}
	c.binBy(vertices, func(v int32) keys {
		d := &c.distances[v]
		w, x, y, z := float64(d[0]), float64(d[1]), float64(d[2]), float64(d[3])
		return keys{x, y, w - x, y - z, x - y, x - z, w - x + y - z, w - x - y + z}
	})
	return sizes{}
}

// search sets the distances from landmark k, and returns the vertices reached.
func (c *cutter) search(source int32, k int) []int32 {
	queue, distances := append(c.scratch[:0], source), c.distances
	distances[source][k] = 0
	for head := 0; head < len(queue); head++ {
		v := queue[head]
		next := distances[v][k] + 1
		for _, w := range c.Row(int(v)) {
			if distances[w][k] > next { // never true of a removed vertex
				distances[w][k] = next
				queue = append(queue, w)
			}
		}
	}
	return queue
}

func (c *cutter) cutBetweenPieces(vertices, piece []int32) (s sizes) {
	for next := 0; ; {
		side := left
		if s[right] < s[left] {
			side = right
		}
		s[side] += len(piece)
		for _, v := range piece {
			c.side[v] = side
		}
		if s[left]+s[right] == len(vertices) {
			return s
		}
		for c.distances[vertices[next]][0] != math.MaxInt32 {
			next++
		}
		piece = c.search(vertices[next], 0)
	}
}

// reach returns the highest bins among v and its neighbours.
func (g *graph) reach(v int32) (highest uint64) {
	const tops = 0x8080808080808080
	for _, w := range g.Row(int(v)) {
		bins := g.bins[w]
		keep := ((highest | tops) - bins) & tops
		keep -= keep >> 7
		highest = highest&keep | bins&^keep
	}
	return highest
}

// chooseCut sets the sides to the best trial cut, if it beats best.
func (c *cutter) chooseCut(vertices []int32, best sizes) sizes {
	var in, reaching [maxBins][numKeys]int32
	for _, v := range vertices {
		bins, reach := c.bins[v], c.reach(v)
		for k := range numKeys {
			in[bins%maxBins][k]++
			reaching[reach%maxBins][k]++
			bins, reach = bins>>8, reach>>8
		}
	}
	key, threshold := -1, 0
	for k := range numKeys {
		below, inner := 0, 0
		for bin := range numBins(len(vertices)) {
			if in[bin][k]|reaching[bin][k] == 0 {
				continue
			}
			below, inner = below+int(in[bin][k]), inner+int(reaching[bin][k])
			if s := (sizes{inner, len(vertices) - below, below - inner}); s.better(best) {
				best, key, threshold = s, k, bin
			}
		}
	}
	if key < 0 {
		return best
	}
	above := func(bins uint64) bool { return int(bins>>(8*key)%maxBins) > threshold }
	for _, v := range vertices {
		switch {
		case above(c.bins[v]):
			c.side[v] = right
		case above(c.reach(v)):
			c.side[v] = separator
		default:
			c.side[v] = left
		}
	}
	return best
}
