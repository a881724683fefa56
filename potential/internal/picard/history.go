// Package picard has what both fixed-point iterations for q need: their record, the
// tests that end them, their tolerances and Anderson's acceleration.
package picard

import (
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
)

// Iterate has the fields of a potential.Iterate, which explains them.
type Iterate struct {
	Index   int
	Q, V    *fem.Function
	Step    float64
	Clipped float64
}

// History is the updates of a run so far.
type History struct {
	Iterate             // the latest
	Steps     []float64 // the L² size of each
	Tolerance float64   // that the latest had to meet
	// Contraction is the observed factor by which an update shrinks an error in q.
	Contraction float64

	Limit    int                 // on the updates
	Callback func(Iterate) error // may be nil
}

// Record numbers an update, makes it the latest, and calls back.
func (h *History) Record(it Iterate) error {
	h.Steps = append(h.Steps, it.Step)
	it.Index = len(h.Steps)
	if h.Iterate = it; h.Callback == nil {
		return nil
	}
	return h.Callback(it)
}

// Lipschitz observes the ratio ‖K(q) − K(q′)‖/‖q − q′‖ of an update K between successive
// iterates. Unlike the ratio of the steps, it does not depend on their acceleration.
type Lipschitz struct {
	q, image *fem.Function // of the last update
	noise    float64       // in that image
	ratios   []float64
}

// Observe records that the update took q to image, with an L² error of up to noise.
// It returns the largest of the latest ratios.
func (l *Lipschitz) Observe(q, image *fem.Function, noise float64) (largest float64) {
	if l.q != nil {
		if before := spectral.Distance(q, l.q); before > l.noise {
			l.ratios = append(l.ratios, spectral.Distance(image, l.image)/before)
		}
	}
	l.q, l.image, l.noise = q, image, noise
	const latest = 10
	for _, ratio := range l.ratios[max(len(l.ratios)-latest, 0):] {
		largest = max(largest, ratio)
	}
	return largest
}
