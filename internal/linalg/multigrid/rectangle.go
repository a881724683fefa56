package multigrid

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/sliced"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// rectangle is a sparse matrix of any shape, by rows.
type rectangle struct {
	start, columns []int32
	values         []float64
	cols           int
}

func (r *rectangle) rows() int { return len(r.start) - 1 }

func (r *rectangle) row(i int32) ([]int32, []float64) {
	lo, hi := r.start[i], r.start[i+1]
	return r.columns[lo:hi], r.values[lo:hi]
}

// accumulator sums sparse rows.
type accumulator struct {
	columns []int32   // those met so far
	values  []float64 // by column
	met     []uint8   // likewise: 1 or 0
}

// add adds scale times a sparse row. It has no branch on whether a column is new,
// which could not be predicted.
func (s *accumulator) add(scale float64, columns []int32, values []float64) {
	count := len(s.columns)
	list := slices.Grow(s.columns, len(columns))[:count+len(columns)]
	sums, met := s.values, s.met[:len(s.values)]
	values = values[:len(columns)]
	for k, column := range columns {
		sums[column] += scale * values[k]
		list[count] = column
		count += int(1 - met[column])
		met[column] = 1
	}
	s.columns = list[:count]
}

func (s *accumulator) addEntry(column int32, value float64) {
	s.add(1, []int32{column}, []float64{value})
}

// reset empties the sum, for columns below cols.
func (s *accumulator) reset(cols int) {
	if s.values == nil {
		s.values, s.met = make([]float64, cols), make([]uint8, cols)
	}
	for _, column := range s.columns {
		s.values[column], s.met[column] = 0, 0
	}
	s.columns = s.columns[:0]
}

// rowGrain is the number of rows in one item of a parallel loop.
const rowGrain = 256

// byRows returns the matrix, with sorted rows, whose row i fill adds to an empty sum.
func byRows(rows, cols int, fill func(worker int, i int32, sum *accumulator)) *rectangle {
	r := &rectangle{start: make([]int32, rows+1), cols: cols}
	chunks := par.Chunks(rows, rowGrain)
	columns, values := make([][]int32, chunks), make([][]float64, chunks)
	var workers [par.MaxWorkers]struct {
		sum   accumulator
		chunk rectangle
	}
	par.Ranges(rows, rowGrain, func(worker, lo, hi int) {
		sum, chunk := workers[worker].sum, workers[worker].chunk
		chunk.columns, chunk.values = chunk.columns[:0], chunk.values[:0]
		for i := lo; i < hi; i++ {
			sum.reset(cols)
			fill(worker, int32(i), &sum)
			slices.Sort(sum.columns)
			for _, column := range sum.columns {
				chunk.values = append(chunk.values, sum.values[column])
			}
			chunk.columns = append(chunk.columns, sum.columns...)
			r.start[i+1] = int32(len(sum.columns))
		}
		columns[lo/rowGrain], values[lo/rowGrain] = slices.Clone(chunk.columns), slices.Clone(chunk.values)
		workers[worker].sum, workers[worker].chunk = sum, chunk
	})
	for i := range rows {
		r.start[i+1] += r.start[i]
	}
	r.columns, r.values = slices.Concat(columns...), slices.Concat(values...)
	return r
}

func (r *rectangle) transpose() *rectangle {
	t := &rectangle{make([]int32, r.cols+1), make([]int32, len(r.columns)), make([]float64, len(r.values)), r.rows()}
	for _, j := range r.columns {
		t.start[j+1]++
	}
	for j := range r.cols {
		t.start[j+1] += t.start[j]
	}
	next := slices.Clone(t.start)
	for i := range int32(r.rows()) {
		columns, values := r.row(i)
		for k, j := range columns {
			t.columns[next[j]], t.values[next[j]] = i, values[k]
			next[j]++
		}
	}
	return t
}

// negated returns −r in the form that a cycle multiplies by.
func (r *rectangle) negated() sliced.Matrix[float32] {
	m := sliced.New[float32](sliced.NewLayout(r.start, r.columns, r.cols))
	m.Set(-1, r.values)
	return m
}
