package fieldplot

import (
	"bytes"
	"image/color"
	"image/png"
	"math"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot/vg"
)

func (r *raster) valueAt(x, y float64) float64 {
	return r.values[int(r.y.fraction(y)*float64(r.ny))*r.nx+int(r.x.fraction(x)*float64(r.nx))]
}

func TestManySamplesShowAsTheirPixels(t *testing.T) {
	const n = 24
	var s fem.Samples
	for i := range n * n {
		s.Points = append(s.Points, r3.Vec{X: (float64(i%n) + 0.5) / n, Y: (float64(i/n) + 0.5) / n})
		s.Values = append(s.Values, float64(i))
	}
	s.Values[30] = math.NaN()
	r := testmesh.Must(Samples{Samples: s, Mesh: testmesh.Cube(2, 2)}.sample()).raster
	notched := testmesh.Must(Samples{Samples: s, Mesh: testmesh.LShape(testmesh.Cube(2, 2))}.sample()).raster
	if got := notched.valueAt(0.8, 0.8); !math.IsNaN(got) {
		t.Errorf("the notch of the mesh shows %g", got)
	}
	for i, x := range s.Points {
		got, want := r.valueAt(x.X+0.45/n, x.Y-0.45/n), s.Values[i]
		if got != want && !(math.IsNaN(got) && math.IsNaN(want)) {
			t.Fatalf("the corner of pixel %d shows %g", i, got)
		}
	}
}

func TestFewSamplesAreDotsSeenThroughTheMesh(t *testing.T) {
	s := fem.Samples{Points: []r3.Vec{{X: 0.2, Y: 0.7, Z: 1}, {X: 0.8, Y: 0.1}, {X: 1e300}}, Values: []float64{3, -1, 0}}
	field := testmesh.Must(Samples{Samples: s, Mesh: testmesh.Cube(3, 1), Diverging: true}.sample())
	if r := field.raster; r.valueAt(0.21, 0.7) != 3 || r.valueAt(0.8, 0.11) != -1 || !math.IsNaN(r.valueAt(0.25, 0.7)) {
		t.Errorf("the dots show %g and %g, and beside them %g", r.valueAt(0.21, 0.7), r.valueAt(0.8, 0.11), r.valueAt(0.25, 0.7))
	}
	if field.values != (span{-3, 3}) {
		t.Errorf("the range is %v", field.values)
	}
}

func TestLegendHasARowForEachLongName(t *testing.T) {
	var chart Chart
	for range 3 {
		chart.Series = append(chart.Series, Series{Name: strings.Repeat("long ", 8), X: []float64{0, 1}, Y: []float64{0, 1}})
	}
	p := testmesh.Must(single(chart).layOut())
	var rows []vg.Length
	for _, path := range paths(p) {
		if isKey := len(path) == 2 && path[1].Pos.Sub(path[0].Pos) == (vg.Point{X: legendKey - 5}); isKey {
			rows = append(rows, path[0].Pos.Y)
		}
	}
	if len(rows) != 3 || math.Abs(float64(rows[0]-rows[2]-2*legendRow)) > 1e-9 || rows[2] < 0 || rows[0] > 3*legendRow+5 {
		t.Errorf("the keys lie at the heights %v", rows)
	}
}

func TestBandsAndScatterLieAtTheirValues(t *testing.T) {
	x := []float64{0, 1}
	chart := Chart{Series: []Series{
		{X: x, Y: []float64{0.9, 0.9}, Lower: []float64{0.6, 0.6}, Upper: []float64{1, 1}},
		{X: []float64{0.1, 0.9}, Y: []float64{0, 0}, Scatter: true},
	}}
	var file bytes.Buffer
	if err := single(chart).Write(&file, "png"); err != nil {
		t.Fatal(err)
	}
	picture, styles := testmesh.Must(png.Decode(&file)), lineStyles(chart.Series)
	for at, want := range map[[2]float64]color.Color{
		{0.3, 0.9}:  styles[0].color,
		{0.3, 0.63}: styles[0].tint(bandTint),
		{0.3, 0.57}: white,
		{0.1, 0}:    styles[1].tint(scatterTint),
		{0.3, 0.01}: white,
	} {
		const margin = 0.05 // of each range, on both sides
		column := pixelsPerPoint * (leftMargin + chartWidth*(at[0]+margin)/(1+2*margin))
		row := pixelsPerPoint * (topMargin + chartHeight*(1+margin-at[1])/(1+2*margin))
		if got := picture.At(int(column), int(row)); got != want {
			t.Errorf("at %v: got %v, want %v", at, got, want)
		}
	}
}

func TestASmallMaskedImageShowsAsPixels(t *testing.T) {
	const n = 12
	var s fem.Samples
	for i := range n * n {
		if x := (r3.Vec{X: (float64(i%n) + 0.5) / n, Y: (float64(i/n) + 0.5) / n}); math.Hypot(x.X-0.5, x.Y-0.5) < 0.45 {
			s.Points, s.Values = append(s.Points, x), append(s.Values, float64(i))
		}
	}
	r := testmesh.Must(Samples{Samples: s, Mesh: testmesh.Cube(2, 2)}.sample()).raster
	for i, x := range s.Points {
		if got := r.valueAt(x.X+0.45/n, x.Y-0.45/n); got != s.Values[i] {
			t.Fatalf("the corner of pixel %d shows %g", i, got)
		}
	}
}

func TestDotsOnTheBoundaryAreWhole(t *testing.T) {
	s := fem.Samples{Points: []r3.Vec{{}}, Values: []float64{1}}
	covered := 0.0
	for _, value := range testmesh.Must(Samples{Samples: s, Mesh: testmesh.Cube(2, 1)}.sample()).raster.values {
		if value == 1 {
			covered++
		}
	}
	if want := math.Pi * math.Pow(dotRadius*pixelsPerPoint, 2); math.Abs(covered/want-1) > 0.05 {
		t.Errorf("a dot in the corner covers %g pixels, want %g", covered, want)
	}
}

func TestALongCaptionIsWrapped(t *testing.T) {
	text := strings.TrimSpace(strings.Repeat("several words ", 20))
	lines := wrapped("first\n\n"+text, labelText, panelWidth)
	if lines[0] != "first" || strings.Join(lines[1:], " ") != text {
		t.Fatalf("the lines are %q", lines)
	}
	for _, line := range lines[1 : len(lines)-1] {
		if width := typeset(line, labelText).width; width > panelWidth || width < 0.8*panelWidth {
			t.Errorf("%q is %g wide", line, width)
		}
	}
	figure := single(Chart{Series: []Series{{X: []float64{0, 1}, Y: []float64{0, 1}}}})
	bare := testmesh.Must(figure.layOut()).size.Y
	figure.Caption = "one\ntwo"
	if added := testmesh.Must(figure.layOut()).size.Y - bare; added < 2*captionRow || added >= 3*captionRow {
		t.Errorf("two lines add %g to the height", added)
	}
}
