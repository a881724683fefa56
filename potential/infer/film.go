package infer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/spatial/r3"
)

func (f *Film) check() error {
	if len(f.Times) == 0 || len(f.Points) == 0 {
		return errors.New("there is no data: the film has no Times or no Points")
	}
	if len(f.Values) != len(f.Times) {
		return fmt.Errorf("the film has %d rows of Values for %d Times", len(f.Values), len(f.Times))
	}
	for i, t := range f.Times {
		switch err := checkTime(t); {
		case err != nil:
			return fmt.Errorf("frame %d has %w", i, err)
		case i > 0 && t <= f.Times[i-1]:
			return fmt.Errorf("frame %d has the time %g, after %g, and the times must increase", i, t, f.Times[i-1])
		case len(f.Values[i]) != len(f.Points):
			return fmt.Errorf("frame %d has %d values for %d Points", i, len(f.Values[i]), len(f.Points))
		}
	}
	if i := slices.IndexFunc(f.Points, func(x r3.Vec) bool { return !simplex.Finite(x) }); i >= 0 {
		return fmt.Errorf("point %d of the film is %v, want finite coordinates", i, f.Points[i])
	}
	if err := checkSigma(f.Sigma); err != nil {
		return fmt.Errorf("the film %w", err)
	}
	if count := float64(len(f.Times)) * float64(len(f.Points)); count > math.MaxInt32 {
		return fmt.Errorf("%w: the film has %.3g values; %s", memory.ErrTooLarge, count, smallerFilm)
	}
	return nil
}

const smallerFilm = "bin or crop it, or take fewer frames"

// checkRoom refuses a film whose fit would not have the memory for so many vectors of its values, beside what it needs for the mesh.
func (f *Film) checkRoom(vectors, vertices int) error {
	const bytesEachVertex = 2400 // the matrices, the prior's splines, and the states with their solver
	const dense = 40e6           // the reduced model and its rivals, with their garbage
	bytes := dense + 8*float64(vectors)*float64(len(f.Times))*float64(len(f.Points)) + bytesEachVertex*float64(vertices)
	if err := memory.Check(bytes, "the fit of the film"); err != nil {
		return fmt.Errorf("%w; %s", err, smallerFilm)
	}
	return nil
}

// joined returns the values as one vector that shares their memory, if their rows follow each other there and have no gap.
func (f *Film) joined() []float64 {
	pixels := len(f.Points)
	if cap(f.Values[0]) < len(f.Values)*pixels {
		return nil
	}
	all := f.Values[0][:len(f.Values)*pixels]
	for t, frame := range f.Values {
		if &frame[0] != &all[t*pixels] || slices.ContainsFunc(frame, math.IsNaN) {
			return nil
		}
	}
	return all
}

func filmReadings(ctx context.Context, m *simplex.Complex, f *Film) (*readings, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	// The fit holds the predictions and the residuals, leaves a gap of their size, and copies the values unless it can share them.
	shared, vectors := f.joined(), 3
	if shared == nil {
		vectors++
	}
	if err := f.checkRoom(vectors, len(m.Points)); err != nil {
		return nil, err
	}
	points, unused := make([]r3.Vec, len(f.Points)), boxtree.Empty()
	for i, x := range f.Points {
		points[i] = m.Flatten(x)
		unused = boxtree.Grow(unused, r3.Sub(x, points[i]))
	}
	if err := checkFlat(m, unused); err != nil {
		return nil, err
	}
	places, inside, err := locate(ctx, m, points)
	if err != nil {
		return nil, err
	}
	for k, i := range inside {
		points[k] = points[i]
	}
	r := &readings{places: places, probes: []Probe{nil}, observations: len(f.Times) * len(f.Points)}
	r.layout = noise.NewGrid(slices.Clone(f.Times), points[:len(inside)])
	pixels := len(f.Points)
	r.source = func(reading int) int { return reading/len(inside)*pixels + inside[reading%len(inside)] }
	r.inOrder = len(inside) == pixels
	if r.values = shared; shared == nil || !r.inOrder {
		r.values, shared = make([]float64, 0, len(f.Times)*len(inside)), nil
	}
	for t, frame := range f.Values {
		for i, value := range frame {
			if math.IsNaN(value) {
				r.missing++
			} else if math.Abs(value) > 1e100 {
				return nil, fmt.Errorf("value %d of frame %d %w", i, t, checkValue(value))
			}
		}
		for k := 0; shared == nil && k < len(inside); k++ {
			r.values = append(r.values, frame[inside[k]])
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	if f.Sigma > 0 {
		r.layout.Sigmas = slices.Repeat([]float64{f.Sigma}, len(r.values))
	}
	r.skipGaps()
	r.outside = r.observations - r.missing - r.layout.Count()
	return r, nil
}
