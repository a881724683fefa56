package tiff

import (
	"cmp"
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
	source    input.Source
	length    int
	bigEndian bool
	word      int // bytes in an offset: 4, or 8 in BigTIFF
	isLSM     bool
	err       error // the first failure of the disk or the memory, which outranks the damage that it feigns
}

// largestNumber is beyond any file, and leaves room for sums.
const largestNumber = min(math.MaxInt, 1<<48)

func (f *file) holds(offset, size int) bool {
	return offset >= 0 && size >= 0 && size <= f.length-offset
}

// bytes returns a part of the file, or false if it runs past the end.
func (f *file) bytes(offset, size int) (string, bool) {
	if !f.holds(offset, size) {
		return "", false
	}
	data, err := input.Part(f.source, int64(offset), int64(size))
	if f.err = cmp.Or(f.err, err); len(data) < size {
		return "", false
	}
	return data, true
}

// number returns an unsigned integer. One too large for any file is capped, so that it fits an int.
func (f *file) number(bytes string) int {
	return int(min(input.Uint(bytes, f.bigEndian), largestNumber))
}

// A directory is the entries of one image: each a tag, a type, a count, and the values or their offset.
type directory struct {
	*file
	offset  int
	entries string
}

func (f *file) entrySize() int { return 4 + 2*f.word }

// directories follows the chain of directories from the header.
func (f *file) directories(head string) ([]directory, error) {
	f.bigEndian, f.word = head[0] == 'M', 4
	countSize := 2
	if strings.Contains(head[:4], "+") {
		f.word, countSize = 8, 8
	}
	var chain []directory
	seen := map[int]bool{}
	room := f.length // directories that overlap could otherwise take quadratic time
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
			chain = append(chain, directory{f, offset, entries})
		}
		link = offset + countSize + len(entries)
	}
}

// A field is the values of one entry. They are read only when asked for, since a long film has millions.
type field struct {
	*file
	inline      string // the values, if they fit in the entry
	offset      int    // of the values otherwise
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
		if f.count <= d.word/f.size {
			f.inline = value[:f.count*f.size]
		} else {
			f.offset = d.number(value)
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

// isLost reports whether the values lie outside the file.
func (f field) isLost() bool {
	return f.inline == "" && (f.count > f.length/f.size || !f.holds(f.offset, f.count*f.size))
}

func (f field) len() int {
	if f.isLost() {
		return 0
	}
	return f.count
}

func (f field) at(i int) int { return f.number(f.part(i, 1)) }
func (f field) data() string { return f.part(0, f.len()) }

func (f field) part(first, count int) string {
	if f.inline != "" {
		return f.inline[first*f.size:][:count*f.size]
	}
	data, _ := f.bytes(f.offset+first*f.size, count*f.size)
	return data
}
