package fieldio

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// A numberedFile is a frame whose place in time is in its name.
type numberedFile struct {
	path    string
	numbers []float64
}

var numberInName = regexp.MustCompile(`\d+(\.\d+)?`)

// frameExtensions tell a folder's frames from its notes. Text counts only if there is nothing else.
var frameExtensions = [][]string{
	{".png", ".jpg", ".jpeg", ".tif", ".tiff", ".lsm", ".stk", ".npy", ".npz", ".mat"},
	{".csv", ".txt", ".tsv", ".dat", ".asc"},
}

// readNumbered stacks the files that list finds. Files that are stacks themselves are joined.
func (s Selection) readNumbered(path string, list func(string) ([]numberedFile, error)) (*Array, error) {
	files, err := list(path)
	if err != nil {
		return nil, prefixed(fmt.Errorf("%s: %w", path, err))
	}
	var stack *Array
	for _, file := range files {
		a, err := ReadFile(file.path, s.ReadArray)
		if err != nil {
			return nil, err
		}
		if len(a.Shape) <= 2 {
			a.Shape = slices.Insert(a.Shape, 0, 1)
		}
		if stack == nil {
			stack = &Array{Shape: slices.Clone(a.Shape)}
			stack.Shape[0] = 0
			stack.Values = make([]float64, 0, int(min(float64(len(files))*float64(len(a.Values)), ndarray.MaxValues)))
		}
		if !slices.Equal(a.Shape[1:], stack.Shape[1:]) {
			return nil, prefixed(fmt.Errorf("%s has frames of shape %v, but %s has %v", file.path, a.Shape[1:], files[0].path, stack.Shape[1:]))
		}
		stack.Shape[0] += a.Shape[0]
		if _, err := ndarray.Count(stack.Shape...); err != nil {
			return nil, prefixed(fmt.Errorf("%s: %w", path, err))
		}
		stack.Values = append(stack.Values, a.Values...)
	}
	return stack, nil
}

// folderFrames insists on even numbering, since a lost file would shift the times of all later frames.
func folderFrames(folder string) ([]numberedFile, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, extensions := range frameExtensions {
		for _, e := range entries {
			isFrame := !e.IsDir() && slices.Contains(extensions, strings.ToLower(filepath.Ext(e.Name())))
			if isFrame && numberInName.MatchString(e.Name()) && !strings.HasPrefix(e.Name(), ".") {
				paths = append(paths, filepath.Join(folder, e.Name()))
			}
		}
		if paths != nil {
			break
		}
	}
	files, err := sortByNumber(paths)
	if err != nil {
		return nil, err
	}
	for i := 2; i < len(files); i++ {
		first := files[1].numbers[0] - files[0].numbers[0]
		if step := files[i].numbers[0] - files[i-1].numbers[0]; math.Abs(step-first) > 1e-6*first {
			return nil, fmt.Errorf("the numbers of %s, %s and %s are uneven, so a frame may be missing: to take the files as they are, give a pattern such as %s",
				filepath.Base(files[i-2].path), filepath.Base(files[i-1].path), filepath.Base(files[i].path), filepath.Join(folder, nameForm(files[i].path)))
		}
	}
	return files, nil
}

func patternFrames(pattern string) ([]numberedFile, error) {
	paths, err := filepath.Glob(pattern)
	if err != nil {
		return nil, err
	}
	isHidden := func(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }
	return sortByNumber(slices.DeleteFunc(paths, isHidden))
}

// nameForm returns a file's name with a star for each number.
func nameForm(path string) string { return numberInName.ReplaceAllString(filepath.Base(path), "*") }

// sortByNumber orders files by the first number that differs, which it leaves first in their numbers.
func sortByNumber(paths []string) ([]numberedFile, error) {
	forms := map[string]bool{}
	files := make([]numberedFile, len(paths))
	for i, path := range paths {
		forms[nameForm(path)] = true
		files[i].path = path
		for _, digits := range numberInName.FindAllString(path, -1) {
			number, _ := strconv.ParseFloat(digits, 64)
			files[i].numbers = append(files[i].numbers, number)
		}
	}
	if len(forms) == 0 {
		return nil, errors.New("there are no numbered images")
	}
	if names := slices.Sorted(maps.Keys(forms)); len(names) > 1 {
		return nil, fmt.Errorf("the files are named in several ways, such as %s and %s: give a pattern for one of them", names[0], names[1])
	}
	slices.SortStableFunc(files, func(a, b numberedFile) int { return slices.Compare(a.numbers, b.numbers) })
	first, last := files[0].numbers, files[len(files)-1].numbers
	shared := 0
	for shared < min(len(first), len(last)) && first[shared] == last[shared] {
		shared++
	}
	for i := range files {
		files[i].numbers = files[i].numbers[shared:]
		if i > 0 && (len(files[i-1].numbers) == 0 || files[i].numbers[0] == files[i-1].numbers[0]) {
			return nil, fmt.Errorf("%s and %s have the same frame number, as two channels would: give a pattern for one of them", files[i-1].path, files[i].path)
		}
	}
	return files, nil
}
