package table

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/clock"
)

// A rank says how likely a row is to be the header. Of equals, the last is.
type rank int

const (
	notHeader rank = iota
	commentWords
	doubtfulWords // units, names of groups, or too few names
	plainWords
	withTime
	commentWithX
	withX
)

// findHeader sets header and firstLine from the rows down to the first sure data row.
func (l *layout) findHeader(above []record, data []record, model record) {
	l.firstLine = data[0].line
	at, best := -1, notHeader
	for i, r := range above {
		r.cells = l.namesIn(r, data, model)
		spare := l.spareNames(r, model)
		if spare != nil {
			r.cells = r.cells[:model.filled()]
		}
		if rank := l.headerRank(r, model); rank > notHeader && rank >= best {
			l.header, l.spare, at, best = r, spare, i, rank
		}
	}
	if at >= 0 {
		l.width = max(l.header.filled(), min(l.width, len(l.header.cells)))
		for i := l.width - 1; i > 1 && i < min(len(model.cells), l.header.filled()) && remarkName.MatchString(l.header.cells[i]); i-- {
			l.optional++
		}
	}
	// A damaged data row must give an error, not pass for a title or for units.
	for _, r := range above[at+1:] {
		isData := !r.has(text) || r.has(number) && len(r.cells) == l.width
		if at >= 0 && !l.header.comment {
			isData = !r.isWords() || slices.ContainsFunc(r.cells, startsNumber.MatchString)
		}
		if isData && !r.comment {
			l.firstLine = r.line
			return
		}
	}
}

var (
	startsNumber = regexp.MustCompile(`(^|[\s~<>=])[-+.]?(\d$|\d[^/])`)
	// remarkName matches the name of a column that is mostly empty.
	remarkName = regexp.MustCompile(`(?i)^(comments?|notes?|remarks?|annotations?|events?|mark(er)?s?|flags?|status|messages?|info|description|alarms?|errors?)$`)
	// rowCounter matches the name of a column that counts a logger's rows.
	rowCounter = regexp.MustCompile(`(?i)^(#|no\.?|scan|sample|record|index|step|frame|row)$`)
	// comsolFact matches the comments that COMSOL writes above its header.
	comsolFact = regexp.MustCompile(`^(Model|Version|Date|Dimension|Nodes|Expressions|Description|Length unit|Table)(:|[,;\t])`)
)

// spareNames returns the names in r beyond the cells of the rows, if r is a header all the same:
// the rest are remarks or stand apart, or the time's column shows that the first names are in place.
func (l *layout) spareNames(r, model record) []string {
	width := model.filled()
	if r.filled() <= len(model.cells) || width < 2 || !(record{cells: r.cells[:width]}).isWords() {
		return nil
	}
	names, spare := r.cells[:width], r.cells[width:r.filled()]
	areRemarks := !slices.ContainsFunc(spare, func(name string) bool { return !remarkName.MatchString(name) })
	isAnchored := slices.ContainsFunc(names, isTime) || clock.Is(model.cells[0]) && !r.comment
	isTitle := slices.Contains(names[1:], "") || slices.ContainsFunc(names, clock.Is)
	if isTitle || !areRemarks && (l.separator == blanks || !isAnchored && spare[0] != "") {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(spare), func(name string) bool { return name == "" })
}

// namesIn returns the names that r would give to the columns of data.
func (l *layout) namesIn(r record, data []record, model record) []string {
	switch {
	case r.comment && comsolFact.MatchString(r.text):
		return nil
	case l.width == 1 && !r.comment && r.isWords():
		return []string{strings.Join(r.cells, " ")}
	}
	names := r.regroup(l.separator, l.width)
	names[0] = strings.TrimPrefix(names[0], "% ") // a spreadsheet may have put it in quotes
	fits := model.filled() <= len(names) && len(names) <= l.width
	switch {
	case r.comment && !fits && strings.Contains(r.text, "@") && axisOf(names[0]) == 0:
		return leadingAxes(names, l.width)
	case !r.comment && len(names) == l.width-1 && l.hasRowNames(names, data):
		return append([]string{""}, names...)
	}
	return names
}

