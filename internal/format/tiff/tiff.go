// Package tiff reads the stored counts of TIFF and BigTIFF images and stacks,
// with the axes that microscopes and their software give them.
//
// golang.org/x/image/tiff will not do: it reads only the first page, has no
// floats, and turns counts into colours for display.
package tiff

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
	"github.com/subdiffusion/subdiffusion/internal/format/picture"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
)

// Is reports whether raw starts as a TIFF or BigTIFF file does.
func Is(raw string) bool {
	return len(raw) >= 4 && slices.Contains([]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, raw[:4])
}

// List returns the stacks of a file, called "1", "2" and so on. Each reads the
// given channel, as in [picture.Picture.Pick]. Its axes are time and depth, where
// there is more than one, and then rows and columns.
func List(source input.Source, channel string) ([]ndarray.Entry, error) {
	head, err := input.Head(source)
	if err != nil || !Is(head) {
		return nil, cmp.Or(err, errDamaged)
	}
	f := &file{source: source, length: int(min(source.Size(), largestNumber))}
	pages, err := f.readPages(head)
	if err != nil {
		return nil, cmp.Or(f.err, err)
	}
	stacks, err := arrange(pages, channel)
	if err = cmp.Or(f.err, err); err != nil {
		return nil, err
	}
	entries := make([]ndarray.Entry, len(stacks))
	for i, s := range stacks {
		e := &entries[i]
		e.Name, e.Shape = strconv.Itoa(i+1), s.shape()
		e.Read = func() (ndarray.Array, error) {
			a, err := s.read(channel)
			return a, cmp.Or(f.err, err)
		}
		if !strings.EqualFold(channel, picture.All) {
			e.Planes = func(first, count int, use func([]float64) error) error {
				err := s.planes(channel, first, count, use)
				return cmp.Or(f.err, err)
			}
		}
	}
	return entries, nil
}

func (f *file) readPages(head string) ([]page, error) {
	chain, err := f.directories(head)
	if err != nil {
		return nil, err
	}
	full := slices.DeleteFunc(slices.Clone(chain), directory.isPreview)
	if len(full) == 0 && chain[0].has(tagSubDirectories) {
		return nil, errors.New("the TIFF file's pages are only previews, as in a camera's raw file: export the image as a plain TIFF")
	} else if len(full) == 0 {
		full = chain
	}
	pages := make([]page, len(full))
	for i, d := range full {
		if pages[i], err = newPage(d); err != nil {
			return nil, err
		}
	}
	return pages, nil
}

// A stack is pages of one format.
type stack struct {
	pages    []page // in C order of the axes and then the channels
	axes     []int  // lengths, such as time and depth
	channels int    // that are pages of their own, and not samples of a pixel
}

func (s stack) shape() []int {
	axes := slices.DeleteFunc(slices.Clone(s.axes), func(n int) bool { return n == 1 })
	return append(axes, s.model().height, s.model().width)
}

// model returns a page that is in the file.
func (s stack) model() page {
	return s.pages[slices.IndexFunc(s.pages, func(p page) bool { return !p.isDropped() })]
}

// ofChannel returns the pages of a channel, and what is left to pick among their pixels' samples.
func (s stack) ofChannel(channel string) (pages []page, sample string, err error) {
	if s.channels == 1 {
		return s.pages, channel, nil
	}
	c, err := picture.Find(picture.Numbered(s.channels), channel)
	for ; c < len(s.pages); c += s.channels {
		pages = append(pages, s.pages[c])
	}
	return pages, "", err
}

func (s stack) read(channel string) (ndarray.Array, error) {
	shape := s.shape()
	pages, sample, err := s.ofChannel(channel)
	if s.channels > 1 && strings.EqualFold(channel, picture.All) {
		shape, pages = slices.Insert(shape, len(shape)-2, s.channels), s.pages
	} else if err != nil {
		return ndarray.Array{}, err
	}
	p, err := decodePages(pages, s.model(), shape, 0)
	if err != nil {
		return ndarray.Array{}, err
	}
	return p.Pick(sample)
}

func (s stack) planes(channel string, first, count int, use func([]float64) error) error {
	pages, sample, err := s.ofChannel(channel)
	if err != nil {
		return err
	}
	model, lit := s.model(), ""
	for i := first; i < first+count; i++ {
		p, err := decodePages(pages[i:i+1], model, []int{model.height, model.width}, i)
		if err != nil {
			return err
		}
		if sample == "" && model.samples > 1 && !pages[i].isDropped() { // each frame must have its data in the same colour
			own := p.Lit()
			if lit = cmp.Or(lit, own); own != lit && own != "" {
				_, err := picture.Find(p.Channels, "")
				return err
			}
		}
		plane := p.Take(2, 0)
		if !pages[i].isDropped() {
			plane, err = p.Pick(sample)
		}
		if err == nil {
			err = use(plane.Values)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// decodePages takes pages like model, before which the stack has so many others.
func decodePages(pages []page, model page, shape []int, before int) (p picture.Picture, err error) {
	p.Shape = append(shape, model.samples)
	count, err := ndarray.Count(p.Shape...)
	if err != nil {
		return p, err
	}
	if err := checkPages(pages, model); err != nil {
		return p, err
	}
	if p.Channels, err = model.channels(); err != nil {
		return p, err
	}
	// A block is held as stored and unpacked, and picking a sample copies the values.
	copies := float64(min(model.samples, 2)) + 3*float64(model.blockHeight)*float64(model.rowSize())/(8*float64(count))
	if _, err := ndarray.Reserve(copies, p.Shape...); err != nil {
		return p, err
	}
	p.Values = make([]float64, count)
	size := count / len(pages)
	for i, page := range pages {
		values := p.Values[i*size : (i+1)*size]
		if page.isDropped() {
			for k := range values {
				values[k] = math.NaN()
			}
		} else if err := page.decode(values); err != nil {
			return p, fmt.Errorf("image %d: %w", before+i+1, err)
		}
		memory.Collect()
	}
	return p, nil
}

// checkPages refuses pages that differ, or that the file is too short to hold, before memory is spent on them.
func checkPages(pages []page, model page) error {
	var unpacked, leastStored float64
	for _, p := range pages {
		if p.isDropped() {
			continue
		}
		if p.format != model.format {
			return errors.New("the pages of the TIFF stack differ in size or in type")
		}
		size := float64(p.blocksAcross()) * float64(p.height) * float64(p.rowSize()) * float64(p.samples/p.interleaved())
		unpacked += size
		if p.compression() != uncompressed {
			size /= bestRatio
		}
		leastStored += size
	}
	if unpacked > float64(ndarray.MaxBytes) {
		return fmt.Errorf("the TIFF file's tiles unpack to over the limit of %d bytes", ndarray.MaxBytes)
	}
	if leastStored > float64(model.length) {
		return fmt.Errorf("%w: it is too short for %d images of %d × %d pixels", errDamaged, len(pages), model.width, model.height)
	}
	return nil
}
