package main

import (
	"errors"
	"flag"
	"fmt"
	"image"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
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
	flags.StringVar(&o.Times, "times", "", "the frames' `times`, such as 0,1,2,5, or a file of them")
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

// readFilm sets the series and the camera, and returns the frames that are used.
func (in *inputs) readFilm() (*fieldio.Array, error) {
	whole, err := in.readArray(in.Data, in.Channel)
	if err != nil {
		return nil, fmt.Errorf("-data: %w", err)
	}
	if len(whole.Shape) == 2 {
		whole.Shape = slices.Insert(whole.Shape, 0, 1)
	}
	if len(whole.Shape) != 3 {
		return nil, fmt.Errorf("-data has shape %v, want frames × rows × columns: save one channel at one depth", whole.Shape)
	}
	if err := in.setCamera(whole); err != nil {
		return nil, err
	}
	film, first := whole, 0
	if in.Frames != "" {
		if film, first, err = frameRange(whole, in.Frames); err != nil {
			return nil, fmt.Errorf("-frames: %w", err)
		}
	}
	times, err := in.frameTimes(first, film.Shape[0], whole.Shape[0])
	if err != nil {
		return nil, fmt.Errorf("-times: %w", err)
	}
	in.series, err = in.camera.Series(film, times)
	return film, err
}

func (in *inputs) setCamera(film *fieldio.Array) (err error) {
	c := &fieldio.Camera{PixelSize: in.Pixel, Bin: in.Bin, Dark: in.Dark}
	in.camera, in.imageShape = c, film.Shape[1:]
	if in.Crop != "" {
		var left, top, width, height int
		if _, err := fmt.Sscanf(in.Crop+"\n", "%d,%d,%d,%d\n", &left, &top, &width, &height); err != nil || width < 1 || height < 1 {
			return fmt.Errorf("-crop is %q, want LEFT,TOP,WIDTH,HEIGHT in whole pixels", in.Crop)
		}
		c.Crop = image.Rect(left, top, left+width, top+height)
	}
	if c.Mask, err = in.readArray(in.Mask, ""); err != nil {
		return fmt.Errorf("-mask: %w", err)
	}
	if c.Exclude, err = in.readArray(in.Exclude, ""); err != nil {
		return fmt.Errorf("-exclude: %w", err)
	}
	if in.Reference != "" && strings.Trim(in.Reference, "0123456789-") == "" {
		c.Reference, _, err = frameRange(film, in.Reference)
	} else {
		c.Reference, err = in.readArray(in.Reference, in.Channel)
	}
	if err != nil {
		return fmt.Errorf("-reference: %w", err)
	}
	return nil
}

// frameRange returns the frames "3-14", "3-" or "3" of a stack, and the index of the first.
func frameRange(stack *fieldio.Array, text string) (*fieldio.Array, int, error) {
	count := stack.Shape[0]
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	} else if to == "" {
		to = strconv.Itoa(count)
	}
	first, firstErr := strconv.Atoi(from)
	last, lastErr := strconv.Atoi(to)
	if firstErr != nil || lastErr != nil || first < 1 || first > last || last > count {
		return nil, 0, fmt.Errorf("%q is not FIRST-LAST within the film's frames 1-%d", text, count)
	}
	size := len(stack.Values) / count
	shape := []int{last - first + 1, stack.Shape[1], stack.Shape[2]}
	return &fieldio.Array{Shape: shape, Values: stack.Values[(first-1)*size : last*size]}, first - 1, nil
}

// frameTimes returns the times of the frames that are used. -times may list those, or all of the film's.
func (in *inputs) frameTimes(first, used, all int) ([]float64, error) {
	if in.Times == "" {
		times := make([]float64, used)
		for i := range times {
			times[i] = in.T0 + float64(i)*in.Dt
		}
		return times, nil
	}
	times, err := in.numbers(in.Times)
	if len(times) == all {
		times = times[first : first+used]
	}
	return times, err
}
