package ordering

const maxPulls = 16

// refiner holds the queue and the undo log of the separator refinement.
type refiner struct {
	members []int32
	queues  [maxPulls][]int32 // by pulls; an entry that no longer matches is skipped
	log     []change
}

type change struct {
	vertex int32
	from   uint8
}

// refine thins a separator by passes of Fiduccia–Mattheyses moves. A pass
// pushes the separator one way only, and keeps the best state that it met.
func (c *cutter) refine(vertices []int32, s sizes) sizes {
	c.members = c.members[:0]
	for _, v := range vertices {
		if c.side[v] == separator {
			c.members = append(c.members, v)
		}
	}
	to := left
	if s[right] < s[left] {
		to = right
	}
	for pass, failures := 0, 0; pass < 12 && failures < 2; pass++ {
		next := c.push(s, to)
		if failures++; next != s {
			failures = 0
		}
		s, to = next, to^1
	}
	return s
}

func (c *cutter) enqueue(v int32, far uint8) {
	pulls := int32(0)
	for _, w := range c.Row(int(v)) {
		if c.side[w] == far {
			pulls++
		}
	}
	c.setPulls(v, pulls)
}

func (c *cutter) setPulls(v, pulls int32) {
	if c.pulls[v] = pulls; pulls < maxPulls {
		c.queues[pulls] = append(c.queues[pulls], v)
	}
}

// cheapest returns the separator vertex whose move pulls in the fewest, or -1.
func (c *cutter) cheapest() int32 {
	for pulls := range c.queues {
		for queue := &c.queues[pulls]; len(*queue) > 0; {
			v := (*queue)[len(*queue)-1]
			*queue = (*queue)[:len(*queue)-1]
			if c.side[v] == separator && c.pulls[v] == int32(pulls) {
				return v
			}
		}
	}
	return -1
}

func (c *cutter) push(s sizes, to uint8) sizes {
	far := to ^ 1
	for i := range c.queues {
		c.queues[i] = c.queues[i][:0]
	}
	for _, v := range c.members {
		c.enqueue(v, far)
	}
	c.log = c.log[:0]
	best, kept, patience := s, 0, 4+2*s[separator]
	for idle := 0; idle < patience; idle++ {
		v := c.cheapest()
		if v < 0 {
			break
		}
		c.side[v], c.log = to, append(c.log, change{v, separator})
		s[to]++
		s[separator]--
		for _, w := range c.Row(int(v)) {
			if c.side[w] != far {
				continue
			}
			c.side[w], c.log = separator, append(c.log, change{w, far})
			s[far]--
			s[separator]++
			for _, u := range c.Row(int(w)) {
				if u != w && c.side[u] == separator {
					c.setPulls(u, c.pulls[u]-1)
				}
			}
			c.enqueue(w, far)
		}
		if s[separator] <= best[separator] && s.better(best) {
			if s[separator] < best[separator] {
				idle = 0
			}
			best, kept = s, len(c.log)
		}
	}
	for i := len(c.log) - 1; i >= kept; i-- {
		c.side[c.log[i].vertex] = c.log[i].from
	}
	for _, entry := range c.log[:kept] {
		if entry.from == far {
			c.members = append(c.members, entry.vertex)
		}
	}
	members := c.members[:0]
	for _, v := range c.members {
		if c.side[v] == separator {
			members = append(members, v)
		}
	}
	c.members = members
	return best
}
