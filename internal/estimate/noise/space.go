package noise

import (
	"cmp"
	"math"
	"slices"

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
	// pattern has a row for each datum: its neighbours, then itself.
	pattern *csr.Rectangular
	// cliques has the points of a row, and cliqueOf the clique of each. Frames share them where they can.
	cliques  [][]int32
	cliqueOf []int32
	sensors  []r3.Vec

	// The latest whitener, which a search over the other parts of the model asks for again.
	model  [3]float64
	matrix *csr.Rectangular
	logDet float64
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
	n := &neighborhood{cliqueOf: make([]int32, len(l.Data)), sensors: l.Sensors}
	rows := make([][]int32, len(l.Data))
	latest := slices.Repeat([]int32{-1}, len(l.Sensors)) // each sensor's latest clique
	var before []int32
	var earlier [][]int32
	for _, frame := range l.frames() {
		slices.SortStableFunc(frame, func(i, j int32) int { return cmp.Compare(scrambled(l.Data[i].Sensor), scrambled(l.Data[j].Sensor)) })
		if !slices.EqualFunc(frame, before, func(i, j int32) bool { return l.Data[i].Sensor == l.Data[j].Sensor }) {
			earlier = nearestEarlier(l.points(frame))
		}
		before = frame
		var clique []int32
		for rank, i := range frame {
			row := make([]int32, 0, len(earlier[rank])+1)
			for _, other := range earlier[rank] {
				row = append(row, frame[other])
			}
			rows[i], clique = append(row, i), clique[:0]
			for _, j := range rows[i] {
				clique = append(clique, l.Data[j].Sensor)
			}
			own := &latest[l.Data[i].Sensor]
			if *own < 0 || !slices.Equal(clique, n.cliques[*own]) {
				*own, n.cliques = int32(len(n.cliques)), append(n.cliques, slices.Clone(clique))
			}
			n.cliqueOf[i] = *own
		}
	}
	n.pattern = csr.NewRectangular(len(rows), len(rows), 0)
	for _, row := range rows {
		n.pattern.Columns = append(n.pattern.Columns, row...)
		n.pattern.EndRow()
	}
	l.neighbors = n
	return n
}

func (l *Layout) points(data []int32) []r3.Vec {
	points := make([]r3.Vec, len(data))
	for k, i := range data {
		points[k] = l.point(i)
	}
	return points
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

// whitener returns the matrix that takes each datum to its scaled error of prediction,
// and the logarithm of the determinant of the correlation.
func (n *neighborhood) whitener(m Model) (*csr.Rectangular, float64) {
	model := [3]float64{m.SpaceShare, m.SpaceLength, m.SpaceShape}
	if n.matrix != nil && model == n.model {
		return n.matrix, n.logDet
	}
	weights := make([][conditions + 1]float64, len(n.cliques))
	par.Ranges(len(weights), 64, func(_, lo, hi int) {
		for c := lo; c < hi; c++ {
			n.predict(weights[c][:len(n.cliques[c])], n.cliques[c], m)
		}
	})
	values := make([]float64, len(n.pattern.Columns))
	var sum logSum
	for i, c := range n.cliqueOf {
		if row := values[n.pattern.Start[i]:n.pattern.Start[i+1]]; len(row) > 0 {
			copy(row, weights[c][:])
			sum.add(row[len(row)-1])
		}
	}
	n.model, n.matrix, n.logDet = model, n.pattern.WithValues(values), -2*sum.value()
	return n.matrix, n.logDet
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

// power is math.Pow, and quick for the exponents that the search tries.
func power(x, exponent float64) float64 {
	switch exponent {
	case 0.5:
		return math.Sqrt(x)
	case 1:
		return x
	case 2:
		return x * x
	}
	return math.Pow(x, exponent)
}
