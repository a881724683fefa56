package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// A vertexColumn gives its values one at a time, since those of many draws may not fit in the memory.
type vertexColumn struct {
	name string
	at   func(vertex int) float64
}

// writeSamples writes a row for each vertex, with a column for each unknown in each draw from the posterior.
func (o outputs) writeSamples(w io.Writer) error {
	m := o.result.Model.Space.Mesh()
	columns := []vertexColumn{
		{"x", func(v int) float64 { return m.Vertex(v).X }},
		{"y", func(v int) float64 { return m.Vertex(v).Y }},
		{"z", func(v int) float64 { return m.Vertex(v).Z }},
	}
	for k := range o.result.Samples {
		draw, err := o.draw(k)
		if err != nil {
			return err
		}
		for _, c := range draw {
			columns = append(columns, vertexColumn{fmt.Sprintf("%s_%d", c.name, k+1), c.at})
		}
	}
	out, row := csv.NewWriter(w), make([]string, len(columns))
	for i, c := range columns {
		row[i] = c.name
	}
	err := out.Write(row)
	for v := 0; err == nil && v < m.NumVertices(); v++ {
		for i, c := range columns {
			row[i] = strconv.FormatFloat(c.at(v), 'g', -1, 64)
		}
		err = out.Write(row)
	}
	out.Flush()
	return out.Error()
}

// draw returns the unknowns of one, but for the histories. A coefficient's regions share a column.
func (o outputs) draw(k int) (columns []vertexColumn, err error) {
	sample := o.result.Samples[k]
	for _, u := range o.unknowns {
		name := string(u.Quantity)
		if u.Form == infer.History || slices.ContainsFunc(columns, func(c vertexColumn) bool { return c.name == name }) {
			continue
		}
		var field fem.Field
		if slices.Contains(coefficients, u.Quantity) {
			field = valueIn(sample, u.Quantity)
		} else {
			i := slices.IndexFunc(o.result.Numbers, func(n infer.Number) bool { return n.Quantity == u.Quantity && n.Region == u.On })
			name, field = o.result.Numbers[i].Name(), fem.Constant(o.result.NumberSamples[k][i])
		}
		at, err := atVertices(sample.Space, field)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		columns = append(columns, vertexColumn{name, at})
	}
	return columns, nil
}

func atVertices(space *fem.Space, field fem.Field) (func(vertex int) float64, error) {
	switch field := field.(type) {
	case fem.Constant:
		return func(int) float64 { return float64(field) }, nil
	case *fem.Function:
		return field.Value, nil
	}
	u, err := space.Interpolate(field)
	if err != nil {
		return nil, err
	}
	return u.Value, nil
}
