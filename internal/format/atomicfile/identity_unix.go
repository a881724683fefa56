//go:build unix

package atomicfile

import (
	"errors"
	"io/fs"
	"os"
	"syscall"
)

// takeIdentity gives f the owner, attributes and mode of the old file at path,
// and reports whether f can take its place with nothing lost.
func takeIdentity(f *os.File, path string, old fs.FileInfo) bool {
	stat, ok := old.Sys().(*syscall.Stat_t)
	if !ok || stat.Nlink > 1 {
		return false
	}
	// The mode comes last, since a new owner clears its set-ID bits.
	return f.Chown(int(stat.Uid), int(stat.Gid)) == nil && copyAttributes(f.Name(), path) && f.Chmod(old.Mode()) == nil
}

// syncFolder makes a rename survive a power cut.
func syncFolder(path string) error {
	folder, err := os.Open(path)
	if errors.Is(err, fs.ErrPermission) {
		return nil // a folder that takes files but cannot be listed
	}
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := folder.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}
