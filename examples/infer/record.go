package main

import (
	"bufio"
	"io"
	"iter"
	"math"
	"slices"
	"strconv"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/spatial/r3"
)

// A record sets the measurements beside a fit, and copies neither.
type record struct {
	series *fieldio.Series
	result *infer.Result
	// starts has the index of each frame's first value.
	starts []int
	// sensors are the distinct points. sensorOf has that of each value, and is nil for a film.
	sensors  []r3.Vec
	sensorOf []int32
}

func newRecord(series *fieldio.Series, result *infer.Result, isFilm bool) *record {
	r, count := &record{series: series, result: result}, 0
	for _, frame := range series.Frames {
		r.starts = append(r.starts, count)
		count += len(frame.Values)
	}
	if isFilm {
		r.sensors = series.Frames[0].Points
		return r
	}
	numbers := map[r3.Vec]int32{}
	for _, frame := range series.Frames {
		for _, x := range frame.Points {
			if _, known := numbers[x]; !known {
				numbers[x], r.sensors = int32(len(r.sensors)), append(r.sensors, x)
			}
			r.sensorOf = append(r.sensorOf, numbers[x])
		}
	}
	return r
}

// A reading is one value beside the model's, or the mean of several.
type reading struct {
	index, sensor       int
	time, measured, fit float64
}

func (r *record) reading(frame, i int) reading {
	index, sensor := r.starts[frame]+i, i
	if r.sensorOf != nil {
		sensor = int(r.sensorOf[index])
	}
	return reading{index, sensor, r.series.Times[frame], r.series.Frames[frame].Values[i], r.result.Predicted[index]}
}

// at returns the reading that the result counts by that index.
func (r *record) at(index int) reading {
	next, _ := slices.BinarySearch(r.starts, index+1)
	return r.reading(next-1, index-r.starts[next-1])
}

// frame yields the readings at one time, without the gaps and those outside the mesh.
func (r *record) frame(k int) iter.Seq[reading] {
	return func(yield func(reading) bool) {
		for i := range r.series.Frames[k].Values {
			if one := r.reading(k, i); !math.IsNaN(residualOf(one)) && !yield(one) {
				return
			}
		}
	}
}

// writeCSV writes each value beside the model's.
func (r *record) writeCSV(w io.Writer) error {
	cell := func(line []byte, x float64) []byte { return append(strconv.AppendFloat(line, x, 'g', -1, 64), ',') }
	places := make([][]byte, len(r.sensors))
	for i, x := range r.sensors {
		places[i] = cell(cell(cell(nil, x.X), x.Y), x.Z)
	}
	out, outliers := bufio.NewWriterSize(w, 1<<16), r.result.Outliers
	out.WriteString("t,x,y,z,u,fit,outlier\n")
	var line []byte
	for k, frame := range r.series.Frames {
		time := cell(nil, r.series.Times[k])
		for i := range frame.Values {
			one, flag := r.reading(k, i), byte('0')
			if len(outliers) > 0 && outliers[0] == one.index {
				outliers, flag = outliers[1:], '1'
			}
			line = append(append(line[:0], time...), places[one.sensor]...)
			line = append(cell(cell(line, one.measured), one.fit), flag, '\n')
			if _, err := out.Write(line); err != nil {
				return err
			}
		}
	}
	return out.Flush()
}
