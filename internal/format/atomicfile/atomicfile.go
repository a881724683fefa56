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
	if err := replace(path, write); err != nil {
		return fmt.Errorf("write %s: %w", path, err)
	}
	return nil
}

func replace(path string, write func(io.Writer) error) error {
	path, old, err := resolve(path)
	if err != nil {
		return err
	}
	permissions := fs.FileMode(0o666) // less the umask, which os.CreateTemp would ignore
	if old != nil {
		if err := checkReplaceable(path, old); err != nil {
			return err
		}
		permissions = 0o600 // until it has the old file's owner
	}
	folder := filepath.Dir(path)
	name := filepath.Join(folder, fmt.Sprintf(".partial-%016x", rand.Uint64()))
	f, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, permissions)
	if err != nil {
		return withoutPath(err) // the temporary name would only confuse
	}
	keep := false
	defer func() {
		if f.Close(); !keep {
			os.Remove(name)
		}
	}()
	buffered := bufio.NewWriterSize(f, 1<<16)
	if err := write(buffered); err != nil {
		return err
	}
	if err := buffered.Flush(); err != nil {
		return withoutPath(err)
	}
	standsIn := old == nil || takeIdentity(f, path, old)
	if err := f.Sync(); err != nil {
		return withoutPath(err)
	}
	if !standsIn {
		err := copyOver(path, f)
		if keep = err != nil; keep {
			return fmt.Errorf("%w: the whole new content is in %s", err, name)
		}
		return nil
	}
	if err := f.Close(); err != nil {
		return withoutPath(err)
	}
	if err := os.Rename(name, path); err != nil {
		return err
	}
	return syncFolder(folder)
}

func copyOver(path string, content *os.File) error {
	if _, err := content.Seek(0, io.SeekStart); err != nil {
		return err
	}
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
