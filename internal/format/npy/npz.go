package npy

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

const (
	// longestHeader is more than NumPy writes for any array of plain numbers.
	longestHeader = 4096
	// bestRatio is the most that deflate can reach, so that a false size costs no memory.
	bestRatio = 1032
	// maxMembers bounds the time spent on unpacking headers.
	maxMembers = 100_000
)

// IsArchive reports whether raw starts as a zip archive does, which a .npz file is.
func IsArchive(raw string) bool { return strings.HasPrefix(raw, "PK\x03\x04") }

// ListArchive returns the arrays of a .npz file, and unpacks only their headers.
// It leaves out text, objects and empty arrays.
func ListArchive(file input.Source) ([]ndarray.Entry, error) {
	archive, err := zip.NewReader(file, file.Size())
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
		head, err := unpackHead(member)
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
		entry := h.entry(func(offset int64) (io.Reader, error) { return openMember(member, offset) })
		if err == nil {
			err = h.checkSize(int64(min(member.UncompressedSize64, bestRatio*uint64(file.Size()))))
		}
		if err != nil { // it may be the wanted one, and may not
			entry.Read, entry.Planes = func() (ndarray.Array, error) { return ndarray.Array{}, err }, nil
		}
		quoted := strconv.Quote(name) // so that a message stays one line
		entry.Name = quoted[1 : len(quoted)-1]
		entries = append(entries, entry)
	}
	if entries == nil {
		return nil, whyNone
	}
	return entries, nil
}

// noNumbers matches the header of text, objects, dates or an empty array.
var noNumbers = regexp.MustCompile(`'descr': '[<>|=]?[USOMm]|'shape': \((\d+, )*0[,)]`)

// openMember returns a stream that needs no closing, since it holds only memory.
func openMember(member *zip.File, offset int64) (io.Reader, error) {
	stream, err := member.Open()
	if err != nil {
		return nil, fmt.Errorf("the .npz file is damaged, or is not compressed with deflate: %w", err)
	}
	return ndarray.Skip(stream, offset)
}

func unpackHead(member *zip.File) (string, error) {
	stream, err := openMember(member, 0)
	if err != nil {
		return "", err
	}
	return ndarray.Unpack(stream, longestHeader)
}
