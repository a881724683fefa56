package fieldplot

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"hash/crc32"
	"image"

	"git.sr.ht/~sbinet/gg"
	"gonum.org/v1/plot/vg/vgimg"
)

func encodePNG(p *page) ([]byte, error) {
	// Given no context, vgimg would make a second image and copy the first into it.
	picture := p.newImage()
	context := gg.NewContextForRGBA(picture)
	context.SetLineCapButt()
	context.InvertY()
	c := vgimg.NewWith(vgimg.UseImageWithContext(picture, context), vgimg.UseDPI(72*pixelsPerPoint))
	p.drawPatches(picture)
	if err := p.shapes.ReplayOn(c); err != nil {
		return nil, err
	}
	return packPNG(picture), nil
}

// packPNG stores each row of an opaque image as its difference from the row above.
// image/png tries five such filters on every row, which takes longer than a small fit.
func packPNG(m *image.RGBA) []byte {
	const depth, trueColor, filterUp = 8, 2, 2
	width, height := m.Rect.Dx(), m.Rect.Dy()
	var rows bytes.Buffer
	packer, _ := zlib.NewWriterLevel(&rows, zlib.BestSpeed) // neither the level nor a buffer can fail
	filtered := make([]byte, 1+3*width)
	filtered[0] = filterUp
	above := make([]byte, m.Stride)
	for y := range height {
		row := m.Pix[y*m.Stride:][:m.Stride]
		for x := range width {
			pixel, over, to := row[4*x:4*x+3], above[4*x:4*x+3], filtered[1+3*x:4+3*x]
			to[0], to[1], to[2] = pixel[0]-over[0], pixel[1]-over[1], pixel[2]-over[2]
		}
		packer.Write(filtered)
		above = row
	}
	packer.Close()

	header := binary.BigEndian.AppendUint32(nil, uint32(width))
	header = binary.BigEndian.AppendUint32(header, uint32(height))
	file := appendChunk([]byte("\x89PNG\r\n\x1a\n"), "IHDR", append(header, depth, trueColor, 0, 0, 0))
	file = appendChunk(file, "IDAT", rows.Bytes())
	return appendChunk(file, "IEND", nil)
}

func appendChunk(file []byte, name string, data []byte) []byte {
	file = binary.BigEndian.AppendUint32(file, uint32(len(data)))
	start := len(file)
	file = append(append(file, name...), data...)
	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}
