package csr

// Search is a breadth-first search of a pattern's whole graph.
type Search struct {
	Order  []int32 // the rows as they were reached
	Pieces []int   // where each connected piece ends in Order
	Depth  int     // the number of distances from their first rows, summed over the pieces
}

// Search searches from a row, and then from the lowest row of each other piece.
func (p *Pattern) Search(from int32) Search {
	n := p.Len()
	s, reached := Search{Order: make([]int32, 0, n)}, make([]bool, n)
	for lowest := int32(0); len(s.Order) < n; from = lowest {
		head := len(s.Order)
		s.Order, reached[from] = append(s.Order, from), true
		for head < len(s.Order) {
			front := s.Order[head:]
			s.Depth, head = s.Depth+1, len(s.Order)
			for _, i := range front {
				for _, j := range p.Row(int(i)) {
					if !reached[j] {
						s.Order, reached[j] = append(s.Order, j), true
					}
				}
			}
		}
		s.Pieces = append(s.Pieces, len(s.Order))
		for int(lowest) < n && reached[lowest] {
			lowest++
		}
	}
	return s
}
