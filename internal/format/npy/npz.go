package npy

import (
	"archive/zip"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

const (
	// longestHeader is more than NumPy writes for any array of plain numbers.
	longestHeader = 4096
	// maxMembers bounds the time spent on unpacking headers.
	maxMembers = 100_000
)

// IsArchive reports whether raw starts as a zip archive does, which a .npz file is.
func IsArchive(raw string) bool { return strings.HasPrefix(raw, "PK\x03\x04") }

// ListArchive returns the arrays of a .npz file, and unpacks only their headers.
// It leaves out text, objects and empty arrays.
func ListArchive(raw string) ([]ndarray.Entry, error) {
	archive, err := zip.NewReader(strings.NewReader(raw), int64(len(raw)))
	if err != nil {
		return nil, fmt.Errorf("the .npz file is truncated or damaged: %w", err)
	}
	if len(archive.File) > maxMembers {
		return nil, fmt.Errorf("the archive has %d members, over the limit of %d", len(archive.File), maxMembers)
	}
	var entries []ndarray.Entry
	whyNone := errors.New("the file is a zip archive without NumPy arrays, such as .xlsx: save the sheet as CSV, or unpack the images")
	for _, member := range archive.File {
		name, ok := strings.CutSuffix(member.Name, ".npy")
		if !ok {
			continue
		}
		head, err := unpack(member, longestHeader)
		if err != nil {
			return nil, err
		}
		h, err := parseHeader(head)
		if err != nil && noNumbers.MatchString(head) {
			whyNone = err
			continue
		}
		if err != nil && h.shape == nil {
			return nil, err
		}
		read := func() (ndarray.Array, error) { return readMember(member, h) }
		if err != nil { // complex or structured: it may be the wanted one
			read = func() (ndarray.Array, error) { return ndarray.Array{}, err }
		}
		quoted := strconv.Quote(name) // so that a message stays one line
		entries = append(entries, ndarray.Entry{Name: quoted[1 : len(quoted)-1], Shape: h.shape, Read: read})
	}
	if entries == nil {
		return nil, whyNone
	}
	return entries, nil
}

// noNumbers matches the header of text, objects, dates or an empty array.
var noNumbers = regexp.MustCompile(`'descr': '[<>|=]?[USOMm]|'shape': \((\d+, )*0[,)]`)

func readMember(member *zip.File, h header) (a ndarray.Array, err error) {
	if _, err := ndarray.Count(h.shape...); err != nil {
		return a, err
	}
	// One byte more reaches the end, where the checksum is checked.
	raw, err := unpack(member, int64(h.start)+int64(h.dataSize())+1)
	if err != nil {
		return a, err
	}
	a.Shape, a.Values, err = Decode(raw)
	return a, err
}

func unpack(member *zip.File, size int64) (string, error) {
	stream, err := member.Open()
	if err != nil {
		return "", fmt.Errorf("the .npz file is damaged, or is not compressed with deflate: %w", err)
	}
	defer stream.Close()
	return ndarray.Unpack(stream, size)
}
