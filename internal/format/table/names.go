package table

import (
	"regexp"
	"slices"
	"strings"
)

const (
	lengthUnit = `(?:[kcdmunµμ]?m|px|pixels?|microns?|met(?:er|re)s?|in|inch(?:es)?|ft)`
	timeUnit   = `(?:[munµμ]?s|secs?|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?)`
	joint      = `[ _./-]*`
	placeWord  = `(?:co-?ord(?:inate)?s?|pos(?:ition)?s?|loc(?:ation)?|points?|nodes?|cent(?:er|re|roid))`
)

var (
	// axisName matches "x", "x-coordinate", "pos_x", "x_mm" and R's "x..mm.".
	axisName = regexp.MustCompile(`^(?:` + placeWord + joint + `)?([xyz])(?:` + joint + placeWord + `)?(?:[ _./-]+(?:in )?` + lengthUnit + `\.?)?$`)
	// numberedAxis matches ParaView's "Points:0".
	numberedAxis = regexp.MustCompile(`^(?:points|coordinates)[:_]([012])$`)
	// timeName leaves out a capital T, which is as often a temperature.
	timeName = regexp.MustCompile(`^(?:t|(?i:(?:elapsed` + joint + `)?times?|elapsed|seconds))(?i:[ _./-]+(?:in )?` + timeUnit + `\.?)?$`)
	// loggerTime matches what loggers call their times. It gives way to a timeName.
	loggerTime = regexp.MustCompile(`(?i)^(?:(?:(?:rel(?:ative)?\.?|abs(?:olute)?|run|up|test|total|log|sample|unix|epoch|date|elapsed)` + joint + `)?` +
		`(?:time(?:` + joint + `(?:stamps?|elapsed))?|millis|micros|(?:milli|micro)?sec(?:ond)?s?|minutes|hours)|ms|epoch|unix|zeit|temps|tiempo|tempo)` +
		`(?:` + joint + `(?:since|from|after)` + joint + `(?:start|boot))?` +
		`(?:` + joint + `(?:in )?(?:` + timeUnit + `|[mu]secs?|millis(?:econds)?|unix|utc)\.?)?$`)
	// bareTimeUnit matches those of them that also stand in a row of units.
	bareTimeUnit = regexp.MustCompile(`(?i)^(?:` + timeUnit + `|milliseconds)$`)
	// nodeName matches the names that mean a node's number in any column.
	nodeName = regexp.MustCompile(`(?i)^(?:n?id|(?:node|vertex|point)` + joint + `(?:ids?|number|num|no\.?|nr\.?|tag|label|index|idx|#)|nodes?|vertex)$`)
	// indexName matches what pandas calls an index that it has read back as a column.
	indexName = regexp.MustCompile(`^Unnamed: \d+(\.\d+)?$`)
)

// longestKeyword spares the patterns a look at long texts.
const longestKeyword = 40

// axisOf returns 0, 1 or 2 for the name of a coordinate, or else -1.
func axisOf(name string) int {
	name = withoutUnit(name)
	if len(name) > longestKeyword {
		return -1
	}
	name = strings.ToLower(name)
	if parts := axisName.FindStringSubmatch(name); parts != nil {
		return int(parts[1][0] - 'x')
	}
	if parts := numberedAxis.FindStringSubmatch(name); parts != nil {
		return int(parts[1][0] - '0')
	}
	return -1
}

func isTime(name string) bool {
	name = withoutUnit(name)
	return len(name) <= longestKeyword && (timeName.MatchString(name) || loggerTime.MatchString(name))
}

// IsCoordinate reports whether the column is named as x, y or z.
func (c *Column) IsCoordinate() bool { return axisOf(c.Name) >= 0 }

// NumbersNodes reports whether the column is named as the number of a node.
func (c *Column) NumbersNodes() bool { return nodeName.MatchString(c.Name) }

// HoldsRemarks reports whether the column is named as one of comments.
func (c *Column) HoldsRemarks() bool { return remarkName.MatchString(c.Name) }

// withoutUnit turns "x (mm)" and "x[mm]" into "x".
func withoutUnit(name string) string {
	if i := strings.IndexAny(name, "(["); i >= 0 && strings.ContainsAny(name[len(name)-1:], ")]") {
		return strings.TrimSpace(name[:i])
	}
	return name
}

// SplitName cuts "u (K) @ t=1, k=2" into its quantity "u (K)" and its
// parameters "t=1" and "k=2". It leaves out the count in "u @ 7: t=1".
func SplitName(name string) (quantity string, parameters []string) {
	quantity, list, found := strings.Cut(name, "@")
	if !found {
		return name, nil
	}
	if count, rest, ok := strings.Cut(list, ":"); ok && kindOf(strings.TrimSpace(count)) == number {
		list = rest
	}
	for part := range strings.SplitSeq(list, ",") {
		part = strings.Join(strings.Fields(part), " ")
		if last := len(parameters) - 1; last >= 0 && !strings.Contains(part, "=") {
			parameters[last] += "," + part // a decimal comma
		} else {
			parameters = append(parameters, part)
		}
	}
	return strings.TrimSpace(quantity), parameters
}

// Answers reports whether a column's name has the quantity that asked has, with
// or without its unit and in any letter case, and each parameter that asked has.
func Answers(name, asked string) bool {
	quantity, parameters := SplitName(name)
	wanted, wantedParameters := SplitName(asked)
	for _, p := range wantedParameters {
		if !slices.Contains(parameters, p) {
			return false
		}
	}
	// In "sin(x) (1)" only the last bracket is the unit.
	expression := quantity
	if i := strings.LastIndex(quantity, " ("); i > 0 && strings.HasSuffix(quantity, ")") {
		expression = quantity[:i]
	}
	return slices.ContainsFunc([]string{quantity, expression, withoutUnit(quantity)}, func(s string) bool {
		return strings.EqualFold(withoutBlanks(s), withoutBlanks(wanted))
	})
}

func withoutBlanks(s string) string { return strings.Join(strings.Fields(s), "") }

// EscapeName keeps a spreadsheet from running a column's name as a formula.
// Read undoes it.
func EscapeName(name string) string {
	if isFormula(name) {
		return "'" + name
	}
	return name
}

func unescapeName(name string) string {
	if isFormula(name) {
		return strings.TrimPrefix(name, "'")
	}
	return name
}

func isFormula(name string) bool { return strings.IndexAny(strings.TrimLeft(name, "'"), "=+-@") == 0 }
