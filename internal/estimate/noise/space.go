package noise

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/spatial/r3"
)

// conditions is how many neighbours predict a datum. With fewer, the long waves of blurred noise come out wrong.
const conditions = 16

// neighborhood is Vecchia's approximation (J. R. Stat. Soc. B 50, 1988): the data of a
// frame come in a scrambled order, and each depends on the nearest of those before it.
type neighborhood struct {
	// Frames with the same sensors share a stencil, and stencils share their cliques where they can.
	stencils  []stencil
	stencilOf []int
	cliques   [][]int32 // the sensors of a row
	sensors   []r3.Vec

	// The latest whitener, which a search over the other parts of the model asks for again.
	model  [3]float64
	latest *spaceWhitener
}

// stencil has a row for each datum of a frame: its neighbours, then itself.
type stencil struct {
	pattern  *csr.Rectangular
	cliqueOf []int32
}

// spaceWhitener takes each datum to its scaled error of prediction from its neighbours.
type spaceWhitener struct {
	matrices   []*csr.Rectangular // of each frame
	transposes []func() *csr.Rectangular
	logDet     float64 // of the correlation
}

// scrambled is a fixed order of the sensors that is unrelated to their places.
func scrambled(sensor int32) uint64 {
	x := (uint64(sensor) + 1) * 0x9e3779b97f4a7c15
	x = (x ^ x>>31) * 0xbf58476d1ce4e5b9
	return x ^ x>>29
}

func (l *Layout) neighborhood() *neighborhood {
	if l.neighbors != nil {
		return l.neighbors
	}
	n := &neighborhood{sensors: l.Sensors}
	latest := slices.Repeat([]int32{-1}, len(l.Sensors)) // each sensor's latest clique
	known := map[uint64]int{}
	for t, sensors := range l.Frames {
		kept, key := l.kept(t), uint64(len(sensors))
		for _, k := range kept {
			key = scrambled(sensors[k]) + scrambled(-k-1) + 0x100000001b3*key
		}
		if _, ok := known[key]; !ok {
			known[key], n.stencils = len(n.stencils), append(n.stencils, n.newStencil(sensors, kept, latest))
		}
		n.stencilOf = append(n.stencilOf, known[key])
	}
	l.neighbors = n
	return n
}

// newStencil reorders kept, which are the places in the frame that have weight.
func (n *neighborhood) newStencil(sensors, kept, latest []int32) stencil {
	slices.SortStableFunc(kept, func(i, j int32) int { return cmp.Compare(scrambled(sensors[i]), scrambled(sensors[j])) })
	points := make([]r3.Vec, len(kept))
	for rank, k := range kept {
		points[rank] = n.sensors[sensors[k]]
	}
	s := stencil{csr.NewRectangular(len(sensors), len(sensors), 0), make([]int32, len(sensors))}
	rows := make([][]int32, len(sensors))
	for rank, earlier := range nearestEarlier(points) {
		k := kept[rank]
		var clique []int32
		for _, other := range append(earlier, int32(rank)) {
			rows[k], clique = append(rows[k], kept[other]), append(clique, sensors[kept[other]])
		}
		own := &latest[sensors[k]]
		if *own < 0 || !slices.Equal(clique, n.cliques[*own]) {
			*own, n.cliques = int32(len(n.cliques)), append(n.cliques, clique)
		}
		s.cliqueOf[k] = *own
	}
	for _, row := range rows {
		s.pattern.Columns = append(s.pattern.Columns, row...)
		s.pattern.EndRow()
	}
	return s
}

// nearestEarlier returns, for each point, the nearest of those before it. The points of
// each octave of the order search a tree of all up to its end, half of which qualify.
func nearestEarlier(points []r3.Vec) [][]int32 {
	earlier := make([][]int32, len(points))
	for from := 1; from < len(points); from *= 2 {
		to := min(2*from, len(points))
		tree := boxtree.OfPoints(points[:to])
		par.Ranges(to-from, 256, func(_, lo, hi int) {
			var buffer [conditions]boxtree.Neighbor
			for i := from + lo; i < from+hi; i++ {
				near := tree.Nearest(buffer[:min(conditions, i)], points[i], func(j int) float64 {
					if j >= i {
						return math.MaxFloat64
					}
					return r3.Norm2(r3.Sub(points[j], points[i]))
				})
				earlier[i] = make([]int32, len(near))
				for k, neighbor := range near {
					earlier[i][k] = int32(neighbor.Item)
				}
			}
		})
	}
	return earlier
}

func (n *neighborhood) whitener(m Model) *spaceWhitener {
	model := [3]float64{m.SpaceShare, m.SpaceLength, m.SpaceShape}
	if n.latest != nil && model == n.model {
		return n.latest
	}
	weights := make([][conditions + 1]float64, len(n.cliques))
	par.Ranges(len(weights), 64, func(_, lo, hi int) {
		for c := lo; c < hi; c++ {
			n.predict(weights[c][:len(n.cliques[c])], n.cliques[c], m)
		}
	})
	matrices, logDets := make([]*csr.Rectangular, len(n.stencils)), make([]float64, len(n.stencils))
	transposes := make([]func() *csr.Rectangular, len(n.stencils))
	for k, s := range n.stencils {
		matrices[k] = s.pattern.WithValues(make([]float64, len(s.pattern.Columns)))
		var sum logSum
		for i, c := range s.cliqueOf {
			if row := matrices[k].Values[s.pattern.Start[i]:s.pattern.Start[i+1]]; len(row) > 0 {
				copy(row, weights[c][:])
				sum.add(row[len(row)-1])
			}
		}
		logDets[k] = -2 * sum.value()
		transposes[k] = sync.OnceValue(func() *csr.Rectangular { t, _ := matrices[k].Transpose(); return t })
	}
	w := new(spaceWhitener)
	for _, k := range n.stencilOf {
		w.matrices, w.transposes = append(w.matrices, matrices[k]), append(w.transposes, transposes[k])
		w.logDet += logDets[k]
	}
	n.model, n.latest = model, w
	return w
}

// predict sets weights to the last row of L⁻¹, where LLᵀ is the clique's correlation.
func (n *neighborhood) predict(weights []float64, clique []int32, m Model) {
	var factor [conditions + 1][conditions + 1]float64
	var inverse [conditions + 1]float64 // of its diagonal
	scale := 1 / (m.SpaceLength * m.SpaceLength)
	for i, a := range clique {
		row, rest := &factor[i], 1.0
		for j, b := range clique[:i] {
			value := m.SpaceShare * math.Exp(-power(scale*r3.Norm2(r3.Sub(n.sensors[a], n.sensors[b])), m.SpaceShape/2))
			for k, x := range factor[j][:j] {
				value -= x * row[k]
			}
			row[j] = value * inverse[j]
			rest -= row[j] * row[j]
		}
		inverse[i] = 1 / math.Sqrt(max(rest, 1-m.SpaceShare)) // which holds but for rounding
	}
	clear(weights)
	weights[len(weights)-1] = 1
	for i := len(weights) - 1; i >= 0; i-- {
		weights[i] *= inverse[i]
		for j, x := range factor[i][:i] {
			weights[j] -= x * weights[i]
		}
	}
}
