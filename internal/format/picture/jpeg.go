package picture

import (
	"errors"
	"image"
	"image/color"
	"image/jpeg"
	"strings"
)

// jpegPixelsPerByte is the most that a byte can code: a bit for each block of 8 × 8.
const jpegPixelsPerByte = 8 * 64

// IsJPEG reports whether raw starts as a JPEG file does.
func IsJPEG(raw string) bool { return strings.HasPrefix(raw, "\xff\xd8\xff") }

// DecodeJPEG returns the 8-bit values of a grey or RGB file.
func DecodeJPEG(raw string) (Picture, error) {
	config, err := jpeg.DecodeConfig(strings.NewReader(raw))
	if err != nil {
		return Picture{}, undecodable("JPEG", err)
	}
	if config.ColorModel == color.CMYKModel {
		return Picture{}, errors.New("the JPEG file has CMYK colours: save it as grey or RGB")
	}
	if err := checkSize(config, config.ColorModel == color.GrayModel, float64(len(raw))*jpegPixelsPerByte); err != nil {
		return Picture{}, err
	}
	decoded, err := jpeg.Decode(strings.NewReader(raw))
	if err != nil {
		return Picture{}, undecodable("JPEG", err)
	}
	channels := []string{Red, Green, Blue}
	switch m := decoded.(type) {
	case *image.Gray:
		channels = []string{Grey}
	case *image.YCbCr:
		removeRoundedChroma(m)
	}
	bounds := decoded.Bounds()
	p := newPicture(bounds, channels)
	for y := range bounds.Dy() {
		for x := range bounds.Dx() {
			r, g, b, _ := decoded.At(x, y).RGBA()
			rgb := [3]float64{float64(r >> 8), float64(g >> 8), float64(b >> 8)}
			p.Values = append(p.Values, rgb[:len(channels)]...)
		}
	}
	return p, nil
}

// removeRoundedChroma makes an image exactly grey if its only colour is an encoder's rounding.
func removeRoundedChroma(m *image.YCbCr) {
	const neutral, rounding = 128, 1
	isNeutral := func(chroma uint8) bool { return neutral-rounding <= chroma && chroma <= neutral+rounding }
	for y := range m.Rect.Dy() {
		for x := range m.Rect.Dx() {
			if at := m.COffset(x, y); !isNeutral(m.Cb[at]) || !isNeutral(m.Cr[at]) {
				return
			}
		}
	}
	for i := range m.Cb {
		m.Cb[i], m.Cr[i] = neutral, neutral
	}
}
