package main

import (
	"fmt"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
)

// inputs holds the measurements, and reads the other files that the flags name.
type inputs struct {
	options
	*fieldio.Loader
	series *fieldio.Series
}

func openInputs(o options) (in *inputs, err error) {
	setup := fieldio.Setup{Mesh: o.Mesh, Start: o.Start}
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
	if o.Pixel > 0 {
		in.series, err = in.Film(fieldio.Timing{Frames: o.Frames, Times: o.Times, First: o.T0, Step: o.Dt})
	} else {
		in.series, err = in.Series(o.Data, o.Column, o.Sensors)
	}
	if err != nil {
		return nil, fmt.Errorf("-data: %w", err)
	}
	return in, nil
}
