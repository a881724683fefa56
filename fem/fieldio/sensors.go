package fieldio

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
	"gonum.org/v1/gonum/spatial/r3"
)

// A sensor is a column of values at one point.
type sensor struct {
	column   *table.Column
	position r3.Vec
	sigma    float64 // 0 if unknown
}

// SensorSeries returns the series in a logger's table, which has a column t or
// time and a column for each sensor. Without a header, the first is the time.
//
// positions has a row for each sensor, with the columns x, y, z and perhaps
// sigma. If it also has a column of names, such as "sensor" or "name", they pick
// the logger's columns, and the others are left out. If not, it needs a row for
// each column of values, in their order. Without a header, the only names are 1, 2, …
// for those columns. Clock times count as in [Table.Series].
func (t *Table) SensorSeries(positions *Table) (*Series, error) {
	s, err := t.sensorSeries(positions)
	return s, prefixed(err)
}

func (t *Table) sensorSeries(positions *Table) (*Series, error) {
	t, err := t.since(&origin{}, "")
	if err != nil {
		return nil, err
	}
	times, err := t.data.Time()
	if times == nil && t.data.HeaderLine == 0 {
		times, err = t.find("1")
	}
	if err != nil {
		return nil, err
	}
	if times == nil {
		return nil, fmt.Errorf("no column t or time: %s", t.data.Describe())
	}
	sensors, names, err := positions.sensors()
	if err != nil {
		return nil, fmt.Errorf("the sensors' positions: %w", err)
	}
	if names == nil {
		err = t.connectInOrder(sensors, times)
	} else {
		err = t.connectByName(sensors, names, times)
	}
	if err != nil {
		return nil, err
	}
	return t.seriesOfSensors(times, sensors)
}

// sensors reads a table of positions. names is nil if it has none.
func (t *Table) sensors() (sensors []sensor, names []string, err error) {
	if err := t.check(); err != nil {
		return nil, nil, err
	}
	points, err := t.points()
	if err != nil {
		return nil, nil, err
	}
	sigmas, err := t.sigmaColumn("")
	if err != nil {
		return nil, nil, err
	}
	labels := t.nameColumn()
	for row, x := range points {
		if !isPlaced(x) {
			return nil, nil, fmt.Errorf("%s lacks a coordinate", t.data.Where(row))
		}
		s := sensor{position: x}
		if sigmas != nil {
			if err := t.checkSigma(sigmas, row, 0); err != nil {
				return nil, nil, err
			}
			s.sigma = sigmas.Values[row]
		}
		sensors = append(sensors, s)
		if labels != nil {
			names = append(names, labels.Label(row))
		}
	}
	return sensors, names, nil
}

// nameColumn returns the likeliest column to name the rows, or nil.
func (t *Table) nameColumn() *table.Column {
	columns := t.data.Columns
	for _, likely := range []func(table.Column) bool{
		func(c table.Column) bool { return counterName.MatchString(c.Name) && c.Text != nil },
		func(c table.Column) bool { return counterName.MatchString(c.Name) },
		func(c table.Column) bool { return c.Text != nil },
	} {
		if i := slices.IndexFunc(columns, likely); i >= 0 {
			return &columns[i]
		}
	}
	return nil
}

func (t *Table) connectInOrder(sensors []sensor, times *table.Column) error {
	columns := t.measurements(times)
	if len(columns) != len(sensors) {
		return fmt.Errorf("there are %d positions for %d columns of values: give the positions a column sensor with the columns' names: %s",
			len(sensors), len(columns), t.data.Describe())
	}
	for i, c := range columns {
		sensors[i].column = c
	}
	return nil
}

// trailingNumber finds the 3 in "T3" and "Channel 03 (K)".
var trailingNumber = regexp.MustCompile(`^\D*?0*(\d+)\s*(?:[(\[].*[)\]])?$`)

