package tiff

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"testing"
)

// predictedFloats returns a big-endian file with one row of floats under the floating-point predictor.
func predictedFloats(values []float64, order binary.AppendByteOrder) string {
	const size, headerSize = 4, 8
	row := make([]byte, size*len(values))
	for i, v := range values {
		for plane, b := range order.AppendUint32(nil, math.Float32bits(float32(v))) {
			row[plane*len(values)+i] = b
		}
	}
	for i := len(row) - 1; i > 0; i-- {
		row[i] -= row[i-1]
	}
	const sampleFormatFloat = 3
	data, be := deflated(string(row)), binary.BigEndian
	tags := [][2]int{{tagWidth, len(values)}, {tagHeight, 1}, {tagBitsPerSample, 8 * size}, {tagCompression, deflate},
		{tagStripOffsets, headerSize}, {tagStripByteCounts, len(data)}, {tagPredictor, previousByte}, {tagSampleFormat, sampleFormatFloat}}
	file := append(be.AppendUint32([]byte("MM\x00*"), uint32(headerSize+len(data))), data...)
	file = be.AppendUint16(file, uint16(len(tags)))
	for _, tag := range tags {
		file, _ = binary.Append(file, be, []uint32{uint32(tag[0]<<16 | 4), 1, uint32(tag[1])})
	}
	return string(be.AppendUint32(file, 0))
}

func TestFloatsWithReversedBytesAreRefused(t *testing.T) {
	read := func(file string) ([]float64, error) {
		entries, err := List(strings.NewReader(file), "")
		if err != nil {
			t.Fatal(err)
		}
		a, err := entries[0].Read()
		return a.Values, err
	}
	var fractions []float64
	for i := range 40 {
		fractions = append(fractions, float64(float32(math.Sin(float64(i)))))
	}
	for _, values := range [][]float64{fractions, {0, 1, 200, 65535}} {
		if got, err := read(predictedFloats(values, binary.BigEndian)); err != nil || !slices.Equal(got, values) {
			t.Errorf("got %v, %v, want %v", got, err, values)
		}
		if got, err := read(predictedFloats(values, binary.LittleEndian)); err == nil || !strings.Contains(err.Error(), "bytes reversed") {
			t.Errorf("reversed: got %v, %v", got, err)
		}
	}
}
