package fieldio_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"golang.org/x/text/encoding/unicode"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || strings.LastIndex(err.Error(), "fieldio: ") != 0 || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want one with %q", err, want)
	}
}

func samples(text, name string) (fem.Samples, error) {
	table, err := fieldio.ReadTable(strings.NewReader(text))
	if err != nil {
		return fem.Samples{}, err
	}
	return table.Samples(name)
}

const (
	rows  = "0.5,1,0.001\n2,-1.25,1234.5\n3,0,7\n"
	clean = "x,y,g\n" + rows
)

func dirtyTables() map[string]string {
	replace := func(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(clean) }
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(replace(",", "\t", "\n", "\r\n"))
	return map[string]string{
		"clean":                 clean,
		"mark":                  "\ufeff" + clean,
		"Excel's Unicode text":  utf16,
		"decimal commas":        replace(",", ";", ".", ","),
		"tabs, decimal commas":  replace(",", "\t", ".", ","),
		"blanks, decimal comma": replace(",", " ", ".", ","),
		"quoted decimal commas": "x,y,g\n\"0,5\",1,\"0,001\"\n2,\"-1,25\",\"1234,5\"\n3,0,7\n",
		"aligned":               replace(",", " \t  ", "\n", " \n  "),
		"padded":                "my data\n" + replace(",", " , "),
		"case and units":        "X (mm),Y[mm],G (\xb0C)\n" + rows,
		"units between blanks":  "x (mm) y (mm) g (K)\n" + strings.ReplaceAll(rows, ",", " "),
		"Fortran":               replace("0.001", "1.0D-3"),
		"blank lines":           replace("\n", "\n\n \n,,\n"),
		"comments":              replace("\n", "\n# a, \"remark\n"),
		"long comment":          strings.Repeat("# 1,2,3\n", 500) + "# x,y,g\n" + rows,
		"titles":                "Plate 3 x 3, \"run 7\n\nRows,3,\nDate,2024-01-02,12\n" + clean,
		"Excel's separator":     "sep=;\n" + replace(",", ";"),
		"NumPy header":          "# " + clean,
		"COMSOL header":         "% Nodes: 3\n% " + replace(",", "   "),
		"group names":           "place,,data\n" + clean,
		"unit row":              "x,y,g\nmm,mm,1/s\n" + rows,
		"dashes for units":      "x,y,g\n-,-,-\n" + rows,
		"tabs, words":           "x\ty\tg\tsite\n0.5\t1\t0.001\tbay 1\n2\t-1.25\t1234.5\tbay 2\n3\t0\t7\tc\n",
		"trailing separators":   replace("\n", ",\n"),
		"code fence":            "```csv\n" + clean + "```\n",
		"ParaView":              `"Points:0","Points:1","g"` + "\n" + rows,
		"pandas index":          ",x,y,g\n0,0.5,1,0.001\n1,2,-1.25,1234.5\n2,3,0,7\n",
		"numbers as names":      "x,y,0.1,g\n0.5,1,0,0.001\n2,-1.25,0,1234.5\n3,0,0,7",
		"text column":           "note,g,y,x\n\"a, \"\"b\"\"\n1,2,3\",0.001,1,0.5\n5\" pipe; x,1234.5,-1.25,2\n#N/A,7,0,3\n",
		"dates":                 "x,y,g,time\n0.5,1,0.001,1 Jan 2024 1\n2,-1.25,1234.5,2 Jan 2024 1\n3,0,7,3 Jan 2024 1\n",
		"row without anything":  clean + "NaN,NaN,NaN\n",
	}
}

func TestDirtyTables(t *testing.T) {
	points, values := []r3.Vec{{X: 0.5, Y: 1}, {X: 2, Y: -1.25}, {X: 3}}, []float64{0.001, 1234.5, 7}
	for name, text := range dirtyTables() {
		if s, err := samples(text, "g"); err != nil || !slices.Equal(s.Points, points) || !slices.Equal(s.Values, values) {
			t.Errorf("%s: got %v, %v", name, s, err)
		}
	}
}

