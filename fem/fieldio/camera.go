package fieldio

import (
	"errors"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/spatial/r3"
)

// Camera turns images into measurements, and makes a mesh for them. Images are an
// [Array] of a[row][column] or a[frame][row][column].
//
// The origin is the bottom left corner of the whole image, whatever the crop. x runs
// to the right and y upwards, so the first row is at the top, as on a screen.
//
// Its methods modify nothing, and are safe for concurrent use.
type Camera struct {
	// PixelSize is the side of a pixel in the sample, before binning.
	PixelSize float64
	// Crop is the part to keep, in columns and rows from 0 at the top left. Zero keeps all.
	Crop image.Rectangle
	// Bin averages squares of Bin × Bin pixels. What is left over at the right and
	// at the bottom is dropped. Zero means 1.
	Bin int

	// Mask is an image that is zero outside the sample. The mesh follows its outline.
	Mask *Array
	// Exclude is an image that is not zero at pixels to leave out, such as those of
	// dust. The sample goes on beneath them.
	Exclude *Array

	// Dark is the count without any signal. It is subtracted from the images and from Reference.
	Dark float64
	// Reference is an image to divide by, or a stack whose mean is. A bin's value is
	// Σ(image − Dark) / Σ(Reference − Dark), and is missing if the divisor is not positive.
	Reference *Array
}

// Frames returns the samples of each frame: one for each bin that has at least half of
// its pixels in use, at their centre. The frames share their Points.
func (c Camera) Frames(images *Array) ([]fem.Samples, error) {
	film, err := stackOf(images)
	if err != nil {
		return nil, prefixed(err)
	}
	frames, err := c.frames(film, film.all())
	return frames, prefixed(err)
}

// frames bins each frame as it is read, so that only the bins' values are kept.
func (c Camera) frames(film *stack, wanted span) ([]fem.Samples, error) {
	v, err := c.view(film.size)
	if err != nil {
		return nil, err
	}
	if err := v.checkMemory(wanted.count); err != nil {
		return nil, err
	}
	bins, points := v.bins()
	if len(bins) == 0 {
		return nil, errors.New("the mask and the excluded pixels leave nothing of the image")
	}
	reference, err := v.reference()
	if err != nil {
		return nil, err
	}
	frames := make([]fem.Samples, 0, wanted.count)
	err = film.read(wanted, func(frame []float64) error {
		values := make([]float64, len(bins))
		for i, pixels := range bins {
			if values[i] = c.average(frame, reference, pixels); isInf(values[i]) {
				return fmt.Errorf("frame %d is infinite near (%g, %g): correct it, or use NaN for a missing value",
					wanted.first+len(frames)+1, points[i].X, points[i].Y)
			}
		}
		frames = append(frames, fem.Samples{Points: points, Values: values})
		memory.Collect()
		return nil
	})
	if err != nil {
		return nil, err
	}
	return frames, nil
}

// checkMemory counts the bins' values, their lists of pixels and their centres, the frame being read, and the reference.
func (v *view) checkMemory(frames int) error {
	const word, perBin = 8, 48
	bins, pixels := float64(v.columns)*float64(v.rows), float64(v.width)*float64(v.height)
	if v.Reference != nil {
		pixels *= 2
	}
	bytes := bins*(word*float64(frames+v.Bin*v.Bin)+perBin) + word*pixels
	if err := memory.Check(bytes, fmt.Sprintf("%d frames of %d × %d values", frames, v.columns, v.rows)); err != nil {
		return fmt.Errorf("%w: take fewer frames, or crop or bin them", err)
	}
	return nil
}

// Series returns the [Camera.Frames] of a film that were taken at the given times, which must increase.
func (c Camera) Series(images *Array, times []float64) (*Series, error) {
	frames, err := c.Frames(images)
	if err != nil {
		return nil, err
	}
	if err := checkFrameTimes(times, len(frames)); err != nil {
		return nil, prefixed(err)
	}
	return &Series{Times: slices.Clone(times), Frames: frames}, nil
}

func checkFrameTimes(times []float64, frames int) error {
	if len(times) != frames {
		return fmt.Errorf("there are %d times for %d frames", len(times), frames)
	}
	for i, t := range times {
		if math.IsNaN(t) || isInf(t) || i > 0 && t <= times[i-1] {
			return fmt.Errorf("frame %d has time %g: want finite, increasing times", i+1, t)
		}
	}
	return nil
}

// average returns a bin's value from those of its pixels that are not missing.
func (c Camera) average(frame, reference []float64, pixels []int) float64 {
	var sum, divisor float64
	for _, p := range pixels {
		weight := 1.0
		if reference != nil {
			weight = reference[p] - c.Dark
		}
		if !math.IsNaN(frame[p]) && !math.IsNaN(weight) {
			sum += frame[p] - c.Dark
			divisor += weight
		}
	}
	if divisor <= 0 {
		return math.NaN()
	}
	return sum / divisor
}

// A view is a camera with its defaults filled in, checked against images of one size.
type view struct {
	Camera
	width, height int // of the whole image, in pixels
	columns, rows int // of bins
}

