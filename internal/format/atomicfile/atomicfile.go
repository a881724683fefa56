// Package atomicfile writes files whole or not at all.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Write replaces the file at path with what write produces. If write fails, an
// existing file is left as it was and no new one appears.
//
// Symbolic links are followed, also to a file that does not exist yet. An
// existing file keeps its mode, its owner and, on Linux, its attributes. A file that
// is read-only, not regular, or the target of an open stream is refused.
//
// The content goes to a new file that then takes the name. Where that would lose
// the owner or a hard link, the finished content is copied over the old instead.
func Write(path string, write func(io.Writer) error) error {
	d, err := newDraft(path)
	if err == nil {
		defer d.discard()
		err = d.fill(write)
	}
	if err == nil {
		err = d.publish()
	}
	if err == nil {
		err = syncFolder(filepath.Dir(d.target))
	}
	return failure(path, err)
}

func failure(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("write %s: %w", path, err)
}

// Check returns the error that Write would give before its first byte, and changes nothing.
func Check(path string) error {
	d, err := newDraft(path)
	if err == nil {
		d.discard()
	}
	return failure(path, err)
}

// A draft is new content, in a hidden file beside its target.
type draft struct {
	file     *os.File
	target   string
	old      fs.FileInfo // nil if the target is new
	mustCopy bool        // a rename would lose the old file's owner or a hard link
	rescued  bool        // it is the only whole copy, and must stay
}

func hiddenBeside(path string) string {
	return filepath.Join(filepath.Dir(path), fmt.Sprintf(".partial-%016x", rand.Uint64()))
}

func newDraft(path string) (*draft, error) {
	path, old, err := resolve(path)
	if err != nil {
		return nil, err
	}
	permissions := fs.FileMode(0o666) // less the umask, which os.CreateTemp would ignore
	if old != nil {
		if err := checkReplaceable(path, old); err != nil {
			return nil, err
		}
		permissions = 0o600 // until it has the old file's owner
	}
	f, err := os.OpenFile(hiddenBeside(path), os.O_RDWR|os.O_CREATE|os.O_EXCL, permissions)
	if err != nil {
		return nil, withoutPath(err) // the temporary name would only confuse
	}
	return &draft{file: f, target: path, old: old}, nil
}

// fill writes the content to the disk, and closes the draft.
func (d *draft) fill(write func(io.Writer) error) error {
	buffered := bufio.NewWriterSize(pathless{d.file}, 1<<16)
	if err := write(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return err
	}
	d.mustCopy = d.old != nil && !takeIdentity(d.file, d.target, d.old)
	if err := d.file.Sync(); err != nil {
		return withoutPath(err)
	}
	return withoutPath(d.file.Close())
}

// pathless keeps a draft's name out of the errors of writing.
type pathless struct{ io.Writer }

func (p pathless) Write(data []byte) (int, error) {
	n, err := p.Writer.Write(data)
	return n, withoutPath(err)
}

func (d *draft) publish() error {
	if !d.mustCopy {
		return os.Rename(d.file.Name(), d.target)
	}
	err := copyOver(d.target, d.file.Name())
	if d.rescued = err != nil; d.rescued {
		return fmt.Errorf("%w: the whole new content is in %s", err, d.file.Name())
	}
	return nil
}

func (d *draft) discard() {
	if d.file.Close(); !d.rescued {
		os.Remove(d.file.Name())
	}
}

func copyOver(path, from string) error {
	content, err := os.Open(from)
	if err != nil {
		return err
	}
	defer content.Close()
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer f.Close()
	size, err := io.Copy(f, content)
	if err != nil {
		return err
	}
	return errors.Join(f.Truncate(size), f.Sync())
}

func withoutPath(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	return err
}
