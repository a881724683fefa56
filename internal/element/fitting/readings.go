package fitting

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Readings are values at distinct points. Each is the mean of the samples there.
type Readings struct {
	Points   []r3.Vec
	Measured []float64
	// Used is the number of samples.
	Used int

	counts  []float64 // of samples in each reading; nil without repeats
	scatter float64   // the samples' squared distances from their means
}

// Count returns the number of independent samples in reading i.
func (r *Readings) Count(i int) float64 {
	if r.counts == nil {
		return 1
	}
	return r.counts[i]
}

// Averaging returns a typical reading's noise over one sample's.
func (r *Readings) Averaging() float64 {
	if r.counts == nil {
		return 1
	}
	var sum float64
	for _, count := range r.counts {
		sum += 1 / math.Sqrt(count)
	}
	return sum / float64(len(r.counts))
}

// Misfit returns the root mean square by which the samples miss a prediction of each
// reading. A NaN prediction is none.
func (r *Readings) Misfit(predicted []float64) float64 {
	squares, samples := r.scatter, 0.0
	for i, p := range predicted {
		if miss := r.Measured[i] - p; !math.IsNaN(miss) {
			squares += r.Count(i) * miss * miss
			samples += r.Count(i)
		}
	}
	return math.Sqrt(squares / max(samples, 1))
}

// mergeRepeats makes one reading of all the samples at a point. It takes the
// vertex of each sample, or -1, and returns that of each reading.
func (f *Fit) mergeRepeats(vertices []int32) []int32 {
	f.Used = len(f.Points)
	ofVertex, ofPoint := make([]int, len(f.space.Points)), map[r3.Vec]int{}
	var counts []float64
	for i, x := range f.Points {
		// Readings are numbered from 1 here. The banks of a slit share points, but not vertices.
		var number int
		v, value := vertices[i], f.Measured[i]
		if v >= 0 {
			number = ofVertex[v]
		} else {
			number = ofPoint[x]
		}
		if number > 0 {
			// Welford's update.
			k := number - 1
			before := value - f.Measured[k]
			counts[k]++
			f.Measured[k] += before / counts[k]
			f.scatter += before * (value - f.Measured[k])
			continue
		}
		k := len(counts)
		counts = append(counts, 1)
		f.Points[k], f.Measured[k], f.places[k], vertices[k] = x, value, f.places[i], v
		if v >= 0 {
			ofVertex[v] = k + 1
		} else {
			ofPoint[x] = k + 1
		}
	}
	n := len(counts)
	f.Points, f.Measured, f.places = f.Points[:n], f.Measured[:n], f.places[:n]
	if f.scatter > 0 { // rows that were merely copied are no new evidence
		f.counts = counts
	}
	return vertices[:n]
}
