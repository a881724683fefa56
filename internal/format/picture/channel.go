// Package picture reads the stored counts of PNG and JPEG files, and picks one
// channel of any image.
package picture

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// The names of channels. Any channel may also be given by its number, from 1.
const (
	Grey  = "grey"
	Red   = "red"
	Green = "green"
	Blue  = "blue"
	Alpha = "alpha"

	// All asks for every channel, along an axis just before the rows.
	All = "all"
)

// Picture is an image or a stack with all its channels.
type Picture struct {
	ndarray.Array          // the last three axes are rows, columns and channels
	Channels      []string // their names
}

// Numbered returns the names of n channels that have no meaning of their own.
func Numbered(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = strconv.Itoa(i + 1)
	}
	return names
}

// Find returns the index of the wanted channel, which is a name or a number from 1.
func Find(channels []string, wanted string) (int, error) {
	const hint = "(Selection.Channel, or -channel in the examples)"
	if wanted == "" {
		what := "several channels"
		if slices.Contains(channels, Red) {
			what = "real colours, which may be a colour map and not the measured values"
		}
		return 0, fmt.Errorf("the image has %s: pick a channel of %s, or all if they are frames %s", what, list(channels), hint)
	}
	name := strings.ToLower(wanted)
	if name == "gray" {
		name = Grey
	}
	if i := slices.Index(channels, name); i >= 0 {
		return i, nil
	}
	if n, err := strconv.Atoi(name); err == nil && 1 <= n && n <= len(channels) {
		return n - 1, nil
	}
	return 0, fmt.Errorf("the image has no channel %s, only %s", input.Quote(wanted), list(channels))
}

func list(names []string) string {
	const longest = 8
	if len(names) > longest {
		return names[0] + " to " + names[len(names)-1]
	}
	return strings.Join(names, ", ")
}

// Pick returns the wanted channel or, if wanted is empty, the only one that holds data.
func (p Picture) Pick(wanted string) (ndarray.Array, error) {
	last := len(p.Shape) - 1
	if strings.EqualFold(wanted, All) {
		return p.MoveAxis(last, last-2), nil
	}
	if wanted != "" {
		channel, err := Find(p.Channels, wanted)
		if err != nil {
			return ndarray.Array{}, err
		}
		return p.Take(last, channel), nil
	}
	channel, ok := p.onlyChannel()
	if !ok {
		_, err := Find(p.Channels, "")
		return ndarray.Array{}, err
	}
	if alpha := slices.Index(p.Channels, Alpha); alpha >= 0 && !p.isConstant(alpha) {
		return ndarray.Array{}, fmt.Errorf("the image is partly transparent, so some values may mean nothing: pick a channel of %s", list(p.Channels))
	}
	return p.Take(last, channel), nil
}

// onlyChannel finds the data of a grey image, also if it is stored as RGB, where
// each channel is either black or a copy of the data.
func (p Picture) onlyChannel() (channel int, ok bool) {
	if p.Channels[0] != Red {
		return 0, len(p.Channels) == 1 || len(p.Channels) == 2 && p.Channels[1] == Alpha
	}
	channel = -1
	for c, name := range p.Channels {
		switch {
		case name == Alpha, p.Values[c] == 0 && p.isConstant(c):
		case channel < 0:
			channel = c
		case !p.areEqual(channel, c):
			return 0, false
		}
	}
	return max(channel, 0), true
}

// Lit lists the colours that are not black throughout.
func (p Picture) Lit() (colours string) {
	for c, name := range p.Channels {
		if name != Alpha && (p.Values[c] != 0 || !p.isConstant(c)) {
			colours += name + " "
		}
	}
	return colours
}

func (p Picture) isConstant(channel int) bool {
	for i := channel; i < len(p.Values); i += len(p.Channels) {
		if p.Values[i] != p.Values[channel] {
			return false
		}
	}
	return true
}

func (p Picture) areEqual(a, b int) bool {
	for pixel := range slices.Chunk(p.Values, len(p.Channels)) {
		if bothMissing := math.IsNaN(pixel[a]) && math.IsNaN(pixel[b]); pixel[a] != pixel[b] && !bothMissing {
			return false
		}
	}
	return true
}
