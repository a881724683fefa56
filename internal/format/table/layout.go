package table

import (
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/clock"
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

	// Loggers name a last column of remarks, and write its cell only when there is one.
	spare    []string // the header's names beyond the width
	optional int      // the last columns within the width that hold remarks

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
	l.findHeader(rows[:first], rows[first:], model)

	glued, data := 0, 0
	for _, r := range rows {
		if r.comment || r.line < l.firstLine {
			continue
		}
		data++
		if !l.holds(r) {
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

// holds reports whether r is as wide as the table, but for remarks.
func (l layout) holds(r record) bool {
	if r.filled() > l.width {
		return r.filled() <= l.width+len(l.spare) && !record{cells: r.cells[l.width:]}.has(number)
	}
	return len(r.cells) >= l.width-l.optional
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

// isWords reports whether r has text and no number. A time by itself is a value.
func (r record) isWords() bool {
	return r.has(text) && !r.has(number) && !(r.filled() == 1 && r.startsWithClock())
}

func (r record) startsWithClock() bool {
	_, hasClock := clock.Parts(r.cells[0])
	return hasClock
}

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
