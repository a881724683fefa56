package csr

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// Incidence lists the simplices around each vertex.
type Incidence struct {
	Corners  int     // vertices a simplex
	Vertices []int32 // Corners for each simplex
	start    []int32
	around   []int32
}

// NewIncidence indexes simplices on n vertices.
func NewIncidence(n, corners int, vertices []int32) *Incidence {
	memory.Collect() // assembly starts here, and can have the memory of what came before
	start := make([]int32, n+2)
	for _, v := range vertices {
		start[v+2]++
	}
	for v := 2; v < len(start); v++ {
		start[v] += start[v-1]
	}
	around := make([]int32, len(vertices))
	for s := range len(vertices) / corners {
		for _, v := range vertices[s*corners:][:corners] {
			around[start[v+1]] = int32(s)
			start[v+1]++
		}
	}
	return &Incidence{corners, vertices, start[:n+1], around}
}

// Around returns the simplices that have vertex v, in ascending order.
func (in *Incidence) Around(v int) []int32 { return in.around[in.start[v]:in.start[v+1]] }

// Simplex returns the vertices of simplex s.
func (in *Incidence) Simplex(s int32) []int32 { return in.Vertices[int(s)*in.Corners:][:in.Corners] }

// Pattern returns the pattern that couples the vertices of each simplex.
func (in *Incidence) Pattern() *Pattern {
	n := len(in.start) - 1
	p := &Pattern{Start: make([]int32, n+1)}
	chunks := make([][]int32, par.Chunks(n, RowGrain))
	var marks [par.MaxWorkers][]int32
	par.Ranges(n, RowGrain, func(worker, lo, hi int) {
		if marks[worker] == nil {
			marks[worker] = make([]int32, n)
		}
		mark := marks[worker]
		columns := make([]int32, 0, int(in.start[hi]-in.start[lo])+2*(hi-lo))
		for v := lo; v < hi; v++ {
			first, stamp := len(columns), int32(v+1)
			columns, mark[v] = append(columns, int32(v)), stamp
			for _, s := range in.Around(v) {
				for _, w := range in.Simplex(s) {
					if mark[w] != stamp {
						columns, mark[w] = append(columns, w), stamp
					}
				}
			}
			slices.Sort(columns[first:])
			p.Start[v+1] = int32(len(columns) - first)
		}
		chunks[lo/RowGrain] = columns
	})
	for v := range n {
		p.Start[v+1] += p.Start[v]
	}
	p.Columns = slices.Concat(chunks...)
	clear(chunks)
	memory.Collect()
	return p
}
