package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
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
		if rank := r.headerRank(model); rank > notHeader && rank >= best {
			l.header, at, best = r, i, rank
		}
	}
	if at >= 0 {
		l.width = max(l.header.filled(), min(l.width, len(l.header.cells)))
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
	// comsolFact matches the comments that COMSOL writes above its header.
	comsolFact = regexp.MustCompile(`^(Model|Version|Date|Dimension|Nodes|Expressions|Description|Length unit|Table)(:|[,;\t])`)
)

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
	case !r.comment && len(names) == l.width-1 && l.hasRowNames(data):
		return append([]string{""}, names...)
	}
	return names
}

// hasRowNames reports whether the rows start with names for which the header has
// no cell, as R writes them.
func (l *layout) hasRowNames(data []record) bool {
	quoted, words, anyPoint := true, true, false
	counts := [2]bool{true, true} // from 0, and from 1
	row := 0
	for _, r := range data {
		if r.comment {
			continue
		}
		quoted = quoted && strings.HasPrefix(r.text, `"`) && !strings.HasSuffix(r.text, `"`)
		words = words && kindOf(r.cells[0]) == text
		anyPoint = anyPoint || strings.Contains(r.text, ".")
		for from := range counts {
			counts[from] = counts[from] && r.cells[0] == strconv.Itoa(from+row)
		}
		row++
	}
	// A decimal comma between commas also makes rows one cell longer than the header.
	if l.separator == ',' && !anyPoint {
		return quoted
	}
	return quoted || words || row > 1 && (counts[0] || counts[1])
}

func (r record) headerRank(model record) rank {
	fits := model.filled() <= r.filled() && r.filled() <= len(model.cells)
	// Numbers may be names, as in "x,y,0.1,1.5", but "Plate 3 x 3" is a title.
	x := slices.IndexFunc(r.cells, func(name string) bool { return axisOf(name) == 0 })
	hasX := x >= 0 && !record{cells: r.cells[:x]}.has(number)
	hasTime := slices.ContainsFunc(r.cells, isTime)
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
	case x == 0 && r.isWords() && r.filled() > 1:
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
