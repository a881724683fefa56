package fieldplot_test

import (
	"bytes"
	"fmt"
	"image/png"
	"log"
	"math"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// A function, its interpolant and the error, above a chart.
func Example() {
	m, err := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 1, Y: 1}, 16, 16)
	if err != nil {
		log.Fatal(err)
	}
	exact := fem.Func(func(x r3.Vec) float64 { return math.Sin(5*x.X) * x.Y })
	u, err := fem.NewSpace(m).Interpolate(exact)
	if err != nil {
		log.Fatal(err)
	}
	delta := []float64{1e-4, 1e-3, 1e-2}
	rates := fieldplot.Chart{XLabel: "δ", YLabel: "e_q", LogX: true, LogY: true, Series: []fieldplot.Series{
		{Name: "α = 0.5", X: delta, Y: []float64{0.011, 0.04, 0.12}, Markers: true},
		{Name: "δ^{1/2}", X: delta, Y: []float64{0.02, 0.063, 0.2}, Dashed: true},
	}}
	figure := fieldplot.Figure{Rows: [][]fieldplot.Panel{fieldplot.Compare("q", exact, u), {rates}}}

	var file bytes.Buffer // or figure.Save("q.pdf")
	if err := figure.Write(&file, "png"); err != nil {
		log.Fatal(err)
	}
	picture, err := png.DecodeConfig(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(picture.Width, "×", picture.Height)
	// Output: 2700 × 1575
}

// Measurements under a fitted curve with its band.
func ExampleChart() {
	t := []float64{0, 1, 2, 3}
	chart := fieldplot.Chart{XLabel: "t", YLabel: "U", Series: []fieldplot.Series{
		{Name: "measured", X: t, Y: []float64{1.02, 0.58, 0.39, 0.21}, Scatter: true},
		{Name: "fit", X: t, Y: []float64{1, 0.61, 0.37, 0.22}, Lower: []float64{0.95, 0.58, 0.34, 0.18}, Upper: []float64{1.05, 0.64, 0.4, 0.26}},
	}}
	var file bytes.Buffer
	if err := (fieldplot.Figure{Rows: [][]fieldplot.Panel{{chart}}}).Write(&file, "pdf"); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s\n", file.Next(4))
	// Output: %PDF
}

// Three sensors' residuals, as dots from blue to red.
func ExampleSamples() {
	m, err := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 2, Y: 1}, 2, 1)
	if err != nil {
		log.Fatal(err)
	}
	residuals := fem.Samples{Points: []r3.Vec{{X: 0.2, Y: 0.3}, {X: 1, Y: 0.8}, {X: 1.7, Y: 0.4}}, Values: []float64{0.01, -0.03, 0.02}}
	panel := fieldplot.Samples{Title: "residual", Samples: residuals, Mesh: m, Diverging: true}
	var file bytes.Buffer
	if err := (fieldplot.Figure{Rows: [][]fieldplot.Panel{{panel}}}).Write(&file, "png"); err != nil {
		log.Fatal(err)
	}
	picture, err := png.DecodeConfig(&file)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(picture.Width, "×", picture.Height)
	// Output: 900 × 498
}
