package table

import "strings"

// blanks is the separator that stands for any run of spaces and tabs.
const blanks = ' '

// A record is one row of text. Only a quoted cell can make it span lines.
type record struct {
	line    int
	text    string // its first line, without the comment mark and the blanks around it
	cells   []string
	comment bool // the cells are those after the comment mark
}

// filled returns the number of cells up to the last one that is not empty.
func (r record) filled() int {
	n := len(r.cells)
	for n > 0 && r.cells[n-1] == "" {
		n--
	}
	return n
}

// fits reports whether r has width cells, and after them only empty ones.
func (r record) fits(width int) bool { return r.filled() <= width && width <= len(r.cells) }

// A scanner splits text into records. Unlike encoding/csv it takes runs of
// blanks as a separator, spaces around quotes, and stray quotes in titles.
type scanner struct {
	rest      string
	lines     int // already consumed
	separator byte
}

// next returns the next record that is not a blank line, reusing cells.
func (s *scanner) next(cells []string) (record, bool) {
	for s.rest != "" {
		s.lines++
		line, after, _ := strings.Cut(s.rest, "\n")
		trimmed := strings.TrimSpace(line)
		if trimmed == "" && (s.separator != '\t' || !strings.Contains(line, "\t")) || strings.HasPrefix(trimmed, "```") {
			s.rest = after
			continue
		}
		r := record{line: s.lines, text: trimmed, comment: isComment(trimmed)}
		if r.comment {
			r.text = strings.TrimLeft(trimmed, "#% ")
			inner := scanner{rest: r.text, separator: s.separator}
			r.cells, s.rest = inner.split(cells[:0]), after
		} else {
			r.cells = s.split(cells[:0])
		}
		return r, true
	}
	return record{}, false
}

func isComment(s string) bool {
	if s == "" || s[0] != '#' {
		return s != "" && s[0] == '%'
	}
	// A spreadsheet's error value in the first cell must not hide its row.
	for _, value := range [...]string{"#N/A", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NAME?", "#NULL!"} {
		if strings.HasPrefix(s, value) {
			return false
		}
	}
	return true
}

// split consumes one record, with its line end, and appends its cells.
func (s *scanner) split(cells []string) []string {
	for {
		s.rest = s.skipPadding(s.rest)
		if s.separator == blanks && (s.rest == "" || s.rest[0] == '\n' || len(cells) > 0 && isComment(s.rest)) {
			_, s.rest, _ = strings.Cut(s.rest, "\n")
			return cells
		}
		cell, ok := s.quoted()
		if !ok {
			end := 0
			for !s.endsCell(s.rest[end:]) {
				end++
			}
			cell, s.rest = s.rest[:end], s.rest[end:]
		}
		if len(cells) <= maxColumns { // one more is enough for a refusal
			cells = append(cells, strings.TrimSpace(cell))
		}
		if s.rest == "" {
			return cells
		}
		last := s.rest[0] == '\n'
		if s.rest = s.rest[1:]; last {
			return cells
		}
	}
}

func (s *scanner) skipPadding(text string) string {
	for text != "" && (text[0] == ' ' || text[0] == '\t' && s.separator != '\t') {
		text = text[1:]
	}
	return text
}

func (s *scanner) endsCell(text string) bool {
	return text == "" || text[0] == s.separator || text[0] == '\n' || text[0] == '\t' && s.separator == blanks
}

// quoted consumes a well-formed quoted cell, if one comes next.
func (s *scanner) quoted() (string, bool) {
	rest, ok := strings.CutPrefix(s.rest, `"`)
	if !ok {
		return "", false
	}
	for doubled := true; doubled; rest, doubled = strings.CutPrefix(rest, `"`) {
		if _, rest, ok = strings.Cut(rest, `"`); !ok {
			return "", false
		}
	}
	cell := s.rest[1 : len(s.rest)-len(rest)-1]
	if s.separator != blanks {
		rest = s.skipPadding(rest)
	}
	if !s.endsCell(rest) {
		return "", false
	}
	s.rest = rest
	s.lines += strings.Count(cell, "\n")
	return strings.ReplaceAll(cell, `""`, `"`), true
}
