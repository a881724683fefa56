package tiff

import (
	"encoding/json"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
	"github.com/subdiffusion/subdiffusion/internal/format/picture"
)

// A shapeNote is what Python's tifffile writes on the first page of each series, cut to the axes above a page.
type shapeNote struct {
	Shape []int
	Axes  string // such as "TC", or empty
}

func noteOn(p page) (note shapeNote, ok bool) {
	const longestNote = 1 << 20
	if p.field(tagDescription).count > longestNote || json.Unmarshal([]byte(p.description("{")), &note) != nil {
		return shapeNote{}, false
	}
	perPage := p.height * p.width * p.samples
	for split := len(note.Shape) - 1; split >= 0 && len(note.Shape) <= ndarray.MaxAxes; split-- {
		if product(note.Shape[split:]) != perPage {
			continue
		}
		if len(note.Axes) != len(note.Shape) {
			return shapeNote{Shape: note.Shape[:split]}, true
		}
		return shapeNote{note.Shape[:split], strings.ToUpper(note.Axes[:split])}, true
	}
	return shapeNote{}, false
}

// tifffile makes a stack of each series. Pages outside any, and series of
// one page as a loop over frames writes them, are joined by their format.
func tifffile(pages []page, channel string) (stacks []stack, err error) {
	var loose []page
	_, isNoted := noteOn(pages[0])
	for rest := pages; len(rest) > 0; {
		var note shapeNote
		if isNoted {
			note, _ = noteOn(rest[0])
		}
		count := product(note.Shape)
		own := 1 // the pages up to the next series. Some writers repeat the note on each.
		for own < len(rest) && count > 1 && (own < count || !rest[own].has(tagDescription)) && rest[own].format == rest[0].format {
			own++
		}
		series := []stack{{rest[:own], note.Shape, 1}}
		if own == 1 && count > 1 {
			if series, err = contiguous(rest[0], note.Shape, 1); err != nil {
				return nil, err
			}
		}
		if count > 1 && len(series[0].pages) == count {
			stacks = append(stacks, note.withChannels(series[0], channel))
		} else {
			loose = append(loose, rest[:own]...)
		}
		rest = rest[own:]
	}
	place := map[int]int{} // in the file, by the directory's offset
	for i, p := range pages {
		place[p.directory.offset] = i
	}
	stacks = append(stacks, byFormat(loose)...)
	slices.SortFunc(stacks, func(a, b stack) int { return place[a.pages[0].directory.offset] - place[b.pages[0].directory.offset] })
	return stacks, nil
}

// withChannels takes the axis C for the channels. An array with more axes keeps them all, unless a channel is asked for.
func (note shapeNote) withChannels(s stack, channel string) stack {
	at := strings.IndexByte(note.Axes, 'C')
	hasMoreAxes := len(s.shape()) > 3
	isPicked := channel != "" && !strings.EqualFold(channel, picture.All)
	if note.Axes == "" && len(s.shape()) == 4 && isPicked && s.pages[0].samples == 1 {
		s.axes, at = s.shape()[:2], 1 // as in TCYX
	}
	if at < 0 || hasMoreAxes && channel == "" {
		return s
	}
	channels := s.axes[at]
	return stack{interleave(s.pages, channels, product(s.axes[at+1:])), slices.Delete(slices.Clone(s.axes), at, at+1), channels}
}
