//go:build !unix

package atomicfile

import (
	"io/fs"
	"os"
)

// takeIdentity gives f the mode of the old file, and reports whether f can take its place.
func takeIdentity(f *os.File, _ string, old fs.FileInfo) bool { return f.Chmod(old.Mode()) == nil }

// syncFolder does nothing where a folder cannot be synced.
func syncFolder(string) error { return nil }
