package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"github.com/subdiffusion/subdiffusion/potential"
	"gonum.org/v1/gonum/spatial/r3"
)

// inputs turns flags into fields on the mesh.
type inputs struct {
	options
	file   *meshio.File
	space  *fem.Space
	table  *fieldio.Table // nil without -data
	counts []sampleCount
}

type sampleCount struct {
	Field      string `json:"field"`
	Used       int    `json:"used"`
	Missing    int    `json:"missing"`
	Outside    int    `json:"outside"`
	AtVertices bool   `json:"at_vertices"`
}

func openInputs(o options) (in *inputs, err error) {
	in = &inputs{options: o}
	if in.file, err = meshio.ReadFile(o.Mesh); err != nil {
		return nil, err
	}
	in.space = fem.NewSpace(in.file.Mesh)
	if o.Data != "" {
		in.table, err = fieldio.ReadFile(o.Data, fieldio.ReadTable)
	}
	return in, err
}

func (in *inputs) fill(ctx context.Context, p *potential.Problem) error {
	for _, f := range []struct {
		field       *fem.Field
		flag, value string
	}{{&p.G1, "g1", in.G1}, {&p.G2, "g2", in.G2}, {&p.Source, "f", in.F}, {&p.Boundary, "b", in.B}, {&p.BoundaryPotential, "q-boundary", in.QBoundary}} {
		if f.value == "" {
			continue
		}
		var err error
		if *f.field, err = in.field(ctx, f.flag, f.value); err != nil {
			return fmt.Errorf("-%s %s: %w", f.flag, f.value, err)
		}
	}
	return nil
}

func (in *inputs) field(ctx context.Context, flag, value string) (fem.Field, error) {
	// A snapshot is never a constant, so there a number names a column.
	isSnapshot, onBoundary := flag == "g1" || flag == "g2", flag == "b" || flag == "q-boundary"
	if number, err := strconv.ParseFloat(value, 64); err == nil && !isSnapshot {
		return fem.Constant(number), nil
	}
	samples, err := in.samples(strings.TrimPrefix(value, "#"))
	if err != nil {
		return nil, err
	}
	fit, err := in.space.Fit(ctx, samples)
	if onBoundary && errors.Is(err, fem.ErrNotCovered) {
		return in.space.FitBoundary(ctx, samples)
	}
	if err != nil {
		return nil, err
	}
	in.counts = append(in.counts, sampleCount{flag, fit.Used, fit.Missing, fit.Outside, fit.AtVertices})
	return fit, nil
}

// samples reads a column, or else a file with a grid.
func (in *inputs) samples(name string) (s fem.Samples, err error) {
	if err = errors.New("there is no such file, and no -data to have such a column"); in.table != nil {
		s.Values, err = in.table.Column(name)
	}
	if info, statErr := os.Stat(name); err != nil && statErr == nil && !info.IsDir() {
		return in.grid(name)
	}
	switch {
	case err != nil:
	case in.Coordinates != "":
		s.Points, err = in.points()
	case in.table.HasCoordinates():
		return in.table.Samples(name)
	default:
		if s.Values, err = in.file.VertexValues(s.Values); err != nil {
			return s, fmt.Errorf("without the columns x, y, z or -coordinates, rows follow the mesh file's nodes: %w", err)
		}
		for v := range s.Values {
			s.Points = append(s.Points, in.file.Mesh.Vertex(v))
		}
	}
	return s, err
}

func (in *inputs) points() ([]r3.Vec, error) {
	names := strings.Split(in.Coordinates, ",")
	if dim := in.file.Mesh.Dim(); len(names) != dim {
		return nil, fmt.Errorf("-coordinates names %d columns, for a mesh in %dD", len(names), dim)
	}
	points := make([]r3.Vec, in.table.Len())
	for axis, name := range names {
		column, err := in.table.Column(strings.TrimSpace(name))
		if err != nil {
			return nil, fmt.Errorf("-coordinates: %w", err)
		}
		for i, x := range column {
			*coordinate(&points[i], axis) = x
		}
	}
	return points, nil
}

func coordinate(x *r3.Vec, axis int) *float64 { return [3]*float64{&x.X, &x.Y, &x.Z}[axis] }

func (in *inputs) grid(path string) (fem.Samples, error) {
	box := in.file.Mesh.Bounds()
	if in.Box != "" {
		ends := strings.Split(in.Box, ",")
		if want := 2 * in.file.Mesh.Dim(); len(ends) != want {
			return fem.Samples{}, fmt.Errorf("-box has %d numbers, want %d", len(ends), want)
		}
		for i, end := range ends {
			x, err := strconv.ParseFloat(strings.TrimSpace(end), 64)
			if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
				return fem.Samples{}, fmt.Errorf("-box has %q, want a finite number", end)
			}
			*coordinate([2]*r3.Vec{&box.Min, &box.Max}[i%2], i/2) = x
		}
	}
	array, err := fieldio.ReadFile(path, fieldio.ReadArray)
	if err != nil {
		return fem.Samples{}, err
	}
	return array.Samples(box)
}
