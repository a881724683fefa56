package ndarray

import (
	"errors"
	"fmt"
	"io"
	"slices"
)

// Stored is an array whose numbers follow one another in a stream, which may be compressed.
// It is decoded a piece at a time, so that it takes no memory beside its values.
type Stored struct {
	Item  Item
	Shape []int // in the stream's order: the last index runs fastest
	// Open returns the stream from one of its numbers' bytes on. Its end is that of the
	// numbers, or soon after, and checks any checksum.
	Open func(offset int64) (io.Reader, error)
}

// chunkValues is how many numbers are decoded at once.
const chunkValues = 1 << 13

// each passes count runs of the given length to use, from the run first on.
func (s Stored) each(first, count int, run []float64, use func([]float64) error) error {
	stream, err := s.Open(int64(first) * int64(len(run)) * int64(s.Item.Size))
	if err != nil {
		return err
	}
	bytes := make([]byte, min(len(run), chunkValues)*s.Item.Size)
	for range count {
		for chunk := range slices.Chunk(run, chunkValues) {
			if _, err := io.ReadFull(stream, bytes[:len(chunk)*s.Item.Size]); err != nil {
				return damaged(err)
			}
			s.Item.decode(chunk, string(bytes))
		}
		if err := use(run); err != nil {
			return err
		}
	}
	if (first+count)*len(run) < Product(s.Shape) {
		return nil
	}
	const padding = 8
	rest, err := Unpack(stream, padding)
	if len(rest) == padding {
		return damaged(errors.New("they go on after the array"))
	}
	return err
}

func damaged(err error) error { return fmt.Errorf("the data are truncated or damaged: %w", err) }

// Read returns the whole array. The caller will hold so many copies of it.
func (s Stored) Read(copies float64) (Array, error) {
	count, err := Reserve(copies, s.Shape...)
	if err != nil {
		return Array{}, err
	}
	a := Array{Shape: s.Shape, Values: make([]float64, count)}
	return a, s.each(0, 1, a.Values, func([]float64) error { return nil })
}

// Planes is [Entry.Planes], for an array with two axes or more.
func (s Stored) Planes(first, count int, use func([]float64) error) error {
	pixels, err := Reserve(1, s.Shape[len(s.Shape)-2:]...)
	if err != nil {
		return err
	}
	return s.each(first, count, make([]float64, pixels), use)
}

// ReversedPlanes is [Entry.Planes] for the array with its axes reversed, as Fortran's order
// needs. Each plane is then spread over the whole stream, so all the wanted ones are gathered in one pass.
func (s Stored) ReversedPlanes(first, count int, use func([]float64) error) error {
	columns, rows, leading := s.Shape[0], s.Shape[1], slices.Clone(s.Shape[2:])
	slices.Reverse(leading)
	total, err := Reserve(1, count, rows, columns)
	if err != nil {
		return err
	}
	if _, err := Reserve(2, leading...); err != nil {
		return err
	}
	planes, pixels, pixel := make([]float64, total), rows*columns, 0
	err = s.each(0, pixels, make([]float64, Product(leading)), func(run []float64) error {
		for k, v := range FromFortran(leading, run).Values[first : first+count] {
			planes[k*pixels+pixel%rows*columns+pixel/rows] = v
		}
		pixel++
		return nil
	})
	for plane := range slices.Chunk(planes, pixels) {
		if err == nil {
			err = use(plane)
		}
	}
	return err
}

// Skip passes over the first bytes of a stream.
func Skip(stream io.Reader, bytes int64) (io.Reader, error) {
	if seeker, ok := stream.(io.Seeker); ok {
		_, err := seeker.Seek(bytes, io.SeekCurrent)
		return stream, err
	}
	if _, err := io.CopyN(io.Discard, stream, bytes); err != nil {
		return nil, damaged(err)
	}
	return stream, nil
}
