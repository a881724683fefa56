package main

import (
	"context"
	"fmt"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/potential"
)

// inputs turns flags into fields on the mesh.
type inputs struct {
	options
	*fieldio.Loader
	counts []sampleCount
}

type sampleCount struct {
	Field      string  `json:"field"`
	Used       int     `json:"used"`
	Missing    int     `json:"missing"`
	Outside    int     `json:"outside"`
	AtVertices bool    `json:"at_vertices"`
	Uncovered  float64 `json:"uncovered"`
}

func openInputs(o options) (*inputs, error) {
	setup := fieldio.Setup{Mesh: o.Mesh, Table: o.Data, Coordinates: o.Coordinates, Box: o.Box, OnlyGrids: true}
	setup.Images = fieldio.Images{
		Channel: o.Channel, PixelSize: o.Pixel, Crop: o.Crop, Bin: o.Bin,
		Mask: o.Mask, Exclude: o.Exclude, Dark: o.Dark, Reference: o.Reference,
	}
	if o.Pixel > 0 {
		setup.Images.Path = o.G1
	}
	loader, err := fieldio.NewLoader(setup)
	return &inputs{options: o, Loader: loader}, err
}

func (in *inputs) problem(ctx context.Context) (p potential.Problem, err error) {
	p = potential.Problem{Space: in.Space(), Alpha: in.Alpha, T1: in.T1, T2: in.T2, MaxPotential: in.QMax}
	for _, f := range []struct {
		field       *fem.Field
		flag, value string
		role        fieldio.Role
	}{
		{&p.G1, "g1", in.G1, fieldio.Role{Snapshot: true, State: true}},
		{&p.G2, "g2", in.G2, fieldio.Role{Snapshot: true, State: true}},
		{&p.Source, "f", in.F, fieldio.Role{}},
		{&p.Boundary, "b", in.B, fieldio.Role{State: true, Wall: fem.Rest}},
		{&p.BoundaryPotential, "q-boundary", in.QBoundary, fieldio.Role{Wall: fem.Rest}},
		{&p.Diffusion, "diffusivity", in.Diffusivity, fieldio.Role{}},
	} {
		if f.value == "" {
			continue
		}
		if *f.field, err = in.Field(ctx, f.value, f.role); err != nil {
			return p, fmt.Errorf("-%s %s: %w", f.flag, f.value, err)
		}
		in.count(f.flag, *f.field)
	}
	p.Walls, err = in.walls(ctx)
	return p, err
}

// walls returns nil if none is named, which holds U = b on the whole boundary.
func (in *inputs) walls(ctx context.Context) (*fem.Walls, error) {
	if !in.namesWalls() {
		return nil, nil
	}
	var walls []fem.Wall
	if in.B != "" {
		walls = append(walls, fem.Dirichlet(fem.Rest, nil)) // left open for the problem's Boundary
	}
	for i, texts := range []repeated{in.Dirichlet, in.Flux, in.Robin} {
		kind := []string{"dirichlet", "flux", "robin"}[i]
		for _, text := range texts {
			wall, err := in.Wall(ctx, kind, text)
			if err != nil {
				return nil, fmt.Errorf("-%s %s: %w", kind, text, err)
			}
			walls = append(walls, wall.Condition)
			name := kind + " " + wall.Name
			if wall.Beta != nil {
				in.count(name+" beta", wall.Beta)
				name += " ambient"
			}
			in.count(name, wall.Data)
		}
	}
	return fem.NewWalls(walls...), nil
}

// count notes how many samples went into a field, if it was fitted to some.
func (in *inputs) count(name string, field fem.Field) {
	if fit, ok := field.(*fem.Fit); ok {
		in.counts = append(in.counts, sampleCount{name, fit.Used, fit.Missing, fit.Outside, fit.AtVertices, fit.Uncovered})
	}
}
