package matfile

import (
	"io"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// The classes of a matrix, which are the low byte of its flags.
const (
	classCell   = 1
	classStruct = 2
	classSparse = 5
	classUint64 = 15 // the last of the numeric classes, which follow classSparse
	classOpaque = 17 // a string, a table or another object

	flagComplex = 1 << 11
)

// A matrix is the contents of an element of typeMatrix: its flags, shape and name, and then its body.
type matrix struct {
	class   int
	complex bool
	shape   []int
	name    string
	body    elements
}

func parseMatrix(data string, bigEndian bool) (matrix, error) {
	m := matrix{body: elements{data, bigEndian}}
	flags, err := m.body.numbers(2)
	if err != nil || len(flags) == 0 {
		return m, errDamaged
	}
	m.class = int(int64(flags[0]) & 0xff)
	m.complex = int64(flags[0])&flagComplex != 0
	if m.class != classOpaque {
		if m.shape, err = m.body.counts(ndarray.MaxAxes); err != nil || len(m.shape) < 2 {
			return m, errDamaged
		}
	}
	_, name, err := m.body.next()
	m.name = cleanName(name)
	return m, err
}

func (m matrix) isNumeric() bool   { return classSparse <= m.class && m.class <= classUint64 }
func (m matrix) isContainer() bool { return m.class == classCell || m.class == classStruct }

func (m matrix) array() (ndarray.Array, error) {
	count, err := ndarray.Count(m.shape...)
	switch {
	case err != nil:
		return ndarray.Array{}, err
	case m.complex:
		return ndarray.Array{}, errComplex
	case m.class == classSparse:
		return m.sparse(count)
	}
	values, err := m.body.numbers(count)
	if err != nil || len(values) != count {
		return ndarray.Array{}, errDamaged
	}
	return ndarray.FromFortran(m.shape, values), nil
}

// planes returns nil unless m, parsed from the first headSize bytes of a matrix, is a full and real stack.
func (m matrix) planes(open opener, headSize int64) func(first, count int, use func([]float64) error) error {
	if !m.isNumeric() || m.complex || m.class == classSparse || len(m.shape) < 3 || len(m.body.rest) < tagSize {
		return nil
	}
	item, ok := numericTypes[int(m.body.word(0))]
	item.BigEndian = m.body.bigEndian
	size := float64(item.Size)
	for _, n := range m.shape {
		size *= float64(n)
	}
	if !ok || size != float64(m.body.word(4)) {
		return nil
	}
	start := tagSize + headSize - int64(len(m.body.rest)) + tagSize
	stored := ndarray.Stored{Item: item, Shape: slices.Clone(m.shape), Open: func(offset int64) (io.Reader, error) {
		stream, err := open()
		if err != nil {
			return nil, errDamaged
		}
		return ndarray.Skip(stream, start+offset)
	}}
	slices.Reverse(stored.Shape)
	return func(first, count int, use func([]float64) error) error {
		return stored.Planes(first, count, func(columns []float64) error {
			return use(ndarray.FromFortran(m.shape[:2], columns).Values)
		})
	}
}

// sparse reads compressed columns: each entry's row, each column's first entry, and the entries.
func (m matrix) sparse(count int) (ndarray.Array, error) {
	height, width := m.shape[0], m.shape[1]
	rows, rowsErr := m.body.counts(ndarray.MaxValues)
	starts, startsErr := m.body.counts(width + 1)
	if rowsErr != nil || startsErr != nil || len(m.shape) != 2 || len(starts) != width+1 {
		return ndarray.Array{}, errDamaged
	}
	entries, err := m.sparseEntries(starts[width])
	if err != nil {
		return ndarray.Array{}, err
	}
	values := make([]float64, count)
	for column := range width {
		from, to := starts[column], starts[column+1]
		if from > to || to > min(len(rows), len(entries)) {
			return ndarray.Array{}, errDamaged
		}
		for k := from; k < to; k++ {
			if rows[k] >= height {
				return ndarray.Array{}, errDamaged
			}
			values[rows[k]*width+column] = entries[k]
		}
	}
	return ndarray.Array{Shape: m.shape, Values: values}, nil
}

func (m matrix) sparseEntries(count int) ([]float64, error) {
	// MATLAB writes a byte for each entry of a logical matrix, whatever type the tag gives.
	ahead := m.body
	if kind, data, err := ahead.next(); err == nil && len(data) == count && numericTypes[kind].Size > 1 {
		return ndarray.Item{Kind: ndarray.Unsigned, Size: 1}.Decode(data), nil
	}
	return m.body.numbers(ndarray.MaxValues)
}
