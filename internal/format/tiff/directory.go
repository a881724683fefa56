package tiff

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

// The tags that are read. Those above 32767 belong to one maker's software.
const (
	tagNewSubfileType  = 254
	tagSubfileType     = 255
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagFillOrder       = 266
	tagDescription     = 270
	tagStripOffsets    = 273
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripByteCounts = 279
	tagPlanar          = 284
	tagSoftware        = 305
	tagPredictor       = 317
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagSubDirectories  = 330
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagJPEGTables      = 347
	tagImageDepth      = 32997
	tagMetaMorphPlanes = 33629
	tagFluoView        = 34361
	tagLSM             = 34412
)

// typeSizes gives the bytes in one value of each type of field.
var typeSizes = [...]int{1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8, 18: 8}

var errDamaged = errors.New("the TIFF file is truncated or damaged")

type file struct {
	raw       string
	bigEndian bool
	word      int // bytes in an offset: 4, or 8 in BigTIFF
	isLSM     bool
}

// bytes returns a part of the file, or false if it runs past the end.
func (f *file) bytes(offset, size int) (string, bool) {
	if offset < 0 || size < 0 || size > len(f.raw)-offset {
		return "", false
	}
	return f.raw[offset : offset+size], true
}

// number returns an unsigned integer. One too large for any file is capped, so that it fits an int.
func (f *file) number(bytes string) int {
	return int(min(input.Uint(bytes, f.bigEndian), math.MaxInt32))
}

// A directory is the entries of one image: each a tag, a type, a count, and the values or their offset.
type directory struct {
	*file
	entries string
}

func (f *file) entrySize() int { return 4 + 2*f.word }

// directories follows the chain of directories from the header.
func directories(raw string) ([]directory, error) {
	f := &file{raw: raw, bigEndian: raw[0] == 'M', word: 4}
	countSize := 2
	if strings.Contains(raw[:4], "+") {
		f.word, countSize = 8, 8
	}
	var chain []directory
	seen := map[int]bool{}
	room := len(raw) // directories that overlap could otherwise take quadratic time
	for link := f.word; ; {
		pointer, ok := f.bytes(link, f.word)
		if !ok {
			return nil, fmt.Errorf("%w: it ends within image %d", errDamaged, max(len(chain), 1))
		}
		offset := f.number(pointer)
		if offset == 0 && chain != nil {
			f.isLSM = chain[0].has(tagLSM)
			return chain, nil
		}
		count, hasCount := f.bytes(offset, countSize)
		entries, hasEntries := f.bytes(offset+countSize, min(f.number(count), math.MaxUint16)*f.entrySize())
		room -= countSize + len(entries) + f.word
		if !hasCount || !hasEntries || offset == 0 || seen[offset] || room < 0 {
			return nil, fmt.Errorf("%w: image %d is missing", errDamaged, len(chain)+1)
		}
		seen[offset] = true
		if entries != "" { // some writers close the chain with an empty directory
			chain = append(chain, directory{f, entries})
		}
		link = offset + countSize + len(entries)
	}
}

// A field is the values of one entry.
type field struct {
	*file
	data        string // empty if it lies outside the file
	count, size int
}

// fields returns the entries with a tag. Micro-Manager writes two descriptions.
func (d directory) fields(tag int) (found []field) {
	for rest := d.entries; rest != ""; rest = rest[d.entrySize():] {
		kind := d.number(rest[2:4])
		if d.number(rest[:2]) != tag || kind >= len(typeSizes) || typeSizes[kind] == 0 {
			continue
		}
		f := field{file: d.file, count: d.number(rest[4 : 4+d.word]), size: typeSizes[kind]}
		value := rest[4+d.word : d.entrySize()]
		switch {
		case f.count > len(d.raw)/f.size:
		case f.count*f.size <= d.word:
			f.data = value[:f.count*f.size]
		default:
			f.data, _ = d.bytes(d.number(value), f.count*f.size)
		}
		found = append(found, f)
	}
	return found
}

// field returns the first entry with a tag, or one with no values.
func (d directory) field(tag int) field {
	if found := d.fields(tag); found != nil {
		return found[0]
	}
	return field{file: d.file, size: 1}
}

func (d directory) has(tag int) bool { return d.fields(tag) != nil }

// value returns a tag's first value, or the default.
func (d directory) value(tag, otherwise int) int {
	if f := d.field(tag); f.len() > 0 {
		return f.at(0)
	}
	return otherwise
}

func (f field) len() int     { return len(f.data) / f.size }
func (f field) at(i int) int { return f.number(f.data[i*f.size : (i+1)*f.size]) }
func (f field) isLost() bool { return f.len() != f.count }
