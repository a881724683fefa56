package infer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/spatial/r3"
)

// readings are the observations in the mesh, gaps included, in order of time and sensor.
type readings struct {
	layout *noise.Layout
	values []float64 // zero for a gap
	// The sensors are the points at places, and then the probes but the first, which is nil and stands for the points.
	places []simplex.Place
	probes []Probe
	// source returns a reading's index among the observations. If they are inOrder, that is its own.
	source                         func(reading int) int
	inOrder                        bool
	observations, missing, outside int
}

func newReadings(ctx context.Context, m *simplex.Complex, p Problem) (r *readings, err error) {
	switch {
	case p.Film != nil && len(p.Data) > 0:
		return nil, errors.New("there are both Data and a Film, want one")
	case p.Film != nil:
		r, err = filmReadings(ctx, m, p.Film)
	default:
		r, err = listedReadings(ctx, m, p.Data)
	}
	switch {
	case err != nil:
		return nil, err
	case r.missing == r.observations:
		return nil, fmt.Errorf("there is no data: all %d values are missing", r.observations)
	case r.missing+r.outside == r.observations:
		return nil, fmt.Errorf("all %d measured values lie outside the mesh, which reaches from %s to %s; check their units",
			r.outside, m.Describe(m.Bounds.Min), m.Describe(m.Bounds.Max))
	}
	return r, nil
}

func checkValue(value float64) error {
	if math.Abs(value) > 1e100 {
		return fmt.Errorf("is %g, want a size under 1e100; mark a gap as NaN", value)
	}
	return nil
}

func checkSigma(sigma float64) error {
	if sigma != 0 && !(sigma > 1e-100 && sigma < 1e100) {
		return fmt.Errorf("has a Sigma of %g, want a number between 1e-100 and 1e100", sigma)
	}
	return nil
}

func checkObservations(data []Observation) error {
	if len(data) == 0 {
		return errors.New("there is no data")
	}
	withSigma, without := -1, -1
	for i, o := range data {
		if err := checkTime(o.Time); err != nil {
			return fmt.Errorf("observation %d has %w", i, err)
		}
		if math.IsNaN(o.Value) {
			continue
		}
		if err := cmp.Or(checkValue(o.Value), checkSigma(o.Sigma)); err != nil {
			return fmt.Errorf("observation %d %w", i, err)
		}
		if o.Of == nil && !simplex.Finite(o.Point) {
			return fmt.Errorf("observation %d has the position %v, want finite coordinates", i, o.Point)
		}
		if o.Sigma == 0 {
			without = i
		} else {
			withSigma = i
		}
	}
	if withSigma >= 0 && without >= 0 {
		return fmt.Errorf("observation %d has a Sigma and observation %d has none: give it for all or for none", withSigma, without)
	}
	return nil
}

// locate returns the places of those points that lie in the mesh, and their indices.
func locate(ctx context.Context, m *simplex.Complex, points []r3.Vec) (places []simplex.Place, inside []int, err error) {
	// Coordinates of few digits may be exact, so rounding explains no more than a part of a facet.
	const ofFacet = 0.1
	rounding := sync.OnceValue(func() float64 { return min(simplex.RoundingOf(points), ofFacet*m.FacetSize()) })
	const grain = 8192
	places, found := make([]simplex.Place, len(points)), make([]bool, len(points))
	err = par.Try(len(points), grain, func(_, lo, hi int) error {
		walker := m.OneOfWalkers(par.Chunks(len(points), grain))
		for i := lo; i < hi; i++ {
			// Reach admits a sensor on a curved wall, which the mesh cuts off.
			if places[i], found[i] = walker.Reach(points[i], 0); !found[i] {
				places[i], found[i] = m.SnapWithin(points[i], rounding())
			}
		}
		return ctx.Err()
	})
	for i, place := range places {
		if found[i] {
			places[len(inside)], inside = place, append(inside, i)
		}
	}
	return places[:len(inside)], inside, err
}

// checkFlat refuses a box, of the coordinates that the mesh does not have, that is not a point.
func checkFlat(m *simplex.Complex, unused r3.Box) error {
	if size := unused.Size(); size.X >= 0 && r3.Norm(size) > 1e-5*r3.Norm(m.Bounds.Size()) {
		return fmt.Errorf("the observations spread over more dimensions than the %dD mesh has", m.Dim)
	}
	return nil
}

// sensorKey tells the sensors of observations apart.
type sensorKey struct {
	point r3.Vec
	probe Probe
}

func keyOf(m *simplex.Complex, o Observation) sensorKey {
	if o.Of != nil {
		return sensorKey{probe: o.Of}
	}
	return sensorKey{point: m.Flatten(o.Point)}
}

