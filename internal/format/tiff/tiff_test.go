package tiff

import (
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// An entry is a field of bytes, if it has text, and else of one 32-bit number or of a pair of 16 bits.
type entry struct {
	text   string
	number int
	isPair bool
}

// build writes a page of 1 × 2 pixels for each string of data. The first page gets the extra tags.
func build(extra map[int]entry, pages ...string) string {
	le := binary.LittleEndian
	file := []byte("II*\x00")
	for i, data := range pages {
		link := len(file)
		file = append(le.AppendUint32(file, 0), data...)
		tags := map[int]entry{tagWidth: {number: 2}, tagHeight: {number: 1}, tagBitsPerSample: {number: 8}, tagStripOffsets: {number: link + 4}}
		if i == 0 {
			maps.Copy(tags, extra)
		}
		directory := le.AppendUint16(nil, uint16(len(tags)))
		for _, tag := range slices.Sorted(maps.Keys(tags)) {
			kind, count, value := 4, 1, tags[tag].number
			if text := tags[tag].text; text != "" {
				kind, count, value = 1, len(text), len(file)
				file = append(file, text...)
			} else if tags[tag].isPair {
				kind, count = 3, 2
			}
			directory, _ = binary.Append(directory, le, []uint32{uint32(tag | kind<<16), uint32(count), uint32(value)})
		}
		le.PutUint32(file[link:], uint32(len(file)))
		file = append(file, directory...)
	}
	return string(le.AppendUint32(file, 0))
}

// numbered returns the data of n pages, whose first pixel is their number.
func numbered(n int) (pages []string) {
	for i := range n {
		pages = append(pages, string([]byte{byte(i), 99}))
	}
	return pages
}

func described(text string) map[int]entry { return map[int]entry{tagDescription: {text: text}} }

// header returns a maker's header with texts at the given offsets.
func header(size int, texts map[int]string) entry {
	data := make([]byte, size)
	for at, text := range texts {
		copy(data[at:], text)
	}
	return entry{text: string(data)}
}

func ome(attributes, runs string) map[int]entry {
	return described(`<?xml version="1.0" encoding="ISO-8859-1"?><OME UUID="me"><Image><Pixels ` + attributes + `>` + runs + `</Pixels></Image></OME>`)
}

func deflated(data string) string {
	var packed strings.Builder
	w := zlib.NewWriter(&packed)
	w.Write([]byte(data))
	w.Close()
	return packed.String()
}

// twoChannelLSM has Zeiss's quirks: the bits lie behind an offset, and the strips' sizes are those after unpacking.
func twoChannelLSM() string {
	const start, bits = 8, "\x08\x00\x08\x00"
	first, second := start+len(bits), start+len(bits)+len(deflated("\x01\x02"))
	return build(map[int]entry{
		tagLSM:         header(32, map[int]string{16: "\x01", 24: "\x01"}),
		tagCompression: {number: deflate}, tagSamplesPerPixel: {number: 2}, tagPlanar: {number: 2}, tagPhotometric: {number: rgb},
		tagBitsPerSample:   {number: start, isPair: true},
		tagStripOffsets:    {number: first | second<<16, isPair: true},
		tagStripByteCounts: {number: 2 | 2<<16, isPair: true},
	}, bits+deflated("\x01\x02")+deflated("\x03\x04"))
}

// firstPixels returns each stack's shape and the first pixel of each frame.
func firstPixels(raw, channel string) (string, error) {
	entries, err := List(strings.NewReader(raw), channel)
	var text string
	for _, e := range entries {
		a, err := e.Read()
		if err != nil {
			return "", err
		}
		text += fmt.Sprint(a.Shape)
		for frame := range slices.Chunk(a.Values, 2) {
			text += fmt.Sprint(" ", frame[0])
		}
	}
	return text, err
}

var layouts = map[string]struct{ file, channel, want string }{
	"ImageJ hyperstack": {build(described("ImageJ=1\nchannels=2\nslices=2\nframes=2"), numbered(8)...), "2", "[2 2 1 2] 1 3 5 7"},
	"ImageJ, one directory": {build(described("ImageJ=1\nimages=4\nchannels=2\nframes=2"), strings.Join(numbered(4), "")), "2",
		"[2 1 2] 1 3"},
	"ImageJ, cut from a longer stack": {build(described("ImageJ=1\nimages=9\nslices=9"), numbered(2)...), "", "[2 1 2] 0 1"},
	"frames called channels":          {build(described("ImageJ=1\nchannels=5\nmode=grayscale"), numbered(5)...), "", "[5 1 2] 0 1 2 3 4"},
	"Micro-Manager, slices first":     {build(described("ImageJ=1\nchannels=2\nslices=3\norder=zct"), numbered(6)...), "2", "[3 1 2] 3 4 5"},
	"OME, time fastest": {build(ome(`DimensionOrder="XYTCZ" SizeT="3" SizeC="2" SizeZ="1"`, `<TiffData/>`), numbered(6)...), "2",
		"[3 1 2] 3 4 5"},
	"OME, mapped planes, one channel in each file": {build(ome(`DimensionOrder="XYCZT" SizeT="2" SizeC="2" SizeZ="1"`,
		`<TiffData IFD="1" FirstC="1"><UUID>me</UUID></TiffData><TiffData IFD="0" FirstC="1" FirstT="1"><UUID>me</UUID></TiffData>`+
			`<TiffData IFD="0"><UUID>other</UUID></TiffData>`), numbered(2)...), "", "[2 1 2] 1 0"},
	"LSM, two positions": {build(map[int]entry{tagLSM: header(32, map[int]string{16: "\x01", 24: "\x02"})}, numbered(4)...), "",
		"[2 1 2] 0 1[2 1 2] 2 3"},
	"LSM, two channels": {twoChannelLSM(), "2", "[1 2] 3"},
	"FluoView, channels slowest": {build(map[int]entry{tagFluoView: header(1284, map[int]string{484: "T", 500: "\x03", 584: "Ch", 600: "\x02"})},
		numbered(6)...), "2", "[3 1 2] 3 4 5"},
	"MetaMorph": {build(map[int]entry{tagMetaMorphPlanes: {text: "12345"}}, strings.Join(numbered(5), "")), "", "[5 1 2] 0 1 2 3 4"},
	"ScanImage": {build(map[int]entry{tagSoftware: {text: "SI.hChannels.channelSave = [1;2]"}}, numbered(4)...), "1", "[2 1 2] 0 2"},
	"tifffile":  {build(described(`{"shape": [2, 3, 1, 2]}`), numbered(6)...), "", "[2 3 1 2] 0 1 2 3 4 5"},
	"12 bits":   {build(map[int]entry{tagBitsPerSample: {number: 12}}, "\xab\xcd\xef"), "", "[1 2] 2748"},
	"two sizes": {build(map[int]entry{tagHeight: {number: 2}}, "\x07\x00\x08\x00", "\x01\x00"), "", "[2 2] 7 8[1 2] 1"},
}

func TestLayouts(t *testing.T) {
	for name, test := range layouts {
		if got, err := firstPixels(test.file, test.channel); got != test.want || err != nil {
			t.Errorf("%s: got %q, %v, want %q", name, got, err, test.want)
		}
	}
}

// libtiff wrote these files from the image whose pixel in row y and column x is 3x + 2y.
func TestEncodings(t *testing.T) {
	for name, test := range map[string]struct{ divisor, tolerance float64 }{
		"jpeg_rgb.tif": {1, 3}, "lzw_low_bit_first.tif": {1, 0}, "4_bits_deflate.tif": {17, 1}, "group4.tif": {255, 0.5},
	} {
		raw, err := os.ReadFile(filepath.Join("testdata", name))
		if err != nil {
			t.Fatal(err)
		}
		entries, err := List(strings.NewReader(string(raw)), "")
		if err != nil {
			t.Fatal(err)
		}
		a, err := entries[0].Read()
		if err != nil || !slices.Equal(a.Shape, []int{37, 53}) {
			t.Fatalf("%s: got shape %v, %v", name, a.Shape, err)
		}
		for i, got := range a.Values {
			if want := float64(3*(i%53)+2*(i/53)) / test.divisor; got < want-test.tolerance || got > want+test.tolerance {
				t.Fatalf("%s: pixel %d is %g, want %g", name, i, got, want)
			}
		}
	}
}

func TestPredictorRunsWithinEachChannel(t *testing.T) {
	tags := map[int]entry{tagSamplesPerPixel: {number: 2}, tagCompression: {number: deflate}, tagPredictor: {number: previousSample}}
	entries, err := List(strings.NewReader(build(tags, deflated("\x0a\xc8\x01\x64"))), "all")
	if err != nil {
		t.Fatal(err)
	}
	if a, err := entries[0].Read(); err != nil || !slices.Equal(a.Values, []float64{10, 11, 200, 300 - 256}) {
		t.Errorf("got %v, %v", a, err)
	}
}

func TestSeriesChannelsAndDroppedFrames(t *testing.T) {
	const twoTimes = `<TiffData IFD="0" FirstT="1"/><TiffData IFD="1" FirstT="3"/>`
	for _, c := range []struct{ file, channel, want string }{
		{build(described(`{"shape": [2, 3, 1, 2], "axes": "TCYX"}`), numbered(6)...), "2", "[2 1 2] 1 4"},
		{build(described(`{"shape": [3, 2, 1, 2], "axes": "CTYX"}`), numbered(6)...), "2", "[2 1 2] 2 3"},
		{build(described(`{"shape": [2, 3, 1, 2]}`), numbered(6)...), "3", "[2 1 2] 2 5"},
		{build(described(`{"shape": [2, 1, 2], "axes": "CYX"}`), numbered(2)...), "", "pick a channel"},
		{build(described("ImageJ=1\nimages=900\nchannels=2\nframes=450"), "ab"), "", "[1 2] 97"},
		{build(ome(`DimensionOrder="XYCZT" SizeT="4"`, twoTimes), numbered(2)...), "", "[4 1 2] NaN 0 NaN 1"},
	} {
		if got, err := firstPixels(c.file, c.channel); got != c.want && (err == nil || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("got %q, %v, want %q", got, err, c.want)
		}
	}
}

func TestOMECountsSamplesAsChannels(t *testing.T) {
	image := omePixels{Order: "XYCZT", SizeT: 2, SizeZ: 1, SizeC: 3}
	if got := image.next(plane{}, 3); got != (plane{1, 0, 0}) {
		t.Errorf("an RGB page is followed by the plane %v, want the next time", got)
	}
}

func TestRefusals(t *testing.T) {
	sized := func(side int) map[int]entry {
		return map[int]entry{tagWidth: {number: side}, tagHeight: {number: side}, tagCompression: {number: deflate}}
	}
	one := build(nil, "ab")
	for want, file := range map[string]string{
		"over the limit":     build(sized(20000), "ab"),
		"too short":          build(sized(10000), "ab"),
		"image 2 is missing": one[:len(one)-4] + one[4:8], // its own successor
		"pick a channel":     build(described("ImageJ=1\nchannels=5\nmode=composite"), numbered(5)...),
		"there are 3 images": build(described("ImageJ=1\nchannels=2\nframes=2"), numbered(3)...),
		"holds fewer":        build(described("ImageJ=1\nimages=900"), "abcd"),
		"complete stack":     build(ome(`DimensionOrder="XYCZT" SizeT="2" SizeC="2"`, ""), numbered(3)...),
		"leaves out 1":       build(ome(`SizeT="1"`, `<TiffData IFD="0"/>`), numbered(2)...),
		"Zstandard":          build(map[int]entry{tagCompression: {number: 50000}}, "ab"),
		"complex":            build(map[int]entry{tagSampleFormat: {number: 6}}, "ab"),
		"CMYK":               build(map[int]entry{tagPhotometric: {number: cmyk}, tagSamplesPerPixel: {number: 4}}, "abcdefgh"),
		"only previews":      build(map[int]entry{tagNewSubfileType: {number: 1}, tagSubDirectories: {number: 8}}, "ab"),
	} {
		if got, err := firstPixels(file, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %q, %v, want %q", got, err, want)
		}
	}
}

func FuzzList(f *testing.F) {
	for _, test := range layouts {
		f.Add(test.file, test.channel)
	}
	paths, _ := filepath.Glob("testdata/*.tif")
	for _, path := range paths {
		raw, _ := os.ReadFile(path)
		f.Add(string(raw), "all")
	}
	f.Fuzz(func(t *testing.T, raw, channel string) {
		entries, _ := List(strings.NewReader(raw), channel)
		for _, e := range entries {
			if a, err := e.Read(); err == nil && product(a.Shape) != len(a.Values) {
				t.Errorf("shape %v with %d values", a.Shape, len(a.Values))
			}
		}
	})
}
