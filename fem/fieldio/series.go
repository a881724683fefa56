package fieldio

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/spatial/r3"
)

// Series holds the values of one quantity at several times. It is safe for
// concurrent use while its fields are not changed.
type Series struct {
	// Times increase.
	Times []float64
	// Frames holds the samples at each time, with NaN for a gap. Frames at the
	// same points may share one slice of them.
	Frames []fem.Samples
	// Sigmas is nil, or holds the standard deviation of each value of each frame.
	// It is positive wherever the value is not NaN.
	Sigmas [][]float64
}

// Series returns the named quantity as a series. The name may be empty if the
// table has one quantity, or one called u. Units are not converted. The table
// has one of these forms:
//
//   - Long: the columns t, x, y, z and the quantity, and perhaps sigma, with one
//     row for each value in any order. As in [Table.Samples], y and z are optional.
//   - A column for each time: x, y, z, and then names such as "u (K) @ t=0.5"
//     from COMSOL, "t=0.5" or "0.5". A column sigma serves all the times. The
//     name "u @ k=2" picks one run of a parametric sweep.
//   - A column for each point: t, and then names that end in their positions, as
//     COMSOL's "u (K), Point: (0.1, 0.2)" do. For other names of sensors, see
//     [Table.SensorSeries].
//
// Clock times and dates become the seconds since the table's earliest. To give
// several logs one start, or to choose it, use a [Loader].
func (t *Table) Series(name string) (*Series, error) {
	s, err := t.series(name)
	return s, prefixed(err)
}

func (t *Table) series(name string) (*Series, error) {
	t, err := t.since(&origin{}, "")
	if err != nil {
		return nil, err
	}
	times, err := t.data.Time()
	switch {
	case err != nil:
		return nil, err
	case times == nil:
		return t.seriesByTimeColumns(name)
	case !t.HasCoordinates():
		return t.seriesByPointColumns(times, name)
	}
	return t.longSeries(times, name)
}

func (t *Table) longSeries(times *table.Column, name string) (*Series, error) {
	values, err := t.quantity(name, times, "u")
	if err != nil {
		return nil, err
	}
	points, err := t.points(values)
	if err != nil {
		return nil, err
	}
	return t.seriesOfRows(times, points, values)
}

// curve returns the series of a table without coordinates, with every value at the origin.
func (t *Table) curve(name string) (*Series, error) {
	if t.HasCoordinates() {
		return nil, fmt.Errorf("a mean or a flow has no coordinates, so want only t,u: %s", t.data.Describe())
	}
	times, err := t.clock()
	if err != nil {
		return nil, err
	}
	values, err := t.quantity(name, times, "u")
	if err != nil {
		return nil, err
	}
	return t.seriesOfRows(times, make([]r3.Vec, t.Len()), values)
}

func (t *Table) seriesOfRows(times *table.Column, points []r3.Vec, values *table.Column) (*Series, error) {
	sigmas, err := t.sigmaColumn(values.Name)
	if err != nil {
		return nil, err
	}
	rows, err := t.inOrderOfTime(times, values)
	if err != nil {
		return nil, err
	}
	if err := checkSeriesMemory(len(rows)); err != nil {
		return nil, err
	}
	s := &Series{}
	for _, row := range rows {
		if !isPlaced(points[row]) {
			continue
		}
		s.add(times.Values[row], points[row], values.Values[row])
		if sigmas == nil {
			continue
		}
		if err := t.checkSigma(sigmas, row, values.Values[row]); err != nil {
			return nil, err
		}
		s.addSigma(sigmas.Values[row])
	}
	return s.orError()
}

// checkSeriesMemory allows for a point, a value and a standard deviation each, in slices that grow.
func checkSeriesMemory(values int) error {
	const perValue = 2 * (24 + 8 + 8)
	return memory.Check(perValue*float64(values), fmt.Sprintf("a series of %d values", values))
}

// add appends a value at a time that is not before the last.
func (s *Series) add(time float64, x r3.Vec, value float64) {
	if n := len(s.Times); n == 0 || s.Times[n-1] != time {
		s.Times = append(s.Times, time)
		s.Frames = append(s.Frames, fem.Samples{})
	}
	frame := &s.Frames[len(s.Frames)-1]
	frame.Points = append(frame.Points, x)
	frame.Values = append(frame.Values, value)
}

// addSigma appends the standard deviation of the value added last.
func (s *Series) addSigma(sigma float64) {
	if len(s.Sigmas) < len(s.Frames) {
		s.Sigmas = append(s.Sigmas, nil)
	}
	last := len(s.Sigmas) - 1
	s.Sigmas[last] = append(s.Sigmas[last], sigma)
}

// orError returns s if it has a value.
func (s *Series) orError() (*Series, error) {
	for _, frame := range s.Frames {
		if slices.ContainsFunc(frame.Values, func(v float64) bool { return !math.IsNaN(v) }) {
			return s, nil
		}
	}
	return nil, errAllMissing
}

var errAllMissing = errors.New("all the values are missing")

// inOrderOfTime returns the rows that have a time, sorted by it. The others must
// have no value in the given columns.
func (t *Table) inOrderOfTime(times *table.Column, columns ...*table.Column) ([]int, error) {
	rows := make([]int, 0, t.Len())
	for row, time := range times.Values {
		if !math.IsNaN(time) {
			rows = append(rows, row)
		} else if err := t.wantNoValue(row, columns, "time"); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(rows, func(a, b int) int {
		return cmp.Or(cmp.Compare(times.Values[a], times.Values[b]), cmp.Compare(a, b))
	})
	return rows, nil
}

// History returns the named column against the column t or time, as for the
// value on a wall. The name may be empty if there is only one other column, or
// one called "value". In a table of two columns with other names or none, the
// first is the time.
//
// The times must increase, and clock times count as in [Table.Series]. Rows without a value are left out.
func (t *Table) History(name string) (times, values []float64, err error) {
	times, values, err = t.history(name)
	return times, values, prefixed(err)
}

func (t *Table) history(name string) (times, values []float64, err error) {
	if t, err = t.since(&origin{}, ""); err != nil {
		return nil, nil, err
	}
	clock, err := t.clock()
	if err != nil {
		return nil, nil, err
	}
	column, err := t.quantity(name, clock, "value")
	if err != nil {
		return nil, nil, err
	}
	for row, v := range column.Values {
		time := clock.Values[row]
		switch last := len(times) - 1; {
		case math.IsNaN(v):
		case math.IsNaN(time):
			return nil, nil, t.wantNoValue(row, []*table.Column{column}, "time")
		case last >= 0 && time <= times[last]:
			return nil, nil, fmt.Errorf("%s: the time %g follows %g: sort the rows, and give a jump two times close together", t.data.Where(row), time, times[last])
		default:
			times, values = append(times, time), append(values, v)
		}
	}
	if times == nil {
		return nil, nil, errAllMissing
	}
	return times, values, nil
}

// clock returns the column of times, which is the first of two if neither is named so.
func (t *Table) clock() (*table.Column, error) {
	times, err := t.data.Time()
	switch {
	case times != nil || err != nil:
		return times, err
	case len(t.data.Columns) == 2 && !t.HasCoordinates():
		return &t.data.Columns[0], t.data.Columns[0].Err
	}
	return nil, fmt.Errorf("no column t or time: %s", t.data.Describe())
}
