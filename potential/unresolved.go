package potential

import (
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
)

// detail returns values less the mean of their neighbours at the interior vertices, and its L² norm.
func detail(space *p1.Space, values []float64) (differences []float64, norm float64) {
	stiffness, lumped := space.Stiffness(), space.Lumped()
	image, diagonal := make([]float64, len(values)), stiffness.Diagonal()
	stiffness.MulVec(image, values)
	differences = make([]float64, len(values))
	var squares float64
	for _, v := range space.Interior().Free {
		differences[v] = image[v] / diagonal[v]
		squares += lumped[v] * differences[v] * differences[v]
	}
	return differences, math.Sqrt(squares)
}

// roughness measures the detail of u that is as fine as the mesh.
func roughness(u *fem.Function) float64 {
	_, norm := detail(p1.Of(u.Space()), u.Values())
	return norm
}

// A field's error for want of a finer mesh, over its roughness, as examples/sweep shows it.
const whereSmooth, atJumps = 0.7, 1.6

// unresolvedOfQ returns about the L² error that q has for want of a finer mesh. It is
// larger at a jump, which the filter has blurred. There the detail is itself rough.
func unresolvedOfQ(q *fem.Function) float64 {
	const ratioAtJumps = 0.36 // of the two roughnesses, at the least
	space := p1.Of(q.Space())
	differences, first := detail(space, q.Values())
	_, second := detail(space, differences)
	return min(max(atJumps*second/ratioAtJumps, whereSmooth*first), atJumps*first)
}
