package fieldplot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/recorder"
)

var plane = fem.Func(func(x r3.Vec) float64 { return x.X + 2*x.Y + 4*x.Z })

func interpolant(m *mesh.Mesh, f fem.Field) *fem.Function {
	return testmesh.Must(fem.NewSpace(m).Interpolate(f))
}

// paths returns all that a page strokes and fills.
func paths(p *page) (drawn []vg.Path) {
	for _, action := range p.shapes.Actions {
		switch a := action.(type) {
		case *recorder.Stroke:
			drawn = append(drawn, a.Path)
		case *recorder.Fill:
			drawn = append(drawn, a.Path)
		}
	}
	return drawn
}

func single(p Panel) Figure { return Figure{Rows: [][]Panel{{p}}} }

func TestPixelsShowTheFieldAndItsHoles(t *testing.T) {
	inHole := func(x, y float64) bool { return max(math.Abs(x-0.5), math.Abs(y-0.5)) < 0.25 }
	for _, scale := range []float64{1e-60, 1, 1e60} {
		m := testmesh.Scaled(testmesh.Keep(testmesh.Cube(2, 8), func(x r3.Vec) bool { return !inHole(x.X, x.Y) }), scale)
		var file bytes.Buffer
		if err := single(Field{Field: interpolant(m, plane)}).Write(&file, "png"); err != nil {
			t.Fatal(err)
		}
		picture := testmesh.Must(png.Decode(&file))
		const n = rasterSide * pixelsPerPoint
		for j := 3; j < n-3; j += 5 {
			for i := 3; i < n-3; i += 5 {
				x, y := (float64(i)+0.5)/n, 1-(float64(j)+0.5)/n
				got := picture.At(pixels(leftMargin)+i, pixels(topMargin)+j)
				if inHole(x, y) {
					if got != white {
						t.Fatalf("scale %g: the hole has colour %v at (%g, %g)", scale, got, x, y)
					}
				} else if got != sequential().at((x+2*y)/3-1e-9) && got != sequential().at((x+2*y)/3+1e-9) {
					t.Fatalf("scale %g: wrong colour %v at (%g, %g)", scale, got, x, y)
				}
			}
		}
	}
}

func TestSlices(t *testing.T) {
	u := interpolant(testmesh.Irregular(3, 4, 1), plane)
	for slice, want := range map[Slice]func(a, b float64) float64{
		{}:         func(x, y float64) float64 { return x + 2*y + 2 },
		{"x", 1}:   func(y, z float64) float64 { return 1 + 2*y + 4*z },
		{"y", 0.3}: func(x, z float64) float64 { return x + 0.6 + 4*z },
		{"z", 0}:   func(x, y float64) float64 { return x + 2*y },
	} {
		r := testmesh.Must(Field{Field: u}.prepare(slice)).(*sampledField).raster
		for k, got := range r.values {
			a, b := (float64(k%r.nx)+0.5)/float64(r.nx), (float64(k/r.nx)+0.5)/float64(r.ny)
			if !(math.Abs(got-want(a, b)) < 1e-12) {
				t.Fatalf("slice %v at (%g, %g): got %g, want %g", slice, a, b, got, want(a, b))
			}
		}
	}
}

func TestCurveRunsLeftToRightWithGaps(t *testing.T) {
	m := testmesh.Must(mesh.New(1, []r3.Vec{{X: 3}, {X: 2}, {X: 0}, {X: 1}}, []int{0, 1, 3, 2}))
	curve := testmesh.Must(Field{Field: interpolant(m, plane)}.sample()).curve
	gap := slices.IndexFunc(curve.X, math.IsNaN)
	if curve.X[0] != 0 || curve.X[gap-1] != 1 || curve.X[gap+1] != 2 || !slices.IsSorted(curve.X[:gap]) {
		t.Errorf("the curve starts at %g and breaks from %g to %g", curve.X[0], curve.X[gap-1], curve.X[gap+1])
	}
	for i, x := range curve.X {
		if math.Abs(curve.Y[i]-x) > 1e-14 {
			t.Fatalf("got %g at %g", curve.Y[i], x)
		}
	}
}

