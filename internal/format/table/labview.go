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

const labVIEWStart = "LabVIEW Measurement"

// A labVIEW rewrites a .lvm file as a plain table with one column of times, line for line.
//
// The file has a header, and then segments. Each has a header with a value for each channel,
// a line of names, and rows. The rows have a time for all channels, for each, or none.
type labVIEW struct {
	separator string
	facts     map[string][]string // the latest of each key in the headers
	names     []string
	plain     strings.Builder

	row        int    // within the segment
	firstStamp string // of the first segment
	last       float64
	offset     float64 // of a segment whose times start again
}

func fromLabVIEW(file string) (string, error) {
	l := labVIEW{separator: "\t", facts: map[string][]string{}, last: math.Inf(-1)}
	if strings.HasPrefix(file, labVIEWStart+",") {
		l.separator = ","
	}
	lines, isSpecial := 0, false
	for line := range strings.Lines(file) {
		lines++
		cells := strings.Split(line, l.separator)
		for i := range cells {
			cells[i] = strings.TrimSpace(cells[i])
		}
		var err error
		switch key := cells[0]; {
		case key == "***Start_Special***", key == "***End_Special***":
			isSpecial = key == "***Start_Special***"
		case isSpecial, strings.Trim(line, l.separator+" \n") == "":
		case key == "X_Value":
			err = l.addNames(cells)
		case kindOf(key) == text:
			l.facts[key] = cells[1:]
		default:
			err = l.addRow(cells)
		}
		if err != nil {
			return "", fmt.Errorf("line %d: %w", lines, err)
		}
		l.plain.WriteByte('\n')
	}
	return l.plain.String(), nil
}

func (l *labVIEW) fact(key string) string {
	if values := l.facts[key]; len(values) > 0 {
		return values[0]
	}
	return ""
}

func (l *labVIEW) addNames(names []string) error {
	names = names[:record{cells: names}.filled()]
	if strings.HasPrefix(names[len(names)-1], "Comment") {
		names = names[:len(names)-1]
	}
	if l.row = 0; l.names != nil && !slices.Equal(names, l.names) {
		return fmt.Errorf("the LabVIEW file's channels change from %q to %q: save each run in a file of its own", l.names[1:], names[1:])
	} else if l.names != nil {
		return nil
	}
	l.names, l.firstStamp = names, l.stamp()
	if dimension := l.fact("X_Dimension"); dimension == "" || dimension == "Time" {
		l.write("time (s)", names)
	} else {
		l.write(dimension, names)
	}
	return nil
}

func (l *labVIEW) stamp() string { return l.fact("Date") + " " + l.fact("Time") }

// write adds the first cell, and the cells of the channels.
func (l *labVIEW) write(first string, cells []string) {
	l.plain.WriteString(first)
	for i, name := range l.names {
		if name != "X_Value" {
			l.plain.WriteString("\t" + cells[i])
		}
	}
}

func (l *labVIEW) addRow(cells []string) error {
	if l.names == nil || len(cells) < len(l.names) {
		return fmt.Errorf("the row has %d cells, but the line X_Value above it names %d: the LabVIEW file is truncated or damaged", len(cells), len(l.names))
	}
	t, err := l.time(cells)
	if err != nil {
		return err
	}
	if l.row == 0 && t+l.offset <= l.last {
		if l.offset, err = l.sinceFirstSegment(); err != nil || t+l.offset <= l.last {
			return errors.New("the times start again in this segment of the LabVIEW file: save each run in a file of its own")
		}
	}
	l.row, l.last = l.row+1, t+l.offset
	for i := range cells { // the format has no thousands separators
		cells[i] = strings.Replace(cells[i], ",", ".", 1)
	}
	l.write(input.FormatNumber(l.last), cells)
	return nil
}

func (l *labVIEW) sinceFirstSegment() (float64, error) {
	log, err := clock.Parse([]string{l.firstStamp, l.stamp()}, "")
	if err != nil {
		return 0, err
	}
	seconds, err := log.Since(log)
	if err != nil {
		return 0, err
	}
	return seconds[1], nil
}

var errOwnTimes = errors.New("the LabVIEW file's channels have different times: save each in a file of its own, or resample them")

func (l *labVIEW) time(cells []string) (float64, error) {
	for i, name := range l.names {
		if name == "X_Value" && cells[i] != cells[0] && cells[i] != "" {
			return 0, errOwnTimes
		}
	}
	if t, k := parseCell(cells[0]); k == number {
		return t, nil
	}
	for _, key := range []string{"X0", "Delta_X"} {
		if slices.ContainsFunc(l.facts[key], func(v string) bool { return v != "" && v != l.fact(key) }) {
			return 0, errOwnTimes
		}
	}
	first, _ := parseCell(l.fact("X0"))
	step, _ := parseCell(l.fact("Delta_X"))
	// For single readings, LabVIEW writes a step of 1 whatever the loop's pace.
	isMadeUp := step == 1 && l.fact("Samples") == "1" && l.row > 0
	if l.fact("X_Columns") != "No" || math.IsNaN(first) || !(step > 0) || isMadeUp {
		return 0, errors.New(`the row has no time, and the LabVIEW header does not give it: log with "One column only" for the X values`)
	}
	return first + float64(l.row)*step, nil
}