func (t *Table) connectByName(sensors []sensor, names []string, times *table.Column) error {
	numbered := map[string][]*table.Column{}
	for i, c := range t.measurements(times) {
		if t.data.HeaderLine == 0 {
			numbered[strconv.Itoa(i+1)] = []*table.Column{c}
		} else if parts := trailingNumber.FindStringSubmatch(c.Name); parts != nil {
			numbered[parts[1]] = append(numbered[parts[1]], c)
		}
	}
	index, taken := t.data.Index(), map[*table.Column]bool{times: true}
	for i, name := range names {
		column, err := index.Lookup(name)
		if (column == nil || column.Unnamed) && len(numbered[name]) == 1 {
			column, err = numbered[name][0], numbered[name][0].Err
		} else if column != nil && column.Unnamed {
			column = nil
		}
		switch {
		case err != nil:
			return fmt.Errorf("sensor %q: %w", name, err)
		case column == nil && t.data.HeaderLine == 0:
			return fmt.Errorf("the log has no header in which to find the sensor %q: add one, or remove the names to take the positions in order", name)
		case column == nil:
			return fmt.Errorf("sensor %q: no column %q: %s", name, name, t.data.Describe())
		case taken[column]:
			return fmt.Errorf("sensor %q has no column of its own: %s", name, t.data.Describe())
		}
		sensors[i].column, taken[column] = column, true
	}
	return nil
}

// pointName matches a name that ends in a position: "u (K), Point: (0.1, 0.2)".
var pointName = regexp.MustCompile(`^(.*?),?\s*(?:Point:\s*\(([^()]+)\)|\(([^()]+,[^()]+)\))$`)

// seriesByPointColumns takes the sensors' positions from their names.
func (t *Table) seriesByPointColumns(times *table.Column, name string) (*Series, error) {
	var sensors []sensor
	first := ""
	for _, c := range t.measurements(times) {
		parts := pointName.FindStringSubmatch(c.Name)
		if parts == nil || name != "" && !table.Answers(parts[1], name) {
			continue
		}
		position, ok := parsePoint(parts[2] + parts[3])
		if !ok {
			return nil, fmt.Errorf("column %q does not end in one to three coordinates", c.Name)
		}
		if sensors == nil {
			first = parts[1]
		}
		if parts[1] != first {
			return nil, fmt.Errorf("there are several quantities, among them %q and %q: name one", first, parts[1])
		}
		sensors = append(sensors, sensor{column: c, position: position})
	}
	if sensors == nil {
		return nil, fmt.Errorf("no column for the coordinate x: add it, or if each column is a sensor, give a table of their positions; or say that it is a mean or a flow (-observe, in examples/infer): %s", t.data.Describe())
	}
	return t.seriesOfSensors(times, sensors)
}

func parsePoint(list string) (r3.Vec, bool) {
	var x [3]float64
	for i, word := range strings.Split(list, ",") {
		v, ok := input.Float(strings.TrimSpace(word))
		if !ok || i >= len(x) || math.IsNaN(v) || math.IsInf(v, 0) {
			return r3.Vec{}, false
		}
		x[i] = v
	}
	return r3.Vec{X: x[0], Y: x[1], Z: x[2]}, true
}

func (t *Table) seriesOfSensors(times *table.Column, sensors []sensor) (*Series, error) {
	columns := make([]*table.Column, len(sensors))
	for i, s := range sensors {
		if columns[i] = s.column; s.column.Err != nil {
			return nil, s.column.Err
		}
	}
	rows, err := t.inOrderOfTime(times, columns...)
	if err != nil {
		return nil, err
	}
	if err := checkSeriesMemory(len(rows) * len(sensors)); err != nil {
		return nil, err
	}
	series := &Series{}
	for _, row := range rows {
		for _, s := range sensors {
			series.add(times.Values[row], s.position, s.column.Values[row])
			if s.sigma > 0 {
				series.addSigma(s.sigma)
			}
		}
	}
	return series.orError()
}
