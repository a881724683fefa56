package fieldio

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/clock"
)

// An origin is the time 0 that the logs of one run share. The zero value takes it from the first clock that it meets.
type origin struct {
	given string     // by the user
	start *clock.Log // nil until it is known, and if it is a plain number
	shift float64    // that number

	description string // empty until some time has been counted from here

	unit, unitSource string // of the first log that names one
}

const startHint = "(Setup.Start, or -start in examples/infer)"

func newOrigin(text string) (origin, error) {
	o := origin{given: strings.TrimSpace(text)}
	if o.given == "" {
		return o, nil
	}
	number, err := strconv.ParseFloat(o.given, 64)
	start, isUnix := clock.Unix([]float64{number})
	switch {
	case err != nil || math.IsNaN(number) || isInf(number):
		if start, err = clock.Parse([]string{o.given}, "hh:mm"); err != nil {
			return o, fmt.Errorf("the start: %w", err)
		}
	case !isUnix:
		o.shift = number
		return o, nil
	}
	o.start = &start
	return o, nil
}

// seconds counts a log's clock times from the start. source names the log.
func (o *origin) seconds(log clock.Log, source string) ([]float64, error) {
	switch {
	case o.start == nil && o.given != "":
		return nil, fmt.Errorf("the start is the number %s, but the times are like %s: give it in that form", o.given, log)
	case o.start == nil:
		first := log.Earliest()
		o.start = &first
		o.description = fmt.Sprintf("times are seconds since the start at %s, the first time of %s", first, source)
	case o.given != "":
		o.description = "times are seconds since the given start, " + o.given
	}
	return log.Since(*o.start)
}

// listedTimes counts clock times that were typed as a list.
func (o *origin) listedTimes(items []string) ([]float64, error) {
	log, err := clock.Parse(items, "")
	if err != nil {
		return nil, fmt.Errorf("it is not a file, and %w", err)
	}
	return o.seconds(log, "the list")
}

// count takes times that are numbers. Unix times would put the start of the experiment in 1970, so they need one.
func (o *origin) count(times []float64, source string) ([]float64, error) {
	log, isUnix := clock.Unix(times)
	switch {
	case isUnix && o.start != nil:
		return o.seconds(log, source)
	case isUnix && o.given == "":
		return nil, fmt.Errorf("the first time is %s, like a Unix time, but time 0 is the start of the experiment: give that start %s, or 0 to keep the times", log, startHint)
	case o.shift == 0:
		return times, nil
	}
	o.description = "times count from the given start, " + o.given
	times = slices.Clone(times)
	for i := range times {
		times[i] -= o.shift
	}
	return times, nil
}

// checkUnit refuses a log whose column of times names another unit than an earlier log's.
func (o *origin) checkUnit(t *Table, source string) error {
	times, err := t.data.Time()
	if times == nil || err != nil {
		return nil
	}
	unit := times.TimeUnit()
	if _, isUnix := clock.Unix(times.Values); isUnix && o.start != nil {
		unit = "s"
	}
	if o.unit == "" {
		o.unit, o.unitSource = unit, source
	} else if unit != "" && unit != o.unit {
		return fmt.Errorf("its times are in %s, but those of %s are in %s: convert one of them", unit, o.unitSource, o.unit)
	}
	return nil
}

// since returns the table with its clock times and dates, if it has any, as seconds since the origin.
func (t *Table) since(o *origin, source string) (*Table, error) {
	if err := t.check(); err != nil {
		return nil, err
	}
	if t.HasCoordinates() && t.hasTimedColumns() { // a date is then a mere remark
		return t, nil
	}
	data, err := t.data.WithSeconds(func(log clock.Log) ([]float64, error) { return o.seconds(log, source) })
	return &Table{data}, err
}
