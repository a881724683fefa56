package fieldio_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
)

// Pillow, tifffile, libtiff, ImageMagick and SciPy wrote the files in this folder.
const arrays = "testdata/arrays/"

type expectedArray struct {
	File       string
	Shape      []int
	Values     []float64
	Tolerance  float64
	ErrorNames string `json:"error_names"`
}

func expectedArrays(t testing.TB) (rows []expectedArray) {
	if err := json.Unmarshal(testmesh.Must(os.ReadFile(arrays+"expected.json")), &rows); err != nil {
		t.Fatal(err)
	}
	return rows
}

func instrumentFiles(t testing.TB) (paths []string) {
	for _, row := range expectedArrays(t) {
		paths = append(paths, arrays+row.File)
	}
	return paths
}

func (want expectedArray) matches(a *fieldio.Array) bool {
	return slices.Equal(a.Shape, want.Shape) && slices.EqualFunc(a.Values, want.Values,
		func(x, y float64) bool { return y-want.Tolerance <= x && x <= y+want.Tolerance })
}

func TestInstrumentFiles(t *testing.T) {
	needAllChannels := []string{"stack_of_three_as_rgb_planes.tif", "stack_imagej_two_channels.tif"}
	for _, want := range expectedArrays(t) {
		t.Run(want.File, func(t *testing.T) {
			a, err := fieldio.ReadFile(arrays+want.File, fieldio.ReadArray)
			if slices.Contains(needAllChannels, want.File) {
				wantError(t, err, "pick a channel")
				a, err = fieldio.Selection{Channel: "all"}.ReadFile(arrays + want.File)
			}
			switch {
			case want.File == "v73.mat":
				wantError(t, err, "-v7")
			case want.ErrorNames != "":
				wantError(t, err, want.ErrorNames)
			case err != nil || !want.matches(a):
				t.Errorf("got %v, %v", a, err)
			}
		})
	}
}

// isFirstFrame excuses a stack behind one directory that is cut just after its first frame,
// since a single frame that has kept its stack's description has the same bytes.
func isFirstFrame(a *fieldio.Array, want expectedArray, data []byte) bool {
	last := uint16(a.Values[len(a.Values)-1])
	endsThere := bytes.HasSuffix(data, []byte{byte(last), byte(last >> 8)}) || bytes.HasSuffix(data, []byte{byte(last >> 8), byte(last)})
	return want.File == "stack_imagej_one_ifd.tif" && len(a.Shape) == 2 && endsThere
}

func TestTruncatedFilesAreNeverMisread(t *testing.T) {
	for _, want := range expectedArrays(t) {
		data := testmesh.Must(os.ReadFile(arrays + want.File))
		if want.Values == nil {
			continue
		}
		for size := 8; size < len(data); size += 1 + len(data)/40 {
			if a, err := fieldio.ReadArray(bytes.NewReader(data[:size])); err == nil && !want.matches(a) && !isFirstFrame(a, want, data[:size]) {
				t.Errorf("%d of the %d bytes of %s gave shape %v", size, len(data), want.File, a.Shape)
			}
		}
	}
}

func TestNamingAnArray(t *testing.T) {
	for _, file := range []string{"v7_two_arrays.mat", "two_arrays.npz"} {
		byField, err := fieldio.Selection{Name: "frap525"}.ReadFile(arrays + file)
		if err != nil {
			t.Fatal(err)
		}
		byPath, err := fieldio.Selection{}.ReadFile(arrays + file + ":frap525")
		if err != nil || !floats.Same(byPath.Values, byField.Values) {
			t.Errorf("%s: got %v, %v", file, byPath, err)
		}
		_, err = fieldio.Selection{Name: "absent"}.ReadFile(arrays + file)
		wantError(t, err, "frap525")
	}
	_, err := fieldio.Selection{}.ReadFile(arrays + "grey8.png:a")
	wantError(t, err, "has no name")
}

func TestSingleNumbersBesideAnArrayArePassedOver(t *testing.T) {
	var file bytes.Buffer
	archive := zip.NewWriter(&file)
	io.WriteString(testmesh.Must(archive.Create("dt.npy")), npyFile("'|u1'", "", "\x05"))
	io.WriteString(testmesh.Must(archive.Create("film.npy")), npyFile("'|u1'", "2,", "\x01\x02"))
	archive.Close()
	if a, err := fieldio.ReadArray(&file); err != nil || !slices.Equal(a.Values, []float64{1, 2}) {
		t.Errorf("got %v, %v", a, err)
	}
}

