// Package clock reads the clock times and dates of a log, and counts the seconds from a start.
package clock

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

const day = 24 * time.Hour

// A Log is a list of instants. Where its dates can be read in several ways, it keeps each of them.
type Log struct {
	cells        []string
	readings     []reading
	dated, zoned bool
	isUnix       bool
}

// A reading has an instant for each cell, with the dates in one order.
type reading struct {
	order order
	times []time.Time
}

// A CellError is the fault of one cell.
type CellError struct {
	Index   int
	Problem string
}

func (e *CellError) Error() string { return e.Problem }

func (l Log) fault(i int, problem string) error {
	return &CellError{i, input.Quote(l.cells[i]) + " " + problem}
}

// Parse reads cells, of which there must be one or more. The name of their column
// may say whether 05:30 is hh:mm or mm:ss.
func Parse(cells []string, name string) (Log, error) {
	l := Log{cells: cells}
	stamps := make([]stamp, len(cells))
	for i, cell := range cells {
		s, ok := parseStamp(cell)
		if i == 0 {
			l.dated, l.zoned = s.orders != nil, s.zone != nil
		}
		switch {
		case !ok:
			return l, l.fault(i, "is not a time like 14:00:30 or 2020-03-14 14:00:30")
		case l.dated != (s.orders != nil), l.zoned != (s.zone != nil):
			return l, l.fault(i, "is not written like "+input.Quote(cells[0])+": give every time a date and a zone, or none")
		}
		stamps[i] = s
	}
	if l.dated {
		return l, l.readDates(stamps)
	}
	if err := l.settleTwoParts(stamps, strings.ToLower(name)); err != nil {
		return l, err
	}
	l.readings = []reading{{times: acrossMidnight(stamps)}}
	return l, nil
}

func (l *Log) readDates(stamps []stamp) error {
	furthest := 0
	for _, o := range stamps[0].orders {
		// A year of two digits comes first only in a log whose first number stays.
		if o == yearFirst && len(l.readings) > 0 && stamps[0].date[0] != stamps[len(stamps)-1].date[0] {
			continue
		}
		r := reading{order: o}
		for _, s := range stamps {
			t, ok := s.instant(o)
			if !ok {
				break
			}
			r.times = append(r.times, t)
		}
		if furthest = max(furthest, len(r.times)); len(r.times) == len(stamps) {
			l.readings = append(l.readings, r)
		}
	}
	if l.readings == nil {
		return l.fault(furthest, "is no date, or not in the order of day and month that the earlier ones have")
	}
	return nil
}

// settleTwoParts decides between hh:mm and mm:ss. A time of day seldom starts at 00, and a stopwatch does.
func (l Log) settleTwoParts(stamps []stamp, name string) error {
	first := slices.IndexFunc(stamps, func(s stamp) bool { return s.twoParts })
	if first < 0 || strings.Contains(name, "h:m") && !strings.Contains(name, "m:s") {
		return nil
	}
	isMixed := slices.ContainsFunc(stamps, func(s stamp) bool { return !s.twoParts })
	isTimeOfDay := stamps[first].clock >= time.Hour && !slices.ContainsFunc(stamps, func(s stamp) bool { return s.clock > day })
	switch {
	case !isMixed && (strings.Contains(name, "m:s") || strings.Contains(name, "min:s")):
		for i := range stamps {
			stamps[i].clock /= 60
		}
	case !isTimeOfDay:
		return l.fault(first, `could be hours and minutes, or minutes and seconds: write 00:05:30, or call the column "time (hh:mm)" or "time (mm:ss)"`)
	}
	return nil
}

