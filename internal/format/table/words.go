package table

import (
	"regexp"
	"strings"
)

// regroup returns the cells of a header whose names hold the separator without
// quotes, as in COMSOL's "u (1) @ t=0.05, k=2". It aims at width names.
func (r record) regroup(separator byte, width int) []string {
	if separator != blanks {
		return rejoin(r.cells, separator)
	}
	plain := attachUnits(r.cells)
	if strings.Contains(r.text, `"`) || len(plain) == width && !strings.Contains(r.text, "@") {
		return plain
	}
	words := splitWords(r.text)
	for least := gapPlain; least <= gapWide; least++ {
		if names := joinWords(words, least); len(names) == width {
			return names
		}
	}
	return plain
}

// rejoin undoes the cuts that a separator made inside brackets or parameters.
func rejoin(cells []string, separator byte) []string {
	var names []string
	depth, hasParameters := 0, false
	for i, cell := range cells {
		isParameter := hasParameters && strings.Contains(cell, "=") && !strings.Contains(cell, "@")
		if i > 0 && (depth > 0 && separator == ',' || isParameter || strings.HasPrefix(cell, "Point:")) {
			names[len(names)-1] += ", " + cell
		} else {
			names, depth, hasParameters = append(names, cell), 0, false
		}
		depth += bracketDepth(cell)
		hasParameters = hasParameters || strings.Contains(cell, "@")
	}
	if depth > 0 {
		return cells // a stray bracket
	}
	return names
}

func bracketDepth(s string) int {
	return strings.Count(s, "(") + strings.Count(s, "[") - strings.Count(s, ")") - strings.Count(s, "]")
}

// A gap says how surely a name starts at a word.
type gap int

const (
	gapNone   gap = iota // the word continues a name
	gapPlain             // one space
	gapLikely            // one space after a unit or a coordinate, or before an expression
	gapWide              // a tab, or several spaces
)

type word struct {
	text   string
	before gap
}

var spacedWord = regexp.MustCompile(`([ \t]*)([^ \t]+)`)

// splitWords cuts a line at the blanks outside brackets.
func splitWords(line string) []word {
	var words []word
	depth := 0
	for _, parts := range spacedWord.FindAllStringSubmatch(line, -1) {
		switch {
		case depth > 0:
			words[len(words)-1].text += " " + parts[2]
		case parts[1] == " ":
			words = append(words, word{parts[2], gapPlain})
		default:
			words = append(words, word{parts[2], gapWide})
		}
		depth = max(depth+bracketDepth(parts[2]), 0)
	}
	judgeGaps(words)
	return words
}

// judgeGaps sorts the single spaces between words.
func judgeGaps(words []word) {
	at := func(i int) string {
		if i < 0 || i >= len(words) {
			return ""
		}
		return words[i].text
	}
	inParameters := false
	for i := range words {
		w, previous := &words[i], at(i-1)
		opensExpression := at(i+1) == "@" || isUnit(at(i+1)) && at(i+2) == "@"
		switch {
		case w.before == gapWide:
		case isUnit(strings.TrimSuffix(w.text, ",")), w.text == "@":
			w.before = gapNone
		case previous == "@", strings.HasSuffix(previous, ","), strings.HasSuffix(previous, ":"):
			w.before = gapNone
		case opensExpression, isUnit(previous), axisOf(previous) >= 0, at(i-2) == "Point:":
			w.before = gapLikely
		case inParameters:
			w.before = gapNone
		}
		inParameters = w.text == "@" || inParameters && w.before == gapNone
	}
}

// joinWords starts a name at every gap that is at least as sure as least.
func joinWords(words []word, least gap) []string {
	var names []string
	for i, w := range words {
		if i == 0 || w.before >= least {
			names = append(names, w.text)
		} else {
			names[len(names)-1] += " " + w.text
		}
	}
	return names
}

func isUnit(s string) bool { return s != "" && withoutUnit(s) == "" }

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

// leadingAxes keeps the coordinates at the start of a header whose other names
// cannot be told apart, so that its rows are not taken to have no positions.
func leadingAxes(cells []string, width int) []string {
	names := make([]string, width)
	for i := 0; i < min(len(cells), width) && axisOf(cells[i]) == i; i++ {
		names[i] = cells[i]
	}
	return names
}
