// Package input is the one place where a user's file becomes text and numbers:
// it deals with size limits, encodings, line ends and the spelling of numbers.
package input

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// MaxBytes is the largest input. Counts and line numbers therefore fit an int32.
const MaxBytes = math.MaxInt32

// foreign lists the first bytes of files that users pass by mistake.
var foreign = []struct{ magic, advice string }{
	{"PK\x03\x04", "a zip archive, such as .xlsx or .npz: save the sheet as CSV, or read the .npz as an array"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook: save the sheet as CSV"},
	{"\x1f\x8b", "compressed with gzip: unpack it first"},
	{"MATLAB 5.0 MAT", "a MAT-file: read it as an array or a mesh, or export a table with writetable"},
	{"MATLAB 7.3 MAT", "a MAT-file: read it as an array or a mesh, or export a table with writetable"},
	{"\x89HDF", "an HDF5 file: export each array as CSV or .npy"},
	{"\x89PNG", "a PNG picture: read it as an array"},
	{"\xff\xd8\xff", "a JPEG picture: read it as an array"},
	{"II*\x00", "a TIFF picture: read it as an array"},
	{"MM\x00*", "a TIFF picture: read it as an array"},
	{"\x00\x00\x00\x00", "binary data of no known format"},
}

// ReadAll returns the bytes of r, undecoded.
func ReadAll(r io.Reader) (string, error) { return readAll(r, MaxBytes, nil) }

// ReadKnown is ReadAll for a caller that can decode more than text. It does not
// refuse a binary file whose first bytes satisfy known.
func ReadKnown(r io.Reader, known func(head string) bool) (string, error) {
	return readAll(r, MaxBytes, known)
}

// headSize is that of a MAT-file's header, the longest that tells a format.
const headSize = 128

func readAll(r io.Reader, limit int64, known func(head string) bool) (string, error) {
	if r == nil {
		return "", errors.New("the reader is nil")
	}
	var all strings.Builder
	if file, ok := r.(fs.File); ok {
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			if info.Size() > limit {
				return "", fmt.Errorf("the file has %d bytes, over the limit of %d", info.Size(), limit)
			}
			all.Grow(int(info.Size()))
		}
	}
	buffered := bufio.NewReader(io.LimitReader(r, limit+1))
	head, err := buffered.Peek(headSize)
	if err != nil && err != io.EOF {
		return "", fmt.Errorf("byte %d: %w", len(head), err)
	}
	if len(head) == 0 {
		return "", errors.New("the file is empty")
	}
	for _, f := range foreign {
		if strings.HasPrefix(string(head), f.magic) && (known == nil || !known(string(head))) {
			return "", errors.New("the file is " + f.advice)
		}
	}
	n, err := io.Copy(&all, buffered)
	if err != nil {
		return "", fmt.Errorf("byte %d: %w", n, err)
	}
	if n > limit {
		return "", fmt.Errorf("the input goes on past the limit of %d bytes", limit)
	}
	return all.String(), nil
}

// Text decodes raw to UTF-8 with "\n" line ends and no byte-order mark.
func Text(raw string) (string, error) {
	text := raw
	if from := encodingOf(raw); from != nil {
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
