package meshio

import (
	"fmt"
	"math"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"gonum.org/v1/gonum/spatial/r3"
)

// A cursor reads the numbers of a mesh file, in text or in binary. The first
// error sticks and later reads give zero, so loops must check err.
type cursor struct {
	data      string
	pos       int
	binary    bool
	bigEndian bool
	err       error
}

func (c *cursor) where(pos int) string {
	if c.binary {
		return fmt.Sprintf("byte %d", pos)
	}
	return fmt.Sprintf("line %d", input.LineAt(c.data, pos))
}

func (c *cursor) fail(problem string) {
	if c.err == nil {
		c.err = fmt.Errorf("%s: %s", c.where(c.pos), problem)
	}
}

func (c *cursor) check(err error) {
	if err != nil {
		c.fail(err.Error())
	}
}

// expected reports that the word found is not what the format has here.
func (c *cursor) expected(what, found string) {
	switch {
	case found != "":
		c.fail(fmt.Sprintf("expected %s, found %s", what, input.Quote(found)))
	case c.pos == len(c.data):
		c.fail(fmt.Sprintf("the file ends before %s: it is truncated", what))
	default:
		c.fail(fmt.Sprintf("the line ends before %s", what))
	}
}

// word returns the next word of the current line, or "" at its end or its comment.
func (c *cursor) word() string {
	if c.err != nil {
		return ""
	}
	data, end := c.data, c.pos
	for end < len(data) && data[end] <= ' ' && data[end] != '\n' {
		end++
	}
	start := end
	for end < len(data) && data[end] > ' ' && data[end] != '#' {
		end++
	}
	c.pos = end
	return data[start:end]
}

func (c *cursor) skipLine() {
	if i := strings.IndexByte(c.data[c.pos:], '\n'); i >= 0 {
		c.pos += i + 1
	} else {
		c.pos = len(c.data)
	}
}

// nextWord returns the next word on any line, or "" at the end of the file.
func (c *cursor) nextWord() string {
	for {
		if word := c.word(); word != "" || c.pos == len(c.data) || c.err != nil {
			return word
		}
		c.skipLine()
	}
}

// startRow moves to the next word of a text file, on whatever line it is.
func (c *cursor) startRow() {
	if !c.binary {
		word := c.nextWord()
		c.pos -= len(word)
	}
}

// endRow requires the end of a line of text, so that no stray number shifts the rest.
func (c *cursor) endRow() {
	if c.binary {
		return
	}
	if word := c.word(); word != "" {
		c.expected("the end of the line", word)
	}
}

func (c *cursor) bits(what string, size int) uint64 {
	if len(c.data)-c.pos < size {
		c.pos = len(c.data)
		c.expected(what, "")
	}
	if c.err != nil {
		return 0
	}
	c.pos += size
	return input.Uint(c.data[c.pos-size:c.pos], c.bigEndian)
}

// integer reads from the current line, or size bytes in binary.
func (c *cursor) integer(what string, size int) int64 {
	if !c.binary {
		return c.parseInteger(what, c.word())
	}
	if size == 4 {
		return int64(int32(c.bits(what, size)))
	}
	return int64(c.bits(what, size))
}

func (c *cursor) parseInteger(what, word string) int64 {
	n, ok := input.Int(word)
	if !ok {
		c.expected(what, word)
	}
	return n
}

// count refuses a number of items that the rest of the file is too short for.
func (c *cursor) count(what string, n int64) int {
	if left := len(c.data) - c.pos; n < 0 || n > int64(left) {
		c.fail(fmt.Sprintf("%s is %d, but only %d bytes follow: the file is truncated or damaged", what, n, left))
		return 0
	}
	return int(n)
}

func (c *cursor) readCount(what string, size int) int { return c.count(what, c.integer(what, size)) }

func (c *cursor) float(what string) float64 {
	if c.binary {
		return math.Float64frombits(c.bits(what, 8))
	}
	word := c.word()
	v, ok := input.Float(word)
	if !ok {
		c.expected(what, word)
	}
	return v
}

func (c *cursor) point(dim int) r3.Vec {
	var x [3]float64
	for i := range dim {
		x[i] = c.float("a coordinate")
	}
	return r3.Vec{X: x[0], Y: x[1], Z: x[2]}
}
