package table

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
)

type kind int

const (
	text kind = iota
	missing
	number
)

// parseCell takes a comma as a decimal mark; settleMarks decides later if it was one.
func parseCell(cell string) (float64, kind) {
	const longestNumber = 1100 // a float64 written out in full
	if len(cell) > longestNumber {
		return math.NaN(), text
	}
	v, ok := input.Float(strings.Replace(cell, ",", ".", 1))
	if ok && !math.IsNaN(v) {
		return v, number
	}
	switch strings.ToLower(cell) {
	case "", "nan", "-nan", "+nan", "na", "n/a", "#n/a", "<na>", "null", "none", "missing":
		return math.NaN(), missing
	}
	return math.NaN(), text
}

func kindOf(cell string) kind {
	_, k := parseCell(cell)
	return k
}

var (
	grouped        = regexp.MustCompile(`^[-+]?\d{1,3}([.,'’\p{Zs}]\d{3})+([.,]\d*)?$`)
	maybeThousands = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
)

// A mark records a column's use of the point, or of the comma, in numbers.
type mark struct {
	line    int // of the first use; 0 if there is none
	cell    string
	decimal bool // some use cannot be a thousands separator
}

func (m *mark) note(cell string, line int) {
	if m.line == 0 {
		m.line, m.cell = line, cell
	}
	m.decimal = m.decimal || !maybeThousands.MatchString(cell)
}

// A builder gathers one column.
type builder struct {
	Column
	point, comma mark
	blank        bool
	// How whole numbers are spelled below the first row.
	wholeWithMark, wholeWithoutMark bool
}

func (b *builder) add(cell string, line int) {
	v, k := parseCell(cell)
	if k == text && b.Text == nil {
		b.Text = make([]string, len(b.Values), cap(b.Values))
	}
	if b.Text != nil {
		b.Text = append(b.Text, cell)
	}
	if k == number && v == math.Trunc(v) && len(b.Values) > 0 {
		b.noteWhole(cell)
	}
	b.Values = append(b.Values, v)
	b.HasNumbers = b.HasNumbers || k == number
	b.blank = b.blank && cell == ""
	switch {
	case b.Err != nil:
	case k == text && grouped.MatchString(cell):
		b.fail(line, cell, "has thousands separators: export the numbers without them")
	case k == text:
		b.fail(line, cell, "is not a number: correct it, or write NaN for a missing value")
	case math.IsInf(v, 0):
		b.fail(line, cell, "is not finite: correct it, or write NaN for a missing value")
	case strings.Contains(cell, "."):
		b.point.note(cell, line)
	case strings.Contains(cell, ","):
		b.comma.note(cell, line)
	}
}

func (b *builder) noteWhole(cell string) {
	if strings.ContainsAny(cell, ".,") {
		b.wholeWithMark = true
	} else {
		b.wholeWithoutMark = true
	}
}

func (b *builder) fail(line int, cell, problem string) {
	b.Err = fmt.Errorf("line %d, column %s: %s %s", line, input.Quote(b.Name), input.Quote(cell), problem)
}

// settleMarks fails each column in which 1,234 or 1.234 could be a thousand times larger.
func settleMarks(columns []builder, separator byte) {
	var anyPoint, decimalComma bool
	for _, b := range columns {
		if b.Err == nil {
			anyPoint = anyPoint || b.point.line > 0
			decimalComma = decimalComma || b.comma.decimal
		}
	}
	// Semicolons are the separator of locales with a decimal comma.
	commaIsDecimal := !anyPoint && (decimalComma || separator == ';')
	const unclear = "could have a decimal mark or a thousands separator: use decimal points throughout and no thousands separators"
	for i := range columns {
		switch b := &columns[i]; {
		case b.Err != nil:
		case b.point.line > 0 && b.comma.line > 0:
			b.fail(b.comma.line, b.comma.cell, fmt.Sprintf("has a comma, but %s on line %d has a point: use one decimal mark and no thousands separators",
				input.Quote(b.point.cell), b.point.line))
		case b.comma.line > 0 && !b.comma.decimal && !commaIsDecimal:
			b.fail(b.comma.line, b.comma.cell, unclear)
		case b.point.line > 0 && !b.point.decimal && decimalComma:
			b.fail(b.point.line, b.point.cell, unclear)
		}
	}
}
