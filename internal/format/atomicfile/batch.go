package atomicfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync"
)

// A Batch replaces several files together, or none. It is safe for concurrent use.
type Batch struct {
	mu      sync.Mutex
	drafts  []*draft
	writing int
	err     error // why it cannot be committed
}

var errClosed = errors.New("the files have been committed or discarded")

// Write is like the function [Write], but the file appears only with [Batch.Commit].
func (b *Batch) Write(path string, write func(io.Writer) error) error {
	d, err := b.begin(path)
	if err == nil {
		err = d.fill(write)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.writing--; b.err == nil {
		b.err = failure(path, err)
	}
	return failure(path, err)
}

// begin lists a draft as it is made, so that Discard finds it while it is still being written.
func (b *Batch) begin(path string) (*draft, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.writing++; b.err == errClosed {
		return nil, errClosed
	}
	d, err := newDraft(path)
	if err == nil {
		b.drafts = append(b.drafts, d)
	}
	return d, err
}

// Commit gives the files their names, and removes the obsolete ones. If that fails, the old files are put back.
func (b *Batch) Commit(obsolete []string) error {
	defer b.Discard()
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.err != nil {
		return b.err
	}
	if b.writing > 0 {
		return errors.New("a file is still being written")
	}
	var moves journal
	aside, err := b.swap(&moves, obsolete)
	if err != nil {
		moves.undo()
		return err
	}
	for _, path := range aside {
		os.Remove(path)
	}
	folders := map[string]bool{}
	for _, d := range b.drafts {
		if folder := filepath.Dir(d.target); !folders[folder] {
			folders[folder] = true
			err = errors.Join(err, syncFolder(folder))
		}
	}
	return err
}

// swap first moves all the old files aside, so that even a crash mixes no old ones with new ones.
// Copies come last, since they cannot be undone.
func (b *Batch) swap(moves *journal, obsolete []string) (aside []string, err error) {
	leaving := slices.Clone(obsolete)
	for _, d := range b.drafts {
		if d.old != nil && !d.mustCopy {
			leaving = append(leaving, d.target)
		}
	}
	for _, path := range leaving {
		aside = append(aside, hiddenBeside(path))
		if err := moves.rename(path, aside[len(aside)-1]); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, failure(path, err)
		}
	}
	for _, d := range b.drafts {
		if !d.mustCopy {
			if err := moves.rename(d.file.Name(), d.target); err != nil {
				return nil, failure(d.target, err)
			}
		}
	}
	for _, d := range b.drafts {
		if d.mustCopy {
			if err := d.publish(); err != nil {
				return nil, failure(d.target, err)
			}
		}
	}
	return aside, nil
}

// Discard removes what has not been committed. Writes in progress, and later ones, fail.
func (b *Batch) Discard() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, d := range b.drafts {
		d.discard()
	}
	b.drafts, b.err = nil, errClosed
}

// A journal lists renames, so that they can be undone.
type journal []struct{ from, to string }

func (j *journal) rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return errors.Unwrap(err) // the hidden name would only confuse
	}
	*j = append(*j, struct{ from, to string }{from, to})
	return nil
}

func (j journal) undo() {
	for _, move := range slices.Backward(j) {
		os.Rename(move.to, move.from)
	}
}
