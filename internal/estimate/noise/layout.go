package noise

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/spatial/r3"
)

// Layout says when and where a set of values was measured. They come frame by frame.
// It must not change once a [Whitener] has used it.
type Layout struct {
	Times   []float64 // ascending
	Sensors []r3.Vec
	// Frames has the sensor of each value, for each time. Frames may share their memory.
	Frames [][]int32
	// Groups is nil if all sensors read U at their point. Otherwise it has 0 for those that do, and
	// a number of its own for each other sensor, whose values may have another unit.
	Groups []int32
	Sigmas []float64 // of each value, or nil
	Skip   []bool    // the values that have no weight, or nil

	starts    []int
	neighbors *neighborhood
}

// NewLayout returns the layout of the given frames.
func NewLayout(times []float64, sensors []r3.Vec, frames [][]int32) *Layout {
	l := &Layout{Times: times, Sensors: sensors, Frames: frames, starts: make([]int, 1, len(frames)+1)}
	for t, frame := range frames {
		l.starts = append(l.starts, l.starts[t]+len(frame))
	}
	return l
}

// NewGrid returns the layout in which each time has one value of each sensor, in their order.
func NewGrid(times []float64, sensors []r3.Vec) *Layout {
	all := make([]int32, len(sensors))
	for i := range all {
		all[i] = int32(i)
	}
	return NewLayout(times, sensors, slices.Repeat([][]int32{all}, len(times)))
}

// IsGrid reports whether the layout is that of [NewGrid], apart from what it skips.
func (l *Layout) IsGrid() bool {
	for t, frame := range l.Frames {
		if len(frame) != len(l.Sensors) {
			return false
		}
		if t > 0 && &frame[0] == &l.Frames[0][0] {
			continue
		}
		for k, sensor := range frame {
			if int(sensor) != k {
				return false
			}
		}
	}
	return true
}

// Len returns the number of values, with those that are skipped.
func (l *Layout) Len() int { return l.starts[len(l.Frames)] }

// Locate returns the time and the sensor of a value.
func (l *Layout) Locate(i int) (time int, sensor int32) {
	after, _ := slices.BinarySearch(l.starts, i+1)
	return after - 1, l.Frames[after-1][i-l.starts[after-1]]
}

// frame returns one time's part of a vector of values, or of several interleaved ones.
func (l *Layout) frame(x []float64, t int) []float64 {
	width := len(x) / l.Len()
	return x[width*l.starts[t] : width*l.starts[t+1]]
}

// eachFrame visits the parts of x that are not empty, on several workers.
func (l *Layout) eachFrame(x []float64, visit func(t int, frame []float64)) {
	const numbersEach = 1 << 15
	par.Ranges(len(l.Frames), 1+numbersEach*len(l.Frames)/len(x), func(_, lo, hi int) {
		for t := lo; t < hi; t++ {
			if frame := l.frame(x, t); len(frame) > 0 {
				visit(t, frame)
			}
		}
	})
}

func (l *Layout) skips(i int) bool { return l.Skip != nil && l.Skip[i] }

// kept returns the places in a frame of the values that have weight.
func (l *Layout) kept(t int) []int32 {
	places := make([]int32, 0, len(l.Frames[t]))
	for k := range l.Frames[t] {
		if !l.skips(l.starts[t] + k) {
			places = append(places, int32(k))
		}
	}
	return places
}

// each visits the values that have weight.
func (l *Layout) each(visit func(i, time int, sensor int32)) {
	for t, frame := range l.Frames {
		for k, sensor := range frame {
			if i := l.starts[t] + k; !l.skips(i) {
				visit(i, t, sensor)
			}
		}
	}
}

// eachOfMany is each, for a fixed random choice of the values if there are more than a sample needs.
func (l *Layout) eachOfMany(visit func(i, time int, sensor int32)) {
	if l.Len() <= sampleData {
		l.each(visit)
		return
	}
	for k := range int32(sampleData) {
		if i := int(scrambled(k) % uint64(l.Len())); !l.skips(i) {
			time, sensor := l.Locate(i)
			visit(i, time, sensor)
		}
	}
}

// Count returns the number of values that have weight.
func (l *Layout) Count() int {
	count := l.Len()
	for _, skip := range l.Skip {
		if skip {
			count--
		}
	}
	return count
}

// without returns the layout that also skips the given values.
func (l *Layout) without(indices []int) *Layout {
	if len(indices) == 0 {
		return l
	}
	other := *l
	other.Skip, other.neighbors = make([]bool, l.Len()), nil
	copy(other.Skip, l.Skip)
	for _, i := range indices {
		other.Skip[i] = true
	}
	return &other
}

// isEven reports whether all values have the same standard deviation under a model.
func (l *Layout) isEven(m Model) bool {
	return l.Sigmas == nil && m.FrameLevels == nil && m.GroupLevels == nil && m.Knee == 0 && m.Gain == 0
}

// deviation returns the standard deviation of a value over the model's Level, given its signal.
func (l *Layout) deviation(m *Model, i, time int, sensor int32, signal float64) float64 {
	deviation := m.growth(signal)
	if l.Sigmas != nil {
		deviation *= l.Sigmas[i]
	}
	if m.FrameLevels != nil {
		deviation *= m.FrameLevels[time]
	}
	if m.GroupLevels != nil {
		deviation *= m.GroupLevels[l.Groups[sensor]]
	}
	return deviation
}