func TestNumberedStacksAreJoined(t *testing.T) {
	folder := t.TempDir()
	for name, file := range map[string]string{"1.npy": npyFile("'|u1'", "2, 1, 1", "\x01\x02"), "2.npy": npyFile("'|u1'", "1, 1", "\x03")} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(file), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	a, err := fieldio.Selection{}.ReadFile(folder)
	if err != nil || !slices.Equal(a.Shape, []int{3, 1, 1}) || !slices.Equal(a.Values, []float64{1, 2, 3}) {
		t.Errorf("got %v, %v", a, err)
	}
}

func TestPickingAChannel(t *testing.T) {
	const file = arrays + "stack_imagej_two_channels.tif"
	all := testmesh.Must(fieldio.Selection{Channel: "all"}.ReadFile(file))
	second := testmesh.Must(fieldio.Selection{Channel: "2"}.ReadFile(file))
	const pixels = 6 * 7
	if !slices.Equal(second.Shape, []int{3, 6, 7}) || !slices.Equal(second.Values[2*pixels:], all.Values[5*pixels:]) {
		t.Errorf("the second channel is %v", second)
	}
	green := testmesh.Must(fieldio.Selection{Channel: "Green"}.ReadFile(arrays + "green_only.png"))
	red := testmesh.Must(fieldio.Selection{}.ReadFile(arrays + "green_only.png:red"))
	if green.Values[0] != 33 || floats.Max(red.Values) != 0 {
		t.Errorf("green is %v and red is %v", green, red)
	}
	_, err := fieldio.Selection{Channel: "3"}.ReadFile(file)
	wantError(t, err, "only 1, 2")
}

// folderOf writes 1 × 2 images whose values are their place in the list.
func folderOf(t *testing.T, names ...string) string {
	folder := t.TempDir()
	for i, name := range names {
		if err := os.WriteFile(filepath.Join(folder, name), fmt.Appendf(nil, "%d,%d\n", i, i), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}

func TestNumberedImagesFollowTheirNumbers(t *testing.T) {
	for _, test := range []struct{ pattern, names string }{
		{"", "f9.tif f10.tif f11.tif mask.tif notes1.txt ._f9.tif"},
		{"", "run2_t0.25s.csv run2_t0.5s.csv run2_t0.75s.csv"},
		{"", "1_59.png 2_07.png 3_15.png"},
		{"*_c1.tif", "t1_c1.tif t2_c1.tif t10_c1.tif t1_c2.tif"},
	} {
		a, err := fieldio.Selection{}.ReadFile(filepath.Join(folderOf(t, strings.Fields(test.names)...), test.pattern))
		if err != nil || !slices.Equal(a.Shape, []int{3, 1, 2}) || !slices.Equal(a.Values, []float64{0, 0, 1, 1, 2, 2}) {
			t.Errorf("%s: got %v, %v", test.names, a, err)
		}
	}
}

func TestAmbiguousFoldersAreRefused(t *testing.T) {
	for names, want := range map[string]string{
		"a.png":                "no numbered images",
		"f1.png f2.png f4.png": "may be missing",
		"f1.png f3.png f4.png": "may be missing",
		"f1.png f01.png":       "same frame number",
		"t1_c1.png t1_c2.png t2_c1.png t2_c2.png": "same frame number",
		"red1.png red2.png green1.png":            "green*.png and red*.png",
	} {
		_, err := fieldio.Selection{}.ReadFile(folderOf(t, strings.Fields(names)...))
		wantError(t, err, want)
	}
	folder := folderOf(t, "1.csv")
	if err := os.WriteFile(filepath.Join(folder, "2.csv"), []byte("1,2,3\n"), 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := fieldio.Selection{}.ReadFile(folder)
	wantError(t, err, "shape [1 3]")
	_, err = fieldio.Selection{}.ReadFile("")
	wantError(t, err, "")
	_, err = fieldio.Selection{}.ReadArray(nil)
	wantError(t, err, "nil")
}
