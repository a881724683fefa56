package fieldio_test

import (
	"errors"
	"io"
	"os"
	"regexp"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
)

var resultNames = regexp.MustCompile(`^[abc]$`)

func writeNew(w io.Writer) error {
	_, err := io.WriteString(w, "new")
	return err
}

func TestAFolderHoldsOneRun(t *testing.T) {
	const before = "a=old c=old notes=mine "
	for name, c := range map[string]struct {
		finish func(*fieldio.Folder) error
		want   string
	}{
		"commit": {(*fieldio.Folder).Commit, "a=new b=new notes=mine "},
		"close":  {func(*fieldio.Folder) error { return errors.New("cancelled") }, before},
		"failed write": {func(f *fieldio.Folder) error {
			f.WriteFile("c", func(io.Writer) error { return errors.New("the disk is full") })
			return f.Commit()
		}, before},
		"closed while writing": {func(f *fieldio.Folder) error {
			return f.WriteFile("c", func(w io.Writer) error { f.Close(); return writeNew(w) })
		}, before},
		"failed rename": {func(f *fieldio.Folder) error {
			put("b/x", "")
			defer os.RemoveAll("b")
			return f.Commit()
		}, before},
	} {
		t.Chdir(t.TempDir())
		put("a", "old")
		put("c", "old")
		f := testmesh.Must(fieldio.OpenFolder(".", resultNames, []string{put("notes", "mine")}))
		testmesh.Must(0, errors.Join(f.WriteFile("a", writeNew), f.WriteFile("b", writeNew)))
		err := c.finish(f)
		f.Close()
		got := ""
		for _, entry := range testmesh.Must(os.ReadDir(".")) {
			got += entry.Name() + "=" + string(testmesh.Must(os.ReadFile(entry.Name()))) + " "
		}
		if got != c.want || (err == nil) == (c.want == before) {
			t.Errorf("%s: got %s and %v, want %s", name, got, err, c.want)
		}
	}
}

func TestAFolderIsCheckedBeforeTheWork(t *testing.T) {
	t.Chdir(t.TempDir())
	_, err := fieldio.OpenFolder(".", resultNames, []string{put("a", "data")})
	wantError(t, err, "replace the input")
	wantError(t, testmesh.Must(fieldio.OpenFolder(".", resultNames, nil)).WriteFile("notes", writeNew), "not among")
	put("b/x", "")
	_, err = fieldio.OpenFolder(".", resultNames, nil)
	wantError(t, err, "not a regular file")
}
