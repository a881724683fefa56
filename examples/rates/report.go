package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"gonum.org/v1/gonum/stat"
)

func (c *curve) provenSlope() float64 {
	s := min(c.S1, c.S2)
	return 3 * s / (6 + 4*s)
}

// slope fits a power of δ to the errors. One level has none.
func (c *curve) slope(errors []float64) string {
	if len(errors) < 2 {
		return "-"
	}
	x, y := make([]float64, len(errors)), make([]float64, len(errors))
	for i, e := range errors {
		x[i], y[i] = math.Log(c.deltas[i]), math.Log(e)
	}
	_, slope := stat.LinearRegression(x, y, nil, false)
	return fmt.Sprintf("%.2f", slope)
}

func printSlopes(w io.Writer, curves []*curve) {
	fmt.Fprintln(w, "case  alpha  slope of e_q  slope of e_v  proven")
	for _, c := range curves {
		fmt.Fprintf(w, "%s  %5g  %12s  %12s  %6.2f\n", c.name, c.Alpha, c.slope(c.eq), c.slope(c.ev), c.provenSlope())
	}
}

func writeTable(path, meshKind string, curves []*curve) error {
	var table strings.Builder
	table.WriteString("case,alpha,mesh,delta,vertices,iterations,e_q,e_v\n")
	for _, c := range curves {
		for i := range c.eq {
			fmt.Fprintf(&table, "%s,%g,%s,%g,%d,%d,%g,%g\n", c.name, c.Alpha, meshKind, c.deltas[i], c.vertices[i], c.iterations[i], c.eq[i], c.ev[i])
		}
	}
	return fieldio.WriteFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, table.String())
		return err
	})
}

// draw gives each pair a chart.
func draw(path, meshKind string, curves []*curve) error {
	var panels []fieldplot.Panel
	chart := fieldplot.Chart{XLabel: "δ", YLabel: "relative error", LogX: true, LogY: true}
	for i, c := range curves {
		chart.Series = append(chart.Series,
			fieldplot.Series{Name: fmt.Sprintf("e_q, α = %g: %s", c.Alpha, c.slope(c.eq)), X: c.deltas, Y: c.eq, Markers: true},
			fieldplot.Series{Name: fmt.Sprintf("e_v, α = %g: %s", c.Alpha, c.slope(c.ev)), X: c.deltas, Y: c.ev, Markers: true})
		if i+1 < len(curves) && curves[i+1].name == c.name {
			continue
		}
		proven := fieldplot.Series{Name: fmt.Sprintf("proven: %.2f", c.provenSlope()), X: c.deltas, Dashed: true}
		for _, delta := range c.deltas {
			proven.Y = append(proven.Y, 0.6*min(c.eq[0], c.ev[0])*math.Pow(delta/c.deltas[0], c.provenSlope()))
		}
		chart.Title, chart.Series = c.name, append(chart.Series, proven)
		panels, chart.Series = append(panels, chart), nil
	}
	return fieldplot.Figure{Title: "Errors and slopes on " + meshKind + " meshes", Rows: slices.Collect(slices.Chunk(panels, 3))}.Save(path)
}
