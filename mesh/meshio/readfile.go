package meshio

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/input"
	"github.com/subdiffusion/subdiffusion/internal/format/matfile"
)

// ReadFile reads the mesh at path, in the format that its name shows, in any
// letter case:
//
//   - name.node or name.ele is read with the other one by [ReadNodeEle].
//     The markers in name.edge or name.poly (2D) or name.face (3D), if it is
//     there, give the boundaries.
//   - A .csv, .tsv, .txt, .dat or .npy file is read by [ReadTables] with the
//     file beside it whose name has "elements" for "nodes", or the reverse. The
//     words points, vertices and coordinates, and cells, triangles and
//     tetrahedra, also serve.
//   - Any other file is read by [ReadMAT], [ReadCOMSOL] or [ReadGmsh], as its
//     content shows.
func ReadFile(path string) (*File, error) {
	f, err := readFile(path)
	if err != nil {
		return nil, fmt.Errorf("meshio: %s: %w", path, err)
	}
	return f, nil
}

const (
	nodeWords    = `nodes?|points|vertices|coordinates`
	elementWords = `elements?|elems?|cells|triangles|tetrahedra`
)

var (
	pairName  = regexp.MustCompile(`(?is)^(.*\.)(?:(node)|ele)()$`)
	tableName = regexp.MustCompile(`(?is)^(.*)(?:(` + nodeWords + `)|` + elementWords + `)(.*\.(?:csv|tsv|txt|dat|npy))$`)
)

func readFile(path string) (*File, error) {
	file, err := open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()

	name := filepath.Base(path)
	parts, words := pairName.FindStringSubmatch(name), [2]string{"node", "ele"}
	read := func(node, ele io.Reader) (*File, error) {
		return readNodeEle(node, ele, facetsBeside(filepath.Dir(path), parts[1]))
	}
	if parts == nil {
		read, words = readTables, [2]string{nodeWords, elementWords}
		if parts = tableName.FindStringSubmatch(name); parts == nil {
			return readSingle(file, name)
		}
	}
	isNodes := parts[2] != ""
	wanted := words[0]
	if isNodes {
		wanted = words[1]
	}
	partner, err := openPartner(filepath.Dir(path), parts[1], wanted, parts[3])
	if err != nil {
		// The name of a whole mesh may have such a word by chance.
		if f, alone := readSingle(file, name); alone == nil {
			return f, nil
		}
		return nil, err
	}
	defer partner.Close()
	if isNodes {
		return read(file, partner)
	}
	return read(partner, file)
}

func readSingle(r io.Reader, name string) (*File, error) {
	raw, err := input.ReadKnown(r, matfile.Is)
	if err != nil {
		return nil, err
	}
	if matfile.Is(raw) {
		return decodeMAT(raw)
	}
	if isNative(raw) {
		return decodeCOMSOL(raw)
	}
	f, err := decodeGmsh(raw)
	if !errors.Is(err, errNotGmsh) {
		return f, err
	}
	if f, err := decodeCOMSOL(raw); err != errNotCOMSOL {
		return f, err
	}
	if !strings.EqualFold(filepath.Ext(name), ".msh") {
		err = fmt.Errorf("%w; give a .msh, .mat or .mphtxt file, a .node beside its .ele, or tables named like nodes.csv and elements.csv", err)
	}
	return nil, err
}

// facetsBeside looks for marked facets in the files of dir that start with prefix.
func facetsBeside(dir, prefix string) facetSource {
	return func(dim int) (*rowList, error) {
		for _, extension := range map[int][]string{2: {"edge", "poly"}, 3: {"face"}}[dim] {
			file, err := openPartner(dir, prefix, extension, "")
			if errors.Is(err, fs.ErrNotExist) {
				continue
			}
			if err != nil {
				return nil, err
			}
			list, err := readMarkedFacets(file, "."+extension)
			file.Close()
			if list != nil || err != nil {
				return list, err
			}
		}
		return nil, nil
	}
}

// openPartner opens the file in dir that is named prefix, one of words, suffix.
func openPartner(dir, prefix, words, suffix string) (*os.File, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	word := regexp.MustCompile(`(?i)^(?:` + words + `)$`)
	var exact, anyCase []string
	for _, entry := range entries {
		name := entry.Name()
		end := len(name) - len(suffix)
		if end < len(prefix) || !word.MatchString(name[len(prefix):end]) {
			continue
		}
		if name[:len(prefix)] == prefix && name[end:] == suffix {
			exact = append(exact, name)
		} else if strings.EqualFold(name[:len(prefix)], prefix) && strings.EqualFold(name[end:], suffix) {
			anyCase = append(anyCase, name)
		}
	}
	if len(exact) == 0 {
		exact = anyCase
	}
	switch len(exact) {
	case 0:
		usual, _, _ := strings.Cut(words, "?")
		return nil, fmt.Errorf("it needs %s beside it: %w", prefix+usual+suffix, fs.ErrNotExist)
	case 1:
		file, err := open(filepath.Join(dir, exact[0]))
		if err != nil {
			err = fmt.Errorf("%s: %w", exact[0], err)
		}
		return file, err
	}
	return nil, fmt.Errorf("both %s and %s could belong to it: move one away", exact[0], exact[1])
}

// open leaves the path out of its error, since the caller gives it.
func open(path string) (*os.File, error) {
	file, err := os.Open(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return file, err
}
