package tiff

import (
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
	"github.com/subdiffusion/subdiffusion/internal/format/picture"
)

// Values of tagPhotometric. A palette's index, and a grey whose zero is white, are taken as stored.
const (
	blackIsZero = 1
	rgb         = 2
	cmyk        = 5
	yCbCr       = 6
)

// A format is what the pages of one stack have in common.
type format struct {
	width, height int
	samples       int // in a pixel
	bits          int // in a sample
	kind          ndarray.Kind
}

// A page is one image, stored as blocks: strips of rows, or tiles.
type page struct {
	format
	directory
	blockWidth, blockHeight int
	tiled                   bool
	planar                  bool // each sample has its own blocks
	offsets, sizes          field
	shift                   int // added to the offsets, for the frames that follow one directory
}

// isDropped reports whether the page only keeps the place of a frame that the camera lost.
func (p page) isDropped() bool { return p.file == nil }

// isPreview reports whether the image is a thumbnail, a level of a pyramid or a transparency mask.
func (d directory) isPreview() bool {
	const reducedOrMask, oldReduced = 1 | 4, 2
	return d.value(tagNewSubfileType, 0)&reducedOrMask != 0 || d.value(tagSubfileType, 0) == oldReduced
}

func newPage(d directory) (page, error) {
	for _, tag := range []int{tagBitsPerSample, tagSampleFormat, tagStripOffsets, tagTileOffsets, tagDescription} {
		if d.field(tag).isLost() {
			return page{}, fmt.Errorf("%w: tag %d points past its end", errDamaged, tag)
		}
	}
	p := page{directory: d, tiled: d.has(tagTileWidth), planar: d.value(tagPlanar, 1) == 2}
	p.width, p.height = d.value(tagWidth, 0), d.value(tagHeight, 0)
	p.samples = d.value(tagSamplesPerPixel, 1)
	if err := p.readSampleType(); err != nil {
		return page{}, err
	}
	if _, err := ndarray.Count(p.height, p.width, p.samples); err != nil {
		return page{}, err
	}
	if d.value(tagImageDepth, 1) > 1 {
		return page{}, errors.New("the TIFF file holds a volume in one page: save it with a page for each slice")
	}
	p.offsets, p.sizes = d.field(tagStripOffsets), d.field(tagStripByteCounts)
	p.blockWidth, p.blockHeight = p.width, d.value(tagRowsPerStrip, 0)
	if p.blockHeight == 0 || p.blockHeight > p.height {
		p.blockHeight = p.height
	}
	if p.tiled {
		p.blockWidth, p.blockHeight = d.value(tagTileWidth, 0), d.value(tagTileHeight, 0)
	}
	if d.has(tagTileOffsets) {
		p.offsets, p.sizes = d.field(tagTileOffsets), d.field(tagTileByteCounts)
	}
	if _, err := ndarray.Count(p.blockHeight, p.blockWidth, p.samples); err != nil {
		return page{}, fmt.Errorf("%w: its tiles have %d × %d pixels", errDamaged, p.blockWidth, p.blockHeight)
	}
	if p.offsets.len() < p.blockCount() {
		return page{}, fmt.Errorf("%w: an image has %d of its %d strips or tiles", errDamaged, p.offsets.len(), p.blockCount())
	}
	return p, nil
}

func (p *page) readSampleType() error {
	bits := p.field(tagBitsPerSample)
	// Zeiss's LSM stores the bits of two channels behind an offset, though they fit in the entry.
	if p.isLSM && bits.len() == 2 && bits.at(0) != bits.at(1) {
		bits.inline, bits.offset = "", p.number(bits.data())
	}
	p.bits = 1
	if bits.len() > 0 {
		p.bits = bits.at(0)
	}
	for i := range min(bits.len(), p.samples) {
		if bits.at(i) != p.bits {
			return errors.New("the TIFF file's channels differ in their number of bits: save them with 8 or 16 each")
		}
	}
	const unsigned, signed, float, undefined = 1, 2, 3, 4
	switch p.value(tagSampleFormat, unsigned) {
	case unsigned, undefined:
		p.kind = ndarray.Unsigned
	case signed:
		p.kind = ndarray.Signed
	case float:
		p.kind = ndarray.Float
	default:
		return errors.New("the TIFF file holds complex numbers: save the real part or the magnitude")
	}
	if isPacked := p.kind == ndarray.Unsigned && 0 < p.bits && p.bits < 32; !isPacked && (p.bits%8 != 0 || !p.item().Valid()) {
		return fmt.Errorf("the TIFF file has numbers of %d bits, which are not supported: save it with 8, 16 or 32", p.bits)
	}
	return nil
}

func (p page) item() ndarray.Item {
	return ndarray.Item{Kind: p.kind, Size: p.bits / 8, BigEndian: p.bigEndian}
}

func (p page) blocksAcross() int { return (p.width + p.blockWidth - 1) / p.blockWidth }
func (p page) blocksDown() int   { return (p.height + p.blockHeight - 1) / p.blockHeight }
func (p page) blockCount() int {
	return p.blocksAcross() * p.blocksDown() * p.samples / p.interleaved()
}

// interleaved returns how many samples a pixel has within one block.
func (p page) interleaved() int {
	if p.planar {
		return 1
	}
	return p.samples
}

// rowSize returns the bytes in a row of a block. Each row starts a new byte.
func (p page) rowSize() int { return int((int64(p.blockWidth)*int64(p.interleaved()*p.bits) + 7) / 8) }

// channels names the samples of a pixel.
func (p page) channels() ([]string, error) {
	names := picture.Numbered(p.samples)
	switch photometric := p.value(tagPhotometric, blackIsZero); {
	case p.samples == 1:
		return []string{picture.Grey}, nil
	case photometric == yCbCr && p.compression() != jpegCompression, photometric >= cmyk && photometric != yCbCr:
		return nil, errors.New("the TIFF file has CMYK, YCbCr or Lab colours: save it as grey or RGB")
	case p.samples >= 3 && (photometric == rgb || photometric == yCbCr):
		copy(names, []string{picture.Red, picture.Green, picture.Blue})
	}
	const premultiplied, straight = 1, 2
	if extra := p.field(tagExtraSamples); extra.len() == 1 && (extra.at(0) == premultiplied || extra.at(0) == straight) {
		names[len(names)-1] = picture.Alpha
	}
	return names, nil
}