func TestColumns(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		text, name string
		want       []float64
	}{
		{"x,g\n0,\n1,NaN\n2,n/a\n3,#N/A\n4,NA\n5,1\n", "G", []float64{nan, nan, nan, nan, nan, 1}},
		{"g\tx\n\t1\n2\t2\n", "g", []float64{nan, 2}},
		{"g\n1,5\n2,25\n", "g", []float64{1.5, 2.25}},
		{"g\nnan\n\"\"\n3\n", "g", []float64{nan, nan, 3}},
		{"my signal\n1\n2\n", "my signal", []float64{1, 2}},
		{"a;b\n1,234;2\n", "a", []float64{1.234}},
		{"T,t\n1,2\n", "t", []float64{2}},
		{"1,2\n3,4\n", "2", []float64{2, 4}},
		{"nan 2\n3 4 # last\n", "1", []float64{nan, 3}},
		{"g,h\nK,K\n1,2\n", "h", []float64{2}},
		{"g\n-\n1\n", "g", []float64{1}},
		{"a,b\ng,h\n1,2\n", "h", []float64{2}},
	} {
		table, err := fieldio.ReadTable(strings.NewReader(c.text))
		if err != nil {
			t.Errorf("%q: %v", c.text, err)
			continue
		}
		if got, err := table.Column(c.name); !floats.Same(got, c.want) || table.Len() != len(c.want) {
			t.Errorf("%q: got %v, %v", c.text, got, err)
		}
	}
}

func TestTableRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"":                               "empty",
		"x,y,g\n":                        "no row of numbers",
		"x,y,h\n" + rows:                 `no column "g": the header on line 1 has "x", "y", "h"`,
		rows:                             "no header",
		"a,b,g\n" + rows:                 "coordinate x",
		"x,z,g\n" + rows:                 "coordinate y",
		"x,g,g\n" + rows:                 "columns 2 and 3 both match",
		"x,y,g\nabout 1,2,3\n" + rows:    `line 2, column "x": "about 1" is not a number`,
		"x,y,g\n1,2\n" + rows:            "line 2 has 2 cell",
		clean + "1,2":                    "line 5 has 2 cell",
		clean + "#DIV/0!,2,3":            `line 5, column "x"`,
		clean + ",2,3":                   "line 5: the value 3 of \"g\" has no coordinate x",
		clean + "1,2,1e999":              "not finite",
		clean + "1,2,\"1,234.5\"":        "thousands separators",
		"x,g\n0,5,1,5\n1,5,2,5\n":        "decimal commas need semicolons",
		"x\tg\n1\t1,234\n":               "decimal mark or a thousands separator",
		"x;g\n0.5;1,234\n":               "decimal mark or a thousands separator",
		"x;g\n0,5;1.234\n":               "decimal mark or a thousands separator",
		"x;g\n1;1,5\n2;1.234\n":          "use one decimal mark",
		"x,g,n\n1,2,\"a\nb\"\n1,what,\n": `line 4, column "g"`,
	} {
		_, err := samples(text, "g")
		wantError(t, err, want)
	}
}

func FuzzReadTable(f *testing.F) {
	for _, text := range dirtyTables() {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		table, err := fieldio.ReadTable(strings.NewReader(text))
		if err != nil {
			wantError(t, err, "")
			return
		}
		for _, name := range table.Names() {
			if column, err := table.Column(name); err == nil && len(column) != table.Len() {
				t.Errorf("column %q has %d of %d rows", name, len(column), table.Len())
			}
		}
		s, _ := table.Samples("g")
		for i, x := range s.Points {
			if math.IsNaN(0*x.X+0*x.Y+0*x.Z) || math.IsInf(s.Values[i], 0) {
				t.Errorf("sample %d is %g at %v", i, s.Values[i], x)
			}
		}
	})
}

func BenchmarkReadTable(b *testing.B) {
	for _, n := range []int{10_000, 100_000, 1_000_000} {
		b.Run(fmt.Sprintf("rows=%d", n), func(b *testing.B) {
			random := rand.New(rand.NewPCG(1, 1))
			var text strings.Builder
			text.WriteString("x,y,z,g1,g2\n")
			for range n {
				fmt.Fprintf(&text, "%v,%v,%v,%v,%v\n", random.Float64(), random.Float64(), random.Float64(), random.NormFloat64(), random.NormFloat64())
			}
			b.SetBytes(int64(text.Len()))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := samples(text.String(), "g1"); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
