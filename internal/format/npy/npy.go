// Package npy reads NumPy's .npy and .npz formats for real numbers, and writes
// .npy. It checks a header against the file before it allocates or slices.
package npy

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

const magic = "\x93NUMPY"

var (
	descrField = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

// Is reports whether raw starts as a .npy file does.
func Is(raw string) bool { return strings.HasPrefix(raw, magic) }

// Decode returns the shape of the non-empty array in raw and its values in C order.
func Decode(raw string) (shape []int, values []float64, err error) {
	entry, err := Open(strings.NewReader(raw))
	if err != nil {
		return nil, nil, err
	}
	a, err := entry.Read()
	return a.Shape, a.Values, err
}

// longestPadding is more than the header of any array of plain numbers is padded to.
const longestPadding = 1 << 17

// Open reads only the header of a .npy file.
func Open(file input.Source) (ndarray.Entry, error) {
	head, err := input.Part(file, 0, longestPadding)
	if err != nil {
		return ndarray.Entry{}, err
	}
	h, err := parseHeader(head)
	if err == nil {
		err = h.checkSize(file.Size())
	}
	return h.entry(func(offset int64) (io.Reader, error) {
		return bufio.NewReader(io.NewSectionReader(file, offset, file.Size()-offset)), nil
	}), err
}

func (h header) checkSize(fileSize int64) error {
	if promised, follow := h.dataSize(), fileSize-int64(h.start); promised != float64(follow) {
		return fmt.Errorf("byte %d: the .npy header promises shape %v, %.12g bytes, but %d follow: the file is truncated or damaged",
			h.start, h.shape, promised, follow)
	}
	return nil
}

// entry returns the array in a file, which open gives from any of its bytes on.
func (h header) entry(open func(offset int64) (io.Reader, error)) ndarray.Entry {
	stored := ndarray.Stored{Item: h.item, Shape: slices.Clone(h.shape)}
	stored.Open = func(offset int64) (io.Reader, error) { return open(int64(h.start) + offset) }
	e := ndarray.Entry{Shape: h.shape}
	if !h.fortran {
		e.Read, e.Planes = func() (ndarray.Array, error) { return stored.Read(1) }, stored.Planes
		return e
	}
	slices.Reverse(stored.Shape)
	e.Planes = stored.ReversedPlanes
	e.Read = func() (ndarray.Array, error) {
		a, err := stored.Read(2)
		if err != nil {
			return a, err
		}
		return ndarray.FromFortran(h.shape, a.Values), nil
	}
	return e
}

type header struct {
	item    ndarray.Item
	shape   []int
	fortran bool
	start   int // of the data
}

// dataSize is a float, which cannot wrap around and is exact at any size a file has.
func (h header) dataSize() float64 {
	size := float64(h.item.Size)
	for _, n := range h.shape {
		size *= float64(n)
	}
	return size
}

func parseHeader(raw string) (h header, err error) {
	text, data, err := split(raw)
	if err != nil {
		return h, err
	}
	descr := descrField.FindStringSubmatch(text)
	order := orderField.FindStringSubmatch(text)
	axes := shapeField.FindStringSubmatch(text)
	if descr == nil || order == nil || axes == nil {
		return h, fmt.Errorf("the .npy header %s lacks descr, fortran_order or shape", input.Quote(text))
	}
	h = header{fortran: order[1] == "True", start: len(raw) - len(data)}
	if h.shape, err = parseShape(axes[1]); err != nil {
		return h, err
	}
	h.item, err = parseItem(descr[1], descr[2])
	return h, err
}

func parseItem(byteOrder, code string) (item ndarray.Item, err error) {
	switch {
	case code == "":
		return item, errors.New("the .npy file holds a structured array: save one field at a time, or write CSV")
	case code == "b1":
		item = ndarray.Item{Kind: ndarray.Unsigned, Size: 1}
	case len(code) == 2:
		item = ndarray.Item{Kind: ndarray.Kind(code[0]), Size: int(code[1] - '0'), BigEndian: byteOrder == ">"}
	}
	if item.Valid() {
		return item, nil
	}
	if code[0] == 'c' {
		return item, fmt.Errorf("the .npy type %s is complex: save a.real, a.imag or abs(a)", input.Quote(code))
	}
	return item, fmt.Errorf("the .npy type %s is not supported: save real numbers, as with a.astype(float)", input.Quote(code))
}

func split(raw string) (text, data string, err error) {
	if !Is(raw) || len(raw) < 12 {
		return "", "", fmt.Errorf("byte %d: the .npy header is incomplete", len(raw))
	}
	start := 12
	switch version := raw[len(magic)]; version {
	case 1:
		start = 10
	case 2, 3:
	default:
		return "", "", fmt.Errorf("byte 6: .npy version %d is not 1, 2 or 3", version)
	}
	length := input.Uint(raw[8:start], false)
	if length > uint64(len(raw)-start) {
		return "", "", fmt.Errorf("byte 8: the .npy header claims %d bytes, but the file has %d: it is truncated or damaged", length, len(raw))
	}
	return raw[start : start+int(length)], raw[start+int(length):], nil
}

func parseShape(text string) ([]int, error) {
	shape := []int{}
	for field := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ' ' }) {
		n, err := strconv.Atoi(strings.TrimSuffix(field, "L")) // Python 2 wrote 3L
		if err != nil || n < 1 || len(shape) == ndarray.MaxAxes {
			return nil, fmt.Errorf("the .npy shape %s is not up to %d positive lengths", input.Quote(text), ndarray.MaxAxes)
		}
		shape = append(shape, n)
	}
	return shape, nil
}

// Encode writes values, which are in C order and fill shape, as float64.
func Encode(w io.Writer, shape []int, values []float64) error {
	text := "{'descr': '<f8', 'fortran_order': False, 'shape': ("
	for _, n := range shape {
		text += strconv.Itoa(n) + ","
	}
	text += "), }"
	text += strings.Repeat(" ", 63-(10+len(text))%64) + "\n" // the data start at a multiple of 64
	start := binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(text)))
	if _, err := w.Write(append(start, text...)); err != nil {
		return err
	}
	for chunk := range slices.Chunk(values, 1<<13) {
		if err := binary.Write(w, binary.LittleEndian, chunk); err != nil {
			return err
		}
	}
	return nil
}
