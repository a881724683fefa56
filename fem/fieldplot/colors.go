package fieldplot

import (
	"image/color"
	"sync"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
)

// colorTable has an odd length, so that zero has a colour of its own.
type colorTable [255]color.RGBA

var white = color.RGBA{255, 255, 255, 255}

// sequential passes through colours of viridis, with CIELAB lightness linear in the value.
var sequential = sync.OnceValue(func() *colorTable {
	var controls []color.Color
	for _, c := range []uint32{0x440154, 0x472d7b, 0x3b528b, 0x2c728e, 0x21918c, 0x28ae80, 0x5ec962, 0xaddc30, 0xfde725} {
		controls = append(controls, color.RGBA{uint8(c >> 16), uint8(c >> 8), uint8(c), 255})
	}
	colors, _ := moreland.NewLuminance(controls) // fails only if lightness does not rise
	return tabulate(colors)
})

// diverging is Moreland's map from blue through light grey to red.
var diverging = sync.OnceValue(func() *colorTable { return tabulate(moreland.SmoothBlueRed()) })

func tabulate(colors palette.ColorMap) *colorTable {
	colors.SetMin(0)
	colors.SetMax(1)
	var table colorTable
	for i := range table {
		c, _ := colors.At((float64(i) + 0.5) / float64(len(table))) // fails only outside [0, 1]
		table[i] = color.RGBAModel.Convert(c).(color.RGBA)
	}
	return &table
}

func (t *colorTable) at(fraction float64) color.RGBA {
	return t[int(min(max(fraction*float64(len(t)), 0), float64(len(t)-1)))]
}
