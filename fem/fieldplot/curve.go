package fieldplot

import (
	"cmp"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
)

// sampleCurve evaluates a field from left to right, at the vertices of a 1D
// mesh and at every pixel between them, with gaps between the mesh's pieces.
func sampleCurve(m *simplex.Complex, at sampler) *Series {
	cells := make([]int, m.NumCells())
	for c := range cells {
		cells[c] = c
	}
	slices.SortFunc(cells, func(a, b int) int { return cmp.Compare(m.Points[m.Cell(a)[0]].X, m.Points[m.Cell(b)[0]].X) })
	var s Series
	pixel := m.Bounds.Size().X / (chartWidth * pixelsPerPoint)
	for _, c := range cells {
		ends := m.Cell(c)
		steps := int(math.Ceil(m.Measure(ends) / pixel))
		for k := range steps {
			t := float64(k) / float64(steps)
			weights := [4]float64{1 - t, t}
			x := m.Point(ends, weights)
			s.X, s.Y = append(s.X, x.X), append(s.Y, at(x, ends, weights))
		}
		if m.OnBoundary[ends[1]] {
			x := m.Points[ends[1]]
			s.X, s.Y = append(s.X, x.X, math.NaN()), append(s.Y, at(x, ends, [4]float64{0, 1}), math.NaN())
		}
	}
	return &s
}