func (c Camera) view(size image.Point) (*view, error) {
	whole := image.Rectangle{Max: size}
	if c.Crop == (image.Rectangle{}) {
		c.Crop = whole
	}
	if c.Bin == 0 {
		c.Bin = 1
	}
	switch {
	case !(c.PixelSize > 0) || isInf(c.PixelSize):
		return nil, fmt.Errorf("the pixel size is %g, want a positive number", c.PixelSize)
	case math.IsNaN(c.Dark) || isInf(c.Dark):
		return nil, fmt.Errorf("the dark count is %g, want a finite number", c.Dark)
	case c.Crop.Empty() || !c.Crop.In(whole):
		return nil, fmt.Errorf("the crop %v is empty, or reaches outside the image of %d columns and %d rows", c.Crop, size.X, size.Y)
	case c.Bin < 1 || c.Bin > min(c.Crop.Dx(), c.Crop.Dy()):
		return nil, fmt.Errorf("the binning is %d, want 1 to %d for %d × %d pixels", c.Bin, min(c.Crop.Dx(), c.Crop.Dy()), c.Crop.Dx(), c.Crop.Dy())
	}
	err := checkOverlay("the mask", c.Mask, size, false)
	if err == nil {
		err = checkOverlay("the image of excluded pixels", c.Exclude, size, false)
	}
	if err == nil {
		err = checkOverlay("the reference", c.Reference, size, true)
	}
	return &view{c, size.X, size.Y, c.Crop.Dx() / c.Bin, c.Crop.Dy() / c.Bin}, err
}

// imageSize returns the columns and rows of an image or a stack, and its number of frames.
func imageSize(what string, a *Array) (size image.Point, frames int, err error) {
	if err := a.check(); err != nil {
		return size, 0, fmt.Errorf("%s: %w", what, err)
	}
	if n := len(a.Shape); n >= 2 {
		size = image.Pt(a.Shape[n-1], a.Shape[n-2])
		frames = len(a.Values) / (size.X * size.Y)
		if frames == 1 || slices.Contains(a.Shape[:n-2], frames) {
			return size, frames, nil
		}
	}
	return size, 0, errNoFilm(what, a.Shape)
}

func errNoFilm(what string, shape []int) error {
	return fmt.Errorf("%s has shape %v, want rows × columns or frames × rows × columns: "+
		"save one channel at one depth, or pick a channel of frames × channels × rows × columns by its number", what, shape)
}

// checkOverlay checks an optional image that must match the film pixel for pixel.
func checkOverlay(what string, a *Array, want image.Point, mayBeStack bool) error {
	if a == nil {
		return nil
	}
	size, frames, err := imageSize(what, a)
	switch {
	case err != nil:
		return err
	case size != want:
		return fmt.Errorf("%s has %d × %d pixels, but the film has %d × %d before it is cropped", what, size.X, size.Y, want.X, want.Y)
	case frames > 1 && !mayBeStack:
		return fmt.Errorf("%s has %d frames, want one", what, frames)
	}
	return nil
}

// reference returns the mean of the reference's frames, or nil.
func (v *view) reference() ([]float64, error) {
	if v.Reference == nil {
		return nil, nil
	}
	mean := make([]float64, v.width*v.height)
	frames := float64(len(v.Reference.Values) / len(mean))
	for i, value := range v.Reference.Values {
		mean[i%len(mean)] += value / frames
	}
	if slices.ContainsFunc(mean, isInf) || !slices.ContainsFunc(mean, func(value float64) bool { return value > v.Dark }) {
		return nil, fmt.Errorf("the reference has an infinite value, or is nowhere above the dark count %g", v.Dark)
	}
	return mean, nil
}

// at returns the place of a point that is given in pixels from the top left corner.
func (v *view) at(column, row float64) r3.Vec {
	return r3.Vec{X: column * v.PixelSize, Y: (float64(v.height) - row) * v.PixelSize}
}

func isSet(a *Array, pixel int) bool { return a.Values[pixel] != 0 && !math.IsNaN(a.Values[pixel]) }

// isEnough reports whether the pixels are half a bin. A mean of fewer would be much noisier than its neighbours.
func (v *view) isEnough(pixels []int) bool { return 2*len(pixels) >= v.Bin*v.Bin }

// inside returns a bin's pixels that lie in the mask, or nil if too few do.
func (v *view) inside(column, row int) []int {
	corner := (v.Crop.Min.Y+row*v.Bin)*v.width + v.Crop.Min.X + column*v.Bin
	pixels := make([]int, 0, v.Bin*v.Bin)
	for i := range cap(pixels) {
		if p := corner + i/v.Bin*v.width + i%v.Bin; v.Mask == nil || isSet(v.Mask, p) {
			pixels = append(pixels, p)
		}
	}
	if !v.isEnough(pixels) {
		return nil
	}
	return pixels
}

// bins returns the pixels in use of each bin that has enough, and their centres.
func (v *view) bins() (bins [][]int, centres []r3.Vec) {
	bins, centres = make([][]int, 0, v.columns*v.rows), make([]r3.Vec, 0, v.columns*v.rows)
	for i := range v.columns * v.rows {
		pixels := v.inside(i%v.columns, i/v.columns)
		if v.Exclude != nil {
			pixels = slices.DeleteFunc(pixels, func(p int) bool { return isSet(v.Exclude, p) })
		}
		if !v.isEnough(pixels) {
			continue
		}
		var columns, rows float64
		for _, p := range pixels {
			columns += float64(p%v.width) + 0.5
			rows += float64(p/v.width) + 0.5
		}
		n := float64(len(pixels))
		bins, centres = append(bins, pixels), append(centres, v.at(columns/n, rows/n))
	}
	return bins, centres
}
