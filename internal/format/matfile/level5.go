package matfile

import (
	"cmp"
	"compress/zlib"
	"fmt"
	"io"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

const (
	// level5HeaderSize is the length of a free text, and then the version and a mark of the byte order.
	level5HeaderSize = 128
	// matrixHeadSize holds the flags, the longest shape and the longest name of a matrix.
	matrixHeadSize = 512
	// maxDepth bounds the nesting of structs and cell arrays.
	maxDepth = 32
)

func isLevel5(raw string) bool {
	if len(raw) < level5HeaderSize {
		return false
	}
	mark := raw[level5HeaderSize-4 : level5HeaderSize]
	return mark == "\x00\x01IM" || mark == "\x01\x00MI"
}

// A lister gathers the variables of a level 5 file.
type lister struct {
	bigEndian bool
	variables []Variable
	visited   int   // matrices, empty ones too
	unpacked  int64 // bytes
}

// An opener returns a variable's element from its tag on, unpacked.
type opener func() (io.Reader, error)

func listLevel5(file input.Source, bigEndian bool) ([]Variable, error) {
	l := lister{bigEndian: bigEndian}
	for at := int64(level5HeaderSize); at < file.Size(); {
		bytes, err := input.Part(file, at, tagSize)
		if err != nil || len(bytes) < tagSize {
			return nil, cmp.Or(err, errDamaged)
		}
		tag := elements{bytes, bigEndian}
		start, size := at, tag.word(4)
		switch at += tagSize + size; {
		case at > file.Size():
			err = errDamaged
		case tag.word(0) == typeCompressed:
			err = l.addStream(func() (io.Reader, error) { return zlib.NewReader(io.NewSectionReader(file, start+tagSize, size)) })
		default:
			at += -size & (tagSize - 1)
			err = l.addStream(func() (io.Reader, error) { return io.NewSectionReader(file, start, tagSize+size), nil })
		}
		if err != nil {
			return nil, err
		}
	}
	return l.variables, nil
}

// add lists a matrix under the given name, or else under its own.
func (l *lister) add(name, data string, depth int) error {
	if l.visited++; l.visited > maxVariables {
		return errTooMany
	}
	if data == "" { // an empty field or cell
		return nil
	}
	m, err := parseMatrix(data, l.bigEndian)
	if err != nil {
		return err
	}
	if name == "" {
		name = m.name
	}
	switch {
	case name == "": // MATLAB's own record of the file's objects
		return nil
	case depth > maxDepth:
		return fmt.Errorf("the MAT-file nests structs and cells more than %d deep", maxDepth)
	case m.isContainer():
		return l.addContents(name, m, depth)
	}
	l.variables = append(l.variables, Variable{Name: name, Shape: m.shape, Numeric: m.isNumeric(), read: m.array})
	return nil
}

// addContents lists the cells of a cell array, or each field of each element of a struct array.
func (l *lister) addContents(name string, m matrix, depth int) error {
	var fields []string
	if m.class == classStruct {
		var err error
		if fields, err = fieldNames(&m.body); err != nil || len(fields) == 0 {
			return err
		}
	}
	count, _ := ndarray.Count(m.shape...)
	for i := 0; m.body.rest != ""; i++ {
		kind, data, err := m.body.next()
		if err != nil || kind != typeMatrix {
			return errDamaged
		}
		var inner string
		switch {
		case m.class == classCell:
			inner = fmt.Sprintf("%s{%d}", name, i+1)
		case count == 1:
			inner = name + "." + fields[i%len(fields)]
		default:
			inner = fmt.Sprintf("%s(%d).%s", name, i/len(fields)+1, fields[i%len(fields)])
		}
		if err := l.add(inner, data, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// fieldNames reads the width to which the names are padded, and then the names.
func fieldNames(body *elements) ([]string, error) {
	widths, err := body.counts(1)
	if err != nil || len(widths) != 1 {
		return nil, errDamaged
	}
	_, padded, err := body.next()
	if err != nil {
		return nil, err
	}
	var names []string
	for width := widths[0]; width > 0 && len(padded) >= width; padded = padded[width:] {
		if len(names) == maxVariables {
			return nil, errTooMany
		}
		names = append(names, cleanName(padded[:width]))
	}
	return names, nil
}

// addStream reads only the head of a plain array, and leaves the rest to its Read.
func (l *lister) addStream(open opener) error {
	head, size, err := l.unpack(open, matrixHeadSize)
	if err != nil || size == 0 {
		return err
	}
	outline, err := parseMatrix(head, l.bigEndian)
	if err == nil && outline.isContainer() {
		if l.unpacked += size; l.unpacked > ndarray.MaxBytes {
			return fmt.Errorf("the MAT-file's structs and cells unpack to over the limit of %d bytes", ndarray.MaxBytes)
		}
		whole, _, err := l.unpack(open, size)
		if err != nil {
			return err
		}
		return l.add("", whole, 0)
	}
	before := len(l.variables)
	if err := l.add("", head, 0); err != nil || len(l.variables) == before {
		return err
	}
	l.variables[before].Planes = outline.planes(open, int64(len(head)))
	l.variables[before].read = func() (ndarray.Array, error) {
		// Spare unpacking what is refused anyway.
		if count, _ := ndarray.Count(outline.shape...); outline.complex {
			return ndarray.Array{}, errComplex
		} else if outline.class != classSparse && size > matrixHeadSize+8*int64(count) {
			return ndarray.Array{}, errDamaged
		}
		whole, _, err := l.unpack(open, size)
		if err != nil {
			return ndarray.Array{}, err
		}
		m, err := parseMatrix(whole, l.bigEndian)
		if err != nil {
			return ndarray.Array{}, err
		}
		return m.array()
	}
	return nil
}

// unpack returns up to limit bytes of a matrix, and its whole size.
func (l *lister) unpack(open opener, limit int64) (data string, size int64, err error) {
	stream, err := open()
	if err != nil {
		return "", 0, errDamaged
	}
	var bytes [tagSize]byte
	_, err = io.ReadFull(stream, bytes[:])
	tag := elements{string(bytes[:]), l.bigEndian}
	if err != nil || tag.word(0) != typeMatrix {
		return "", 0, errDamaged
	}
	size = tag.word(4)
	if data, err = ndarray.Unpack(stream, min(size, limit)); err != nil {
		return "", 0, err
	}
	if limit >= size {
		// Only reading on to the end checks the stream's checksum.
		var rest string
		if rest, err = ndarray.Unpack(stream, tagSize); len(rest) == tagSize {
			err = errDamaged
		}
	}
	return data, size, err
}
