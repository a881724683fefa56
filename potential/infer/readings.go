package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// readings are the observations in the mesh, gaps included, in order of time and place.
type readings struct {
	layout           *noise.Layout
	places           []simplex.Place // of the layout's sensors
	values           []float64       // zero for a gap
	source           []int           // each one's index among the observations
	observations     int
	missing, outside int
}

func checkObservations(m *simplex.Complex, data []Observation) error {
	if len(data) == 0 {
		return errors.New("there is no data")
	}
	var withSigma, without []int
	unused := boxtree.Empty()
	for i, o := range data {
		if err := checkTime(o.Time); err != nil {
			return fmt.Errorf("observation %d has %w", i, err)
		}
		switch {
		case math.IsNaN(o.Value):
			continue
		case math.Abs(o.Value) > 1e100:
			return fmt.Errorf("observation %d is %g, want a size under 1e100; mark a gap as NaN", i, o.Value)
		case !simplex.Finite(o.Point):
			return fmt.Errorf("observation %d has the position %v, want finite coordinates", i, o.Point)
		case o.Sigma == 0:
			without = append(without[:0], i)
		case o.Sigma > 1e-100 && o.Sigma < 1e100:
			withSigma = append(withSigma[:0], i)
		default:
			return fmt.Errorf("observation %d has a Sigma of %g, want a number between 1e-100 and 1e100", i, o.Sigma)
		}
		unused = boxtree.Grow(unused, r3.Sub(o.Point, m.Flatten(o.Point)))
	}
	switch {
	case withSigma == nil && without == nil:
		return fmt.Errorf("there is no data: all %d values are missing", len(data))
	case withSigma != nil && without != nil:
		return fmt.Errorf("observation %d has a Sigma and observation %d has none: give it for all or for none", withSigma[0], without[0])
	case r3.Norm(unused.Size()) > 1e-5*r3.Norm(m.Bounds.Size()):
		return fmt.Errorf("the observations spread over more dimensions than the %dD mesh has", m.Dim)
	}
	return nil
}

func comparePoints(a, b r3.Vec) int {
	return cmp.Or(cmp.Compare(a.Z, b.Z), cmp.Compare(a.Y, b.Y), cmp.Compare(a.X, b.X))
}

// locateSensors returns the distinct points that lie in the mesh, in an order that does
// not depend on the data's, and the number of each: −1 if it lies outside.
func locateSensors(ctx context.Context, m *simplex.Complex, data []Observation) (inside []r3.Vec, places []simplex.Place, numbers map[r3.Vec]int32, err error) {
	numbers = map[r3.Vec]int32{}
	var points []r3.Vec
	for _, o := range data {
		if x := m.Flatten(o.Point); simplex.Finite(x) && numbers[x] == 0 {
			numbers[x], points = -1, append(points, x)
		}
	}
	slices.SortFunc(points, comparePoints)
	walker, rounding := m.NewWalker(), simplex.RoundingOf(points)
	// Coordinates of few digits may be exact, so rounding explains no more than a part of a facet.
	const ofFacet = 0.1
	rounding = min(rounding, ofFacet*m.FacetSize())
	for i, x := range points {
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, nil, nil, ctx.Err()
		}
		// Reach admits a sensor on a curved wall, which the mesh cuts off.
		place, ok := walker.Reach(x, 0)
		if !ok {
			place, ok = m.SnapWithin(x, rounding)
		}
		if ok {
			numbers[x], inside, places = int32(len(inside)), append(inside, x), append(places, place)
		}
	}
	return inside, places, numbers, nil
}

func newReadings(ctx context.Context, m *simplex.Complex, data []Observation) (*readings, error) {
	if err := checkObservations(m, data); err != nil {
		return nil, err
	}
	l := new(noise.Layout)
	r := &readings{layout: l, observations: len(data)}
	var numbers map[r3.Vec]int32
	var err error
	if l.Sensors, r.places, numbers, err = locateSensors(ctx, m, data); err != nil {
		return nil, err
	}
	sensors, hasSigma := make([]int32, len(data)), false
	for i, o := range data {
		sensor, known := numbers[m.Flatten(o.Point)]
		inside := known && sensor >= 0
		if math.IsNaN(o.Value) {
			r.missing++
		} else if hasSigma = o.Sigma > 0; !inside {
			r.outside++
		}
		if sensors[i] = sensor; inside {
			r.source = append(r.source, i)
		}
	}
	if r.missing+r.outside == len(data) {
		return nil, fmt.Errorf("all %d measured values lie outside the mesh, which reaches from %s to %s; check their units",
			r.outside, m.Describe(m.Bounds.Min), m.Describe(m.Bounds.Max))
	}
	slices.SortFunc(r.source, func(i, j int) int {
		return cmp.Or(cmp.Compare(data[i].Time, data[j].Time), cmp.Compare(sensors[i], sensors[j]), cmp.Compare(i, j))
	})
	for _, i := range r.source {
		o := data[i]
		if len(l.Times) == 0 || o.Time != l.Times[len(l.Times)-1] {
			l.Times = append(l.Times, o.Time)
		}
		gap := math.IsNaN(o.Value)
		if gap {
			o.Value, o.Sigma = 0, 1
		}
		l.Data = append(l.Data, noise.Datum{Time: int32(len(l.Times) - 1), Sensor: sensors[i]})
		l.Skip, r.values = append(l.Skip, gap), append(r.values, o.Value)
		if hasSigma {
			l.Sigmas = append(l.Sigmas, o.Sigma)
		}
	}
	return r, nil
}

func (r *readings) inner() []response.Reading {
	readings := make([]response.Reading, len(r.layout.Data))
	for i, d := range r.layout.Data {
		readings[i] = response.Reading(d)
	}
	return readings
}

// export sets dst, which has an entry for each observation, to the readings' values and elsewhere to fill.
func (r *readings) export(dst, values []float64, fill float64) {
	for i := range dst {
		dst[i] = fill
	}
	for k, i := range r.source {
		dst[i] = values[k]
	}
}
