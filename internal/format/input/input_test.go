package input

import (
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
)

func TestText(t *testing.T) {
	for name, raw := range map[string]string{
		"UTF-8 with mark":   "\ufeffa\nµ\n",
		"Windows":           "a\r\n\xb5\r\n\x1a",
		"old Mac":           "a\rµ\r",
		"UTF-16LE":          "\xff\xfea\x00\n\x00\xb5\x00\n\x00",
		"UTF-16BE":          "\xfe\xff\x00a\x00\n\x00\xb5\x00\n",
		"unmarked UTF-16LE": "a\x00\n\x00\xb5\x00\n\x00",
		"unmarked UTF-16BE": "\x00a\x00\n\x00\xb5\x00\n",
		"UTF-32LE":          "\xff\xfe\x00\x00a\x00\x00\x00\n\x00\x00\x00\xb5\x00\x00\x00\n\x00\x00\x00",
	} {
		if got, err := Text(raw); got != "a\nµ\n" || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
	if got, _ := Text("élévé 2\xb0"); got != "élévé 2°" {
		t.Errorf("a stray byte: got %q", got)
	}
	if _, err := Text("abcd\nef\x00"); err == nil || !strings.Contains(err.Error(), "line 2") {
		t.Errorf("NUL byte: got %v", err)
	}
}

func TestNumbers(t *testing.T) {
	for s, want := range map[string]float64{
		"1.0D-3": 1e-3, "+2d0": 2, "0.25-100": 0.25e-100, "−1.5": -1.5, "１２．５": 12.5, ".5": 0.5, "3.": 3, "1e999": math.Inf(1),
	} {
		if got, ok := Float(s); got != want || !ok {
			t.Errorf("Float(%q) = %v, %v", s, got, ok)
		}
	}
	for _, s := range []string{"", "0x1p3", "1_000", "2024-001", "1.5-2", "10²", "1 2", "d"} {
		if got, ok := Float(s); ok {
			t.Errorf("Float(%q) = %v, want no number", s, got)
		}
	}
	for s, want := range map[string]bool{"12": true, "1.200e+01": true, "12.5": false, "1e300": false, "NaN": false} {
		if n, ok := Int(s); ok != want || ok && n != 12 {
			t.Errorf("Int(%q) = %v, %v", s, n, ok)
		}
	}
}

func TestReadAllRefusals(t *testing.T) {
	path := filepath.Join(t.TempDir(), "long")
	long := strings.Repeat("1\n", 51)
	if err := os.WriteFile(path, []byte(long), 0o600); err != nil {
		t.Fatal(err)
	}
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	for want, r := range map[string]io.Reader{
		"102 bytes, over the limit of 100": file,
		"past the limit of 100":            strings.NewReader(long),
		"empty":                            strings.NewReader(""),
		".xlsx":                            strings.NewReader("PK\x03\x04"),
		"byte 40: unplugged":               io.MultiReader(strings.NewReader(long[:40]), iotest.ErrReader(errors.New("unplugged"))),
		"nil":                              nil,
	} {
		if _, err := readAll(r, 100, nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
