package main

import (
	"fmt"
	"maps"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
)

// unknowns shows each that varies in space or in time, with its band. Without one, it shows the model's q and v.
func (g gallery) unknowns() (rows [][]fieldplot.Panel) {
	var plain []fieldplot.Panel
	for _, quantity := range coefficients {
		name, f := string(quantity), g.result.Fields[quantity]
		byRegion := slices.ContainsFunc(g.result.Numbers, func(n infer.Number) bool { return n.Quantity == quantity && n.Region != "" })
		switch {
		case f.Lower != nil && g.mesh.Dim() == 1:
			plain = append(plain, g.section(name, f))
		case f.Lower != nil:
			rows = append(rows, []fieldplot.Panel{fieldplot.Field{Title: name, Field: f.Value}, halfWidth(name, f), g.section(name, f)})
		case f.Value != nil || byRegion:
			plain = append(plain, g.coefficient(quantity))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(g.result.Histories)) {
		plain = append(plain, g.history(name))
	}
	if rows == nil && plain == nil {
		plain = []fieldplot.Panel{g.coefficient(infer.Potential), g.coefficient(infer.Initial)}
	}
	const perRow = 4
	return slices.AppendSeq(rows, slices.Chunk(plain, perRow))
}

func (g gallery) history(name string) fieldplot.Panel {
	h := g.result.Histories[name]
	if name == string(infer.Source) {
		name = "the source's g(t)"
	}
	curve := fieldplot.Series{X: h.Times, Y: h.Values, Lower: h.Lower, Upper: h.Upper}
	return fieldplot.Chart{Title: name + " with its 95% band", XLabel: "t", Series: []fieldplot.Series{curve}}
}

func (g gallery) coefficient(quantity infer.Quantity) fieldplot.Panel {
	return fieldplot.Field{Title: string(quantity), Field: valueIn(g.result.Model, quantity), Mesh: g.mesh}
}

func halfWidth(name string, f infer.FieldEstimate) fieldplot.Panel {
	width, err := f.Value.Space().Tabulate(func(v int) float64 { return (f.Upper.Value(v) - f.Lower.Value(v)) / 2 })
	if err != nil { // the band is not finite
		return nil
	}
	return fieldplot.Field{Title: name + ": half the width of its 95% band", Field: width}
}

// section shows a field and its band along x, through the vertex at which it differs most from its mean.
func (g gallery) section(name string, f infer.FieldEstimate) fieldplot.Panel {
	const sectionPoints = 400
	values := f.Value.Values()
	floats.AddConst(-floats.Sum(values)/float64(len(values)), values)
	peak := floats.MaxIdx(values)
	if trough := floats.MinIdx(values); -values[trough] > values[peak] {
		peak = trough
	}
	at, bounds := g.mesh.Vertex(peak), g.mesh.Bounds()
	line := []string{"", fmt.Sprintf(", at y = %.4g", at.Y), fmt.Sprintf(", at y = %.4g, z = %.4g", at.Y, at.Z)}[g.mesh.Dim()-1]
	s := fieldplot.Series{X: append(floats.Span(make([]float64, sectionPoints), bounds.Min.X, bounds.Max.X), at.X)}
	slices.Sort(s.X)
	for _, at.X = range s.X { // outside the mesh a function is NaN, which leaves a gap
		s.Y, s.Lower, s.Upper = append(s.Y, f.Value.At(at)), append(s.Lower, f.Lower.At(at)), append(s.Upper, f.Upper.At(at))
	}
	return fieldplot.Chart{Title: name + " with its 95% band" + line, XLabel: "x", Series: []fieldplot.Series{s}}
}
