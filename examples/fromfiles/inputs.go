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
	table  *fieldio.Table  // nil without -data
	camera *fieldio.Camera // nil without -pixel
	first  *fieldio.Array  // the image of -g1, with -pixel
	counts []sampleCount
	read   []string // paths, which no result may replace
}

type sampleCount struct {
	Field      string  `json:"field"`
	Used       int     `json:"used"`
	Missing    int     `json:"missing"`
	Outside    int     `json:"outside"`
	AtVertices bool    `json:"at_vertices"`
	Uncovered  float64 `json:"uncovered"`
}

func openInputs(o options) (in *inputs, err error) {
	in = &inputs{options: o, read: []string{o.Mesh, o.Coarse, o.Data}}
	if o.Mesh != "" {
		if in.file, err = meshio.ReadFile(o.Mesh); err != nil {
			return nil, err
		}
	}
	if o.Pixel > 0 {
		if err := in.setCamera(); err != nil {
			return nil, err
		}
	}
	in.space = fem.NewSpace(in.file.Mesh)
	if o.Data != "" {
		in.table, err = fieldio.ReadFile(o.Data, fieldio.ReadTable)
	}
	return in, err
}

// A role says how a flag's value is read.
type role struct {
	snapshot bool   // never a constant, so a number names a column; may have holes
	state    bool   // values of U, which -dark and -reference apply to
	wall     string // the part of the boundary that it must cover, if not the whole domain
}

func (in *inputs) fill(ctx context.Context, p *potential.Problem) error {
	for _, f := range []struct {
		field       *fem.Field
		flag, value string
		role
	}{
		{&p.G1, "g1", in.G1, role{snapshot: true, state: true}},
		{&p.G2, "g2", in.G2, role{snapshot: true, state: true}},
		{&p.Source, "f", in.F, role{}},
		{&p.Boundary, "b", in.B, role{state: true, wall: fem.Rest}},
		{&p.BoundaryPotential, "q-boundary", in.QBoundary, role{wall: fem.Rest}},
		{&p.Diffusion, "diffusivity", in.Diffusivity, role{}},
	} {
		if f.value == "" {
			continue
		}
		var err error
		if *f.field, err = in.field(ctx, f.flag, f.value, f.role); err != nil {
			return fmt.Errorf("-%s %s: %w", f.flag, f.value, err)
		}
	}
	var err error
	p.Walls, err = in.walls(ctx)
	return err
}

func (in *inputs) field(ctx context.Context, flag, value string, r role) (fem.Field, error) {
	if number, err := strconv.ParseFloat(value, 64); err == nil && !r.snapshot {
		return fem.Constant(number), nil
	}
	samples, err := in.samples(strings.TrimPrefix(value, "#"), r)
	if values := byRegion(value); err != nil && values != nil && !r.snapshot {
		return fem.NewPiecewise(in.file.Mesh, values)
	} else if err != nil {
		return nil, err
	}
	fitSamples := in.space.Fit
	if r.snapshot {
		fitSamples = in.space.FitWithGaps
	}
	fit, err := fitSamples(ctx, samples)
	if r.wall != "" && errors.Is(err, fem.ErrNotCovered) {
		return in.space.FitWall(ctx, r.wall, samples)
	}
	if err != nil {
		return nil, err
	}
	in.counts = append(in.counts, sampleCount{flag, fit.Used, fit.Missing, fit.Outside, fit.AtVertices, fit.Uncovered})
	return fit, nil
}

// byRegion returns nil unless value is like "steel=2,copper=5".
func byRegion(value string) map[string]float64 {
	items := strings.Split(value, ",")
	values := map[string]float64{}
	for _, item := range items {
		region, digits, _ := strings.Cut(item, "=")
		if number, err := strconv.ParseFloat(digits, 64); err == nil {
			values[region] = number
		}
	}
	if len(values) < len(items) {
		return nil
	}
	return values
}

// samples reads a column, or else a file with a grid.
func (in *inputs) samples(name string, r role) (s fem.Samples, err error) {
	if err = errors.New("there is no such file, and no -data to have such a column"); in.table != nil {
		s.Values, err = in.table.Column(name)
	}
	switch {
	case err != nil && namesFile(name):
		return in.grid(name, r)
	case err != nil:
		return s, err
	case in.Coordinates != "":
		s.Points, err = in.points()
		return s, err
	}
	return in.table.SamplesOn(in.file, name)
}

// namesFile reports whether name is FILE or FILE:ARRAY.
func namesFile(name string) bool {
	for _, path := range []string{name, name[:max(strings.LastIndexByte(name, ':'), 0)]} {
		if info, err := os.Stat(path); err == nil && !info.IsDir() {
			return true
		}
	}
	return false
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

func (in *inputs) grid(path string, r role) (fem.Samples, error) {
	channel := ""
	if r.state {
		channel = in.Channel
	}
	array, err := in.readArray(path, channel)
	if err != nil {
		return fem.Samples{}, err
	}
	if in.camera != nil {
		return in.pixels(array, r)
	}
	box := in.file.Mesh.Bounds()
	if isPicture(path) { // its first row is the top
		box.Min.Y, box.Max.Y = box.Max.Y, box.Min.Y
	}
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
	return array.Samples(box)
}
