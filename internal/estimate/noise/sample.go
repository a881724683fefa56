package noise

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/linalg/robust"
	"gonum.org/v1/gonum/spatial/r3"
)

// sample is a part of a layout that is enough to choose a model: whole records of the
// sensors in a few patches.
type sample struct {
	*Layout
	source []int32 // each value's index in the whole layout
	share  float64 // of the values with weight
	scales scales
}

// scales are those of a layout in space and time.
type scales struct {
	spacing, extent            float64 // the median distance to the nearest sensor in a frame, and the diameter
	readings, frame            float64 // the mean number of values for a sensor, and for a time
	lag, shortestLag, duration float64 // the median and least time between readings, and the whole
	even                       bool    // the lags are nearly equal
	// sigmasVary says that some sensor's Sigma does so by much. It then often follows the values themselves,
	// and a long correlation in its units could stand in for the whole signal.
	sigmasVary bool
}

const (
	// A sample of this size finds a correlation of a few percent.
	sampleSensors, sampleData = 1600, 24_000
	// fewestSensors are kept however long their records are.
	fewestSensors = 64
	patches       = 4
)

// patchSensors returns the sensors of a sample, in ascending order.
func patchSensors(l *Layout) (sensors []int32) {
	wanted := max(min(sampleSensors, sampleData*len(l.Sensors)/l.Len()), fewestSensors)
	weighted := make([]bool, len(l.Sensors))
	l.each(func(_, _ int, sensor int32) { weighted[sensor] = true })
	var points []r3.Vec
	for sensor, x := range l.Sensors {
		if weighted[sensor] {
			sensors, points = append(sensors, int32(sensor)), append(points, x)
		}
	}
	if len(sensors) <= wanted*5/4 || l.Groups != nil {
		return sensors
	}
	var chosen []int32
	squares := make([]float64, len(points))
	for _, centre := range spreadCentres(points) {
		for i, x := range points {
			squares[i] = r3.Norm2(r3.Sub(x, centre))
		}
		// Those that tie for the last place go by their order, whatever the units do to their last bits.
		const rounding = 1e-9
		farthest := robust.Select(squares, wanted/patches-1)
		var nearer, tied []int32
		for i, x := range points {
			if square := r3.Norm2(r3.Sub(x, centre)); square < farthest*(1-rounding) {
				nearer = append(nearer, sensors[i])
			} else if square <= farthest*(1+rounding) {
				tied = append(tied, sensors[i])
			}
		}
		chosen = append(chosen, append(nearer, tied...)[:wanted/patches]...)
	}
	slices.Sort(chosen)
	return slices.Compact(chosen)
}

// newSample returns the values of some sensors that have weight.
func newSample(l *Layout, sensors []int32) *sample {
	number := make([]int32, len(l.Sensors)) // in the sample, from 1
	var points []r3.Vec
	var groups []int32
	for k, sensor := range sensors {
		number[sensor], points = int32(k+1), append(points, l.Sensors[sensor])
		if l.Groups != nil {
			groups = append(groups, l.Groups[sensor])
		}
	}
	s, frames := new(sample), make([][]int32, len(l.Frames))
	var sigmas []float64
	l.each(func(i, time int, sensor int32) {
		if number[sensor] == 0 {
			return
		}
		frames[time], s.source = append(frames[time], number[sensor]-1), append(s.source, int32(i))
		if l.Sigmas != nil {
			sigmas = append(sigmas, l.Sigmas[i])
		}
	})
	s.Layout = NewLayout(l.Times, points, frames)
	s.Sigmas, s.Groups = sigmas, groups
	s.share, s.scales = float64(len(s.source))/float64(l.Count()), s.measure()
	return s
}

// spreadCentres returns a central point, and then points about a quarter of the way in from the far ends.
func spreadCentres(points []r3.Vec) []r3.Vec {
	var mean r3.Vec
	for _, x := range points {
		mean = r3.Add(mean, r3.Scale(1/float64(len(points)), x))
	}
	centres, ends := []r3.Vec{mean}, []r3.Vec{mean}
	for len(centres) < patches {
		farthest, largest := mean, -1.0
		for _, x := range points {
			least := math.Inf(1)
			for _, end := range ends {
				least = min(least, r3.Norm2(r3.Sub(x, end)))
			}
			if least > largest*(1+1e-9) {
				farthest, largest = x, least
			}
		}
		ends, centres = append(ends, farthest), append(centres, r3.Add(mean, r3.Scale(0.65, r3.Sub(farthest, mean))))
	}
	return centres
}

