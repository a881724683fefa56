package ordering

import "math"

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
	c.binBy(&c.byDistances, vertices, func(v int32, k *keys) {
		d := &c.distances[v]
		w, x, y, z := float64(d[0]), float64(d[1]), float64(d[2]), float64(d[3])
		k[0], k[1], k[2], k[3] = x, y, w-x, y-z
		k[4], k[5], k[6], k[7] = x-y, x-z, w-x+y-z, w-x-y+z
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
