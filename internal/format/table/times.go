package table

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/clock"
	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

// Time returns the numeric column of times, or nil if there is none. A capital
// T is the time only in the first column, and only without a unit.
func (t *Table) Time() (*Column, error) {
	isNumeric := func(name string) bool {
		return !slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Name == name && c.isStamped() })
	}
	return t.first("t",
		func(s string) bool { return s == "t" && isNumeric(s) },
		func(s string) bool { return timeName.MatchString(withoutUnit(s)) && isNumeric(s) },
		func(s string) bool { return s == "T" && s == t.Columns[0].Name && isNumeric(s) },
		func(s string) bool { return isTime(s) && isNumeric(s) })
}

// firstText returns the first cell that is neither a number nor missing.
func (c *Column) firstText() string {
	if i := slices.IndexFunc(c.Text, func(cell string) bool { return kindOf(cell) == text }); i >= 0 {
		return c.Text[i]
	}
	return ""
}

// isStamped reports whether the column holds dates or clock times.
func (c *Column) isStamped() bool { return !c.HasNumbers && clock.Is(c.firstText()) }

// stampColumns returns the columns that together say when a row was taken: a date,
// a clock time, and an AM or PM that blanks have split from it.
func (t *Table) stampColumns() (parts []int) {
	dates, clocks := -1, -1
	for i, c := range slices.Backward(t.Columns) {
		if !c.isStamped() {
			continue
		}
		if _, hasClock := clock.Parts(c.firstText()); hasClock {
			clocks = i
		} else {
			dates = i
		}
	}
	if clocks < 0 && dates < 0 {
		return nil
	} else if clocks < 0 {
		return []int{dates}
	}
	if hasDate, _ := clock.Parts(t.Columns[clocks].firstText()); !hasDate && dates >= 0 {
		parts = []int{dates}
	}
	parts = append(parts, clocks)
	if next := clocks + 1; next < len(t.Columns) && slices.Contains([]string{"AM", "PM"}, strings.ToUpper(t.Columns[next].firstText())) {
		parts = append(parts, next)
	}
	return parts
}

// WithSeconds returns the table with its dates and clock times as a column "time (s)",
// which count gives. A table that has none, or has numbers for times, stays as it is.
func (t *Table) WithSeconds(count func(clock.Log) ([]float64, error)) (*Table, error) {
	parts := t.stampColumns()
	if times, err := t.Time(); parts == nil || times != nil && times.HasNumbers || times == nil && err != nil {
		return t, nil
	}
	cells, rows, name := t.stamps(parts)
	log, err := clock.Parse(cells, name)
	if fault, ok := errors.AsType[*clock.CellError](err); ok {
		return nil, fmt.Errorf("%s: %w", t.Where(rows[fault.Index]), err)
	}
	seconds, err := count(log)
	if err != nil {
		return nil, err
	}
	// A table with coordinates may have its rows in any order. A logger's runs one way.
	for i := 2; i < len(seconds) && !t.HasCoordinates(); i++ {
		if (seconds[i]-seconds[i-1])*(seconds[i-1]-seconds[0]) < 0 {
			return nil, fmt.Errorf("%s: the clock turns back, from %s to %s: sort the rows, or add the dates, AM and PM, or the time zone",
				t.Where(rows[i]), input.Quote(cells[i-1]), input.Quote(cells[i]))
		}
	}
	times := Column{Name: "time (s)", Values: slices.Repeat([]float64{math.NaN()}, t.Len()), HasNumbers: true}
	for i, row := range rows {
		times.Values[row] = seconds[i]
	}
	counted := *t
	counted.Columns = []Column{times}
	for i, c := range t.Columns {
		if !slices.Contains(parts, i) && (c.HasNumbers || !isTime(c.Name)) {
			counted.Columns = append(counted.Columns, c)
		}
	}
	return &counted, nil
}

// stamps joins the cells of some columns, in the rows that have any, and their names.
func (t *Table) stamps(columns []int) (cells []string, rows []int, name string) {
	for _, i := range columns {
		name += t.Columns[i].Name
	}
	for row := range t.Len() {
		var words []string
		for _, i := range columns {
			words = append(words, t.Columns[i].Label(row))
		}
		if cell := strings.TrimSpace(strings.Join(words, " ")); cell != "" {
			cells, rows = append(cells, cell), append(rows, row)
		}
	}
	return cells, rows, name
}

// TimeUnit returns "ns", "µs", "ms", "s", "min", "h" or "d", or "" if the column's name gives no unit of time.
func (c *Column) TimeUnit() string {
	words := strings.FieldsFunc(strings.ToLower(c.Name), func(r rune) bool { return strings.ContainsRune(" _./-()[],", r) })
	if len(words) == 0 {
		return ""
	}
	for unit, spellings := range timeUnits {
		if slices.Contains(strings.Fields(spellings), words[len(words)-1]) {
			return unit
		}
	}
	return ""
}

var timeUnits = map[string]string{
	"ns":  "ns nanoseconds",
	"µs":  "us µs μs usec micros microseconds",
	"ms":  "ms msec millis milliseconds",
	"s":   "s sec secs second seconds",
	"min": "min mins minute minutes",
	"h":   "h hr hrs hour hours",
	"d":   "d day days",
}
