package fieldio

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/matfile"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
	"github.com/subdiffusion/subdiffusion/internal/format/npy"
	"github.com/subdiffusion/subdiffusion/internal/format/picture"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
	"github.com/subdiffusion/subdiffusion/internal/format/tiff"
)

// ReadArray reads an image, a stack or an array, and tells the format by its content:
// PNG, JPEG, TIFF, MATLAB's .mat up to version 7, Octave's text, NumPy's .npy and .npz, or rows
// of numbers spelled as [ReadTable] takes them.
//
// An image is a[row][column], first row first, in its stored counts, which are never
// scaled. A stack is a[frame][row][column], and MATLAB's m × n × k is a[k][m][n].
// Grey stored as RGB, or RGB with one channel in use, gives that channel.
//
// A file with several arrays or channels is an error that lists them: pick one with a
// [Selection]. So is one that unpacks to more than 2²⁸ values, which take 2 GiB.
func ReadArray(r io.Reader) (*Array, error) { return Selection{}.ReadArray(r) }

// Selection picks one array from a file that has several, and one channel from an
// image. The zero value takes the only one.
type Selection struct {
	// Name is a variable of a .mat file, such as "a", "s.a" or "c{2}", an array of a
	// .npz file, or the number from 1 of one of a TIFF file's stacks.
	// Without it, single numbers and text beside the one array are passed over.
	Name string
	// Channel is "red", "green", "blue", "grey", "alpha", or a number from 1.
	// "all" keeps every channel, on an axis just before the rows.
	// It has no effect on formats without channels.
	Channel string
}

// ReadArray is like the function [ReadArray], for the selected array.
func (s Selection) ReadArray(r io.Reader) (*Array, error) {
	entry, err := s.entry(r)
	if err != nil {
		return nil, prefixed(err)
	}
	a, err := exported(entry.Read())
	return a, prefixed(err)
}

// ReadFile reads the selected array from a path, which is one of these:
//
//   - a file;
//   - a file, a colon and a Name, such as "run.mat:frames";
//   - an image, a colon and the name of a Channel, such as "mask.png:alpha";
//   - a folder of evenly numbered images, which become the frames of a stack;
//   - a pattern such as "run/*_c1.tif", whose numbers may have gaps.
//
// Frames follow their numbers, so 10 comes after 9.
func (s Selection) ReadFile(path string) (*Array, error) {
	s, path, list := s.locate(path)
	if list == nil {
		return ReadFile(path, s.ReadArray)
	}
	files, err := list(path)
	if err = cmp.Or(err, files.untimed); err != nil {
		return nil, prefixed(fmt.Errorf("%s: %w", path, err))
	}
	return s.readNumbered(files.paths)
}

// locate takes a path apart. list is nil if it names one file.
func (s Selection) locate(path string) (_ Selection, file string, list func(string) (numbering, error)) {
	if file = fileOf(path); file != path {
		s = s.with(file, path[len(file)+1:])
	}
	switch info, err := os.Stat(file); {
	case err == nil && info.IsDir():
		list = folderFrames
	case err != nil && isPattern(file):
		list = patternFrames
	}
	return s, file, list
}

func isPattern(path string) bool { return strings.ContainsAny(path, "*?[") }

// fileOf returns the FILE of FILE:NAME, and any other path as it is.
func fileOf(path string) string {
	if colon := strings.LastIndexByte(path, ':'); colon > 1 && isAbsent(path) && !isAbsent(path[:colon]) { // not a drive's colon
		return path[:colon]
	}
	return path
}

func isAbsent(path string) bool {
	_, err := os.Stat(path)
	return err != nil
}

// exists reports whether text is one of the paths of [Selection.ReadFile].
func exists(text string) bool {
	matches, _ := filepath.Glob(text)
	return matches != nil || !isAbsent(fileOf(text))
}

func isPicture(path string) bool {
	return slices.Contains(pictureExtensions, strings.ToLower(filepath.Ext(fileOf(path))))
}

// with returns the selection that the word behind a file's colon makes.
func (s Selection) with(path, word string) Selection {
	hasVariables := slices.Contains([]string{".mat", ".npz"}, strings.ToLower(filepath.Ext(path)))
	if !hasVariables && slices.Contains([]string{picture.Red, picture.Green, picture.Blue, picture.Grey, picture.Alpha}, word) {
		s.Channel = word
	} else {
		s.Name = word
	}
	return s
}

// isContainer reports whether a file that starts so can be read in parts.
func isContainer(head string) bool {
	return tiff.Is(head) || npy.Is(head) || npy.IsArchive(head) || matfile.Is(head)
}

func isBinaryArray(head string) bool {
	return picture.IsPNG(head) || picture.IsJPEG(head) || isContainer(head)
}

