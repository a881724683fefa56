// Package input is the one place where a user's file becomes text and numbers:
// it deals with size limits, encodings, line ends and the spelling of numbers.
package input

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxBytes is the largest input. Counts and line numbers therefore fit an int32.
const MaxBytes = math.MaxInt32

// Text decodes raw to UTF-8 with "\n" line ends and no byte-order mark.
func Text(raw string) (string, error) {
	text, from := raw, encodingOf(raw)
	if from != nil || strings.Contains(raw, "\r") {
		const copies = 3 // a decoder's growing buffer, or the line ends' two passes
		if err := memory.Check(copies*float64(len(raw)), "the file's text"); err != nil {
			return "", err
		}
	}
	if from != nil {
		var err error
		if text, err = from.NewDecoder().String(raw); err != nil {
			return "", err
		}
	}
	text = strings.TrimLeft(mendStrayBytes(text), "\ufeff")
	text = strings.TrimRight(text, "\x1a") // the end-of-file mark of DOS
	text = strings.ReplaceAll(text, "\r\n", "\n")
	text = strings.ReplaceAll(text, "\r", "\n")
	if i := strings.IndexByte(text, 0); i >= 0 {
		return "", fmt.Errorf("line %d has a NUL byte: the file is damaged or is not text", LineAt(text, i))
	}
	return text, nil
}

// encodingOf returns nil for UTF-8.
func encodingOf(raw string) encoding.Encoding {
	switch {
	case strings.HasPrefix(raw, "\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(raw, "\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case strings.HasPrefix(raw, "\xff\xfe"), len(raw) >= 4 && raw[1] == 0 && raw[3] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case strings.HasPrefix(raw, "\xfe\xff"), len(raw) >= 4 && raw[0] == 0 && raw[2] == 0:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.ValidString(raw), strings.HasPrefix(raw, "\ufeff"), isMostlyUTF8(raw):
		return nil
	}
	// A wrong guess of the code page can misspell a name, but never a number.
	return charmap.Windows1252
}

// isMostlyUTF8 tells UTF-8 with a stray byte from a code page, whose letters
// seldom pair up into UTF-8.
func isMostlyUTF8(raw string) bool {
	lead := 0
	for _, r := range raw {
		if r == utf8.RuneError {
			lead -= 2
		} else if r >= utf8.RuneSelf {
			lead++
		}
	}
	return lead > 0
}

// mendStrayBytes takes the bytes that are not UTF-8 for Windows-1252.
func mendStrayBytes(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	var mended strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
		}
		mended.WriteRune(r)
		text = text[size:]
	}
	return mended.String()
}

// LineAt returns the number, from 1, of the line that holds text[offset].
func LineAt(text string, offset int) int { return 1 + strings.Count(text[:offset], "\n") }

// Quote returns s quoted and cut to a length that suits an error message.
func Quote(s string) string {
	const longest = 40
	if len(s) > longest {
		return strconv.Quote(strings.ToValidUTF8(s[:longest], "") + "...")
	}
	return strconv.Quote(s)
}
