package tiff

import (
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// Values of tagPredictor: what was subtracted from each row before compression.
const (
	noPredictor    = 1
	previousSample = 2
	previousByte   = 3 // of floats, whose bytes are first sorted by significance
)

// decode writes the page to values, as [row][column][sample].
func (p page) decode(values []float64) error {
	predictor, err := p.predictor()
	if err != nil {
		return err
	}
	across, down, interleaved := p.blocksAcross(), p.blocksDown(), p.interleaved()
	words := make([]uint64, p.blockWidth*interleaved)
	item := p.item()
	if p.bits%8 != 0 {
		item.Size = 8
	}
	reversal := reversalCheck{item: item}
	for block := range p.blockCount() {
		left := block % across * p.blockWidth
		top := block / across % down * p.blockHeight
		firstSample := block / (across * down)
		rows := min(p.blockHeight, p.height-top)
		data, err := p.unpack(block, rows)
		if err != nil {
			return err
		}
		for row := range rows {
			p.readRow(words, data[row*p.rowSize():][:p.rowSize()], predictor)
			if p.bigEndian && predictor == previousByte {
				reversal.add(words)
			}
			line := values[((top+row)*p.width+left)*p.samples+firstSample:]
			step := p.samples / interleaved
			for i, word := range words[:min(p.blockWidth, p.width-left)*interleaved] {
				line[i*step] = item.FromBits(word)
			}
		}
	}
	return reversal.err()
}

func (p page) predictor() (int, error) {
	predictor := p.value(tagPredictor, noPredictor)
	switch p.compression() {
	case lzwCompression, deflate, oldDeflate:
	default: // the tag belongs to the compression, and converters leave it behind
		return noPredictor, nil
	}
	wholeBytes := p.bits%8 == 0
	if predictor <= noPredictor || predictor == previousSample && wholeBytes || predictor == previousByte && p.kind == ndarray.Float {
		return predictor, nil
	}
	return 0, fmt.Errorf("the TIFF file has predictor %d with %d bits, which is not supported: save it without one", predictor, p.bits)
}

// readRow sets words to the bits of each sample of a row, which it overwrites.
func (p page) readRow(words []uint64, row []byte, predictor int) {
	size, interleaved := p.bits/8, p.interleaved()
	switch {
	case p.bits%8 != 0:
		readPacked(words, row, p.bits)
	case predictor == previousByte:
		accumulate(row, interleaved)
		clear(words)
		for i, b := range row {
			words[i%len(words)] = words[i%len(words)]<<8 | uint64(b)
		}
	default:
		bytes := string(row)
		for i := range words {
			words[i] = input.Uint(bytes[i*size:(i+1)*size], p.bigEndian)
		}
	}
	if predictor == previousSample {
		accumulate(words, interleaved) // what carries beyond the sample's bits is dropped later
	}
}

func accumulate[T byte | uint64](differences []T, distance int) {
	for i := distance; i < len(differences); i++ {
		differences[i] += differences[i-distance]
	}
}

// readPacked reads samples that do not fill whole bytes. Their high bit comes first in either byte order.
func readPacked(words []uint64, row []byte, bits int) {
	var pending uint64
	held := 0
	for i := range words {
		for ; held < bits; held += 8 {
			pending, row = pending<<8|uint64(row[0]), row[1:]
		}
		held -= bits
		words[i] = pending >> held & (1<<bits - 1)
	}
}
