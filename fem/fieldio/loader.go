package fieldio

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
)

// Setup is what the inputs of one run have in common, spelled as on a command line.
// It needs a Mesh, a Domain or Images.
type Setup struct {
	// Mesh is the path of a mesh file, and Domain a mesh in its place. Without
	// either, a mesh is made for the Images.
	Mesh   string
	Domain *mesh.Mesh
	// Symmetry is that of the space.
	Symmetry fem.Symmetry
	// Images describes the film, or the images that fields are read from.
	Images Images

	// Table is the path of a table, whose columns a field may then be named by.
	Table string
	// Coordinates lists its columns of coordinates, as in "1,2", if they are not x, y and z.
	Coordinates string
	// Box is where a grid's first and last values lie, as "x0,x1,y0,y1". By default it
	// is the mesh's bounds, with a picture's first row at the top.
	Box string
	// OnlyGrids takes the file of a field or a wall for a grid or an image, and never
	// for a table or a log. A bare column of numbers could be either.
	OnlyGrids bool

	// Start is the time in the logs that becomes time 0: a clock time, a date with a
	// time, or a number. Without it, numbers stay as they are, and clock times count
	// from the first row of the first log that has them.
	Start string
}

// Loader turns what a user types, such as numbers, names and paths, into the fields,
// walls and measurements of one run. They share a mesh, a camera and a time 0.
// Get one from [NewLoader]. It is not safe for concurrent use.
type Loader struct {
	setup  Setup
	file   *meshio.File // without nodes, if the mesh came from no file
	space  *fem.Space
	table  *Table // nil without Setup.Table
	film   *stack // nil without Setup.Images.Path
	camera Camera
	origin origin

	paths, warnings []string
}

var errNoLoader = errors.New("the loader is nil or zero: get one from NewLoader")

// NewLoader reads or makes the mesh, and reads the table and the camera's images.
func NewLoader(s Setup) (*Loader, error) {
	l := &Loader{setup: s}
	if err := l.open(); err != nil {
		return nil, prefixed(unprefixed(err))
	}
	return l, nil
}

func (l *Loader) open() (err error) {
	s := l.setup
	switch {
	case s.Mesh == "" && s.Domain == nil && s.Images.Path == "":
		return errors.New("there is neither a mesh file, nor an image to make a mesh for")
	case s.Mesh != "" && s.Domain != nil:
		return errors.New("the setup has both a Mesh and a Domain")
	case s.Domain != nil:
		l.file = &meshio.File{Mesh: s.Domain}
	}
	if l.origin, err = newOrigin(s.Start); err != nil {
		return err
	}
	if s.Mesh != "" {
		l.paths = append(l.paths, s.Mesh)
		if l.file, err = meshio.ReadFile(s.Mesh); err != nil {
			return err
		}
	}
	if s.Images.Path != "" {
		if err := l.openImages(); err != nil {
			return err
		}
	}
	if l.space, err = fem.NewSymmetricSpace(l.file.Mesh, s.Symmetry); err != nil {
		return err
	}
	if s.Table != "" {
		l.table, err = l.readTable(s.Table)
	}
	return err
}

// load runs a method's work if the loader is usable, and names the package once in any error.
func load[T any](l *Loader, work func() (T, error)) (none T, err error) {
	if l == nil || l.space == nil {
		return none, prefixed(errNoLoader)
	}
	result, err := work()
	if err != nil {
		return none, prefixed(unprefixed(err))
	}
	return result, nil
}

// Space returns the space on the mesh, to which all fields belong.
func (l *Loader) Space() *fem.Space { return l.space }

// Paths returns the files that were read so far, for [OpenFolder].
func (l *Loader) Paths() []string { return slices.Clone(l.paths) }

// Warnings describes what was odd about the logs so far, and what was left out of them.
func (l *Loader) Warnings() []string { return slices.Clone(l.warnings) }

// TimeZero says in a sentence what the logs' times count from. It is empty while they are as written.
func (l *Loader) TimeZero() string { return l.origin.description }

func (l *Loader) warn(format string, values ...any) {
	if message := fmt.Sprintf(format, values...); !slices.Contains(l.warnings, message) {
		l.warnings = append(l.warnings, message)
	}
}

func (l *Loader) readTable(path string) (*Table, error) {
	l.paths = append(l.paths, path)
	table, err := ReadFile(path, ReadTable)
	return table, unprefixed(err)
}

// readArray returns nil for an empty path.
func (l *Loader) readArray(path, channel string) (*Array, error) {
	if path == "" {
		return nil, nil
	}
	l.paths = append(l.paths, fileOf(path))
	a, err := Selection{Channel: channel}.ReadFile(path)
	return a, unprefixed(err)
}

// Numbers reads a list such as "0,1,2.5", or a file with one row, one column or a column of times.
// Clock times become the seconds since time 0.
func (l *Loader) Numbers(text string) ([]float64, error) {
	return load(l, func() ([]float64, error) { return l.numbers(text) })
}

func (l *Loader) numbers(text string) (numbers []float64, err error) {
	items := strings.Split(text, ",")
	for _, item := range items {
		if x, err := strconv.ParseFloat(strings.TrimSpace(item), 64); err == nil {
			numbers = append(numbers, x)
		}
	}
	switch {
	case len(numbers) == len(items):
		return numbers, nil
	case exists(text):
		return l.numbersInFile(text)
	case len(numbers) == 0 && strings.Contains(text, ":") && !strings.ContainsAny(text, "[*?"):
		return l.origin.listedTimes(items)
	case len(numbers) == 0 && len(items) == 1:
		return l.numbersInFile(text)
	}
	return nil, fmt.Errorf("%q is not a list of numbers or of clock times, and there is no such file", text)
}

func (l *Loader) numbersInFile(path string) ([]float64, error) {
	array, err := l.readArray(path, "")
	if err == nil && (len(array.Values) == 1 || slices.Contains(array.Shape, len(array.Values))) {
		return array.Values, nil
	}
	table, tableErr := l.readTable(path)
	if tableErr != nil && err == nil {
		return nil, fmt.Errorf("%s has shape %v, want one row or one column", path, array.Shape)
	} else if tableErr != nil {
		return nil, err
	}
	if table, err = table.since(&l.origin, path); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if names := table.Names(); len(names) == 1 {
		return table.Column(names[0])
	}
	times, err := table.data.Time()
	if times == nil && err == nil {
		err = fmt.Errorf("no column t or time: %s", table.data.Describe())
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return times.Values, nil
}