// acrossMidnight gives times of day their days. A step back of over half a day passes
// midnight. A step forward that large undoes it, in a log that is not in order of time.
func acrossMidnight(stamps []stamp) []time.Time {
	isStopwatch := slices.ContainsFunc(stamps, func(s stamp) bool { return s.clock > day })
	times := make([]time.Time, len(stamps))
	days := 0
	for i, s := range stamps {
		switch step := s.clock - stamps[max(i-1, 0)].clock; {
		case isStopwatch:
		case step < -day/2:
			days++
		case step > day/2 && days > 0, step > day-time.Hour:
			days--
		}
		times[i] = time.Date(2000, 1, 1+days, 0, 0, 0, 0, s.location()).Add(s.clock)
	}
	return times
}

// Unix returns the log of numbers that look like Unix times, in seconds, ms, µs or ns:
// they lie in the years 1990 to 2100, and span little of the time since 1970.
func Unix(numbers []float64) (Log, bool) {
	const from, to, widestShare = 6.3e8, 4.1e9, 0.05
	if len(numbers) == 0 {
		return Log{}, false
	}
	first, last := slices.Min(numbers), slices.Max(numbers)
	for _, perSecond := range []float64{1, 1e3, 1e6, 1e9} {
		if !(from*perSecond < first && last < to*perSecond && last-first < widestShare*first) {
			continue
		}
		l := Log{readings: make([]reading, 1), dated: true, zoned: true, isUnix: true}
		for _, x := range numbers {
			l.cells = append(l.cells, input.FormatNumber(x))
			l.readings[0].times = append(l.readings[0].times, time.UnixMicro(int64(math.Round(x/perSecond*1e6))).UTC())
		}
		return l, true
	}
	return Log{}, false
}

// String returns the first cell.
func (l Log) String() string { return l.cells[0] }

// Earliest returns the log of only the earliest instant.
func (l Log) Earliest() Log {
	times := l.readings[0].times
	at := slices.Index(times, slices.MinFunc(times, time.Time.Compare))
	l.cells, l.readings = l.cells[at:at+1], slices.Clone(l.readings)
	for i := range l.readings {
		l.readings[i].times = l.readings[i].times[at : at+1]
	}
	return l
}

// Since returns the seconds from the first instant of start, if they are the same however the dates are read.
func (l Log) Since(start Log) (seconds []float64, err error) {
	if l.isUnix && !start.zoned || start.isUnix && !l.zoned {
		return nil, fmt.Errorf("Unix times are in UTC, but of %s and %s one has no time zone: add it, as in 14:00:00+01:00", l, start)
	}
	// Logs of one run are taken to write unclear dates alike.
	alike := len(l.readings) > 1 && len(start.readings) > 1
	for _, r := range l.readings {
		for _, s := range start.readings {
			if alike && r.order != s.order {
				continue
			}
			next := l.count(r.times, s.times[0], start)
			if seconds != nil && !slices.Equal(seconds, next) {
				return nil, l.unclear(start)
			}
			seconds = next
		}
	}
	if seconds == nil {
		return nil, l.unclear(start)
	}
	return seconds, nil
}

func (l Log) unclear(start Log) error {
	if len(l.readings) == 1 {
		l = start
	}
	return errors.New("the date " + input.Quote(l.String()) + " is ambiguous, since it could have the day or the month first: write dates like 2020-03-14")
}

func (l Log) count(times []time.Time, zero time.Time, start Log) []float64 {
	if l.zoned != start.zoned { // both then show the same local time
		_, own := times[0].Zone()
		_, other := zero.Zone()
		zero = zero.Add(time.Duration(other-own) * time.Second)
	}
	if !l.dated || !start.dated { // take the nearest day, or the one before if the log would end long before its start
		zero = zero.Add(times[0].Sub(zero).Round(day))
		if zero.After(slices.MaxFunc(times, time.Time.Compare)) && zero.Sub(times[0]) > day/4 {
			zero = zero.Add(-day)
		}
	}
	seconds := make([]float64, len(times))
	for i, t := range times {
		seconds[i] = float64(t.Sub(zero)) / float64(time.Second)
	}
	return seconds
}