// entry finds the selected array. If r is a file, the entry may go on reading from it.
func (s Selection) entry(r io.Reader) (ndarray.Entry, error) {
	file, head := input.InPlace(r)
	if !isContainer(head) {
		raw, err := input.ReadKnown(r, isBinaryArray)
		if err != nil {
			return ndarray.Entry{}, err
		}
		file, head = strings.NewReader(raw), raw
	}
	var entries []ndarray.Entry
	var err error
	switch octave := table.ListOctave(head); {
	case tiff.Is(head):
		entries, err = tiff.List(file, s.Channel)
	case npy.IsArchive(head):
		entries, err = npy.ListArchive(file)
	case matfile.Is(head):
		entries, err = matlabArrays(file)
	case octave != nil:
		for _, e := range octave {
			entries = append(entries, framesFirst(e))
		}
	case s.Name != "":
		err = fmt.Errorf("the file holds one array, which has no name: leave out %s", input.Quote(s.Name))
	case npy.Is(head):
		return npy.Open(file)
	default:
		return ndarray.Entry{Read: func() (ndarray.Array, error) { return s.decodeSingle(head) }}, nil
	}
	if err != nil {
		return ndarray.Entry{}, err
	}
	return choose(entries, s.Name)
}

func (s Selection) decodeSingle(raw string) (ndarray.Array, error) {
	decodePicture := picture.DecodePNG
	switch {
	case picture.IsJPEG(raw):
		decodePicture = picture.DecodeJPEG
	case !picture.IsPNG(raw):
		return table.DecodeGrid(raw)
	}
	p, err := decodePicture(raw)
	if err != nil {
		return ndarray.Array{}, err
	}
	return p.Pick(s.Channel)
}

func exported(a ndarray.Array, err error) (*Array, error) {
	if err != nil {
		return nil, err
	}
	return &Array{a.Shape, a.Values}, nil
}

// framesFirst moves the axes after the second to the front, last first.
func framesFirst(e ndarray.Entry) ndarray.Entry {
	var axes, shape []int
	for axis := len(e.Shape) - 1; axis >= 2; axis-- {
		axes, shape = append(axes, axis), append(shape, e.Shape[axis])
	}
	read := e.Read
	e.Shape = append(shape, e.Shape[:min(len(e.Shape), 2)]...)
	e.Read = func() (ndarray.Array, error) {
		a, err := read()
		if err != nil {
			return a, err
		}
		return a.Transpose(append(axes, 0, 1)), nil
	}
	return e
}

// matlabArrays lists the numeric variables.
func matlabArrays(file input.Source) ([]ndarray.Entry, error) {
	variables, err := matfile.List(file)
	if err != nil {
		return nil, err
	}
	var entries []ndarray.Entry
	for _, v := range variables {
		if v.Numeric && !slices.Contains(v.Shape, 0) {
			entries = append(entries, framesFirst(ndarray.Entry{Name: v.Name, Shape: v.Shape, Read: v.Read, Planes: v.Planes}))
		}
	}
	if entries == nil {
		return nil, errors.New("the MAT-file has no array of numbers: convert a table with table2array, and save that")
	}
	return entries, nil
}

func choose(entries []ndarray.Entry, name string) (ndarray.Entry, error) {
	if name != "" {
		if i := slices.IndexFunc(entries, func(e ndarray.Entry) bool { return e.Name == name }); i >= 0 {
			return entries[i], nil
		}
		return ndarray.Entry{}, fmt.Errorf("the file has no array of numbers called %s, only %s", input.Quote(name), describeEntries(entries))
	}
	isScalar := func(e ndarray.Entry) bool { return !slices.ContainsFunc(e.Shape, func(n int) bool { return n > 1 }) }
	if arrays := slices.DeleteFunc(slices.Clone(entries), isScalar); len(arrays) > 0 {
		entries = arrays
	}
	if len(entries) > 1 {
		return ndarray.Entry{}, fmt.Errorf("the file holds several arrays, %s: name one (Selection.Name, or FILE:NAME in the examples)", describeEntries(entries))
	}
	return entries[0], nil
}

func describeEntries(entries []ndarray.Entry) string {
	const longest = 30
	var items []string
	for _, e := range entries[:min(len(entries), longest)] {
		lengths := strings.Trim(fmt.Sprint(e.Shape), "[]")
		items = append(items, strings.TrimSuffix(e.Name+" ("+strings.ReplaceAll(lengths, " ", "×")+")", " ()"))
	}
	if len(entries) > longest {
		items = append(items, fmt.Sprintf("and %d more", len(entries)-longest))
	}
	return strings.Join(items, ", ")
}
