package ordering

// trial is the cut of a family's key above a threshold. Its separator is the
// vertices at or below the threshold that have a neighbour above it.
type trial struct {
	sizes
	family         *family
	key, threshold int
}

// histogram counts vertices by key and by the bin that they are in, or that they reach.
type histogram [numKeys][maxBins]struct{ in, reaching int32 }

// bestTrial returns the best cut that a family offers, which may not be valid.
func (c *cutter) bestTrial(f *family, vertices []int32) trial {
	const allTop = 0x7f7f7f7f7f7f7f7f
	h := &c.histogram
	var depths, tops uint64 // the lowest bins, counted from the top, and the highest
	for _, v := range vertices {
		b, r := f.bins[v], f.reach[v]
		depths, tops = highest(depths, allTop-b), highest(tops, r)
		// Written out, since the compiler would not unroll the hottest loop of the ordering.
		h[0][b%maxBins].in++
		h[1][b>>8%maxBins].in++
		h[2][b>>16%maxBins].in++
		h[3][b>>24%maxBins].in++
		h[4][b>>32%maxBins].in++
		h[5][b>>40%maxBins].in++
		h[6][b>>48%maxBins].in++
		h[7][b>>56%maxBins].in++
		h[0][r%maxBins].reaching++
		h[1][r>>8%maxBins].reaching++
		h[2][r>>16%maxBins].reaching++
		h[3][r>>24%maxBins].reaching++
		h[4][r>>32%maxBins].reaching++
		h[5][r>>40%maxBins].reaching++
		h[6][r>>48%maxBins].reaching++
		h[7][r>>56%maxBins].reaching++
	}
	best, bestGain := trial{family: f}, 0.0
	for k := range numKeys {
		lo, hi := int((allTop-depths)>>(8*k)%maxBins), int(tops>>(8*k)%maxBins)
		below, inner, used := 0, 0, h[k][lo:hi+1]
		for i, count := range used {
			below, inner = below+int(count.in), inner+int(count.reaching)
			above, cut := len(vertices)-below, below-inner
			if g := gain(inner, above, cut); g > bestGain {
				best, bestGain = trial{sizes{inner, above, cut}, f, k, lo + i}, g
			}
		}
		clear(used)
	}
	return best
}

// apply sets the sides of the vertices, and returns their sizes.
func (c *cutter) apply(t trial, vertices []int32) sizes {
	if !t.valid() {
		return sizes{}
	}
	shift, bins, reach := uint(8*t.key)%64, t.family.bins, t.family.reach
	for _, v := range vertices {
		side := left
		if int(reach[v]>>shift%maxBins) > t.threshold {
			side = separator
		}
		if int(bins[v]>>shift%maxBins) > t.threshold {
			side = right
		}
		c.side[v] = side
	}
	return t.sizes
}
