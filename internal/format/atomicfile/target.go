package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
)

var (
	errStream = errors.New("it is an open stream, such as standard output, whose earlier content would be lost: write to the stream itself, or to another file")
	// descriptorFolder matches where Linux and the BSDs list a process's open files.
	descriptorFolder = regexp.MustCompile(`^(/dev|/proc/\d+(/task/\d+)?)/fd$`)
)

// resolve follows links to the name that holds the content, and returns the file
// there, or nil if there is none yet.
func resolve(path string) (string, fs.FileInfo, error) {
	const mostLinks = 40 // as on Linux
	for range mostLinks {
		// Split leaves ".." alone, which after a link is not the folder before it.
		folder, name := filepath.Split(path)
		if name == "" {
			return "", nil, errors.New("the path names no file")
		}
		folder, err := filepath.EvalSymlinks(folder + ".")
		if err != nil {
			return "", nil, withoutPath(err)
		}
		if absolute, _ := filepath.Abs(folder); descriptorFolder.MatchString(absolute) {
			return "", nil, errStream
		}
		path = filepath.Join(folder, name)
		info, err := os.Lstat(path)
		if errors.Is(err, fs.ErrNotExist) {
			return path, nil, nil
		}
		if err != nil || info.Mode()&fs.ModeSymlink == 0 {
			return path, info, withoutPath(err)
		}
		if path, err = os.Readlink(path); err != nil {
			return "", nil, err
		}
		if !filepath.IsAbs(path) {
			path = folder + string(filepath.Separator) + path
		}
	}
	return "", nil, errors.New("too many levels of symbolic links")
}

// checkReplaceable refuses what a rename would replace though a plain write would not.
func checkReplaceable(path string, old fs.FileInfo) error {
	if !old.Mode().IsRegular() {
		return errors.New("it exists and is not a regular file")
	}
	for _, stream := range []*os.File{os.Stdout, os.Stderr} {
		if info, err := stream.Stat(); err == nil && os.SameFile(info, old) {
			return errStream
		}
	}
	// The mode is what the user meant, even where they are allowed to overrule it.
	if old.Mode().Perm()&0o222 == 0 {
		return fmt.Errorf("the file is read-only: %w", fs.ErrPermission)
	}
	f, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return withoutPath(err)
	}
	return f.Close()
}