// hasRowNames reports whether the rows start with names for which the header has
// no cell, as R writes them.
func (l *layout) hasRowNames(names []string, data []record) bool {
	data = slices.DeleteFunc(slices.Clone(data), func(r record) bool { return r.comment || len(r.cells) < 2 })
	all := func(test func(row int, r record) bool) bool {
		for row, r := range data {
			if !test(row, r) {
				return false
			}
		}
		return true
	}
	countFrom := func(first int) bool {
		return len(data) > 1 && all(func(row int, r record) bool { return r.cells[0] == strconv.Itoa(first+row) })
	}
	if all(func(_ int, r record) bool { return r.filled() <= len(names) }) { // a separator ends each row
		return false
	}
	if l.separator == blanks && strings.ContainsAny(withoutUnit(names[0]), ",;") { // "probe 1,2" under "name,x"
		return false
	}
	quoted := all(func(_ int, r record) bool { return strings.HasPrefix(r.text, `"`) && !strings.HasSuffix(r.text, `"`) })
	words := all(func(_ int, r record) bool { return kindOf(r.cells[0]) == text })
	namesTime := isTime(names[0]) || strings.Contains(strings.ToLower(names[0]), "date")
	switch first := data[0]; {
	case clock.Is(first.cells[0]) && namesTime: // blanks may have split a date from its time
		return clock.Is(first.cells[1])
	case quoted:
		return true
	case l.separator == ',' && all(func(_ int, r record) bool { return !strings.Contains(r.text, ".") }):
		return false // a decimal comma between commas also makes rows one cell longer than the header
	}
	return words || (countFrom(0) || countFrom(1)) && !l.namesTheCount(names, data)
}

// namesTheCount reports whether a first column 0, 1, 2, … may be what the first name says, with a last column that has no name.
func (l *layout) namesTheCount(names []string, data []record) bool {
	second, last := make([]float64, len(data)), map[string]bool{}
	for row, r := range data {
		second[row], _ = parseCell(r.cells[1])
		last[r.cells[len(r.cells)-1]] = true
	}
	// The second column is taken for the times only if they are evenly spaced, in a file as R's write.table makes it.
	const rounding = 1e-9
	step := second[1] - second[0]
	areTimes := len(data) > 2 && step > 0 && data[0].cells[0] == "1" && (l.separator == blanks || l.separator == '\t')
	for row, t := range second {
		areTimes = areTimes && math.Abs(t-second[0]-float64(row)*step) <= rounding*step
	}
	isLong := slices.ContainsFunc(names, func(name string) bool { return axisOf(name) == 0 })
	isStatus := len(last) == 1 && len(data) > 2
	return isStatus || rowCounter.MatchString(names[0]) || isTime(names[0]) && !isLong && !areTimes
}

func (l *layout) headerRank(r, model record) rank {
	fits := model.filled() <= r.filled() && r.filled() <= len(model.cells)
	// Numbers may be names, as in "x,y,0.1,1.5", but "Plate 3 x 3" is a title.
	x := slices.IndexFunc(r.cells, func(name string) bool { return axisOf(name) == 0 })
	hasX := x >= 0 && !record{cells: r.cells[:x]}.has(number)
	hasTime := slices.ContainsFunc(r.cells, func(name string) bool {
		return isTime(name) && (timeName.MatchString(name) || !bareTimeUnit.MatchString(name))
	})
	onlyUnits := !slices.ContainsFunc(r.cells, func(name string) bool { return strings.Trim(withoutUnit(name), "-") != "" })
	switch {
	case fits && hasX && !r.comment:
		return withX
	case r.comment && hasX && (fits || len(r.cells) == len(model.cells)):
		return commentWithX
	case r.comment:
		if fits && r.isWords() {
			return commentWords
		}
	case fits && hasTime && r.isWords():
		return withTime
	case fits && r.isWords() && !onlyUnits && len(slices.Compact(slices.Sorted(slices.Values(r.cells)))) < r.filled():
		return doubtfulWords
	case fits && (r.isWords() && !onlyUnits || r.isNumberedHeader() || isTime(r.cells[0])):
		return plainWords
	case r.isWords() && r.filled() > 1 && (x == 0 || hasTime && l.separator != blanks && !slices.ContainsFunc(r.cells, clock.Is)):
		return doubtfulWords // the rows that do not fit it will be named
	}
	return notHeader
}

// isNumberedHeader recognizes ",0,1,2", which pandas writes for columns without names.
func (r record) isNumberedHeader() bool {
	return len(r.cells) > 2 && r.cells[0] == "" && countsFromZero(r.cells[1:])
}

func countsFromZero(cells []string) bool {
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	return true
}
