package ordering

import (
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

func newBinning(vertices []int32, keysOf func(v int32, dst *keys), scratch *keys) binning {
	const maxSamples = 33
	var samples [numKeys][maxSamples]float64
	count := min(len(vertices), maxSamples)
	for i := range count {
		// A golden-ratio sequence, since an even stride could follow one line of a grid.
		at := i
		if count < len(vertices) {
			at = int(uint64(uint32(i)*0x9e3779b9) * uint64(len(vertices)) >> 32)
		}
		keysOf(vertices[at], scratch)
		for k, key := range scratch {
			samples[k][i] = key
		}
	}
	b := binning{top: float64(numBins(len(vertices)) - 1)}
	for k := range samples {
		sample := samples[k][:count]
		if len(vertices) > 200 { // where a graded part could crowd into one bin
			slices.Sort(sample)
			sample = sample[1 : count-1]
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
	top := int64(b.top)
	for k := range key {
		bin := int64((key[k] - b.origin[k]) * b.scale[k])
		word = word>>8 | uint64(min(max(bin, 0), top))<<56
	}
	return word
}

// family holds one set of keys for each vertex. A removed vertex has the lowest bins.
type family struct {
	bins  []uint64
	reach []uint64 // the highest bins among the vertex and its neighbours
}

func newFamily(n int) family { return family{make([]uint64, n), make([]uint64, n)} }

// highest returns the higher bin of each key.
func highest(a, b uint64) uint64 {
	const tops = 0x8080808080808080
	keep := ((a | tops) - b) & tops
	keep -= keep >> 7
	return a&keep | b&^keep
}

func (c *cutter) binBy(f *family, vertices []int32, keysOf func(v int32, dst *keys)) {
	b := newBinning(vertices, keysOf, &c.key)
	for _, v := range vertices {
		keysOf(v, &c.key)
		f.bins[v] = b.pack(&c.key)
	}
	for _, v := range vertices {
		reach := uint64(0)
		for _, w := range c.Row(int(v)) {
			reach = highest(reach, f.bins[w])
		}
		f.reach[v] = reach
	}
}

func (c *cutter) binByPlanes(vertices []int32) {
	origin := c.points[vertices[0]]
	c.binBy(&c.byPlanes, vertices, func(v int32, k *keys) {
		p := r3.Sub(c.points[v], origin)
		k[0], k[1], k[2] = p.X, p.Y, p.X-p.Y
		if c.flat {
			k[3], k[4], k[5], k[6], k[7] = p.X+p.Y, 2*p.X+p.Y, p.X+2*p.Y, 2*p.X-p.Y, p.X-2*p.Y
		} else {
			k[3], k[4], k[5], k[6], k[7] = p.Z, p.Y-p.Z, p.X-p.Z, p.X+p.Y+p.Z, p.X+p.Y-p.Z
		}
	})
}
