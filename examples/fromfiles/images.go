package main

import (
	"flag"
	"fmt"
	"image"
	"path/filepath"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
)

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

func isPicture(path string) bool {
	extension, _, _ := strings.Cut(strings.ToLower(filepath.Ext(path)), ":")
	return slices.Contains([]string{".png", ".jpg", ".jpeg", ".tif", ".tiff", ".lsm", ".stk"}, extension)
}

func (in *inputs) readArray(path, channel string) (*fieldio.Array, error) {
	in.read = append(in.read, path)
	return fieldio.Selection{Channel: channel}.ReadFile(path)
}

// setCamera reads the images that go with -pixel, and makes the mesh if there is none.
func (in *inputs) setCamera() (err error) {
	c := &fieldio.Camera{PixelSize: in.Pixel, Bin: in.Bin, Dark: in.Dark}
	in.camera = c
	if in.Crop != "" {
		var corner, size image.Point
		_, err := fmt.Sscanf(in.Crop+"\n", "%d,%d,%d,%d\n", &corner.X, &corner.Y, &size.X, &size.Y)
		if c.Crop = (image.Rectangle{Min: corner, Max: corner.Add(size)}); err != nil || c.Crop.Empty() {
			return fmt.Errorf("-crop is %q, want LEFT,TOP,WIDTH,HEIGHT in whole pixels", in.Crop)
		}
	}
	for _, file := range []struct {
		array               **fieldio.Array
		flag, path, channel string
	}{
		{&in.first, "g1", in.G1, in.Channel},
		{&c.Reference, "reference", in.Reference, in.Channel},
		{&c.Mask, "mask", in.Mask, ""},
		{&c.Exclude, "exclude", in.Exclude, ""},
	} {
		if file.path == "" && file.flag != "g1" {
			continue
		}
		if *file.array, err = in.readArray(file.path, file.channel); err != nil {
			return fmt.Errorf("-%s must be an image: %w", file.flag, err)
		}
	}
	if in.file == nil {
		in.file = &meshio.File{}
		in.file.Mesh, err = c.Mesh(in.first)
	} else if dim := in.file.Mesh.Dim(); dim != 2 {
		err = fmt.Errorf("-mesh is %dD, but -pixel is for images", dim)
	}
	return err
}

// pixels crops, bins and masks an image as the snapshots are.
func (in *inputs) pixels(picture *fieldio.Array, r role) (fem.Samples, error) {
	camera := *in.camera
	if !r.state {
		camera.Dark, camera.Reference, camera.Exclude = 0, nil, nil
	}
	frames, err := camera.Frames(picture)
	switch {
	case err != nil:
		return fem.Samples{}, err
	case len(frames) > 1:
		return fem.Samples{}, fmt.Errorf("it has %d frames, want one; examples/infer fits a whole film", len(frames))
	case !slices.Equal(picture.Shape, in.first.Shape):
		return fem.Samples{}, fmt.Errorf("it has shape %v, but -g1 has %v", picture.Shape, in.first.Shape)
	}
	return frames[0], nil
}