func (s *sample) measure() (c scales) {
	var lags []float64
	for _, times := range s.records() {
		for i := 1; i < len(times); i++ {
			if lag := times[i] - times[i-1]; lag > 0 {
				lags = append(lags, lag)
			}
		}
	}
	c.readings, c.frame = float64(s.Len())/float64(len(s.Sensors)), float64(s.Len())/float64(len(s.Times))
	if len(lags) > 0 {
		slices.Sort(lags)
		c.lag, c.shortestLag, c.duration = lags[len(lags)/2], lags[0], s.Times[len(s.Times)-1]-s.Times[0]
		c.even = lags[len(lags)*9/10] < 1.5*lags[len(lags)/10]
	} else {
		c.readings = min(c.readings, 2) // repeats at one time can share an offset, but cannot drift
	}

	least, most := slices.Repeat([]float64{math.Inf(1)}, len(s.Sensors)), make([]float64, len(s.Sensors))
	s.each(func(i, _ int, sensor int32) {
		if s.Sigmas != nil {
			const much = 3
			least[sensor], most[sensor] = min(least[sensor], s.Sigmas[i]), max(most[sensor], s.Sigmas[i])
			c.sigmasVary = c.sigmasVary || most[sensor] > much*least[sensor]
		}
	})

	var distances []float64
	s.eachNearest(func(_, _ int, distance float64) {
		if distance > 0 {
			distances = append(distances, distance)
		}
	})
	if len(distances) > 0 {
		bounds := boxtree.Empty()
		for _, x := range s.Sensors {
			bounds = boxtree.Grow(bounds, x)
		}
		c.spacing, c.extent = robust.Median(distances), r3.Norm(bounds.Size())
	}
	return c
}

// eachSuccession visits the pairs of values that follow each other at one sensor.
func (s *sample) eachSuccession(visit func(before, after int)) {
	latest := make([]int, len(s.Sensors)) // from 1
	s.each(func(i, _ int, sensor int32) {
		if latest[sensor] > 0 {
			visit(latest[sensor]-1, i)
		}
		latest[sensor] = i + 1
	})
}

// eachNearest visits each value with the nearest other one in its frame, unless some sensors have no place.
func (s *sample) eachNearest(visit func(i, nearest int, distance float64)) {
	if s.Groups != nil {
		return
	}
	var before []int32
	var nearest []int
	for t, frame := range s.Frames {
		if !slices.Equal(frame, before) {
			before, nearest = frame, nearest[:0]
			finder := newFinder(s.Sensors, frame)
			for k := range frame {
				for _, other := range finder.others(k, 1) {
					nearest = append(nearest, other.Item)
				}
			}
		}
		for k, other := range nearest {
			visit(s.starts[t]+k, s.starts[t]+other, r3.Norm(r3.Sub(s.Sensors[frame[k]], s.Sensors[frame[other]])))
		}
	}
}

// finder finds the neighbours of a frame's values among themselves.
type finder struct {
	points []r3.Vec
	tree   *boxtree.Tree
	buffer []boxtree.Neighbor
}

func newFinder(sensors []r3.Vec, frame []int32) *finder {
	points := make([]r3.Vec, len(frame))
	for k, sensor := range frame {
		points[k] = sensors[sensor]
	}
	return &finder{points: points, tree: boxtree.OfPoints(points)}
}

// others returns up to count points nearest to point k, in memory that the next call reuses.
func (f *finder) others(k, count int) []boxtree.Neighbor {
	f.buffer = slices.Grow(f.buffer[:0], count+1)[:count+1]
	near := f.tree.Nearest(f.buffer, f.points[k], func(j int) float64 { return r3.Norm2(r3.Sub(f.points[j], f.points[k])) })
	near = slices.DeleteFunc(near, func(n boxtree.Neighbor) bool { return n.Item == k })
	return near[:min(count, len(near))]
}
