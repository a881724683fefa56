package response

import (
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// joined returns the weights of the drives side by side, and last that of v, which brings those of
// the first drive to the total: 1 for the weights themselves, and 0 for a derivative. A drive's may be empty.
func (r *Response) joined(weights []blas64.General, total float64) blas64.General {
	shifts := 0
	for _, w := range weights {
		shifts = max(shifts, w.Cols)
	}
	all := matrix.New(len(r.Times), shifts*len(weights)+1)
	for t := range all.Rows {
		row := matrix.Row(all, t)
		for d, w := range weights {
			if w.Rows > 0 {
				copy(row[d*shifts:], matrix.Row(w, t))
			}
		}
		row[all.Cols-1] = total - floats.Sum(row[:shifts])
	}
	return all
}

// mix sets each reading to the states at its sensor, summed with the weights of its time.
func (r *Response) mix(dst []float64, weights, sensed blas64.General) {
	if r.Readings == nil {
		matrix.Mul(blas.NoTrans, blas.NoTrans, 1, weights, sensed, 0, matrix.Of(dst, len(r.Times)))
		return
	}
	width := len(dst) / len(r.Readings)
	clear(dst)
	par.Ranges(len(r.Readings), 2048, func(_, lo, hi int) {
		for i, reading := range r.Readings[lo:hi] {
			own, from := dst[(lo+i)*width:][:width], sensed.Data[int(reading.Sensor)*width:]
			if width == dense.Lanes {
				dense.SubMulVec(own, from, sensed.Stride, sensed.Rows, matrix.Row(weights, int(reading.Time)))
				continue
			}
			for s, weight := range matrix.Row(weights, int(reading.Time)) {
				own[0] -= weight * from[s*sensed.Stride]
			}
		}
	})
	floats.Scale(-1, dst)
}

// mixTransposed is the transpose of mix.
func (r *Response) mixTransposed(sensed, weights blas64.General, data []float64) {
	if r.Readings == nil {
		matrix.Mul(blas.Trans, blas.NoTrans, 1, weights, matrix.Of(data, len(r.Times)), 0, sensed)
		return
	}
	width := len(data) / len(r.Readings)
	par.For(sensed.Rows, func(_, s int) {
		row := matrix.Row(sensed, s)
		clear(row)
		for i, reading := range r.Readings {
			weight, to := weights.Data[int(reading.Time)*weights.Stride+s], row[int(reading.Sensor)*width:][:width]
			for lane, value := range data[i*width:][:width] {
				to[lane] += weight * value
			}
		}
	})
}
