package operator

import (
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/krylov"
)

// graphStep is the distance, in log λ, between the samples of φ.
const graphStep = 0.01

// These are shares of φ's size.
const (
	// The poles lie from where φ has changed noticeably to where it has settled at its limit.
	noticeable, settled = 0.01, 1e-6
	// A change within one step is an edge if it is sharp, and is refused beyond steepest.
	sharp, steepest = 0.02, 0.25
)

// graph is φ over the spectrum, scaled so that its largest size is 1.
type graph struct {
	low, size float64
	values    []float64
}

func newGraph(phi func(float64) float64, low, high float64) graph {
	g := graph{low: low}
	for i := 0; g.at(i-1) < high; i++ {
		g.values = append(g.values, phi(g.at(i)))
		g.size = max(g.size, math.Abs(g.values[i]))
	}
	for i := range g.values {
		g.values[i] /= max(g.size, math.SmallestNonzeroFloat64)
	}
	return g
}

func (g graph) at(i int) float64 { return g.low * math.Exp(graphStep*float64(i)) }

// shifts returns 0 and the poles that suit φ.
func (g graph) shifts() []float64 {
	first, limit := g.values[0], g.values[len(g.values)-1]
	onset, unsettled := math.Inf(1), g.low
	for i, value := range g.values {
		if math.Abs(value-first) > noticeable {
			onset = min(onset, g.at(i))
		}
		if math.Abs(value-limit) > settled {
			unsettled = g.at(i)
		}
	}
	return Shifts(0, min(onset, unsettled), unsettled)
}

// edges returns the log λ at which φ changes sharply, and the width in log λ of its sharpest change.
func (g graph) edges() (places []float64, width float64, err error) {
	// A fall from the very start is a fast decay, which the lowest modes resolve.
	start := 1
	for start < len(g.values) && math.Abs(g.values[start]) < (1-noticeable)*math.Abs(g.values[start-1]) {
		start++
	}
	width = math.Inf(1)
	for i := start; i < len(g.values); i++ {
		before, after := g.values[i-1], g.values[i]
		change := math.Abs(after - before)
		if change > steepest {
			return nil, 0, fmt.Errorf("φ jumps from %.3g to %.3g within 1%% of λ = %.4g, want a smooth function: soften the edge",
				g.size*before, g.size*after, g.at(i))
		}
		if change > sharp {
			places, width = append(places, math.Log(g.at(i))), min(width, graphStep/change)
		}
	}
	return places, width, nil
}

// request asks for a basis that suits φ on the eigenvalues from low to high.
func request(phi func(float64) float64, low, high float64) (krylov.Request, error) {
	g := newGraph(phi, low, high)
	r := krylov.Request{Shifts: g.shifts(), Functions: []func(float64) float64{phi}}
	places, width, err := g.edges()
	if places == nil {
		return r, err
	}
	// The nodes of a basis could all miss a narrow band or notch, so that φ would seem to have
	// converged. Wider Gaussians on its edges are felt from afar, and draw the nodes there.
	r.Functions = append(r.Functions, func(lambda float64) (sum float64) {
		logLambda := math.Log(lambda)
		for _, place := range places {
			distance := (logLambda - place) / (2 * width)
			sum += math.Exp(-distance * distance)
		}
		return sum
	})
	return r, nil
}
