package main

import "flag"

// imageOptions are the flags for snapshots that are images.
type imageOptions struct {
	Pixel     float64 `json:"pixel"`
	Channel   string  `json:"channel"`
	Crop      string  `json:"crop"`
	Bin       int     `json:"bin"`
	Mask      string  `json:"mask"`
	Exclude   string  `json:"exclude"`
	Dark      float64 `json:"dark"`
	Reference string  `json:"reference"`
}

func (o *imageOptions) define(flags *flag.FlagSet) {
	flags.Float64Var(&o.Pixel, "pixel", 0, "the `size` of a pixel of the images -g1 and -g2, which then need no mesh")
	flags.StringVar(&o.Channel, "channel", "", "their `channel`: red, green, blue, or a number from 1")
	flags.StringVar(&o.Crop, "crop", "", "keep only the pixels `LEFT,TOP,WIDTH,HEIGHT`, from 0,0 at the top left")
	flags.IntVar(&o.Bin, "bin", 0, "average squares of `n` × n pixels (default 1)")
	flags.StringVar(&o.Mask, "mask", "", "an image `file` that is zero outside the sample")
	flags.StringVar(&o.Exclude, "exclude", "", "an image `file` that is not zero at pixels to leave out")
	flags.Float64Var(&o.Dark, "dark", 0, "the `count` without light, to subtract from the snapshots")
	flags.StringVar(&o.Reference, "reference", "", "an image `file` to divide the snapshots by")
}
