package infer

import (
	"cmp"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// scales are the experiment's own units. The priors and the starts are stated in them, so that a
// fit does not depend on the caller's units, origin or baseline.
type scales struct {
	// time is the geometric mean of the positive times, tick their first step, and end the last.
	time, tick, end float64
	// diameter and cell are the sizes of the mesh and of its smallest cell.
	diameter, cell float64
	// centre and spread are those of U.
	centre, spread float64
}

func (e *experiment) measureScales(values noise.Magnitudes) (s scales) {
	times, space := slices.Clone(e.layout.Times), e.form.Space
	floats.AddConst(e.model.Delay, times)
	var logs, count float64
	for _, t := range times {
		if t > 0 {
			logs, count = logs+math.Log(t), count+1
		}
	}
	s.time = math.Exp(logs / max(count, 1))
	s.tick, s.end = cmp.Or(response.Tick(e.layout.Times), s.time), max(times[len(times)-1], s.time)
	s.diameter, s.cell = r3.Norm(space.Bounds.Size()), math.Inf(1)
	for c := range space.NumCells() {
		s.cell = min(s.cell, space.Complex.Measure(space.Cell(c)))
	}
	s.cell = math.Pow(s.cell, 1/float64(space.Dim))

	s.centre, s.spread = values.Centre, values.Spread
	if len(e.places) > 0 {
		return s
	}
	switch e.probes[1].(type) {
	case WallFlow:
		s.centre, s.spread = 0, (math.Abs(values.Centre)+values.Spread)*s.time/space.TotalMeasure()
	case *Integral:
		sensing := e.inner.Sensing
		weight := cmp.Or(floats.Norm(sensing.Values[:sensing.Start[1]], 1), 1)
		s.centre, s.spread = 0, (math.Abs(values.Centre)+values.Spread)/weight
	}
	return s
}
