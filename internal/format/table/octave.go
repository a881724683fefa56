package table

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/ndarray"
)

// octaveVariable matches the lines that open a variable in Octave's own text format, its default for save.
var octaveVariable = regexp.MustCompile(`(?m)^[#%] name: (\S+)[ \t]*\n[#%] type: (.*)\n`)

var errOctaveVariables = errors.New("the file is Octave's text with several variables: name one as an array, or save it alone")

func octaveVariables(text string) [][]int {
	if !strings.Contains(text, " type: ") { // far faster than the pattern
		return nil
	}
	return octaveVariable.FindAllStringSubmatchIndex(text, -1)
}

// ListOctave returns the numeric variables in Octave's text format, in their own shapes. It returns nil for any other file.
func ListOctave(raw string) (entries []ndarray.Entry) {
	if !strings.HasPrefix(raw, "#") && !strings.HasPrefix(raw, "%") {
		return nil
	}
	text, _ := input.Text(raw)
	starts := octaveVariables(text)
	for i, at := range starts {
		name, kind, body := text[at[2]:at[3]], strings.TrimSpace(text[at[4]:at[5]]), text[at[1]:]
		if i+1 < len(starts) {
			body = text[at[1]:starts[i+1][0]]
		}
		if strings.HasSuffix(kind, "matrix") || strings.HasSuffix(kind, "scalar") || strings.HasSuffix(kind, "range") {
			entries = append(entries, octaveEntry(name, kind, body))
		}
	}
	return entries
}

// octaveEntry takes rows under "# rows:" and "# columns:", or else lengths and then columns under "# ndims:".
func octaveEntry(name, kind, body string) ndarray.Entry {
	facts := map[string]int{"rows": 1, "columns": 1}
	for strings.HasPrefix(body, "#") || strings.HasPrefix(body, "%") {
		var line string
		line, body, _ = strings.Cut(body, "\n")
		key, value, _ := strings.Cut(line[1:], ":")
		n, _ := input.Int(strings.TrimSpace(value))
		facts[strings.TrimSpace(key)] = int(n)
	}
	shape := []int{facts["rows"], facts["columns"]}
	if facts["ndims"] > 0 {
		var lengths string
		lengths, body, _ = strings.Cut(body, "\n")
		shape = nil
		for word := range strings.FieldsSeq(lengths) {
			n, _ := input.Int(word)
			shape = append(shape, int(n))
		}
	}
	read := func() (ndarray.Array, error) {
		values, ok := octaveNumbers(body)
		count, err := ndarray.Count(shape...)
		if !ok || err != nil || count != len(values) || len(shape) < 2 || strings.Contains(kind, "sparse") || strings.Contains(kind, "permutation") {
			return ndarray.Array{}, fmt.Errorf("the Octave variable %s is not a whole, full matrix of real numbers: save it with -v7", input.Quote(name))
		}
		if facts["ndims"] > 0 {
			return ndarray.FromFortran(shape, values), nil
		}
		return ndarray.Array{Shape: shape, Values: values}, nil
	}
	return ndarray.Entry{Name: name, Shape: shape, Read: read}
}

func octaveNumbers(body string) (values []float64, ok bool) {
	for word := range strings.FieldsSeq(body) {
		v, ok := input.Float(word)
		if word == "NA" {
			v = math.NaN()
		} else if !ok {
			return nil, false
		}
		values = append(values, v)
	}
	return values, true
}
