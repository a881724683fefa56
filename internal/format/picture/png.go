package picture

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

const (
	pngMagic = "\x89PNG\r\n\x1a\n"
	// The offsets of two fields of the header, which is the first chunk.
	pngDepthAt, pngColorTypeAt = 24, 25
	// pngUsesColor is the bit of the colour type that is clear for grey.
	pngUsesColor = 2
	// pngPixelsPerByte is deflate's best ratio, at one bit a pixel.
	pngPixelsPerByte = 1032 * 8
)

// IsPNG reports whether raw starts as a PNG file does.
func IsPNG(raw string) bool { return strings.HasPrefix(raw, pngMagic) }

// DecodePNG returns the stored counts, or the colours that a palette gives them.
func DecodePNG(raw string) (Picture, error) {
	config, err := png.DecodeConfig(strings.NewReader(raw))
	if err != nil {
		return Picture{}, undecodable("PNG", err)
	}
	if isAnimated(raw) {
		return Picture{}, errors.New("the PNG file is animated: save its frames as a TIFF stack, or as numbered files")
	}
	isGrey := raw[pngColorTypeAt]&pngUsesColor == 0
	if err := checkSize(config, isGrey, float64(len(raw))*pngPixelsPerByte); err != nil {
		return Picture{}, err
	}
	decoded, err := png.Decode(strings.NewReader(raw))
	if err != nil {
		return Picture{}, undecodable("PNG", err)
	}
	p := fromPNG(decoded, isGrey)
	// The decoder stretches greys of 1, 2 and 4 bits to 8.
	if depth := raw[pngDepthAt]; isGrey && depth < 8 {
		stretch := 255 / float64(int(1)<<depth-1)
		for i := 0; i < len(p.Values); i += len(p.Channels) {
			p.Values[i] /= stretch
		}
	}
	return p, nil
}

func undecodable(format string, err error) error {
	return fmt.Errorf("the %s file is truncated, damaged or of an unsupported kind: %w", format, err)
}

// checkSize refuses a header that asks for too much, before a decoder allocates by it.
func checkSize(config image.Config, isGrey bool, mostPixels float64) error {
	shape := []int{config.Height, config.Width}
	if !isGrey {
		shape = append(shape, 3)
	}
	if _, err := ndarray.Count(shape...); err != nil {
		return err
	}
	if float64(config.Height)*float64(config.Width) > mostPixels {
		return fmt.Errorf("the file is too short for %d × %d pixels: it is truncated or damaged", config.Width, config.Height)
	}
	const copies = 3 // the decoder's image, the values with any alpha, and the channel that is picked
	_, err := ndarray.Reserve(copies, shape...)
	return err
}

// isAnimated looks for APNG's chunk. A chunk is a length, a name, the data and a checksum.
func isAnimated(raw string) bool {
	const overhead = 12
	for at := uint64(len(pngMagic)); at+overhead <= uint64(len(raw)); at += overhead + input.Uint(raw[at:at+4], true) {
		if raw[at+4:at+8] == "acTL" {
			return true
		}
	}
	return false
}

// fromPNG reads the pixels directly, since the colour interfaces scale them and multiply by alpha.
func fromPNG(decoded image.Image, isGrey bool) Picture {
	var pixels []byte
	size, stored := 1, 4 // bytes in a sample, and samples in a pixel
	switch m := decoded.(type) {
	case *image.Gray:
		pixels, stored = m.Pix, 1
	case *image.Gray16:
		pixels, size, stored = m.Pix, 2, 1
	case *image.RGBA: // opaque
		pixels = m.Pix
	case *image.NRGBA:
		pixels = m.Pix
	case *image.RGBA64: // opaque
		pixels, size = m.Pix, 2
	case *image.NRGBA64:
		pixels, size = m.Pix, 2
	case *image.Paletted:
		for _, index := range m.Pix {
			c := color.NRGBAModel.Convert(m.Palette[index]).(color.NRGBA)
			pixels = append(pixels, c.R, c.G, c.B, c.A)
		}
	}
	channels, offsets := []string{Red, Green, Blue}, []int{0, 1, 2}
	if isGrey {
		channels, offsets = []string{Grey}, []int{0}
	}
	if m, ok := decoded.(interface{ Opaque() bool }); ok && !m.Opaque() {
		channels, offsets = append(channels, Alpha), append(offsets, 3)
	}
	p := newPicture(decoded.Bounds(), channels)
	for at := 0; at < len(pixels); at += stored * size {
		for _, offset := range offsets {
			sample := pixels[at+offset*size:][:size]
			p.Values = append(p.Values, float64(input.Uint(string(sample), true)))
		}
	}
	return p
}

// newPicture returns a picture with room for its values, which the caller appends.
func newPicture(bounds image.Rectangle, channels []string) Picture {
	p := Picture{Channels: channels}
	p.Shape = []int{bounds.Dy(), bounds.Dx(), len(channels)}
	p.Values = make([]float64, 0, bounds.Dy()*bounds.Dx()*len(channels))
	return p
}
