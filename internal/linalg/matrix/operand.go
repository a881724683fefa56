package matrix

import "gonum.org/v1/gonum/blas/blas64"

// An operand is a matrix or its transpose.
type operand struct {
	stored     blas64.General
	transposed bool
}

func (o operand) shape() (rows, cols int) {
	if o.transposed {
		return o.stored.Cols, o.stored.Rows
	}
	return o.stored.Rows, o.stored.Cols
}

func (o operand) block(i, j, rows, cols int) operand {
	if o.transposed {
		return operand{View(o.stored, j, i, cols, rows), true}
	}
	return operand{View(o.stored, i, j, rows, cols), false}
}

func (o operand) at(i, j int) float64 {
	if o.transposed {
		i, j = j, i
	}
	return o.stored.Data[i*o.stored.Stride+j]
}

// pack writes factor·o as the kernel reads it: in strips of tile rows, each
// column by column. The last strip is filled up with zeros.
func (o operand) pack(dst []float64, factor float64) {
	rows, cols := o.shape()
	full := rows / tile * tile
	if o.transposed {
		packColumns(dst, View(o.stored, 0, 0, cols, full), factor)
	} else {
		packRows(dst, View(o.stored, 0, 0, full, cols), factor)
	}
	if full == rows {
		return
	}
	last := dst[full*cols:][:tile*cols]
	clear(last)
	for i := full; i < rows; i++ {
		for j := range cols {
			last[j*tile+i-full] = factor * o.at(i, j)
		}
	}
}

func packColumns(dst []float64, a blas64.General, factor float64) {
	for k := range a.Rows {
		row := Row(a, k)
		for i := 0; i < len(row); i += tile {
			in, out := (*[tile]float64)(row[i:]), (*[tile]float64)(dst[i*a.Rows+k*tile:])
			out[0], out[1], out[2], out[3] = factor*in[0], factor*in[1], factor*in[2], factor*in[3]
			out[4], out[5], out[6], out[7] = factor*in[4], factor*in[5], factor*in[6], factor*in[7]
		}
	}
}

func packRows(dst []float64, a blas64.General, factor float64) {
	const half = tile / 2 // as many rows as there are registers for
	for i := 0; i < a.Rows; i += half {
		strip := dst[i/tile*tile*a.Cols+i%tile:]
		r0 := Row(a, i)
		r1, r2, r3 := Row(a, i+1)[:len(r0)], Row(a, i+2)[:len(r0)], Row(a, i+3)[:len(r0)]
		for k := range r0 {
			out := (*[half]float64)(strip[k*tile:])
			out[0], out[1], out[2], out[3] = factor*r0[k], factor*r1[k], factor*r2[k], factor*r3[k]
		}
	}
}
