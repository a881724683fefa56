package fieldio

import (
	"fmt"
	"image"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
	"github.com/subdiffusion/subdiffusion/internal/format/picture"
)

// A stack is a film that is read only as its frames are asked for. It holds no open file.
type stack struct {
	size  image.Point
	count int
	// read passes the wanted frames to use, which must not keep or change them.
	read func(wanted span, use func(frame []float64) error) error
	// untimed is why the frames cannot be taken as evenly spaced in time, or nil.
	untimed error
}

// A span is consecutive frames, counted from 0.
type span struct{ first, count int }

func (s *stack) all() span { return span{0, s.count} }

// stackOf returns the stack of images that are in memory.
func stackOf(images *Array) (*stack, error) {
	size, count, err := imageSize("the film", images)
	if err != nil {
		return nil, err
	}
	pixels := size.X * size.Y
	read := func(wanted span, use func([]float64) error) error {
		for frame := range slices.Chunk(images.Values[wanted.first*pixels:][:wanted.count*pixels], pixels) {
			if err := use(frame); err != nil {
				return err
			}
		}
		return nil
	}
	return &stack{size: size, count: count, read: read}, nil
}

// openStack takes the paths of [Selection.ReadFile].
func (s Selection) openStack(path string) (*stack, error) {
	s, path, list := s.locate(path)
	if list == nil {
		return s.fileStack(path)
	}
	files, err := list(path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return s.joinedStack(files)
}

// withEntry opens the selected array of a file for the time of a call, and names the file in any error.
func (s Selection) withEntry(path string, use func(ndarray.Entry) error) error {
	_, err := ReadFile(path, func(r io.Reader) (*Array, error) {
		entry, err := s.entry(r)
		if err == nil {
			err = use(entry)
		}
		return nil, err
	})
	return unprefixed(err)
}

func (s Selection) fileStack(path string) (film *stack, err error) {
	info, statErr := os.Stat(path)
	canReopen := statErr == nil && info.Mode().IsRegular()
	var shape []int
	err = s.withEntry(path, func(entry ndarray.Entry) error {
		if entry.Planes != nil && canReopen {
			shape = entry.Shape
			return nil
		}
		images, err := exported(entry.Read())
		if err != nil {
			return err
		}
		shape, images.Shape = images.Shape, planesOf(images.Shape)
		film, err = stackOf(images)
		return err
	})
	if err != nil {
		return nil, err
	}
	if film == nil {
		if film, err = s.streamed(path, shape); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
	}
	if film, err = s.oneChannel(film, shape); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return film, nil
}

// planesOf joins all the axes before the rows into one.
func planesOf(shape []int) []int {
	n := len(shape)
	if n < 2 {
		return shape
	}
	return []int{ndarray.Product(shape[:n-2]), shape[n-2], shape[n-1]}
}

// streamed returns the stack of all the planes of a file, whatever their axes.
func (s Selection) streamed(path string, shape []int) (*stack, error) {
	if len(shape) < 2 {
		return nil, errNoFilm("the array", shape)
	}
	planes := planesOf(shape)
	if _, err := ndarray.Count(planes[1:]...); err != nil {
		return nil, err
	}
	read := func(wanted span, use func([]float64) error) error {
		return s.withEntry(path, func(entry ndarray.Entry) error {
			if entry.Planes == nil || !slices.Equal(entry.Shape, shape) {
				return fmt.Errorf("the file has changed since it was opened with shape %v", shape)
			}
			return entry.Planes(wanted.first, wanted.count, use)
		})
	}
	return &stack{size: image.Pt(planes[2], planes[1]), count: planes[0], read: read}, nil
}

// oneChannel picks the selected channel from the planes of an array of frames × channels × rows × columns.
func (s Selection) oneChannel(planes *stack, shape []int) (*stack, error) {
	axes := slices.DeleteFunc(slices.Clone(shape[:len(shape)-2]), func(n int) bool { return n == 1 })
	if len(axes) < 2 {
		return planes, nil
	}
	const mostColours = 4 // a last axis this short holds a pixel's colours
	if _, err := strconv.Atoi(s.Channel); err != nil || len(axes) > 2 || planes.size.X <= mostColours && axes[1] > mostColours {
		return nil, errNoFilm("the film", shape)
	}
	channels := axes[1]
	channel, err := picture.Find(picture.Numbered(channels), s.Channel)
	read := func(wanted span, use func([]float64) error) error {
		plane := -1
		return planes.read(span{wanted.first * channels, wanted.count * channels}, func(frame []float64) error {
			if plane++; plane%channels != channel {
				return nil
			}
			return use(frame)
		})
	}
	return &stack{size: planes.size, count: axes[0], read: read}, err
}

// holdsOneFrame spares a look into each of a folder's files.
func holdsOneFrame(path string) bool {
	return slices.Contains(append([]string{".png", ".jpg", ".jpeg"}, textExtensions...), strings.ToLower(filepath.Ext(path)))
}

// joinedStack puts the frames of several files one after the other.
func (s Selection) joinedStack(files numbering) (*stack, error) {
	film := &stack{untimed: files.untimed}
	counts := slices.Repeat([]int{1}, len(files.paths))
	for i, path := range files.paths {
		if i == 0 || !holdsOneFrame(path) {
			part, err := s.fileStack(path)
			if err != nil {
				return nil, err
			}
			if counts[i] = part.count; i == 0 {
				film.size = part.size
			}
		}
		film.count += counts[i]
	}
	film.read = func(wanted span, use func([]float64) error) error {
		from, to := wanted.first, wanted.first+wanted.count // counted from the current file's first frame
		for i, path := range files.paths {
			first, end := max(from, 0), min(to, counts[i])
			if from, to = from-counts[i], to-counts[i]; first >= end {
				continue
			}
			part, err := s.fileStack(path)
			if err != nil {
				return err
			}
			if part.size != film.size || part.count != counts[i] {
				return fmt.Errorf("%s has %d frame(s) of %d × %d pixels, but %d of %d × %d would match %s",
					path, part.count, part.size.X, part.size.Y, counts[i], film.size.X, film.size.Y, files.paths[0])
			}
			if err := part.read(span{first, end - first}, use); err != nil {
				return err
			}
		}
		return nil
	}
	return film, nil
}
