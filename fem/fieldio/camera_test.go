package fieldio_test

import (
	"image"
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"pgregory.net/rapid"
)

// photograph returns an image of f, whose bottom left corner is the origin.
func photograph(rows, columns int, pixel float64, f fem.Func) *fieldio.Array {
	a := &fieldio.Array{Shape: []int{rows, columns}}
	for row := range rows {
		for column := range columns {
			a.Values = append(a.Values, f(r3.Vec{X: (float64(column) + 0.5) * pixel, Y: (float64(rows-row) - 0.5) * pixel}))
		}
	}
	return a
}

func grid(rows, columns int, values ...float64) *fieldio.Array {
	return &fieldio.Array{Shape: []int{rows, columns}, Values: values}
}

// A mean of a linear function is its value at the centre, whatever is cropped, binned or masked.
func TestCameraKeepsALinearFieldInPlace(t *testing.T) {
	linear := func(x r3.Vec) float64 { return 3*x.X - 7*x.Y }
	testmesh.Check(t, func(t *rapid.T) {
		const rows, columns = 11, 14
		c := fieldio.Camera{PixelSize: rapid.Float64Range(1e-3, 10).Draw(t, "pixel"), Bin: rapid.IntRange(0, 3).Draw(t, "bin")}
		left, top := rapid.IntRange(0, 5).Draw(t, "left"), rapid.IntRange(0, 4).Draw(t, "top")
		c.Crop = image.Rect(left, top, columns-1, rows)
		sometimesZero := rapid.SliceOfN(rapid.SampledFrom([]float64{1, 1, 255, 0}), rows*columns, rows*columns)
		c.Mask = grid(rows, columns, sometimesZero.Draw(t, "mask")...)
		picture := photograph(rows, columns, c.PixelSize, linear)
		frames, err := c.Frames(picture)
		if err != nil {
			t.Skip(err)
		}
		m, err := c.Mesh(picture)
		if err != nil {
			t.Fatal(err)
		}
		side := float64(max(c.Bin, 1)) * c.PixelSize
		if bins := m.Measure() / (side * side); math.Abs(bins-float64(len(frames[0].Values))) > 1e-9 {
			t.Errorf("the mesh covers %g bins, for %d samples", bins, len(frames[0].Values))
		}
		for i, x := range frames[0].Points {
			if _, inside := m.Locate(x); !inside || math.Abs(frames[0].Values[i]-linear(x)) > 1e-9 {
				t.Fatalf("%g at %v, want %g inside the mesh", frames[0].Values[i], x, linear(x))
			}
		}
	})
}

func boundaryLengths(m *mesh.Mesh) map[string]float64 {
	lengths := map[string]float64{}
	for _, name := range m.BoundaryNames() {
		for _, f := range testmesh.Must(m.Boundary(name)) {
			lengths[name] += m.BoundaryFacetMeasure(f)
		}
	}
	return lengths
}

func TestCameraNamesTheSidesAsOnTheScreen(t *testing.T) {
	mask := grid(3, 4,
		1, 0, 0, 0,
		1, 1, 0, 0,
		1, 1, 1, 0)
	m := testmesh.Must(fieldio.Camera{PixelSize: 0.5, Mask: mask}.Mesh(mask))
	got := boundaryLengths(m)
	if len(got) != 4 || got["top"] != 0.5 || got["bottom"] != 1.5 || got["left"] != 1.5 || got["outline"] != 2.5 {
		t.Errorf("the sides have lengths %v", got)
	}
	cropped := testmesh.Must(fieldio.Camera{PixelSize: 0.5, Crop: image.Rect(1, 0, 4, 2), Bin: 2}.Mesh(mask))
	if want := (r3.Box{Min: r3.Vec{X: 0.5, Y: 0.5}, Max: r3.Vec{X: 1.5, Y: 1.5}}); cropped.Bounds() != want || boundaryLengths(cropped)["right"] != 1 {
		t.Errorf("the cropped mesh covers %v, with sides %v", cropped.Bounds(), boundaryLengths(cropped))
	}
}

