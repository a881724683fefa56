package fieldio

import (
	"errors"
	"fmt"
	"image"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"gonum.org/v1/gonum/floats"
)

// Images describes a [Camera] by its files, whose paths are as [Selection.ReadFile] takes them.
type Images struct {
	// Path is the film, or any one of the images. Without it, only Channel has an effect.
	Path string
	// Channel is that of every image of U, and of Reference.
	Channel string

	PixelSize float64
	// Crop is "LEFT,TOP,WIDTH,HEIGHT", in pixels from 0,0 at the top left.
	Crop string
	Bin  int

	Mask, Exclude string
	Dark          float64
	// Reference is a path, or frames of the film as in "1-2".
	Reference string
}

// Timing picks the frames of a film, and says when they were taken.
type Timing struct {
	// Frames is "3-14", "3-" or "3", counted from 1. Empty means all.
	Frames string
	// Times is what [Loader.Numbers] takes, for those frames or for all. With it, a
	// folder's files may be numbered unevenly, or named by the clock.
	Times string
	// Without Times, the first of those frames is at First, and they are Step apart.
	First, Step float64
}

// openImages sets the camera, and makes the mesh if there is none.
func (l *Loader) openImages() (err error) {
	images, c := l.setup.Images, &l.camera
	if l.file != nil && l.file.Mesh.Dim() != 2 {
		return fmt.Errorf("the mesh is %dD, but images are 2D", l.file.Mesh.Dim())
	}
	if l.film, err = l.openStack(images.Path, images.Channel); err != nil {
		return err
	}
	*c = Camera{PixelSize: images.PixelSize, Bin: images.Bin, Dark: images.Dark}
	if c.Crop, err = parseCrop(images.Crop); err != nil {
		return err
	}
	if c.Mask, err = l.readArray(images.Mask, ""); err != nil {
		return fmt.Errorf("the mask: %w", err)
	}
	if c.Exclude, err = l.readArray(images.Exclude, ""); err != nil {
		return fmt.Errorf("the excluded pixels: %w", err)
	}
	if c.Reference, err = l.reference(); err != nil {
		return fmt.Errorf("the reference: %w", unprefixed(err))
	}
	if l.file == nil {
		l.file = &meshio.File{}
		l.file.Mesh, err = c.mesh(l.film.size)
	}
	return err
}

func (l *Loader) openStack(path, channel string) (*stack, error) {
	l.paths = append(l.paths, fileOf(path))
	return Selection{Channel: channel}.openStack(path)
}

func parseCrop(text string) (image.Rectangle, error) {
	var corner, size image.Point
	if text == "" {
		return image.Rectangle{}, nil
	}
	_, err := fmt.Sscanf(text+"\n", "%d,%d,%d,%d\n", &corner.X, &corner.Y, &size.X, &size.Y)
	if err != nil || size.X < 1 || size.Y < 1 {
		return image.Rectangle{}, fmt.Errorf("the crop is %q, want LEFT,TOP,WIDTH,HEIGHT in whole pixels", text)
	}
	return image.Rectangle{Min: corner, Max: corner.Add(size)}, nil
}

// reference returns the mean of the reference's frames, or nil.
func (l *Loader) reference() (mean *Array, err error) {
	text, film, frames := l.setup.Images.Reference, l.film, span{}
	switch {
	case text == "":
		return nil, nil
	case strings.Trim(text, "0123456789-") == "":
		frames, err = parseFrames(text, film.count)
	default:
		if film, err = l.openStack(text, l.setup.Images.Channel); err == nil {
			frames = film.all()
		}
	}
	if err != nil {
		return nil, err
	}
	mean = &Array{Shape: []int{film.size.Y, film.size.X}}
	pixels, err := ndarray.Reserve(1, mean.Shape...)
	if err != nil {
		return nil, err
	}
	mean.Values = make([]float64, pixels)
	return mean, film.read(frames, func(frame []float64) error {
		floats.AddScaled(mean.Values, 1/float64(frames.count), frame)
		return nil
	})
}

// parseFrames reads "3-14", "3-" or "3". An empty text is all the frames.
func parseFrames(text string, count int) (span, error) {
	if text == "" {
		return span{0, count}, nil
	}
	from, to, isRange := strings.Cut(text, "-")
	if !isRange {
		to = from
	} else if to == "" {
		to = strconv.Itoa(count)
	}
	first, firstErr := strconv.Atoi(from)
	last, lastErr := strconv.Atoi(to)
	if firstErr != nil || lastErr != nil || first < 1 || first > last || last > count {
		return span{}, fmt.Errorf("%q is not FIRST-LAST within the film's frames 1-%d", text, count)
	}
	return span{first - 1, last - first + 1}, nil
}

// Film reads frames of the setup's [Images]. It crops and bins each as it comes, so the film
// may be far larger than the memory. The frames share one slice of Points.
func (l *Loader) Film(t Timing) (*Series, error) {
	return load(l, func() (*Series, error) {
		if l.film == nil {
			return nil, errors.New("the setup has no path of images")
		}
		wanted, err := parseFrames(t.Frames, l.film.count)
		if err != nil {
			return nil, err
		}
		times, err := l.frameTimes(t, wanted)
		if err != nil {
			return nil, err
		}
		frames, err := l.camera.frames(l.film, wanted)
		return &Series{Times: times, Frames: frames}, err
	})
}

func (l *Loader) frameTimes(t Timing, wanted span) (times []float64, err error) {
	if t.Times == "" {
		if l.film.untimed != nil {
			return nil, l.film.untimed
		}
		for i := range wanted.count {
			times = append(times, t.First+float64(i)*t.Step)
		}
		return times, checkFrameTimes(times, wanted.count)
	}
	if times, err = l.numbers(t.Times); err == nil {
		times, err = l.origin.count(times, "the frames' times")
	}
	if err != nil {
		return nil, fmt.Errorf("the times: %w", unprefixed(err))
	}
	if len(times) == l.film.count {
		times = times[wanted.first:][:wanted.count]
	}
	return times, checkFrameTimes(times, wanted.count)
}

// pixels crops, bins and masks one image as the film is.
func (l *Loader) pixels(path, channel string, isState bool) (fem.Samples, error) {
	picture, err := l.openStack(path, channel)
	switch {
	case err != nil:
		return fem.Samples{}, err
	case picture.count > 1:
		return fem.Samples{}, fmt.Errorf("it has %d frames, want one; the general fit takes a whole film", picture.count)
	case picture.size != l.film.size:
		return fem.Samples{}, fmt.Errorf("it has %d × %d pixels, but %s has %d × %d",
			picture.size.X, picture.size.Y, l.setup.Images.Path, l.film.size.X, l.film.size.Y)
	}
	camera := l.camera
	if !isState {
		camera.Dark, camera.Reference, camera.Exclude = 0, nil, nil
	}
	frames, err := camera.frames(picture, picture.all())
	if err != nil {
		return fem.Samples{}, err
	}
	return frames[0], nil
}
