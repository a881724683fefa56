package fieldio

import (
	"errors"
	"fmt"
	"os"
	"slices"
)

// Series reads measurements from the table at path, as [Table.Series] does for the column.
// If sensors is the path of their positions, it does as [Table.SensorSeries].
// Values from before the setup's Start are left out.
func (l *Loader) Series(path, column, sensors string) (*Series, error) {
	return load(l, func() (*Series, error) {
		if info, err := os.Stat(path); isPicture(path) || err == nil && info.IsDir() {
			return nil, fmt.Errorf("%s is a film, which needs a pixel size and times (-pixel, and -dt or -times, in examples/infer)", path)
		}
		if column != "" && sensors != "" {
			return nil, fmt.Errorf("the sensors' positions pick the columns: leave out the name %q", column)
		}
		table, err := l.readTable(path)
		if err != nil {
			return nil, err
		}
		read := func(t *Table) (*Series, error) { return t.series(column) }
		if sensors != "" {
			positions, err := l.readTable(sensors)
			if err != nil {
				return nil, err
			}
			read = func(t *Table) (*Series, error) { return t.sensorSeries(positions) }
		}
		s, err := l.series(table, path, read)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return s, nil
	})
}

// Curve reads measurements that have no place, such as a mean or a flow, from a table t,u at
// path. In all else it is like [Loader.Series], whose points are then the origin.
func (l *Loader) Curve(path, column string) (*Series, error) {
	return load(l, func() (*Series, error) {
		table, err := l.readTable(path)
		if err != nil {
			return nil, err
		}
		s, err := l.series(table, path, func(t *Table) (*Series, error) { return t.curve(column) })
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		return s, nil
	})
}

// inRunTime puts a table's clock times on the run's own.
func (l *Loader) inRunTime(table *Table, path string) (*Table, error) {
	table, err := table.since(&l.origin, path)
	if err != nil {
		return nil, err
	}
	return table, l.origin.checkUnit(table, path)
}

var errEndsEarly = errors.New("all its times are before the start")

func (l *Loader) series(table *Table, path string, read func(*Table) (*Series, error)) (*Series, error) {
	table, err := l.inRunTime(table, path)
	if err != nil {
		return nil, err
	}
	s, err := read(table)
	if err != nil {
		return nil, err
	}
	if s.Times, err = l.origin.count(s.Times, path); err != nil {
		return nil, err
	}
	const fewestTimes, late = 5, 10 // durations of the log
	if first, last := s.Times[0], s.Times[len(s.Times)-1]; len(s.Times) >= fewestTimes && first > late*(last-first) && l.origin.given == "" {
		l.warn("%s runs only from t = %.10g to %.10g, but time 0 is the start of the experiment: if the logger's clock began earlier, give that start %s",
			path, first, last, startHint)
	}
	early, _ := slices.BinarySearch(s.Times, 0)
	switch {
	case early == 0 || l.TimeZero() == "":
		return s, nil
	case early == len(s.Times):
		return nil, errEndsEarly
	case s.Sigmas != nil:
		s.Sigmas = s.Sigmas[early:]
	}
	l.warn("%s: %d times before the start were left out", path, early)
	s.Times, s.Frames = s.Times[early:], s.Frames[early:]
	return s, nil
}

// History reads a value against time from the table at path, as [Table.History] does for the column.
// It leaves out a logger's fault codes, such as −127, and warns of them and of spikes.
func (l *Loader) History(path, column string) (times, values []float64, err error) {
	times, err = load(l, func() (times []float64, err error) {
		table, err := l.readTable(path)
		if err == nil {
			times, values, err = l.history(table, path, column)
		}
		return times, err
	})
	return times, values, err
}

func (l *Loader) history(table *Table, path, name string) (times, values []float64, err error) {
	table, err = l.inRunTime(table, path)
	if err == nil {
		times, values, err = table.history(name)
	}
	if err == nil {
		times, err = l.origin.count(times, path)
	}
	if err == nil && l.TimeZero() != "" && times[len(times)-1] < 0 {
		err = errEndsEarly
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	if first, last := times[0], times[len(times)-1]; l.TimeZero() != "" && first > last-first {
		l.warn("%s begins only at t = %g, and its first value is taken until then: check that the logs' clocks agree", path, first)
	}
	if faults := faultCodes(values); faults != nil {
		l.warn("%s: %d value(s) such as %g at t = %g are a logger's fault code, and were left out",
			path, len(faults), values[faults[0]], times[faults[0]])
		times, values = omit(times, faults), omit(values, faults)
	}
	if found := spikes(times, values); found != nil {
		l.warn("%s has %d spike(s), the first to %g at t = %g, which the fit takes as true: delete those rows if they are faults",
			path, len(found), values[found[0]], times[found[0]])
	}
	return times, values, nil
}

// omit returns the values without those in the given rows, which increase.
func omit(values []float64, rows []int) (kept []float64) {
	for row, v := range values {
		if _, isOmitted := slices.BinarySearch(rows, row); !isOmitted {
			kept = append(kept, v)
		}
	}
	return kept
}
