package fieldio

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/format/atomicfile"
)

// Folder holds the results of one run, and never a mixture of two. What is written
// stays hidden until [Folder.Commit]. Get one from [OpenFolder]. It is safe for concurrent use.
type Folder struct {
	path    string
	results *regexp.Regexp
	batch   atomicfile.Batch
	written sync.Map // of names
}

var errNoFolder = errors.New("the folder is nil or zero: get one from OpenFolder")

// OpenFolder makes the folder at path if there is none, and checks that it can take the
// results. Call it before the long work.
//
// results matches the name of every file that a run may write. No other file is
// touched. It is an error if one of the inputs, which are paths, is such a file.
func OpenFolder(path string, results *regexp.Regexp, inputs []string) (*Folder, error) {
	if results == nil {
		return nil, prefixed(errors.New("the pattern of the results' names is nil"))
	}
	f := &Folder{path: path, results: results}
	if err := f.check(inputs); err != nil {
		return nil, prefixed(err)
	}
	return f, nil
}

func (f *Folder) check(inputs []string) error {
	if err := os.MkdirAll(f.path, 0o777); err != nil {
		return err
	}
	if err := atomicfile.Check(filepath.Join(f.path, ".result")); err != nil {
		return fmt.Errorf("the folder %s cannot be written: %w", f.path, errors.Unwrap(err))
	}
	earlier, err := f.earlier()
	if err != nil {
		return err
	}
	bySize := map[int64][]os.FileInfo{} // there may be thousands of results, and of inputs
	for _, path := range earlier {
		if err := atomicfile.Check(path); err != nil {
			return err
		}
		if result, err := os.Stat(path); err == nil {
			bySize[result.Size()] = append(bySize[result.Size()], result)
		}
	}
	for _, path := range inputs {
		input, err := os.Stat(path)
		isInput := func(result os.FileInfo) bool { return os.SameFile(input, result) }
		if err == nil && slices.ContainsFunc(bySize[input.Size()], isInput) {
			return fmt.Errorf("the results would replace the input %s: choose another folder", path)
		}
	}
	return nil
}

// earlier returns the paths of the results in the folder that this run has not written.
func (f *Folder) earlier() (paths []string, err error) {
	entries, err := os.ReadDir(f.path)
	for _, entry := range entries {
		if _, isNew := f.written.Load(entry.Name()); !isNew && f.results.MatchString(entry.Name()) {
			paths = append(paths, filepath.Join(f.path, entry.Name()))
		}
	}
	return paths, err
}

// WriteFile is like the function [WriteFile], for the result with that name. If it fails, so will Commit.
func (f *Folder) WriteFile(name string, write func(io.Writer) error) error {
	switch {
	case f == nil || f.results == nil:
		return prefixed(errNoFolder)
	case write == nil:
		return prefixed(fmt.Errorf("write %s: the function write is nil", name))
	case name != filepath.Base(name) || !f.results.MatchString(name):
		return prefixed(fmt.Errorf("%q is not among the names of the folder's results", name))
	}
	f.written.Store(name, true)
	return prefixed(f.batch.Write(filepath.Join(f.path, name), func(w io.Writer) error { return unprefixed(write(w)) }))
}

// Commit puts the files that were written in place of all the earlier results, also of
// those that this run did not write again. After a failure the earlier results remain.
func (f *Folder) Commit() error {
	if f == nil || f.results == nil {
		return prefixed(errNoFolder)
	}
	obsolete, err := f.earlier()
	if err == nil {
		err = f.batch.Commit(obsolete)
	}
	return prefixed(err)
}

// Close discards what has not been committed, even if it is still being written.
func (f *Folder) Close() {
	if f != nil {
		f.batch.Discard()
	}
}
