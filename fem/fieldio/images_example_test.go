package fieldio_test

import (
	"fmt"
	"log"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
)

// One channel of a microscope's stack, as frames × rows × columns.
func ExampleSelection() {
	const path = "testdata/arrays/stack_imagej_two_channels.tif"
	film, err := fieldio.Selection{Channel: "2"}.ReadFile(path)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(film.Shape)
	// Output: [3 6 7]
}

// One of the variables that MATLAB saved.
func ExampleSelection_ReadFile() {
	a, err := fieldio.Selection{}.ReadFile("testdata/arrays/v7_two_arrays.mat:frap525")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(a.Shape), "axes")
	// Output: 2 axes
}

// Two frames of 2 × 4 pixels, binned and divided by a reference.
func ExampleCamera_Series() {
	film := &fieldio.Array{Shape: []int{2, 2, 4}, Values: []float64{
		20, 20, 200, 200,
		20, 20, 200, 200,

		60, 60, 180, 180,
		60, 60, 180, 180,
	}}
	before := &fieldio.Array{Shape: []int{2, 4}, Values: []float64{100, 100, 200, 200, 100, 100, 200, 200}}
	camera := fieldio.Camera{PixelSize: 0.5, Bin: 2, Reference: before}
	series, err := camera.Series(film, []float64{0, 10})
	if err != nil {
		log.Fatal(err)
	}
	for k, frame := range series.Frames {
		fmt.Println("t =", series.Times[k], frame.Points, frame.Values)
	}
	// Output:
	// t = 0 [{0.5 0.5 0} {1.5 0.5 0}] [0.2 1]
	// t = 10 [{0.5 0.5 0} {1.5 0.5 0}] [0.6 0.9]
}

// A mesh of the part of an image that a mask marks.
func ExampleCamera_Mesh() {
	mask := &fieldio.Array{Shape: []int{2, 3}, Values: []float64{
		1, 0, 0,
		1, 1, 0,
	}}
	m, err := fieldio.Camera{PixelSize: 2, Mask: mask}.Mesh(mask)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.NumCells(), "triangles of area", m.Measure(), m.BoundaryNames())
	// Output: 6 triangles of area 12 [bottom left outline top]
}
