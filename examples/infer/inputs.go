package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh"
)

// inputs holds the measurements, and reads the other files that the flags name.
type inputs struct {
	options
	*fieldio.Loader
	series *fieldio.Series
}

var symmetries = map[string]fem.Symmetry{"planar": fem.Planar, "cylindrical": fem.Cylindrical, "spherical": fem.Spherical}

func openInputs(o options) (in *inputs, err error) {
	symmetry, ok := symmetries[o.Symmetry]
	if !ok {
		return nil, fmt.Errorf("-symmetry is %q, want planar, cylindrical or spherical", o.Symmetry)
	}
	setup := fieldio.Setup{Mesh: o.Mesh, Symmetry: symmetry, Start: o.Start}
	if o.Interval != "" {
		if setup.Domain, err = intervalMesh(o.Interval); err != nil {
			return nil, fmt.Errorf("-interval %s: %w", o.Interval, err)
		}
	}
	if o.Pixel > 0 {
		setup.Images = fieldio.Images{
			Path: o.Data, Channel: o.Channel, PixelSize: o.Pixel, Crop: o.Crop, Bin: o.Bin,
			Mask: o.Mask, Exclude: o.Exclude, Dark: o.Dark, Reference: o.Reference,
		}
	}
	in = &inputs{options: o}
	if in.Loader, err = fieldio.NewLoader(setup); err != nil {
		return nil, err
	}
	switch {
	case o.Pixel > 0:
		in.series, err = in.Film(fieldio.Timing{Frames: o.Frames, Times: o.Times, First: o.T0, Step: o.Dt})
	case o.Observe != "":
		in.series, err = in.Curve(o.Data, o.Column)
	default:
		in.series, err = in.Series(o.Data, o.Column, o.Sensors)
	}
	if err != nil {
		return nil, fmt.Errorf("-data: %w", err)
	}
	return in, nil
}

const usualCells = 400

// intervalMesh reads FROM,TO[,CELLS[,RATIO]].
func intervalMesh(text string) (m *mesh.Mesh, err error) {
	errForm := errors.New("want FROM,TO[,CELLS[,RATIO]], with a whole number of cells")
	items, numbers := strings.Split(text, ","), []float64{0, 0, usualCells, 1}
	if len(items) < 2 || len(items) > len(numbers) {
		return nil, errForm
	}
	for i, item := range items {
		if numbers[i], err = strconv.ParseFloat(strings.TrimSpace(item), 64); err != nil {
			return nil, errForm
		}
	}
	from, to, cells, ratio := numbers[0], numbers[1], numbers[2], numbers[3]
	if cells != math.Trunc(cells) || math.Abs(cells) > math.MaxInt32 {
		return nil, errForm
	}
	return mesh.GradedInterval(from, to, int(cells), ratio)
}

// count returns the number of values, gaps included.
func (in *inputs) count() (n int) {
	for _, frame := range in.series.Frames {
		n += len(frame.Values)
	}
	return n
}

// stateTimes returns the times of -states, checked before the long work.
func (in *inputs) stateTimes() ([]float64, error) {
	switch in.States {
	case "":
		return nil, nil
	case "data":
		return in.series.Times, nil
	}
	times, err := in.Numbers(in.States)
	if err != nil {
		return nil, fmt.Errorf("-states: %w", err)
	}
	for i, t := range times {
		if t != 0 && !isPositive(t) || i > 0 && t <= times[i-1] {
			return nil, fmt.Errorf("-states has the time %g, want increasing times from 0 on", t)
		}
	}
	return times, nil
}
