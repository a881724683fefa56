package tiff

import (
	"compress/zlib"
	"fmt"
	"io"
	"math/bits"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
	"github.com/subdiffusion/subdiffusion/internal/format/picture"
	"golang.org/x/image/ccitt"
	"golang.org/x/image/tiff/lzw"
)

// Values of tagCompression.
const (
	uncompressed    = 1
	faxGroup4       = 4
	lzwCompression  = 5
	jpegCompression = 7
	deflate         = 8
	packBits        = 32773
	oldDeflate      = 32946
)

// bestRatio is more than any of these compressions can reach: LZW's 12 bits stand for under 4096 bytes.
const bestRatio = 4096

var unsupported = map[int]string{2: "CCITT", 3: "CCITT", 6: "old JPEG", 33003: "JPEG 2000", 33005: "JPEG 2000",
	34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 50000: "Zstandard", 50001: "WebP"}

func (p page) compression() int { return p.value(tagCompression, uncompressed) }

// unpack returns the bytes of the first rows of a block.
func (p page) unpack(block, rows int) ([]byte, error) {
	size := rows * p.rowSize()
	stored, err := p.stored(block, size)
	if err != nil {
		return nil, err
	}
	var stream io.Reader = strings.NewReader(stored)
	switch code := p.compression(); code {
	case uncompressed:
	case lzwCompression:
		stream = lzw.NewReader(stream, lzw.MSB, 8)
	case deflate, oldDeflate:
		if stream, err = zlib.NewReader(stream); err != nil {
			return nil, fmt.Errorf("%w: %w", errDamaged, err)
		}
	case packBits:
		stream = strings.NewReader(unpackBits(stored, size))
	case faxGroup4:
		// The reader gives 1 for the code's white, which TIFF stores as 0.
		stream = ccitt.NewReader(stream, ccitt.MSB, ccitt.Group4, p.blockWidth, rows, &ccitt.Options{Invert: true})
	case jpegCompression:
		return p.unpackJPEG(stored, size)
	default:
		return nil, fmt.Errorf("the TIFF file has compression %s, which is not supported: save it with none, LZW or deflate",
			strings.TrimSpace(fmt.Sprint(code, " ", unsupported[code])))
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(stream, data); err != nil {
		return nil, fmt.Errorf("%w: strip or tile %d: %w", errDamaged, block+1, err)
	}
	if code := p.compression(); code == deflate || code == oldDeflate {
		// Reading on to the end checks the checksum. A writer may have padded the last strip.
		_, err = ndarray.Unpack(stream, int64(p.blockHeight*p.rowSize()-size+1))
	}
	return data, err
}

// stored returns a block as it is in the file.
func (p page) stored(block, unpackedSize int) (string, error) {
	offset, size := p.offsets.at(block)+p.shift, unpackedSize
	if p.compression() != uncompressed {
		// LSM gives the size after decompression, so the end of the file may come first.
		const longestHeader = 1 << 16
		size = min(p.length-offset, 2*p.blockHeight*p.rowSize()+longestHeader)
		if block < p.sizes.len() && !p.isLSM {
			size = p.sizes.at(block)
		}
	} else if block < p.sizes.len() && p.sizes.at(block) > 0 && p.sizes.at(block) < size {
		return "", fmt.Errorf("%w: strip or tile %d has %d of its %d bytes", errDamaged, block+1, p.sizes.at(block), size)
	}
	data, ok := p.bytes(offset, size)
	if !ok || p.offsets.at(block) == 0 {
		return "", fmt.Errorf("%w: strip or tile %d is missing", errDamaged, block+1)
	}
	const lowBitFirst = 2
	if p.value(tagFillOrder, 1) == lowBitFirst {
		reversed := []byte(data)
		for i, b := range reversed {
			reversed[i] = bits.Reverse8(b)
		}
		data = string(reversed)
	}
	return data, nil
}

// unpackBits undoes PackBits: a signed byte n, and then n+1 bytes, or one byte to repeat 1−n times.
func unpackBits(packed string, size int) string {
	const noOperation = -128
	var data strings.Builder
	for len(packed) > 1 && data.Len() < size {
		n, rest := int(int8(packed[0])), packed[1:]
		switch {
		case n >= 0:
			literal := rest[:min(n+1, len(rest))]
			data.WriteString(literal)
			rest = rest[len(literal):]
		case n != noOperation:
			data.WriteString(strings.Repeat(rest[:1], 1-n))
			rest = rest[1:]
		}
		packed = rest
	}
	return data.String()
}

func (p page) unpackJPEG(stored string, size int) ([]byte, error) {
	// The shared tables are a JPEG file of their own. Join the two without the markers between them.
	const markerSize = 2
	if tables := p.field(tagJPEGTables).data(); len(tables) > markerSize && len(stored) > markerSize {
		stored = tables[:len(tables)-markerSize] + stored[markerSize:]
	}
	block, err := picture.DecodeJPEG(stored)
	if err != nil {
		return nil, err
	}
	if p.bits != 8 || block.Shape[1] != p.blockWidth || block.Shape[2] != p.interleaved() || block.Shape[0] > p.blockHeight || len(block.Values) < size {
		return nil, fmt.Errorf("%w: a JPEG block has shape %v", errDamaged, block.Shape)
	}
	data := make([]byte, size)
	for i := range data {
		data[i] = byte(block.Values[i])
	}
	return data, nil
}
