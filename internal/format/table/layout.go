package table

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// The layout is judged from this much of a file's start, comments aside.
const (
	sampleRows  = 200
	sampleBytes = 1 << 20
)

// A layout says how a text is a table.
type layout struct {
	separator byte
	width     int    // 0 if no row looks like data
	header    record // line 0 if there is none
	firstLine int    // rows above it are titles, the header and units

	glued     bool // most rows have a cell such as "5;2": the separator is wrong
	ragged    int  // rows of another width
	textBytes int  // in the data rows' cells that are not numbers
}

// detect returns the layout of the separator that explains text best.
func detect(text string) layout {
	var best layout
	for _, separator := range []byte{'\t', ';', ',', blanks} {
		if separator != blanks && strings.IndexByte(text, separator) < 0 {
			continue
		}
		l := layoutOf(text, separator)
		if l.width == 0 || l.width == 1 && separator != blanks {
			continue
		}
		if best.width == 0 || slices.Compare(l.faults(), best.faults()) < 0 {
			best = l
		}
	}
	return best
}

// faults lists what speaks against the layout, the weightiest first.
func (l layout) faults() []int {
	named := l.header.line > 0 && !l.header.comment
	count := map[bool]int{true: 1}
	return []int{count[l.glued], count[!named || l.width == 1], l.ragged, l.textBytes, count[!named]}
}

func layoutOf(whole string, separator byte) layout {
	rows := sample(whole, separator)
	model, ok := typicalRow(rows)
	if !ok {
		return layout{}
	}
	first := slices.IndexFunc(rows, func(r record) bool { return r.resembles(model) })
	l := layout{separator: separator, width: len(model.cells)}
	l.findHeader(rows[:first+1], model)

	glued, data := 0, 0
	for _, r := range rows {
		if r.comment || r.line < l.firstLine {
			continue
		}
		data++
		if !r.fits(l.width) {
			l.ragged++
		}
		if slices.ContainsFunc(r.cells, isGlued) {
			glued++
		}
		for _, cell := range r.cells {
			if kindOf(cell) == text {
				l.textBytes += len(cell) - strings.Count(cell, " ")
			}
		}
	}
	l.glued = 2*glued > data
	return l
}

func sample(text string, separator byte) []record {
	var rows []record
	s := scanner{rest: text, separator: separator}
	for n := 0; n < 4 || n < sampleRows && len(text)-len(s.rest) < sampleBytes; {
		r, ok := s.next(nil)
		if !ok {
			break
		}
		switch {
		case r.filled() == 0:
		case !r.comment:
			rows, n = append(rows, r), n+1
		case len(rows) >= sampleRows && rows[len(rows)-1].comment:
			rows[len(rows)-1] = r // of a long run, only the last can be the header
		default:
			rows = append(rows, r)
		}
	}
	return rows
}

// typicalRow returns the last data row of the commonest width.
func typicalRow(rows []record) (model record, ok bool) {
	votes := map[int]int{}
	for _, r := range rows {
		if !r.comment && !r.isWords() {
			votes[len(r.cells)]++
			if votes[len(r.cells)] >= votes[len(model.cells)] {
				model, ok = r, true
			}
		}
	}
	return model, ok
}

func (r record) has(k kind) bool {
	return slices.ContainsFunc(r.cells, func(cell string) bool { return kindOf(cell) == k })
}

func (r record) isWords() bool { return r.has(text) && !r.has(number) }

// resembles reports whether r is as wide as model and has no text where model has a number.
func (r record) resembles(model record) bool {
	if r.comment || len(r.cells) != len(model.cells) || r.isWords() || r.isNumberedHeader() {
		return r.line == model.line
	}
	for i, cell := range r.cells {
		if kindOf(cell) == text && kindOf(model.cells[i]) == number {
			return false
		}
	}
	return true
}

// isNumberedHeader recognizes ",0,1,2", which pandas writes for columns without names.
func (r record) isNumberedHeader() bool {
	for i := 1; i < len(r.cells); i++ {
		if r.cells[i] != strconv.Itoa(i-1) {
			return false
		}
	}
	return len(r.cells) > 2 && r.cells[0] == ""
}

func isGlued(cell string) bool {
	if kindOf(cell) != text {
		return false
	}
	for part := range strings.FieldsFuncSeq(cell, func(r rune) bool { return strings.ContainsRune(",; \t", r) }) {
		if kindOf(part) == text {
			return false
		}
	}
	return true
}

// findHeader sets header and firstLine from the rows down to the first sure data row.
func (l *layout) findHeader(rows []record, model record) {
	above := rows[:len(rows)-1]
	l.firstLine = rows[len(above)].line
	at, bestRank := -1, 0
	for i, r := range above {
		if l.separator == blanks {
			r.cells = attachUnits(r.cells)
		}
		if l.width == 1 && !r.comment && r.isWords() {
			r.cells = []string{strings.Join(r.cells, " ")}
		}
		if rank := r.headerRank(model); rank > 0 && rank >= bestRank {
			l.header, at, bestRank = r, i, rank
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

var startsNumber = regexp.MustCompile(`(^|[\s~<>=])[-+.]?(\d$|\d[^/])`)

// headerRank is 0 for a row that cannot be the header, and higher for a likelier one.
func (r record) headerRank(model record) int {
	fits := model.filled() <= r.filled() && r.filled() <= len(model.cells)
	// Numbers may be names, as in "x,y,0.1,1.5", but "Plate 3 x 3" is a title.
	x := slices.IndexFunc(r.cells, func(name string) bool { return axisOf(name) == 0 })
	hasX := x >= 0 && !record{cells: r.cells[:x]}.has(number)
	onlyUnits := !slices.ContainsFunc(r.cells, func(name string) bool { return strings.Trim(withoutUnit(name), "-") != "" })
	switch {
	case fits && hasX && !r.comment:
		return 5
	case fits && hasX:
		return 4
	case r.comment:
		if fits && r.isWords() {
			return 1
		}
	case fits && r.isWords() && !onlyUnits && len(slices.Compact(slices.Sorted(slices.Values(r.cells)))) < r.filled():
		return 2 // units and group names repeat
	case fits && (r.isWords() && !onlyUnits || r.isNumberedHeader()):
		return 3
	case hasX && r.isWords() && r.filled() > 1 && x == 0:
		return 2 // the rows that do not fit it will be named
	}
	return 0
}

// attachUnits rejoins "x", "(mm)", which blanks had split.
func attachUnits(cells []string) []string {
	var names []string
	for i, cell := range cells {
		if i > 0 && withoutUnit(cell) == "" && withoutUnit(cells[i-1]) != "" {
			names[len(names)-1] += " " + cell
		} else {
			names = append(names, cell)
		}
	}
	return names
}
