package npy

import (
	"archive/zip"
	"bytes"
	"slices"
	"strings"
	"testing"
)

func file(descr, order, shape, data string) string {
	text := "{'descr': '" + descr + "', 'fortran_order': " + order + ", 'shape': (" + shape + "), }\n"
	return magic + "\x01\x00" + string([]byte{byte(len(text)), 0}) + text + data
}

// archive packs names and contents in turn.
func archive(t *testing.T, members ...string) *strings.Reader {
	var packed bytes.Buffer
	w := zip.NewWriter(&packed)
	for member := range slices.Chunk(members, 2) {
		content, err := w.Create(member[0])
		if err != nil {
			t.Fatal(err)
		}
		content.Write([]byte(member[1]))
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return strings.NewReader(packed.String())
}

func TestEncodeAndDecode(t *testing.T) {
	var written strings.Builder
	if err := Encode(&written, []int{1, 2}, []float64{0.1, -3}); err != nil {
		t.Fatal(err)
	}
	if shape, values, err := Decode(written.String()); err != nil || !slices.Equal(shape, []int{1, 2}) || !slices.Equal(values, []float64{0.1, -3}) {
		t.Errorf("got %v, %v, %v", shape, values, err)
	}
}

func TestArchiveListsOnlyNumbers(t *testing.T) {
	entries, err := ListArchive(archive(t,
		"note.npy", file("<U1", "False", "", "a\x00\x00\x00"),
		"none.npy", file("<f8", "False", "3, 0", ""),
		"a.npy", file("|u1", "True", "2, 3", "\x01\x04\x02\x05\x03\x06"),
		"wave.npy", file("<c16", "False", "2,", ""),
		"huge.npy", file("|u1", "False", "20000, 20000", ""),
		"long.npy", file("|u1", "False", "2,", "123"),
		"readme.txt", "text"))
	if err != nil || len(entries) != 4 {
		t.Fatalf("got %v, %v", entries, err)
	}
	if a, err := entries[0].Read(); err != nil || entries[0].Name != "a" || !slices.Equal(a.Values, []float64{1, 2, 3, 4, 5, 6}) {
		t.Errorf("got %v, %v", a, err)
	}
	for i, want := range []string{"complex", "0 follow", "damaged"} {
		if _, err := entries[i+1].Read(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := ListArchive(archive(t, "xl/workbook.xml", "<a/>")); err == nil || !strings.Contains(err.Error(), ".xlsx") {
		t.Errorf("got %v for a spreadsheet", err)
	}
}
