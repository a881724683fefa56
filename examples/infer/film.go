package main

import (
	"errors"
	"flag"
	"fmt"
	"slices"
)

// filmOptions are the flags that make -data a film.
type filmOptions struct {
	Pixel     float64 `json:"pixel"`
	Times     string  `json:"times"`
	Dt        float64 `json:"dt"`
	T0        float64 `json:"t0"`
	Frames    string  `json:"frames"`
	Channel   string  `json:"channel"`
	Crop      string  `json:"crop"`
	Bin       int     `json:"bin"`
	Mask      string  `json:"mask"`
	Exclude   string  `json:"exclude"`
	Dark      float64 `json:"dark"`
	Reference string  `json:"reference"`
}

func (o *filmOptions) define(flags *flag.FlagSet) {
	flags.Float64Var(&o.Pixel, "pixel", 0, "the `size` of a pixel; it makes -data a film")
	flags.StringVar(&o.Times, "times", "", "the frames' `times`, such as 0,1,2,5 or 15:21:28,15:22:06, or a file of them")
	flags.Float64Var(&o.Dt, "dt", 0, "the `time` between frames, in place of -times")
	flags.Float64Var(&o.T0, "t0", 0, "with -dt, the `time` of the first frame that is used")
	flags.StringVar(&o.Frames, "frames", "", "the frames to use, `FIRST-LAST`, counted from 1 (default: all)")
	flags.StringVar(&o.Channel, "channel", "", "the `channel` of the film and of -reference: red, green, blue, or a number from 1")
	flags.StringVar(&o.Crop, "crop", "", "the pixels to keep: `LEFT,TOP,WIDTH,HEIGHT`, from 0,0 at the top left")
	flags.IntVar(&o.Bin, "bin", 1, "average squares of `n` × n pixels; the mesh has two triangles for each")
	flags.StringVar(&o.Mask, "mask", "", "an image `file` that is zero outside the sample, whose edge is the wall \"outline\"")
	flags.StringVar(&o.Exclude, "exclude", "", "an image `file` that is not zero at pixels to leave out, such as dust")
	flags.Float64Var(&o.Dark, "dark", 0, "the camera's `count` without light, which is subtracted")
	flags.StringVar(&o.Reference, "reference", "", "divide by this image `file`, or by the mean of the film's frames FIRST-LAST")
}

func (o filmOptions) check(given []string) error {
	if !slices.Contains(given, "pixel") {
		names := flag.NewFlagSet("", flag.ContinueOnError)
		new(filmOptions).define(names)
		if i := slices.IndexFunc(given, func(name string) bool { return names.Lookup(name) != nil }); i >= 0 {
			return fmt.Errorf("-%s belongs to a film: give -pixel too", given[i])
		}
		return nil
	}
	switch {
	case !isPositive(o.Pixel):
		return fmt.Errorf("-pixel is %g, want a positive number", o.Pixel)
	case o.Bin < 1:
		return fmt.Errorf("-bin is %d, want a positive number", o.Bin)
	case o.Times != "" && (slices.Contains(given, "dt") || slices.Contains(given, "t0")):
		return errors.New("give either -times, or -dt and perhaps -t0")
	case o.Times == "" && !isPositive(o.Dt):
		return errors.New("give the frames' -times, or a positive -dt")
	}
	return nil
}