func TestCompareSharesARangeAndCentresTheError(t *testing.T) {
	for dim := 1; dim <= 2; dim++ {
		recovered := interpolant(testmesh.Cube(dim, 4), fem.Func(func(x r3.Vec) float64 { return plane(x) + 0.5 }))
		rows, _, err := Figure{Rows: [][]Panel{Compare("q", plane, recovered)}}.prepare()
		if err != nil {
			t.Fatal(err)
		}
		top := float64(2*dim) - 0.5
		for k, want := range []span{{0, top}, {0, top}, {-0.5, 0.5}} {
			if got := rows[0][k].(*sampledField).values; math.Abs(got.lo-want.lo)+math.Abs(got.hi-want.hi) > 1e-12 {
				t.Errorf("%dD panel %d has range %v, want %v", dim, k, got, want)
			}
		}
	}
}

func TestFormatsAreReproducible(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	u := interpolant(testmesh.Cube(2, 2), plane)
	f := Figure{Title: "α", Rows: [][]Panel{{Field{Field: u, Edges: true}, nil, &Field{Field: u, Diverging: true}}}}
	for format, start := range map[string]string{"png": "\x89PNG", "SVG": "<?xml", "pdf": "%PDF"} {
		path := filepath.Join(t.TempDir(), "figure."+format)
		var again bytes.Buffer
		if err := errors.Join(f.Save(path), f.Write(&again, format)); err != nil {
			t.Fatal(err)
		}
		data := testmesh.Must(os.ReadFile(path))
		if !bytes.HasPrefix(data, []byte(start)) || !bytes.Equal(data, again.Bytes()) || bytes.Contains(data, []byte("Date (")) {
			t.Errorf("%s: wrong format, or not reproducible", format)
		}
		if format == "SVG" && (xml.Unmarshal(data, new(struct{})) != nil || !bytes.Contains(data, []byte("data:image/png"))) {
			t.Error("the SVG is malformed")
		}
	}
}

func TestPDFLooksLikePNG(t *testing.T) {
	if _, err := exec.LookPath("pdftoppm"); err != nil {
		t.Skip("needs pdftoppm")
	}
	f := Figure{Title: "δ", Rows: [][]Panel{{Field{Field: plane, Mesh: testmesh.LShape(testmesh.Cube(2, 2))}}}}
	var asPDF, asPNG bytes.Buffer
	if err := errors.Join(f.Write(&asPDF, "pdf"), f.Write(&asPNG, "png")); err != nil {
		t.Fatal(err)
	}
	render := exec.Command("pdftoppm", "-png", "-r", "216", "-")
	render.Stdin = &asPDF
	got, want := testmesh.Must(png.Decode(bytes.NewReader(testmesh.Must(render.Output())))), testmesh.Must(png.Decode(&asPNG))
	size, sum := want.Bounds().Size(), 0.0
	for i := range size.X * size.Y {
		_, a, _, _ := got.At(i%size.X, i/size.X).RGBA()
		_, b, _, _ := want.At(i%size.X, i/size.X).RGBA()
		sum += math.Abs(float64(a)-float64(b)) / 0xffff
	}
	if mean := sum / float64(size.X*size.Y); mean > 0.01 {
		t.Errorf("the pictures differ by %g a pixel", mean)
	}
}

func TestExtremeValuesStayOnThePage(t *testing.T) {
	values := []float64{0, 5e-324, 1e-300, 1, 1 + 1e-15, 1 + 1e-11, 3, 1e300, math.MaxFloat64}
	for i, lo := range values {
		for _, hi := range values[i:] {
			for _, c := range []Chart{
				{Series: []Series{{X: []float64{-lo, hi}, Y: []float64{lo, hi}}}},
				{LogX: true, LogY: true, Series: []Series{{X: []float64{lo, max(hi, 5e-324)}, Y: []float64{lo, max(hi, 5e-324)}}}},
			} {
				p := testmesh.Must(single(c).layOut())
				for _, path := range paths(p) {
					for _, step := range path {
						if at := step.Pos; !(at.X >= 0 && at.X <= p.size.X && at.Y >= 0 && at.Y <= p.size.Y) {
							t.Fatalf("%+v draws at %v", c, at)
						}
					}
				}
			}
		}
	}
}

func TestLongSeriesIsSmallAndKeepsItsSpike(t *testing.T) {
	s := Series{X: make([]float64, 200000), Y: testmesh.Noise(200000, 1)}
	for i := range s.X {
		s.X[i] = float64(i)
	}
	s.Y[12345] = 100
	p := testmesh.Must(single(Chart{Series: []Series{s}}).layOut())
	line := slices.MaxFunc(paths(p), func(a, b vg.Path) int { return len(a) - len(b) })
	top := 0.0
	for _, step := range line {
		top = max(top, float64(step.Pos.Y))
	}
	if want := bottomMargin + chartHeight*1.05/1.1; len(line) > 4*pixels(chartWidth) || math.Abs(top-want) > 1e-9 {
		t.Errorf("%d points reach %g, want %g", len(line), top, want)
	}
}

