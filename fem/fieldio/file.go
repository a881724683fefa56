// Package fieldio reads measurements and writes results.
//
// [ReadTable] reads named columns from CSV and its relatives, and [ReadArray]
// reads an image, a stack, or a grid from MATLAB, NumPy or text. Both give
// fem.Samples, with NaN for missing values, or a [Series] of them. A [Camera] crops
// and bins images, and makes a mesh for them. A [Loader] does all this for the inputs
// of one run, as a user would type them. What would not fit in the memory is an error.
//
// The writers keep every digit, and check their arguments before the first byte.
// Use them inside [WriteFile] to write a file whole or not at all, or inside a
// [Folder] for several. All functions are safe for concurrent use.
package fieldio

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/subdiffusion/subdiffusion/internal/format/atomicfile"
)

// ReadFile reads the file at path with read, which is [ReadTable] or
// [ReadArray], and names the file in any error.
func ReadFile[T *Table | *Array](path string, read func(io.Reader) (T, error)) (T, error) {
	if read == nil {
		return nil, prefixed(fmt.Errorf("%s: the function read is nil", path))
	}
	file, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, prefixed(fmt.Errorf("%s: %w", path, pathErr.Err))
	}
	defer file.Close()
	result, err := read(file)
	if err != nil {
		return nil, prefixed(fmt.Errorf("%s: %w", path, unprefixed(err)))
	}
	return result, nil
}

// WriteFile replaces the file at path with what write produces. If write or
// the disk fails, an existing file stays as it was and no new one appears.
//
// It follows symbolic links, and an existing file keeps its mode and owner. Where
// that or a hard link needs it, the finished content is copied into the old file;
// if the copy fails, the error says where the content is. It refuses a file that
// is read-only, not regular, or where standard output or error goes.
func WriteFile(path string, write func(io.Writer) error) error {
	if write == nil {
		return prefixed(fmt.Errorf("write %s: the function write is nil", path))
	}
	return prefixed(atomicfile.Write(path, func(w io.Writer) error { return unprefixed(write(w)) }))
}

// packageError adds the package's name in a way that ReadFile and WriteFile can undo.
type packageError struct{ cause error }

func (e *packageError) Error() string { return "fieldio: " + e.cause.Error() }
func (e *packageError) Unwrap() error { return e.cause }

func prefixed(err error) error {
	if err == nil {
		return nil
	}
	return &packageError{err}
}

func unprefixed(err error) error {
	if e, ok := err.(*packageError); ok {
		return e.cause
	}
	return err
}