func TestCameraDividesByTheReference(t *testing.T) {
	nan := math.NaN()
	film := &fieldio.Array{Shape: []int{2, 2, 4}, Values: []float64{
		15, 20, 7, 7,
		25, 30, 7, 7,

		12, nan, 7, 7,
		14, 999, 7, 7,
	}}
	reference := &fieldio.Array{Shape: []int{2, 2, 4}, Values: []float64{10, 30, 9, 9, 40, 50, 9, 9, 30, 30, 9, 9, 40, 50, 9, 9}}
	c := fieldio.Camera{PixelSize: 1, Bin: 2, Dark: 10, Reference: reference, Exclude: grid(2, 4, 0, 0, 0, 0, 0, 1, 0, 0)}
	s := testmesh.Must(c.Series(film, []float64{0, 2}))
	if !floats.Same(s.Frames[0].Values, []float64{30.0 / 60, nan}) || !floats.Same(s.Frames[1].Values, []float64{6.0 / 40, nan}) || !slices.Equal(s.Times, []float64{0, 2}) {
		t.Errorf("got %v", s)
	}
	if m := testmesh.Must(c.Mesh(film)); m.Measure() != 8 {
		t.Errorf("excluding a pixel left a mesh of area %g", m.Measure())
	}
}

func TestABinNeedsHalfOfItsPixels(t *testing.T) {
	picture := grid(2, 4,
		1, 0, 1, 1,
		0, 0, 0, 0)
	if m := testmesh.Must(fieldio.Camera{PixelSize: 1, Bin: 2, Mask: picture}.Mesh(picture)); m.Bounds().Min.X != 2 {
		t.Errorf("the mesh covers %v, want the right bin alone", m.Bounds())
	}
	most := grid(2, 4, 0, 1, 0, 0, 1, 1, 1, 1)
	if s := testmesh.Must(fieldio.Camera{PixelSize: 1, Bin: 2, Exclude: most}.Frames(picture))[0]; !slices.Equal(s.Points, []r3.Vec{{X: 3, Y: 1.5}}) {
		t.Errorf("the samples lie at %v", s.Points)
	}
}

func TestCameraRefusals(t *testing.T) {
	picture := grid(2, 2, 1, 2, 3, 4)
	stack := &fieldio.Array{Shape: []int{2, 2, 2}, Values: make([]float64, 8)}
	for want, c := range map[string]fieldio.Camera{
		"pixel size is 0":     {},
		"dark count is NaN":   {PixelSize: 1, Dark: math.NaN()},
		"reaches outside":     {PixelSize: 1, Crop: image.Rect(1, 0, 3, 2)},
		"binning is 3":        {PixelSize: 1, Bin: 3},
		"binning is -1":       {PixelSize: 1, Bin: -1},
		"mask has 4 × 1":      {PixelSize: 1, Mask: grid(1, 4, 1, 1, 1, 1)},
		"pixels has 2 frames": {PixelSize: 1, Exclude: stack},
		"the reference: ":     {PixelSize: 1, Reference: &fieldio.Array{}},
		"nothing":             {PixelSize: 1, Mask: grid(2, 2, 0, 0, math.NaN(), 0)},
	} {
		_, err := c.Frames(picture)
		wantError(t, err, want)
		_, err = c.Mesh(picture)
		wantError(t, err, want)
	}
	c := fieldio.Camera{PixelSize: 1}
	for want, images := range map[string]*fieldio.Array{
		"is nil":                nil,
		"shape [2 2 1 2]":       {Shape: []int{2, 2, 1, 2}, Values: stack.Values},
		"infinite":              grid(1, 1, math.Inf(1)),
		"2 times for 1 frames":  picture,
		"frame 2 has time 1: w": stack,
	} {
		_, err := c.Series(images, []float64{1, 1})
		wantError(t, err, want)
	}
	_, err := fieldio.Camera{PixelSize: 1, Dark: 4, Reference: picture}.Frames(picture)
	wantError(t, err, "nowhere above")
}