// findSensors sets the places and the probes, in an order that does not depend on the data's. It returns
// the sensors' points, and the number of each sensor: −1 if it lies outside.
func (r *readings) findSensors(ctx context.Context, m *simplex.Complex, data []Observation) (sensors []r3.Vec, numbers map[sensorKey]int32, err error) {
	numbers, r.probes = map[sensorKey]int32{}, []Probe{nil}
	var points []r3.Vec
	unused := boxtree.Empty()
	for _, o := range data {
		key := keyOf(m, o)
		if o.Of == nil && !math.IsNaN(o.Value) {
			unused = boxtree.Grow(unused, r3.Sub(o.Point, key.point))
		}
		if !simplex.Finite(key.point) || numbers[key] != 0 {
			continue
		}
		if numbers[key] = -1; o.Of == nil {
			points = append(points, key.point)
		} else {
			r.probes = append(r.probes, o.Of)
		}
	}
	if err := checkFlat(m, unused); err != nil {
		return nil, nil, err
	}
	slices.SortFunc(points, func(a, b r3.Vec) int {
		return cmp.Or(cmp.Compare(a.Z, b.Z), cmp.Compare(a.Y, b.Y), cmp.Compare(a.X, b.X))
	})
	slices.SortStableFunc(r.probes[1:], func(a, b Probe) int { return cmp.Compare(describe(b), describe(a)) })
	var inside []int
	if r.places, inside, err = locate(ctx, m, points); err != nil {
		return nil, nil, err
	}
	for _, i := range inside {
		numbers[sensorKey{point: points[i]}], sensors = int32(len(sensors)), append(sensors, points[i])
	}
	for _, p := range r.probes[1:] {
		numbers[sensorKey{probe: p}], sensors = int32(len(sensors)), append(sensors, r3.Vec{})
	}
	return sensors, numbers, nil
}

func listedReadings(ctx context.Context, m *simplex.Complex, data []Observation) (*readings, error) {
	if err := checkObservations(data); err != nil {
		return nil, err
	}
	r := &readings{observations: len(data)}
	points, numbers, err := r.findSensors(ctx, m, data)
	if err != nil {
		return nil, err
	}
	var order []int
	sensors, hasSigma := make([]int32, len(data)), false
	for i, o := range data {
		sensor, known := numbers[keyOf(m, o)]
		inside := known && sensor >= 0
		if math.IsNaN(o.Value) {
			r.missing++
		} else if hasSigma = o.Sigma > 0; !inside {
			r.outside++
		}
		if sensors[i] = sensor; inside {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(i, j int) int {
		return cmp.Or(cmp.Compare(data[i].Time, data[j].Time), cmp.Compare(sensors[i], sensors[j]), cmp.Compare(data[i].Value, data[j].Value), cmp.Compare(i, j))
	})

	var times, sigmas []float64
	var frames [][]int32
	for _, i := range order {
		if len(times) == 0 || data[i].Time != times[len(times)-1] {
			times, frames = append(times, data[i].Time), append(frames, nil)
		}
		frames[len(frames)-1], r.values = append(frames[len(frames)-1], sensors[i]), append(r.values, data[i].Value)
		if hasSigma {
			sigmas = append(sigmas, data[i].Sigma)
		}
	}
	r.layout, r.source = noise.NewLayout(times, points, frames), func(reading int) int { return order[reading] }
	if r.layout.Sigmas = sigmas; len(r.probes) > 1 {
		r.layout.Groups = make([]int32, len(points))
		for k := range r.probes[1:] {
			r.layout.Groups[len(r.places)+k] = int32(k + 1)
		}
	}
	r.skipGaps()
	return r, nil
}

func (r *readings) skipGaps() {
	for i, value := range r.values {
		if !math.IsNaN(value) {
			continue
		}
		if r.layout.Skip == nil {
			r.layout.Skip = make([]bool, len(r.values))
		}
		r.layout.Skip[i], r.values[i] = true, 0
	}
}

// inner returns the readings as the response takes them.
func (r *readings) inner() (readings []response.Reading) {
	if r.layout.IsGrid() {
		return nil
	}
	for time, frame := range r.layout.Frames {
		for _, sensor := range frame {
			readings = append(readings, response.Reading{Time: int32(time), Sensor: sensor})
		}
	}
	return readings
}

// exported returns predictions with an entry for each observation, and NaN outside the mesh. It may share their memory.
func (r *readings) exported(predicted []float64) []float64 {
	if r.inOrder {
		return predicted
	}
	return r.export(make([]float64, r.observations), predicted, math.NaN())
}

// export sets dst, which has an entry for each observation, to the readings' values and elsewhere to fill.
func (r *readings) export(dst, values []float64, fill float64) []float64 {
	for i := 0; len(values) < len(dst) && i < len(dst); i++ {
		dst[i] = fill
	}
	for k, value := range values {
		dst[r.source(k)] = value
	}
	return dst
}
