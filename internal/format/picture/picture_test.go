package picture

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

func TestTheOnlyChannelWithData(t *testing.T) {
	rgb, rgba := []string{Red, Green, Blue}, []string{Red, Green, Blue, Alpha}
	for name, test := range map[string]struct {
		channels []string
		pixels   []float64
		refusal  string
	}{
		"grey":        {rgb, []float64{5, 5, 5, 7, 7, 7}, ""},
		"blue":        {rgb, []float64{0, 0, 5, 0, 0, 7}, ""},
		"magenta":     {rgb, []float64{5, 0, 5, 7, 0, 7}, ""},
		"opaque":      {rgba, []float64{0, 5, 0, 255, 0, 7, 0, 255}, ""},
		"colour":      {rgb, []float64{5, 5, 5, 7, 7, 8}, "real colours"},
		"tinted":      {rgb, []float64{5, 9, 0, 7, 9, 0}, "real colours"},
		"transparent": {[]string{Grey, Alpha}, []float64{5, 255, 7, 0}, "transparent"},
		"two dyes":    {Numbered(2), []float64{5, 0, 7, 0}, "several channels"},
	} {
		p := Picture{ndarray.Array{Shape: []int{1, 2, len(test.channels)}, Values: test.pixels}, test.channels}
		a, err := p.Pick("")
		if test.refusal != "" && (err == nil || !strings.Contains(err.Error(), test.refusal)) {
			t.Errorf("%s: got %v, %v", name, a, err)
		}
		if test.refusal == "" && !slices.Equal(a.Values, []float64{5, 7}) {
			t.Errorf("%s: got %v, %v", name, a, err)
		}
	}
}

func encodePNG(t *testing.T, m image.Image) []byte {
	var file bytes.Buffer
	if err := png.Encode(&file, m); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

// editHeader changes the fields of a PNG file's first chunk, and mends its checksum.
func editHeader(file []byte, edit func(fields []byte)) string {
	edit(file[16:29])
	binary.BigEndian.PutUint32(file[29:], crc32.ChecksumIEEE(file[12:29]))
	return string(file)
}

func TestPNGCountsAreNotScaled(t *testing.T) {
	// One byte of an 8-bit image becomes four pixels of 2 bits.
	packed := editHeader(encodePNG(t, &image.Gray{Pix: []byte{0b00_01_10_11}, Stride: 1, Rect: image.Rect(0, 0, 1, 1)}),
		func(fields []byte) { fields[3], fields[8] = 4, 2 })
	if p, err := DecodePNG(packed); err != nil || !slices.Equal(p.Values, []float64{0, 1, 2, 3}) {
		t.Errorf("2 bits: got %v, %v", p, err)
	}
	faint := image.NewNRGBA64(image.Rect(0, 0, 1, 1))
	faint.SetNRGBA64(0, 0, color.NRGBA64{1000, 2001, 3, 7})
	if p, err := DecodePNG(string(encodePNG(t, faint))); err != nil || !slices.Equal(p.Values, []float64{1000, 2001, 3, 7}) {
		t.Errorf("16 bits with alpha: got %v, %v", p, err)
	}
}

func TestPNGRefusals(t *testing.T) {
	sized := func(side uint32) string {
		return editHeader(encodePNG(t, image.NewGray(image.Rect(0, 0, 1, 1))), func(fields []byte) {
			binary.BigEndian.PutUint32(fields, side)
			binary.BigEndian.PutUint32(fields[4:], side)
		})
	}
	for want, file := range map[string]string{
		"over the limit": sized(20000),
		"too short":      sized(10000),
		"animated":       sized(1)[:33] + "\x00\x00\x00\x00acTL\x00\x00\x00\x00" + sized(1)[33:],
	} {
		if _, err := DecodePNG(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestJPEGWithRoundedChromaIsGrey(t *testing.T) {
	m := image.NewYCbCr(image.Rect(0, 0, 8, 8), image.YCbCrSubsampleRatio444)
	for i := range m.Y {
		m.Y[i], m.Cb[i], m.Cr[i] = 90, 129, 128
	}
	var file bytes.Buffer
	if err := jpeg.Encode(&file, m, &jpeg.Options{Quality: 100}); err != nil {
		t.Fatal(err)
	}
	if p, err := DecodeJPEG(file.String()); err != nil || !slices.Equal(p.Values[:3], []float64{90, 90, 90}) {
		t.Errorf("got %v, %v", p, err)
	}
}
