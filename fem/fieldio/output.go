package fieldio

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/subdiffusion/subdiffusion/mesh"
)

// Named is a field to write: one value for each vertex, as a fem.Function's
// Values gives them. NaN marks a missing value; infinities are refused. The name
// may be any text without control characters or spaces at its ends.
type Named struct {
	Name   string
	Values []float64
}

func checkFields(m *mesh.Mesh, fields []Named) error {
	if m.Dim() == 0 {
		return errors.New("the mesh is nil or zero")
	}
	seen := map[string]bool{}
	for _, f := range fields {
		if !isPlainText(f.Name) {
			return fmt.Errorf("field name %q: %s", f.Name, plainTextRule)
		}
		if seen[f.Name] {
			return fmt.Errorf("two fields are called %q", f.Name)
		}
		seen[f.Name] = true
		if len(f.Values) != m.NumVertices() {
			return fmt.Errorf("field %q has %d values for %d vertices", f.Name, len(f.Values), m.NumVertices())
		}
		if v := slices.IndexFunc(f.Values, isInf); v >= 0 {
			return fmt.Errorf("field %q is %g at vertex %d", f.Name, f.Values[v], v)
		}
	}
	return nil
}

const plainTextRule = "want UTF-8 text, not empty, without control characters or spaces at its ends"

func notXML(r rune) bool { return unicode.IsControl(r) || r == 0xfffe || r == 0xffff }

func isPlainText(s string) bool {
	return s != "" && s == strings.TrimSpace(s) && utf8.ValidString(s) && !strings.ContainsFunc(s, notXML)
}

// An output keeps its first error until the end, so writers need not check each call.
type output struct {
	*bufio.Writer
	err error
}

func buffered(w io.Writer, write func(*output)) error {
	if w == nil {
		return prefixed(errors.New("the writer is nil"))
	}
	out := &output{Writer: bufio.NewWriterSize(w, 1<<16)}
	write(out)
	return prefixed(cmp.Or(out.err, out.Flush()))
}

// float writes the shortest decimal that reads back as v, and then end.
func (o *output) float(v float64, end byte) {
	o.Write(append(strconv.AppendFloat(o.AvailableBuffer(), v, 'g', -1, 64), end))
}

func (o *output) integer(n int, end byte) {
	o.Write(append(strconv.AppendInt(o.AvailableBuffer(), int64(n), 10), end))
}

// separator returns what follows item i of a line of n.
func separator(i, n int, between byte) byte {
	if i == n-1 {
		return '\n'
	}
	return between
}
