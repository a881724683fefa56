package fieldio

import (
	"cmp"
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
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
)

// A numbering is files in the order of the numbers in their names.
type numbering struct {
	paths []string
	// untimed is why they make a film only if its times are given, or nil.
	untimed error
}

// A numberedFile is a frame whose place in time is in its name.
type numberedFile struct {
	path    string
	numbers []float64
}

var numberInName = regexp.MustCompile(`\d+(\.\d+)?`)

var (
	pictureExtensions = []string{".png", ".jpg", ".jpeg", ".tif", ".tiff", ".lsm", ".stk"}
	textExtensions    = []string{".csv", ".txt", ".tsv", ".dat", ".asc"}
	// frameExtensions tell a folder's frames from its notes. Text counts only if there is nothing else.
	// Last come formats that are not read, so that the error can name them.
	frameExtensions = [][]string{
		append([]string{".npy", ".npz", ".mat"}, pictureExtensions...),
		textExtensions,
		{".bmp", ".gif", ".czi", ".lif", ".nd2", ".zvi", ".vtu"},
	}
)

// readNumbered stacks files. Those that are stacks themselves are joined.
func (s Selection) readNumbered(paths []string) (*Array, error) {
	var stack *Array
	for i, path := range paths {
		a, err := ReadFile(path, s.ReadArray)
		if err != nil {
			return nil, err
		}
		if len(a.Shape) <= 2 {
			a.Shape = slices.Insert(a.Shape, 0, 1)
		}
		if stack == nil {
			stack = &Array{Shape: slices.Clone(a.Shape)}
			stack.Shape[0] = 0
		}
		if !slices.Equal(a.Shape[1:], stack.Shape[1:]) {
			return nil, prefixed(fmt.Errorf("%s has frames of shape %v, but %s has %v", path, a.Shape[1:], paths[0], stack.Shape[1:]))
		}
		if len(a.Values) > cap(stack.Values)-len(stack.Values) {
			expected := slices.Clone(stack.Shape) // if the other files are like this one
			expected[0] += (len(paths) - i) * a.Shape[0]
			count, err := ndarray.Reserve(1, expected...)
			if err != nil {
				return nil, prefixed(fmt.Errorf("%s and the files beside it: %w", path, err))
			}
			stack.Values = append(make([]float64, 0, count), stack.Values...)
		}
		stack.Shape[0] += a.Shape[0]
		stack.Values = append(stack.Values, a.Values...)
		memory.Collect()
	}
	return stack, nil
}

// folderFrames wants even numbering, since a lost file would shift the times of all later frames.
func folderFrames(folder string) (numbering, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return numbering{}, err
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
	return inOrder(paths, checkEven)
}

func patternFrames(pattern string) (numbering, error) {
	paths, err := filepath.Glob(pattern)
	if err != nil {
		return numbering{}, err
	}
	isHidden := func(path string) bool { return strings.HasPrefix(filepath.Base(path), ".") }
	return inOrder(slices.DeleteFunc(paths, isHidden), func([]numberedFile) error { return nil })
}

// inOrder sorts files by the clock in their names, or else by their numbers, whose gaps checkGaps judges.
func inOrder(paths []string, checkGaps func([]numberedFile) error) (numbering, error) {
	files, err := sortByNumber(paths)
	if err != nil {
		return numbering{}, err
	}
	var n numbering
	for _, file := range files {
		n.paths = append(n.paths, file.path)
	}
	err = checkDistinct(files)
	n.untimed = cmp.Or(err, checkGaps(files))
	if stamps := stampsInNames(n.paths); stamps != nil {
		return byClock(n, stamps)
	}
	return n, err
}

func checkDistinct(files []numberedFile) error {
	for i := 1; i < len(files); i++ {
		if len(files[i-1].numbers) == 0 || files[i].numbers[0] == files[i-1].numbers[0] {
			return fmt.Errorf("%s and %s have the same frame number, as two channels would: give a pattern for one of them", files[i-1].path, files[i].path)
		}
	}
	return nil
}

func checkEven(files []numberedFile) error {
	for i := 2; i < len(files) && len(files[0].numbers) > 0; i++ {
		first := files[1].numbers[0] - files[0].numbers[0]
		if step := files[i].numbers[0] - files[i-1].numbers[0]; math.Abs(step-first) > 1e-6*first {
			return fmt.Errorf("the numbers of %s, %s and %s are uneven, so a frame may be missing: to take the files as they are, give their times, or a pattern such as %s",
				filepath.Base(files[i-2].path), filepath.Base(files[i-1].path), filepath.Base(files[i].path),
				filepath.Join(filepath.Dir(files[i].path), nameForm(files[i].path)))
		}
	}
	return nil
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
	}
	return files, nil
}
