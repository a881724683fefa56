package multigrid

import (
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/sliced"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// transfer moves vectors and matrices between a level and the next coarser one.
type transfer struct {
	p, r                        *rectangle // the prolongation P, and Pᵀ
	minusProlong, minusRestrict sliced.Matrix[float32]
}

// omega is the ω below. Theory gives 4/(3ρ), for the spectral radius ρ of D⁻¹F,
// which is between 1.4 and 2 on meshes.
const omega = 0.8

// hubDegree is the length from which a row of P is left unsmoothed. It would tie
// all the aggregates around it to one another, and make the coarse matrix dense.
const hubDegree = 400

// newTransfer smooths the aggregates' indicators P₀ by one Jacobi step,
// P = (I − ωD⁻¹F)P₀. F has the ties off its diagonal D, which takes up the other
// entries, so that P keeps the constants wherever the matrix does.
func newTransfer(t ties, of []int32, count int) *transfer {
	p := byRows(t.Len(), count, func(_ int, i int32, sum *accumulator) {
		if of[i] == none {
			return
		}
		if len(t.Row(int(i))) > hubDegree {
			sum.addEntry(of[i], 1)
			return
		}
		var tied, rest float64
		for at := t.Start[i]; at < t.Start[i+1]; at++ {
			if t.holds(i, at) {
				tied -= t.Values[at]
			} else {
				rest += t.Values[at]
			}
		}
		weight := omega / max(rest, tied)
		sum.addEntry(of[i], 1-omega)
		for at := t.Start[i]; at < t.Start[i+1]; at++ {
			if group := of[t.Columns[at]]; group != none && t.holds(i, at) {
				sum.addEntry(group, -weight*t.Values[at])
			}
		}
	})
	r := p.transpose()
	return &transfer{p, r, p.negated(), r.negated()}
}

// addProjected adds row i of PᵀAP to sum. half is scratch for that row of PᵀA.
func (t *transfer) addProjected(sum, half *accumulator, a csr.Matrix, i int32) {
	half.reset(a.Len())
	rows, weights := t.r.row(i)
	for k, row := range rows {
		half.add(weights[k], a.Row(int(row)), a.Values[a.Start[row]:])
	}
	for _, row := range half.columns {
		columns, values := t.p.row(row)
		sum.add(half.values[row], columns, values)
	}
}

// project returns PᵀAP, on a pattern that does not depend on A's values.
func (t *transfer) project(a csr.Matrix) csr.Matrix {
	var halves [par.MaxWorkers]*accumulator
	product := byRows(t.p.cols, t.p.cols, func(worker int, i int32, sum *accumulator) {
		if halves[worker] == nil {
			halves[worker] = new(accumulator)
		}
		t.addProjected(sum, halves[worker], a, i)
	})
	return csr.Matrix{Pattern: &csr.Pattern{Start: product.start, Columns: product.columns}, Values: product.values}
}

// reproject sets dst, which project returned for a's pattern, to PᵀAP.
func (t *transfer) reproject(dst, a csr.Matrix) {
	var workers [par.MaxWorkers]struct{ sum, half accumulator }
	par.Ranges(dst.Len(), rowGrain, func(worker, lo, hi int) {
		w := workers[worker]
		for i := lo; i < hi; i++ {
			w.sum.reset(dst.Len())
			t.addProjected(&w.sum, &w.half, a, int32(i))
			values := dst.Values[dst.Start[i]:]
			for at, column := range dst.Row(i) {
				values[at] = w.sum.values[column]
			}
		}
		workers[worker] = w
	})
}

// addLumped adds Pᵀ·sums to the diagonal of dst: the lumped projection of a matrix with those row sums.
func (t *transfer) addLumped(dst csr.Matrix, sums []float64) {
	for i := range int32(dst.Len()) {
		diagonal := &dst.Values[dst.Find(i, i)]
		rows, weights := t.r.row(i)
		for k, row := range rows {
			*diagonal += weights[k] * sums[row]
		}
	}
}
