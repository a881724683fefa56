package matfile

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// A level 5 element is a tag of two uint32, its type and its size, and data
// padded to 8 bytes. Up to 4 bytes of data may instead share the tag with a
// type and a size of 16 bits each.
const (
	tagSize = 8

	typeMatrix     = 14
	typeCompressed = 15
)

var numericTypes = map[int]ndarray.Item{
	1:  {Kind: ndarray.Signed, Size: 1},
	2:  {Kind: ndarray.Unsigned, Size: 1},
	3:  {Kind: ndarray.Signed, Size: 2},
	4:  {Kind: ndarray.Unsigned, Size: 2},
	5:  {Kind: ndarray.Signed, Size: 4},
	6:  {Kind: ndarray.Unsigned, Size: 4},
	7:  {Kind: ndarray.Float, Size: 4},
	9:  {Kind: ndarray.Float, Size: 8},
	12: {Kind: ndarray.Signed, Size: 8},
	13: {Kind: ndarray.Unsigned, Size: 8},
}

// elements reads one element after another.
type elements struct {
	rest      string
	bigEndian bool
}

func (e *elements) word(offset int) int64 {
	return int64(input.Uint(e.rest[offset:offset+4], e.bigEndian))
}

func (e *elements) next() (kind int, data string, err error) {
	if len(e.rest) < tagSize {
		return 0, "", errDamaged
	}
	first := e.word(0)
	start, size := int64(tagSize), e.word(4)
	if small := first >> 16; small > 4 {
		return 0, "", errDamaged
	} else if small > 0 {
		start, size = tagSize/2, small
	}
	end := start + size
	if end > int64(len(e.rest)) {
		return 0, "", errDamaged
	}
	kind, data = int(first&math.MaxUint16), e.rest[start:end]
	if kind != typeCompressed {
		end = min((end+7)&^7, int64(len(e.rest)))
	}
	e.rest = e.rest[end:]
	return kind, data, nil
}

// numbers reads an element of at most limit numbers. Its type need not be the
// array's class: MATLAB stores doubles as the smallest integers that hold them.
func (e *elements) numbers(limit int) ([]float64, error) {
	kind, data, err := e.next()
	if err != nil {
		return nil, err
	}
	item, ok := numericTypes[kind]
	if !ok || len(data)%item.Size != 0 || len(data)/item.Size > limit {
		return nil, errDamaged
	}
	item.BigEndian = e.bigEndian
	return item.Decode(data), nil
}

// counts reads an element of at most limit lengths or indices.
func (e *elements) counts(limit int) ([]int, error) {
	values, err := e.numbers(limit)
	if err != nil {
		return nil, err
	}
	counts := make([]int, len(values))
	for i, v := range values {
		if !input.IsWhole(v) || v < 0 || v > math.MaxInt32 {
			return nil, errDamaged
		}
		counts[i] = int(v)
	}
	return counts, nil
}
