package fieldio

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/table"
	"gonum.org/v1/gonum/spatial/r3"
)

// A timedColumn is a column whose name says its time.
type timedColumn struct {
	*table.Column
	time     float64
	quantity string
	rest     string // the unit of time and the other parameters, which a series must share
}

const timeAndUnit = `([-+]?[\d.,]+(?:[eE][-+]?\d+)?)\s*[(\[]?([a-zµμ]*)[)\]]?`

var (
	timeParameter = regexp.MustCompile(`^(?:t|(?i:time))\s*=\s*` + timeAndUnit + `$`)
	// timeAsName matches "0.5", "0.5 s", "t=0.5" and "u(t=0.5)".
	timeAsName = regexp.MustCompile(`^(?:(?:(.*?)[ _(\[]+)?(?:t|(?i:time))\s*=\s*)?` + timeAndUnit + `$`)
)

// timeOf reads the time in a column's name.
func timeOf(c *table.Column) (timed timedColumn, ok bool) {
	quantity, parameters := table.SplitName(c.Name)
	var spelled, unit string
	if i := slices.IndexFunc(parameters, timeParameter.MatchString); i >= 0 {
		parts := timeParameter.FindStringSubmatch(parameters[i])
		spelled, unit = parts[1], parts[2]
		parameters = slices.Delete(parameters, i, i+1)
	} else if parts := timeAsName.FindStringSubmatch(c.Name); parts != nil && !c.Unnamed {
		quantity, spelled, unit = parts[1], parts[2], parts[3]
	}
	time, ok := input.Float(strings.Replace(spelled, ",", ".", 1))
	rest := strings.Join(append(parameters, unit), ",")
	return timedColumn{c, time, quantity, rest}, ok && !math.IsInf(time, 0)
}

func (t *Table) hasTimedColumns() bool {
	return slices.ContainsFunc(t.measurements(nil), func(c *table.Column) bool {
		_, ok := timeOf(c)
		return ok
	})
}

// timedColumns returns the columns of the named quantity, in order of time.
func (t *Table) timedColumns(name string) ([]timedColumn, error) {
	var all []timedColumn
	var untimed *table.Column
	for _, c := range t.measurements(nil) {
		if timed, ok := timeOf(c); ok {
			all = append(all, timed)
		} else {
			untimed = c
		}
	}
	if len(all) == 0 {
		return nil, fmt.Errorf(`no column t or time, and none named by its time like "u @ t=0.5": %s`, t.data.Describe())
	}
	chosen := slices.DeleteFunc(slices.Clone(all), func(c timedColumn) bool {
		asked := cmp.Or(name, "u")
		return !table.Answers(c.Name, asked) && !table.Answers(c.quantity, asked)
	})
	if len(chosen) == 0 && (name == "" || all[0].quantity == "") {
		chosen = all
	}
	if len(chosen) == 0 {
		return nil, fmt.Errorf("no column of %q at a time: %s", name, t.data.Describe())
	}
	// A misspelled time must not drop its column unnoticed.
	if untimed != nil && (chosen[0].quantity == "" || table.Answers(untimed.Name, chosen[0].quantity)) {
		return nil, fmt.Errorf("column %q has no time in its name, though %q has: correct it, or remove it", untimed.Name, chosen[0].Name)
	}
	slices.SortStableFunc(chosen, func(a, b timedColumn) int { return cmp.Compare(a.time, b.time) })
	return chosen, checkOneSeries(chosen)
}

func checkOneSeries(columns []timedColumn) error {
	for i, c := range columns {
		switch previous := columns[max(i-1, 0)]; {
		case c.Err != nil:
			return c.Err
		case c.quantity != previous.quantity:
			return fmt.Errorf("there are several quantities, among them %q and %q: name one", previous.quantity, c.quantity)
		case c.rest != previous.rest:
			return fmt.Errorf(`columns %q and %q differ in more than the time: use one unit of time, and name one run of a sweep as in "u @ k=2"`,
				previous.Name, c.Name)
		case i > 0 && c.time == previous.time:
			return fmt.Errorf("two columns are at the time %g: export the times with more digits, or remove one", c.time)
		}
	}
	return nil
}

func (t *Table) seriesByTimeColumns(name string) (*Series, error) {
	timed, err := t.timedColumns(name)
	if err != nil {
		return nil, err
	}
	columns := make([]*table.Column, len(timed))
	for i, c := range timed {
		columns[i] = c.Column
	}
	all, err := t.points(columns...)
	if err != nil {
		return nil, err
	}
	var rows []int
	for row, x := range all {
		if isPlaced(x) {
			rows = append(rows, row)
		}
	}
	points := pick(all, rows)
	s := &Series{}
	for _, c := range timed {
		s.Times = append(s.Times, c.time)
		s.Frames = append(s.Frames, fem.Samples{Points: points, Values: pick(c.Values, rows)})
	}
	sigmas, err := t.timedSigmas(timed)
	if err != nil {
		return nil, err
	}
	for i, sigma := range sigmas {
		for _, row := range rows {
			if err := t.checkSigma(sigma, row, timed[i].Values[row]); err != nil {
				return nil, err
			}
		}
		s.Sigmas = append(s.Sigmas, pick(sigma.Values, rows))
	}
	return s.orError()
}

// timedSigmas returns nil, or the column of standard deviations for each time.
func (t *Table) timedSigmas(columns []timedColumn) ([]*table.Column, error) {
	atTime := map[float64]*table.Column{}
	for i := range t.data.Columns {
		c, ok := timeOf(&t.data.Columns[i])
		if ok && c.rest == columns[0].rest && isSigmaOf(c.quantity, columns[0].quantity) {
			atTime[c.time] = c.Column
		}
	}
	if len(atTime) == 0 {
		common, err := t.sigmaColumn(columns[0].quantity)
		if common == nil || err != nil {
			return nil, err
		}
		return slices.Repeat([]*table.Column{common}, len(columns)), nil
	}
	sigmas := make([]*table.Column, len(columns))
	for i, c := range columns {
		if sigmas[i] = atTime[c.time]; sigmas[i] == nil {
			return nil, fmt.Errorf("column %q has no standard deviations, though other times have: give all or none", c.Name)
		}
		if sigmas[i].Err != nil {
			return nil, sigmas[i].Err
		}
	}
	return sigmas, nil
}

func pick[T float64 | r3.Vec](values []T, rows []int) []T {
	picked := make([]T, len(rows))
	for i, row := range rows {
		picked[i] = values[row]
	}
	return picked
}
