package matfile

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// The files below are big-endian, which those of today's MATLAB are not.

func words(values ...uint32) string {
	data, _ := binary.Append(nil, binary.BigEndian, values)
	return string(data)
}

func element(kind uint32, data string) string {
	return words(kind, uint32(len(data))) + data + strings.Repeat("\x00", -len(data)&7)
}

func variable(flags uint32, name string, shape []uint32, body string) string {
	return element(typeMatrix, element(6, words(flags, 0))+element(5, words(shape...))+element(1, name)+body)
}

const classText, classDouble = 4, 6

// doubles stores a matrix of doubles as bytes, column by column.
func doubles(name string, rows, columns uint32, values string) string {
	return variable(classDouble, name, []uint32{rows, columns}, element(2, values))
}

func compressed(plain string) string {
	var packed bytes.Buffer
	w := zlib.NewWriter(&packed)
	w.Write([]byte(plain))
	w.Close()
	return words(typeCompressed, uint32(packed.Len())) + packed.String()
}

func level5(variables ...string) string {
	return fmt.Sprintf("%-124s\x01\x00MI", "any text") + strings.Join(variables, "")
}

var fields = element(5, words(4)) + element(1, "p\x00\x00\x00tt\x00\x00")

var everyKind = level5(
	compressed(doubles("a", 2, 3, "\x01\x04\x02\x05\x03\x06")),
	variable(classText, "note", []uint32{1, 1}, element(4, "\x00a")),
	compressed(variable(classStruct, "s", []uint32{1, 1}, fields+element(typeMatrix, "")+
		variable(classCell, "", []uint32{1, 2}, doubles("", 1, 1, "\x07")+doubles("", 1, 1, "\x08")))),
	variable(classStruct, "r", []uint32{1, 2}, fields+strings.Repeat(element(typeMatrix, ""), 2)+doubles("", 1, 1, "\x09")+element(typeMatrix, "")),
	variable(classSparse, "k", []uint32{2, 2}, element(5, words(1, 0))+element(5, words(0, 1, 2))+element(2, "\x03\x04")),
	// A logical one, whose bytes MATLAB tags as doubles.
	variable(classSparse, "l", []uint32{1, 2}, element(5, words(0))+element(5, words(0, 0, 1))+element(9, "\x01")),
	doubles("", 1, 1, "\x00"),
)

var oldFile = words(1030, 2, 2, 0, 2) + "m\x00" + "\x00\x01\xff\xfd\x00\x02\x00\x04"

func describe(raw string) (string, error) {
	variables, err := List(strings.NewReader(raw))
	var lines []string
	for _, v := range variables {
		line := v.Name
		if v.Numeric {
			a, err := v.Read()
			if err != nil {
				return "", err
			}
			line += fmt.Sprint(a.Shape, a.Values)
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, "; "), err
}

func TestVariables(t *testing.T) {
	for raw, want := range map[string]string{
		everyKind: "a[2 3] [1 2 3 4 5 6]; note; s.tt{1}[1 1] [7]; s.tt{2}[1 1] [8]; r(2).p[1 1] [9]; k[2 2] [0 4 3 0]; l[1 2] [0 1]",
		oldFile:   "m[2 2] [1 2 -3 4]",
	} {
		if got, err := describe(raw); got != want || err != nil || !Is(raw[:min(len(raw), level5HeaderSize)]) {
			t.Errorf("got %q, %v, want %q", got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	nested := doubles("", 1, 1, "\x01")
	for range maxDepth + 1 {
		nested = variable(classCell, "c", []uint32{1, 1}, nested)
	}
	badSum := []byte(level5(compressed(doubles("a", 1, 1000, strings.Repeat("\x01", 1000)))))
	badSum[len(badSum)-1]++
	for want, raw := range map[string]string{
		"over the limit": level5(compressed(doubles("a", 20000, 20000, ""))),
		"damaged":        level5(doubles("a", 2, 2, "\x01")),
		"complex":        level5(variable(classDouble|flagComplex, "z", []uint32{1, 1}, element(2, "\x01")+element(2, "\x01"))),
		"checksum":       string(badSum),
		"deep":           level5(nested),
		"more than":      level5(compressed(variable(classCell, "c", []uint32{1, 1}, strings.Repeat(element(typeMatrix, ""), maxVariables)))),
		"truncated":      oldFile[:len(oldFile)-1],
	} {
		if _, err := describe(raw); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if Is(strings.Repeat("\x00", 200)) || Is(strings.Repeat("1,2,3\n", 50)) {
		t.Error("zeros or text were taken for a MAT-file")
	}
}

func FuzzList(f *testing.F) {
	f.Add(everyKind)
	f.Add(oldFile)
	f.Fuzz(func(t *testing.T, raw string) {
		variables, _ := List(strings.NewReader(raw))
		for _, v := range variables {
			count := 1
			for _, n := range v.Shape {
				count = min(count*n, 1<<20)
			}
			if count == 1<<20 { // a sparse matrix may be large and valid
				continue
			}
			if a, err := v.Read(); err == nil && (len(a.Values) != count || !slices.Equal(a.Shape, v.Shape)) {
				t.Errorf("%s has shape %v and %d values", v.Name, a.Shape, len(a.Values))
			}
		}
	})
}
