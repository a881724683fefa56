package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func must(t *testing.T, errs ...error) {
	t.Helper()
	if err := errors.Join(errs...); err != nil {
		t.Fatal(err)
	}
}

func writeNew(path string) error {
	return Write(path, func(w io.Writer) error {
		_, err := io.WriteString(w, "new")
		return err
	})
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	if got, err := os.ReadFile(path); string(got) != want {
		t.Errorf("%s holds %q, %v, want %q", path, got, err, want)
	}
}

func TestReadOnlyFileIsRefused(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("kept", []byte("old"), 0o444))
	if err := writeNew("kept"); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("got %v", err)
	}
	wantContent(t, "kept", "old")
}

func TestLinksStayLinks(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("a/b", 0o700), os.Symlink("a/b", "short"), os.Symlink("../absent", "a/b/dangling"),
		os.Symlink("short/dangling", "first"), os.Symlink("loop", "loop"), os.Symlink("no/folder", "astray"))
	must(t, writeNew("first"), writeNew("short/../beside"))
	wantContent(t, "a/absent", "new")
	wantContent(t, "a/beside", "new")
	if writeNew("loop") == nil || writeNew("astray") == nil || writeNew("") == nil || writeNew("c/") == nil {
		t.Error("wrote to a path that leads to no file")
	}
	for _, link := range []string{"first", "a/b/dangling", "loop", "astray"} {
		if _, err := os.Readlink(link); err != nil {
			t.Error(err)
		}
	}
}

func TestHardLinksShareTheNewContent(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("one", []byte("old and long"), 0o644), os.Link("one", "two"), writeNew("one"))
	wantContent(t, "two", "new")
	if entries, _ := os.ReadDir("."); len(entries) != 2 {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestModeOwnerAndAttributesAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("file", []byte("old"), 0o600), os.Chmod("file", 0o664))
	// Each of these may be denied, and there is then less to keep.
	os.Chown("file", 1234, 5678)
	hasAttribute := syscall.Setxattr("file", "user.run", []byte("7"), 0) == nil
	var before, after syscall.Stat_t
	must(t, syscall.Stat("file", &before), writeNew("file"), syscall.Stat("file", &after))
	if before.Mode != after.Mode || before.Uid != after.Uid || before.Gid != after.Gid || before.Ino == after.Ino {
		t.Errorf("%+v became %+v", before, after)
	}
	if n, err := syscall.Getxattr("file", "user.run", make([]byte, 8)); hasAttribute && n != 1 {
		t.Errorf("the attribute is lost: %v", err)
	}
}

func TestOpenStreamsKeepTheirLog(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "log"), filepath.Join(dir, "link")
	must(t, os.WriteFile(path, []byte("old"), 0o644))
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	must(t, err, os.Symlink(fmt.Sprint("/proc/self/fd/", log.Fd()), link))
	defer log.Close()
	throughLink := writeNew(link)
	stdout := os.Stdout
	os.Stdout = log
	byName := writeNew(path)
	os.Stdout = stdout
	if !errors.Is(throughLink, errStream) || !errors.Is(byName, errStream) {
		t.Errorf("got %v and %v", throughLink, byName)
	}
	wantContent(t, path, "old")
}
