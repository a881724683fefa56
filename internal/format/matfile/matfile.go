// Package matfile reads the real arrays of MATLAB's MAT-files, from level 4 and
// level 5 (save -v4, -v6 and -v7), also inside structs and cell arrays.
package matfile

import (
	"errors"
	"fmt"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// Variable is a variable of a file, or an element of a struct or of a cell array.
type Variable struct {
	Name    string // as MATLAB would write it: "a", "s.a", "s(2).a" or "c{2}"
	Shape   []int  // as MATLAB's size gives it
	Numeric bool   // numbers or logicals, and not text or an object

	// Planes is nil, or reads some of the matrices a(:, :, k) as [ndarray.Entry.Planes] does.
	Planes func(first, count int, use func([]float64) error) error

	read func() (ndarray.Array, error)
}

// copiesOfValues allows for turning the axes, here and by the caller.
const copiesOfValues = 3

// Read returns the variable in its own shape, with its values in C order. A
// sparse matrix becomes a full one. Complex and empty arrays are refused.
func (v Variable) Read() (a ndarray.Array, err error) {
	if !v.Numeric {
		return a, fmt.Errorf("the variable %s is text or an object: save its numbers as a plain array", v.Name)
	}
	if _, err = ndarray.Reserve(copiesOfValues, v.Shape...); err == nil {
		a, err = v.read()
	}
	if err != nil {
		return a, fmt.Errorf("the variable %s: %w", v.Name, err)
	}
	return a, nil
}

var (
	errDamaged = errors.New("the MAT-file is truncated or damaged")
	errComplex = errors.New("it is complex: save real(a), imag(a) or abs(a)")
)

// maxVariables bounds the list, which a small compressed file could make huge.
const maxVariables = 100_000

var errTooMany = fmt.Errorf("the MAT-file has more than %d variables, fields and cells: save the array alone", maxVariables)

// Is reports whether raw starts as a MAT-file does. It needs 128 bytes at most.
func Is(raw string) bool {
	_, isLevel4 := level4Header(raw)
	return isLevel4 || isLevel5(raw) || strings.HasPrefix(raw, "MATLAB 5.0 MAT") || isHDF5(raw)
}

func isHDF5(raw string) bool {
	return strings.HasPrefix(raw, "MATLAB 7.3 MAT") || len(raw) >= level5HeaderSize && strings.HasSuffix(raw[:level5HeaderSize], "\x00\x02IM")
}

// List returns the variables in the file's order. Only structs and cell arrays
// are read for this, and all of a level 4 file.
func List(file input.Source) ([]Variable, error) {
	head, err := input.Head(file)
	if err != nil {
		return nil, err
	}
	if _, ok := level4Header(head); ok {
		raw, err := input.Part(file, 0, file.Size())
		if err != nil {
			return nil, err
		}
		return listLevel4(raw)
	}
	if isHDF5(head) {
		return nil, errors.New("the MAT-file has version 7.3, which is HDF5: save it again with save(file, '-v7')")
	}
	if !isLevel5(head) {
		return nil, errDamaged
	}
	return listLevel5(file, head[level5HeaderSize-1] == 'I')
}
