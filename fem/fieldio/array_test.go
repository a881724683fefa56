package fieldio_test

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// NumPy wrote these from arange(24).reshape(2, 3, 4), in all versions and orders.
func numpyFiles(t testing.TB) []string {
	paths, err := filepath.Glob("testdata/*.npy")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no files: %v", err)
	}
	return paths
}

func TestNumPyFiles(t *testing.T) {
	for _, path := range numpyFiles(t) {
		want := make([]float64, 24)
		for i := range want {
			v := float64(i)
			want[i] = map[byte]float64{'f': (v - 5) / 4, 'i': v - 5, 'u': 10 * v, 'b': float64(1 - min(i%3, 1))}[filepath.Base(path)[0]]
		}
		a, err := fieldio.ReadFile(path, fieldio.ReadArray)
		if err != nil || !slices.Equal(a.Shape, []int{2, 3, 4}) || !slices.Equal(a.Values, want) {
			t.Errorf("%s: got %v, %v", path, a, err)
		}
	}
}

func npyFile(descr, shape, data string) string {
	header := "{'descr': " + descr + ", 'fortran_order': False, 'shape': (" + shape + "), }\n"
	return "\x93NUMPY\x01\x00" + string([]byte{byte(len(header)), 0}) + header + data
}

func TestHalfPrecision(t *testing.T) {
	a, err := fieldio.ReadArray(strings.NewReader(npyFile("'>f2'", "4,", "\x00\x01\x7b\xff\xfc\x00\x7e\x00")))
	if err != nil || !floats.Same(a.Values, []float64{0x1p-24, 65504, math.Inf(-1), math.NaN()}) {
		t.Errorf("got %v, %v", a, err)
	}
}

var badArrays = map[string]string{
	npyFile("'<f8'", "1000000000000, 3", "12345678"):         "but 8 follow",
	npyFile("'|u1'", "4294967296, 4294967296", ""):           "but 0 follow",
	npyFile("'|u1'", "2,", "123"):                            "but 3 follow",
	npyFile("'<f8'", "-1, -1", "12345678"):                   "positive lengths",
	npyFile("'<c16'", "1,", ""):                              `type "c16"`,
	npyFile("'|O'", "1,", ""):                                `type "O"`,
	npyFile("[('x', '<f8')]", "1,", ""):                      "structured",
	"\x93NUMPY\x02\x00\xff\xff\xff\xff{}":                    "claims 4294967295 bytes",
	"\x93NUMPY\x01\x00\x02\x00{}":                            "lacks descr",
	"x,g\n1,2\n":                                             "column names",
	",,\n1,2,3\n":                                            "line 1 has only empty cells",
	"1,2,\n3,4,\n":                                           "column 3 has only empty cells",
	"oops,2,3\n4,5,6\n":                                      `line 1, column "1"`,
	strings.Repeat("nan nan\n", 300) + "1 2\n" + "1 2 3 4\n": "line 302 has 4 cell",
}

func TestArrayRefusals(t *testing.T) {
	for text, want := range badArrays {
		_, err := fieldio.ReadArray(strings.NewReader(text))
		wantError(t, err, want)
	}
}

func TestWriteNPY(t *testing.T) {
	want := &fieldio.Array{Shape: []int{2, 3}, Values: []float64{math.Pi, 1e-300, math.NaN(), 4, 5, -6}}
	var file bytes.Buffer
	if err := fieldio.WriteNPY(&file, want); err != nil || (file.Len()-48)%64 != 0 {
		t.Fatalf("%d bytes, error %v", file.Len(), err)
	}
	// NumPy reads this header, and the bytes of π.
	const header = "\x93NUMPY\x01\x00\x76\x00{'descr': '<f8', 'fortran_order': False, 'shape': (2,3,), }"
	if text := file.String(); !strings.HasPrefix(text, header) || text[127:136] != "\n\x18\x2d\x44\x54\xfb\x21\x09\x40" {
		t.Errorf("wrote %q", text)
	}
	table, err := fieldio.ReadTable(&file)
	if err != nil {
		t.Fatal(err)
	}
	if column, err := table.Column("2"); !slices.Equal(column, []float64{1e-300, 5}) || table.HasCoordinates() {
		t.Errorf("second column: got %v, %v", column, err)
	}
	wantError(t, fieldio.WriteNPY(&file, &fieldio.Array{Shape: []int{-1, -1}, Values: []float64{1}}), "shape [-1 -1]")
}

func TestGridSamples(t *testing.T) {
	a, err := fieldio.ReadFile("testdata/i8.npy", fieldio.ReadArray)
	if err != nil {
		t.Fatal(err)
	}
	s, err := a.Samples(r3.Box{Min: r3.Vec{X: 1, Y: 4}, Max: r3.Vec{X: 4, Y: 0, Z: 0.1}})
	if err != nil || len(s.Points) != 24 {
		t.Fatal(len(s.Points), err)
	}
	for i, x := range s.Points {
		if want := (x.X - 1) + 4*(4-x.Y)/2 + 12*x.Z/0.1 - 5; math.Abs(s.Values[i]-want) > 1e-14 {
			t.Errorf("%g at %v, want %g", s.Values[i], x, want)
		}
	}

	_, err = a.Samples(r3.Box{Max: r3.Vec{X: 1, Y: 1}})
	wantError(t, err, "3D grid, but the box has z from 0 to 0")
	column := &fieldio.Array{Shape: []int{2, 1}, Values: []float64{0, math.Inf(1)}}
	_, err = column.Samples(r3.Box{Max: r3.Vec{X: 1, Y: 1}})
	wantError(t, err, "1D grid, but the box has y from 0 to 1")
	_, err = column.Samples(r3.Box{Max: r3.Vec{X: 1}})
	wantError(t, err, "+Inf at {1 0 0}")
}

func FuzzReadArray(f *testing.F) {
	for _, path := range append(numpyFiles(f), instrumentFiles(f)...) {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(data))
	}
	for text := range badArrays {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		a, err := fieldio.ReadArray(strings.NewReader(text))
		if err != nil {
			wantError(t, err, "")
			return
		}
		var file bytes.Buffer
		if err := fieldio.WriteNPY(&file, a); err != nil {
			t.Fatal(err)
		}
		if b, err := fieldio.ReadArray(&file); err != nil || !slices.Equal(a.Shape, b.Shape) || !floats.Same(a.Values, b.Values) {
			t.Errorf("wrote %v, read %v, %v", a, b, err)
		}
	})
}
