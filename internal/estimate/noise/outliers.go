package noise

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/robust"
)

// A value is compared with its neighbours in its frame if that has crowd values, and otherwise with those in its sensor's record.
const crowd = 30

// screen finds outliers: values whose residuals are both large and unlike their neighbours'. A large
// residual among others like it is more likely a feature that the fit has yet to find.
type screen struct {
	*Layout
	model          Model
	values, signal []float64
	// floor is the size of a residual that is too small to count.
	floor float64

	finder  *finder
	framed  []int32   // the frame that the finder is for
	indices [][]int32 // of each sensor's record
}

// score returns a residual over its deviation, but for the Level. For counts it is the
// root of the deviance, whose tails are near a Gaussian's.
func (s *screen) score(i, time int, sensor int32) float64 {
	residual := s.values[i] - s.signal[i]
	if s.model.Gain > 0 {
		deviance, _ := s.model.Deviance(s.values[i], s.signal[i])
		residual = math.Copysign(math.Sqrt(deviance), residual) * s.model.growth(s.signal[i])
	}
	return residual / s.deviation(&s.model, i, time, sensor, s.signal[i])
}

func (s *screen) scoreOf(i int) float64 {
	time, sensor := s.Locate(i)
	return s.score(i, time, sensor)
}

// limit returns the score that noise would hardly reach, from the median score and the freedom that the fit has used.
func (s *screen) limit(freedom float64) float64 {
	var sizes []float64
	s.eachOfMany(func(i, time int, sensor int32) { sizes = append(sizes, s.score(i, time, sensor)) })
	scale := robust.Deviation(sizes, 0)
	if s.model.Gain > 0 {
		scale = max(scale, 1) // the median of few counts is no measure
	}
	return scale * robust.Limit(float64(s.Count()), freedom)
}

// outliers returns their indices, in ascending order.
func (s *screen) outliers(freedom float64) (outliers []int) {
	if float64(s.Count())-freedom < robust.Neighbours {
		return nil
	}
	limit := s.limit(freedom)
	small := s.floor
	if s.isEven(s.model) {
		small = max(small, limit)
	}
	suspects := make([][]int, len(s.Frames))
	s.eachFrame(s.values, func(t int, values []float64) {
		signal := s.frame(s.signal, t)
		for k, value := range values {
			if i := s.starts[t] + k; math.Abs(value-signal[k]) > small && !s.skips(i) && math.Abs(s.score(i, t, s.Frames[t][k])) > limit {
				suspects[t] = append(suspects[t], k)
			}
		}
	})
	for t, places := range suspects {
		for _, k := range places {
			i := s.starts[t] + k
			if isOutlier, _ := robust.StandsOut(s.scoreOf(i), s.neighbours(t, k), limit); isOutlier {
				outliers = append(outliers, i)
			}
		}
	}
	return outliers
}

// neighbours returns the scores around the value at a place in a frame.
func (s *screen) neighbours(t, place int) (scores []float64) {
	frame := s.Frames[t]
	if s.Groups != nil || len(frame) < crowd && (len(s.Sensors) > len(frame) || len(s.Times) >= 5) {
		return s.aroundInTime(s.starts[t]+place, frame[place])
	}
	if len(s.framed) != len(frame) || &s.framed[0] != &frame[0] && !slices.Equal(s.framed, frame) {
		s.finder, s.framed = newFinder(s.Sensors, frame), frame
	}
	for _, near := range s.finder.others(place, robust.Neighbours) {
		if i := s.starts[t] + near.Item; !s.skips(i) {
			scores = append(scores, s.score(i, t, frame[near.Item]))
		}
	}
	return scores
}

// aroundInTime returns the scores next to a value in its sensor's record. A sensor that is stuck
// repeats one reading, so the neighbours are the nearest that differ from it.
func (s *screen) aroundInTime(i int, sensor int32) (scores []float64) {
	if s.indices == nil {
		s.indices = make([][]int32, len(s.Sensors))
		s.each(func(i, _ int, sensor int32) { s.indices[sensor] = append(s.indices[sensor], int32(i)) })
	}
	record := s.indices[sensor]
	at, _ := slices.BinarySearch(record, int32(i))
	for _, direction := range []int{-1, 1} {
		for k, found := at, 0; k >= 0 && k < len(record) && found < robust.Neighbours/2; k += direction {
			if j := int(record[k]); s.values[j] != s.values[i] {
				scores, found = append(scores, s.scoreOf(j)), found+1
			}
		}
	}
	return scores
}
