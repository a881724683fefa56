package input

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"unsafe"

	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
)

// A Source is a file that can be read in any order, such as a *strings.Reader.
type Source interface {
	io.ReaderAt
	Size() int64
}

// headSize is that of a MAT-file's header, the longest that tells a format.
const headSize = 128

// ReadAll returns the bytes of r, undecoded.
func ReadAll(r io.Reader) (string, error) { return readAll(r, MaxBytes, nil) }

// ReadKnown is ReadAll for a caller that can decode more than text. It does not
// refuse a binary file whose first bytes satisfy known.
func ReadKnown(r io.Reader, known func(head string) bool) (string, error) {
	return readAll(r, MaxBytes, known)
}

// InPlace returns the rest of r and its first bytes, without reading more, if r is a file on a disk.
func InPlace(r io.Reader) (source Source, head string) {
	file, ok := r.(interface {
		fs.File
		io.ReaderAt
		io.Seeker
	})
	size := sizeOf(r)
	if !ok || size == 0 {
		return nil, ""
	}
	at, err := file.Seek(0, io.SeekCurrent)
	if err != nil || at >= size {
		return nil, ""
	}
	source = io.NewSectionReader(file, at, size-at)
	if head, err = Head(source); err != nil {
		return nil, ""
	}
	return source, head
}

// sizeOf returns 0 unless r is a regular file.
func sizeOf(r io.Reader) int64 {
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return 0
}

// Head returns enough of the first bytes to tell the format.
func Head(source Source) (string, error) { return Part(source, 0, headSize) }

// Part returns size bytes from an offset, or fewer at the end of the source.
func Part(source Source, offset, size int64) (string, error) {
	size = max(min(size, source.Size()-offset), 0)
	return Gather(io.NewSectionReader(source, offset, size), size, size)
}

// Gather reads up to limit bytes, with room for the expected number at first. After
// that, memory follows the bytes that arrive. It fails before the memory runs out.
func Gather(r io.Reader, limit, expected int64) (string, error) {
	const leastRoom = 512
	var data []byte
	for int64(len(data)) < limit {
		if len(data) == cap(data) {
			room := min(max(2*int64(len(data)), expected+1, leastRoom), limit)
			if err := memory.Check(float64(room), "the file's data"); err != nil {
				return "", err
			}
			data = append(make([]byte, 0, room), data...)
		}
		n, err := r.Read(data[len(data):cap(data)])
		if data = data[:len(data)+n]; err == io.EOF {
			break
		} else if err != nil {
			return "", fmt.Errorf("byte %d: %w", len(data), err)
		}
	}
	return unsafe.String(unsafe.SliceData(data), len(data)), nil // nothing else holds data, and a copy would double the memory
}

func readAll(r io.Reader, limit int64, known func(head string) bool) (string, error) {
	if r == nil {
		return "", errors.New("the reader is nil")
	}
	head, err := Gather(r, headSize, 0)
	switch {
	case err != nil:
		return "", err
	case head == "":
		return "", errors.New("the file is empty")
	}
	if advice := foreignFormat(head); advice != "" && (known == nil || !known(head)) {
		return "", errors.New("the file is " + advice)
	}
	size := sizeOf(r)
	if size > limit {
		return "", fmt.Errorf("the file has %d bytes, over the limit of %d", size, limit)
	}
	all, err := Gather(io.MultiReader(strings.NewReader(head), r), limit+1, size)
	if int64(len(all)) > limit {
		return "", fmt.Errorf("the input goes on past the limit of %d bytes", limit)
	}
	return all, err
}
