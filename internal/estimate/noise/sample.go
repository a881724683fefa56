package noise

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/boxtree"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/robust"
	"gonum.org/v1/gonum/spatial/r3"
)

// Sample is a part of a layout that is enough to choose a model: whole records of the
// sensors in a few patches.
type Sample struct {
	*Layout
	source []int32 // each datum's index in the whole layout
	share  float64 // of the data with weight
	scales scales
}

// scales are those of a layout in space and time.
type scales struct {
	spacing, extent            float64 // the median distance to the nearest sensor in a frame, and the diameter
	readings                   float64 // the mean number for a sensor
	lag, shortestLag, duration float64 // the median and least time between readings, and the whole
	even                       bool    // the lags are nearly equal
}

const (
	sampleSensors, sampleData = 1600, 24_000
	// fewestSensors are kept however long their records are.
	fewestSensors = 64
	patches       = 4
)

// NewSample returns a sample of the data that have weight.
func NewSample(l *Layout) *Sample {
	count := l.Count()
	wanted := max(min(sampleSensors, sampleData*len(l.Sensors)/max(count, 1)), fewestSensors)
	number := make([]int32, len(l.Sensors)) // in the sample, from 1
	s := &Sample{Layout: &Layout{Times: l.Times}}
	keep := func(sensor int) {
		if number[sensor] == 0 {
			s.Sensors = append(s.Sensors, l.Sensors[sensor])
			number[sensor] = int32(len(s.Sensors))
		}
	}
	if len(l.Sensors) <= wanted*5/4 {
		for sensor := range l.Sensors {
			keep(sensor)
		}
	} else {
		tree := boxtree.OfPoints(l.Sensors)
		for _, centre := range spreadCentres(l.Sensors) {
			distance2 := func(i int) float64 { return r3.Norm2(r3.Sub(l.Sensors[i], centre)) }
			for _, near := range tree.Nearest(make([]boxtree.Neighbor, wanted/patches), centre, distance2) {
				keep(near.Item)
			}
		}
	}
	for i, d := range l.Data {
		if number[d.Sensor] == 0 || l.skips(i) {
			continue
		}
		s.Data, s.source = append(s.Data, Datum{d.Time, number[d.Sensor] - 1}), append(s.source, int32(i))
		if l.Sigmas != nil {
			s.Sigmas = append(s.Sigmas, l.Sigmas[i])
		}
	}
	s.share, s.scales = float64(len(s.Data))/float64(max(count, 1)), s.measure()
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

func (s *Sample) restrict(r Residuals) Residuals {
	part := Residuals{make([]float64, lanes*len(s.source)), make([]float64, len(s.source)), s.share * r.Freedom}
	dense.GatherBlock(part.Block, r.Block, s.source)
	dense.Gather(part.Signal, r.Signal, s.source)
	return part
}

func (l *Layout) measure() (s scales) {
	var lags []float64
	l.eachSuccession(func(before, after int) {
		if lag := l.Times[l.Data[after].Time] - l.Times[l.Data[before].Time]; lag > 0 {
			lags = append(lags, lag)
		}
	})
	s.readings = float64(len(l.Data)) / float64(max(len(l.Sensors), 1))
	if len(lags) > 0 {
		s.lag = robust.Median(lags)
		s.shortestLag, s.duration = lags[0], l.Times[len(l.Times)-1]-l.Times[0]
		s.even = lags[len(lags)*9/10] < 1.5*lags[len(lags)/10]
	} else {
		s.readings = min(s.readings, 2) // repeats at one time can share an offset, but cannot drift
	}

	var distances []float64
	l.eachNearest(func(i, nearest int) {
		if distance := r3.Norm(r3.Sub(l.point(int32(i)), l.point(int32(nearest)))); distance > 0 {
			distances = append(distances, distance)
		}
	})
	if len(distances) > 0 {
		bounds := boxtree.Empty()
		for _, x := range l.Sensors {
			bounds = boxtree.Grow(bounds, x)
		}
		s.spacing, s.extent = robust.Median(distances), r3.Norm(bounds.Size())
	}
	return s
}

// eachSuccession visits the pairs of data that follow each other at one sensor.
func (l *Layout) eachSuccession(visit func(before, after int)) {
	latest := make([]int, len(l.Sensors)) // from 1
	for i, d := range l.Data {
		if latest[d.Sensor] > 0 {
			visit(latest[d.Sensor]-1, i)
		}
		latest[d.Sensor] = i + 1
	}
}

// eachNearest visits each datum with the nearest other one in its frame.
func (l *Layout) eachNearest(visit func(i, nearest int)) {
	var before []r3.Vec
	var nearest []int
	for _, frame := range l.frames() {
		if points := l.points(frame); !slices.Equal(points, before) {
			before, nearest = points, nearest[:0]
			finder := newFinder(points)
			for k := range points {
				for _, other := range finder.others(k, 1) {
					nearest = append(nearest, other.Item)
				}
			}
		}
		for k, other := range nearest {
			visit(int(frame[k]), int(frame[other]))
		}
	}
}

// finder finds the neighbours of some points among themselves.
type finder struct {
	points []r3.Vec
	tree   *boxtree.Tree
	buffer []boxtree.Neighbor
}

func newFinder(points []r3.Vec) *finder {
	return &finder{points: points, tree: boxtree.OfPoints(points)}
}

// others returns up to count points nearest to point k, in memory that the next call reuses.
func (f *finder) others(k, count int) []boxtree.Neighbor {
	f.buffer = slices.Grow(f.buffer[:0], count+1)[:count+1]
	near := f.tree.Nearest(f.buffer, f.points[k], func(j int) float64 { return r3.Norm2(r3.Sub(f.points[j], f.points[k])) })
	near = slices.DeleteFunc(near, func(n boxtree.Neighbor) bool { return n.Item == k })
	return near[:min(count, len(near))]
}
