package matfile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// A level 4 variable is five int32 (type, rows, columns, complex, length of the
// name), the name, and the values column by column. The decimal digits of the
// type are the byte order, 0, the precision, and the kind of matrix.
const (
	level4HeaderSize = 20
	maxName          = 64 // with its closing NUL

	level4Text   = 1
	level4Sparse = 2
)

var level4Precisions = []ndarray.Item{
	{Kind: ndarray.Float, Size: 8},
	{Kind: ndarray.Float, Size: 4},
	{Kind: ndarray.Signed, Size: 4},
	{Kind: ndarray.Signed, Size: 2},
	{Kind: ndarray.Unsigned, Size: 2},
	{Kind: ndarray.Unsigned, Size: 1},
}

type level4 struct {
	name          string
	item          ndarray.Item
	kind          int
	rows, columns int
	parts         int // 2 if complex
	start         int // of the values
}

// level4Header checks every field, since the format has no signature.
func level4Header(raw string) (level4, bool) {
	if len(raw) < level4HeaderSize {
		return level4{}, false
	}
	bigEndian := raw[0] == 0 && raw[1] == 0 && raw[2] != 0
	var words [5]int
	for i := range words {
		words[i] = int(int32(input.Uint(raw[4*i:4*i+4], bigEndian)))
		if words[i] < 0 {
			return level4{}, false
		}
	}
	code, imaginary, nameSize := words[0], words[3], words[4]
	if bigEndian {
		code -= 1000
	}
	h := level4{kind: code % 10, rows: words[1], columns: words[2], parts: 1 + imaginary, start: level4HeaderSize + nameSize}
	if code < 0 || code/10 >= len(level4Precisions) || h.kind > level4Sparse || imaginary > 1 {
		return level4{}, false
	}
	if nameSize < 2 || nameSize > maxName || h.start > len(raw) || raw[h.start-1] != 0 {
		return level4{}, false
	}
	h.name = cleanName(raw[level4HeaderSize:h.start])
	h.item = level4Precisions[code/10]
	h.item.BigEndian = bigEndian
	return h, h.name != ""
}

func listLevel4(raw string) ([]Variable, error) {
	var variables []Variable
	for raw != "" {
		h, ok := level4Header(raw)
		size := float64(h.rows) * float64(h.columns) * float64(h.item.Size*h.parts)
		if !ok || size > float64(len(raw)-h.start) {
			return nil, errDamaged
		}
		if len(variables) == maxVariables {
			return nil, errTooMany
		}
		data := raw[h.start : h.start+int(size)]
		raw = raw[h.start+int(size):]
		v := Variable{Name: h.name, Shape: []int{h.rows, h.columns}, Numeric: h.kind != level4Text}
		v.read = func() (ndarray.Array, error) {
			switch {
			case h.parts == 2:
				return ndarray.Array{}, errComplex
			case h.kind == level4Sparse:
				return ndarray.Array{}, errors.New("it is a sparse matrix of level 4: save full(a), or save with -v7")
			}
			return ndarray.FromFortran(v.Shape, h.item.Decode(data)), nil
		}
		variables = append(variables, v)
	}
	return variables, nil
}

// cleanName returns a stored name without its padding, and fit for a one-line message.
func cleanName(stored string) string {
	name, _, _ := strings.Cut(stored, "\x00")
	name = fmt.Sprintf("%q", name[:min(len(name), maxName)])
	return name[1 : len(name)-1]
}
