// Package npy reads and writes NumPy's .npy format for real numbers. Unlike
// npyio, it checks a header against the file before it allocates or slices.
package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

const (
	magic = "\x93NUMPY"
	// MaxAxes is the most axes an array may have.
	MaxAxes = 32
)

var (
	descrField = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:['"]([<>|=]?)([^'"]*)['"]|\[)`)
	orderField = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeField = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
)

// fromBits converts an item of each supported type, given as an unsigned integer.
var fromBits = map[string]func(uint64) float64{
	"f8": math.Float64frombits,
	"f4": func(b uint64) float64 { return float64(math.Float32frombits(uint32(b))) },
	"f2": half,
	"i8": func(b uint64) float64 { return float64(int64(b)) },
	"i4": func(b uint64) float64 { return float64(int32(b)) },
	"i2": func(b uint64) float64 { return float64(int16(b)) },
	"i1": func(b uint64) float64 { return float64(int8(b)) },
	"u8": unsigned, "u4": unsigned, "u2": unsigned, "u1": unsigned, "b1": unsigned,
}

func unsigned(b uint64) float64 { return float64(b) }

func half(b uint64) float64 {
	sign, exponent, fraction := 1-2*float64(b>>15), int(b>>10&31), float64(b&1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return sign * math.Inf(1)
	}
	return math.NaN()
}

// Is reports whether raw starts as a .npy file does.
func Is(raw string) bool { return strings.HasPrefix(raw, magic) }

// Decode returns the shape of the non-empty array in raw and its values in C order.
func Decode(raw string) (shape []int, values []float64, err error) {
	header, data, err := split(raw)
	if err != nil {
		return nil, nil, err
	}
	descr, order, axes := descrField.FindStringSubmatch(header), orderField.FindStringSubmatch(header), shapeField.FindStringSubmatch(header)
	if descr == nil || order == nil || axes == nil {
		return nil, nil, fmt.Errorf("the .npy header %s lacks descr, fortran_order or shape", input.Quote(header))
	}
	convert := fromBits[descr[2]]
	if descr[2] == "" {
		return nil, nil, errors.New("the .npy file holds a structured array: save one field at a time, or write CSV")
	} else if convert == nil {
		return nil, nil, fmt.Errorf("the .npy type %s is not supported: save real numbers, as with a.astype(float)", input.Quote(descr[2]))
	}
	if shape, err = parseShape(axes[1]); err != nil {
		return nil, nil, err
	}
	size := int(descr[2][1] - '0')
	promised := float64(size) // cannot wrap around, and is exact at any size a file has
	for _, n := range shape {
		promised *= float64(n)
	}
	if promised != float64(len(data)) {
		return nil, nil, fmt.Errorf("byte %d: the .npy header promises shape %v of %s, %.12g bytes, but %d follow: the file is truncated or damaged",
			len(raw)-len(data), shape, descr[2], promised, len(data))
	}
	values = make([]float64, len(data)/size)
	for i := range values {
		values[i] = convert(input.Uint(data[i*size:(i+1)*size], descr[1] == ">"))
	}
	if order[1] == "True" {
		values = toCOrder(shape, values)
	}
	return shape, values, nil
}

func split(raw string) (header, data string, err error) {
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
		if err != nil || n < 1 || len(shape) == MaxAxes {
			return nil, fmt.Errorf("the .npy shape %s is not up to %d positive lengths", input.Quote(text), MaxAxes)
		}
		shape = append(shape, n)
	}
	return shape, nil
}

func toCOrder(shape []int, fortran []float64) []float64 {
	values := make([]float64, len(fortran))
	for i, v := range fortran {
		at := 0
		for _, n := range shape {
			at, i = at*n+i%n, i/n
		}
		values[at] = v
	}
	return values
}

// Encode writes values, which are in C order and fill shape, as float64.
func Encode(w io.Writer, shape []int, values []float64) error {
	header := "{'descr': '<f8', 'fortran_order': False, 'shape': ("
	for _, n := range shape {
		header += strconv.Itoa(n) + ","
	}
	header += "), }"
	header += strings.Repeat(" ", 63-(10+len(header))%64) + "\n" // the data start at a multiple of 64
	start := binary.LittleEndian.AppendUint16([]byte(magic+"\x01\x00"), uint16(len(header)))
	if _, err := w.Write(append(start, header...)); err != nil {
		return err
	}
	for chunk := range slices.Chunk(values, 1<<13) {
		if err := binary.Write(w, binary.LittleEndian, chunk); err != nil {
			return err
		}
	}
	return nil
}
