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