func TestBadInput(t *testing.T) {
	square, cube := testmesh.Cube(2, 1), testmesh.Cube(3, 1)
	one := []float64{1}
	for _, test := range []struct {
		figure Figure
		want   string
	}{
		{Figure{}, "no panels"},
		{single((*Chart)(nil)), "no panels"},
		{Figure{Rows: [][]Panel{make([]Panel, 145)}}, "at most 144"},
		{single(Field{Field: plane}), "no mesh"},
		{single(Field{Field: plane, Mesh: new(mesh.Mesh)}), "no mesh"},
		{single(Field{Mesh: square}), "nil"},
		{single(Field{Field: fem.Func(nil), Mesh: square}), "nil"},
		{single(Field{Field: new(fem.Function), Mesh: square}), "nil"},
		{single(Field{Field: (*fem.Fit)(nil), Mesh: square}), "nil"},
		{Figure{Rows: [][]Panel{Compare("q", plane, nil)}}, "no mesh"},
		{Figure{Rows: [][]Panel{Compare("q", nil, interpolant(square, plane))[2:]}}, "nil"},
		{single(Field{Field: interpolant(cube, plane), Mesh: square}), "3D mesh"},
		{single(Field{Field: fem.Constant(math.NaN()), Mesh: square}), "not finite"},
		{single(Field{Field: plane, Mesh: cube, Slice: Slice{"w", 0}}), `Slice.Axis is "w"`},
		{single(Field{Field: plane, Mesh: cube, Slice: Slice{"x", 2}}), "Slice.At is 2"},
		{single(Field{Field: plane, Mesh: cube, Slice: Slice{"x", math.NaN()}}), "Slice.At is NaN"},
		{single(Samples{}), "no mesh"},
		{single((*Samples)(nil)), "no panels"},
		{single(Samples{Mesh: square}), "no value"},
		{single(Samples{Mesh: square, Samples: fem.Samples{Values: one}}), "0 points and 1 values"},
		{single(Samples{Mesh: square, Samples: fem.Samples{Points: []r3.Vec{{X: math.NaN()}}, Values: one}}), "point 0"},
		{single(Chart{Series: []Series{{X: one, Y: one, Lower: one}}}), "1 Lower and 0 Upper"},
		{single(Chart{}), "0 series"},
		{single(Chart{Series: []Series{{X: one}}}), "1 X and 0 Y"},
		{single(Chart{Series: []Series{{X: one, Y: []float64{math.Inf(1)}}}}), "Y[0] is +Inf"},
		{single(Chart{LogX: true, Series: []Series{{X: []float64{-1}, Y: one}}}), "X[0] is -1"},
		{single(Chart{LogY: true, Series: []Series{{X: one, Y: []float64{0}}}}), "no point"},
	} {
		path := filepath.Join(t.TempDir(), "figure.png")
		if err := test.figure.Save(path); err == nil || !strings.HasPrefix(err.Error(), "fieldplot: ") || !strings.Contains(err.Error(), test.want) {
			t.Errorf("got %v, want an error with %q", err, test.want)
		}
		if _, err := os.Stat(path); err == nil {
			t.Errorf("%s: a file was left", test.want)
		}
	}
	good := single(Chart{Series: []Series{{X: one, Y: one}}})
	if err := good.Write(io.Discard, "jpg"); err == nil || !strings.Contains(err.Error(), `"jpg"`) {
		t.Errorf("got %v for an unknown format", err)
	}
	if err := good.Save(filepath.Join(t.TempDir(), "absent", "a.svg")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("got %v for a missing directory", err)
	}
}

func BenchmarkField(b *testing.B) {
	for _, size := range []struct {
		name   string
		dim, n int
	}{{"1D/vertices=1e6", 1, 999999}, {"2D/vertices=1e4", 2, 99}, {"2D/vertices=1e6", 2, 999}, {"3D/vertices=1e6", 3, 99}} {
		b.Run(size.name, func(b *testing.B) {
			wave := fem.Func(func(x r3.Vec) float64 { return math.Sin(9*x.X) * math.Cos(7*x.Y) })
			f := single(Field{Field: interpolant(testmesh.Cube(size.dim, size.n), wave)})
			var file bytes.Buffer
			b.ReportAllocs()
			for b.Loop() {
				file.Reset()
				if err := f.Write(&file, "pdf"); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(file.Len()), "file-bytes")
		})
	}
}
