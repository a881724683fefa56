package response

import (
	"cmp"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// mixing takes blocks of the states at the sensors to a block of the readings, and back.
// It goes sensor by sensor, so that it reads each number once.
type mixing struct {
	runs    [][]run        // of each sensor
	weights blas64.General // minus StateWeights, with a row for each time
	states  []int32        // where each state starts in the blocks
}

// run is readings of one sensor at successive times of the clock.
type run struct {
	firstTime int
	readings  []int32
}

func newMixing(readings []Reading, sensors int) *mixing {
	order := make([]int32, len(readings))
	for i := range order {
		order[i] = int32(i)
	}
	slices.SortFunc(order, func(i, j int32) int {
		return cmp.Or(cmp.Compare(readings[i].Sensor, readings[j].Sensor), cmp.Compare(readings[i].Time, readings[j].Time), cmp.Compare(i, j))
	})
	m := &mixing{runs: make([][]run, sensors)}
	for len(order) > 0 {
		first, count := readings[order[0]], 1
		for count < len(order) && readings[order[count]] == (Reading{first.Time + int32(count), first.Sensor}) {
			count++
		}
		m.runs[first.Sensor] = append(m.runs[first.Sensor], run{int(first.Time), order[:count]})
		order = order[count:]
	}
	return m
}

func (m *mixing) update(r *Response) {
	m.weights, m.states = matrix.New(len(r.Clock.Times()), r.NumStates()), m.states[:0]
	for time := range m.weights.Rows {
		r.StateWeights(matrix.Row(m.weights, time), time)
	}
	floats.Scale(-1, m.weights.Data)
	for s := range m.weights.Cols {
		m.states = append(m.states, int32(s*len(m.runs)))
	}
}

func (m *mixing) apply(readings, sensed []float64) {
	m.eachSensor(func(sensor int) {
		for _, r := range m.runs[sensor] {
			y, x := dense.Rows{Block: readings, Index: r.readings}, dense.Rows{Block: sensed[lanes*sensor:], Index: m.states}
			clearRows(y)
			dense.SubMulBlock(y, m.weights.Data[r.firstTime*m.weights.Stride:], m.weights.Stride, 1, x)
		}
	})
}

func (m *mixing) applyTransposed(sensed, readings []float64) {
	m.eachSensor(func(sensor int) {
		y := dense.Rows{Block: sensed[lanes*sensor:], Index: m.states}
		clearRows(y)
		for _, r := range m.runs[sensor] {
			dense.SubMulBlock(y, m.weights.Data[r.firstTime*m.weights.Stride:], 1, m.weights.Stride, dense.Rows{Block: readings, Index: r.readings})
		}
	})
}

func (m *mixing) eachSensor(visit func(sensor int)) {
	const grain = 256
	par.Ranges(len(m.runs), grain, func(_, lo, hi int) {
		for sensor := lo; sensor < hi; sensor++ {
			visit(sensor)
		}
	})
}

func clearRows(rows dense.Rows) {
	for _, i := range rows.Index {
		*dense.Row(rows.Block, int(i)) = [lanes]float64{}
	}
}
