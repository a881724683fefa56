// Package tiff reads the stored counts of TIFF and BigTIFF images and stacks,
// with the axes that microscopes and their software give them.
//
// golang.org/x/image/tiff will not do: it reads only the first page, has no
// floats, and turns counts into colours for display.
package tiff

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
	"github.com/subdiffusion/subdiffusion/internal/format/picture"
)

// Is reports whether raw starts as a TIFF or BigTIFF file does.
func Is(raw string) bool {
	return len(raw) >= 4 && slices.Contains([]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, raw[:4])
}

// List returns the stacks of a file, called "1", "2" and so on. Each reads the
// given channel, as in [picture.Picture.Pick]. Its axes are time and depth, where
// there is more than one, and then rows and columns.
func List(raw, channel string) ([]ndarray.Entry, error) {
	if !Is(raw) {
		return nil, errDamaged
	}
	pages, err := readPages(raw)
	if err != nil {
		return nil, err
	}
	stacks, err := arrange(pages)
	if err != nil {
		return nil, err
	}
	entries := make([]ndarray.Entry, len(stacks))
	for i, s := range stacks {
		read := func() (ndarray.Array, error) { return s.read(channel) }
		entries[i] = ndarray.Entry{Name: strconv.Itoa(i + 1), Shape: s.shape(), Read: read}
	}
	return entries, nil
}

func readPages(raw string) ([]page, error) {
	chain, err := directories(raw)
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
	return append(axes, s.pages[0].height, s.pages[0].width)
}

func (s stack) read(channel string) (ndarray.Array, error) {
	shape, pages := s.shape(), s.pages
	switch {
	case s.channels == 1:
	case strings.EqualFold(channel, picture.All):
		shape, channel = slices.Insert(shape, len(shape)-2, s.channels), ""
	default:
		c, err := picture.Find(picture.Numbered(s.channels), channel)
		if err != nil {
			return ndarray.Array{}, err
		}
		pages, channel = nil, ""
		for ; c < len(s.pages); c += s.channels {
			pages = append(pages, s.pages[c])
		}
	}
	p, err := decodePages(pages, shape)
	if err != nil {
		return ndarray.Array{}, err
	}
	return p.Pick(channel)
}

func decodePages(pages []page, shape []int) (p picture.Picture, err error) {
	first := pages[0]
	p.Shape = append(shape, first.samples)
	count, err := ndarray.Count(p.Shape...)
	if err != nil {
		return p, err
	}
	if err := checkPages(pages); err != nil {
		return p, err
	}
	if p.Channels, err = first.channels(); err != nil {
		return p, err
	}
	p.Values = make([]float64, count)
	size := count / len(pages)
	for i, page := range pages {
		if err := page.decode(p.Values[i*size : (i+1)*size]); err != nil {
			return p, fmt.Errorf("image %d: %w", i+1, err)
		}
	}
	return p, nil
}

// checkPages refuses pages that differ, or that the file is too short to hold, before memory is spent on them.
func checkPages(pages []page) error {
	var unpacked, leastStored float64
	for _, p := range pages {
		if p.format != pages[0].format {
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
	if leastStored > float64(len(pages[0].raw)) {
		return fmt.Errorf("%w: it is too short for %d images of %d × %d pixels", errDamaged, len(pages), pages[0].width, pages[0].height)
	}
	return nil
}
