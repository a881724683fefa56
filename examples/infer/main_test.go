package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// fit runs the program with its results in the folder "out", and returns their summary.
func fit(t *testing.T, args string) (s summary) {
	t.Helper()
	if err := run(t.Context(), strings.Fields(args), io.Discard, io.Discard); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(must(os.ReadFile("out/summary.json")), &s); err != nil {
		t.Fatal(err)
	}
	return s
}

func result(name string) *fieldio.Table {
	return must(fieldio.ReadFile(filepath.Join("out", name), fieldio.ReadTable))
}

func (s summary) wantNear(t *testing.T, name string, truth, largestSD float64) {
	t.Helper()
	if e := s.Estimates[name]; !(math.Abs(float64(e.Value)-truth) < 3*float64(e.SD)) || float64(e.SD) > largestSD {
		t.Errorf("%s is %g ± %g, want %g within %g", name, e.Value, e.SD, truth, 3*largestSD)
	}
}

func wantFiles(t *testing.T, want string) {
	t.Helper()
	if got := strings.ReplaceAll(strings.Join(must(filepath.Glob("out/*")), " "), "out"+string(filepath.Separator), ""); got != want {
		t.Errorf("wrote %s, want %s", got, want)
	}
}

func TestWithoutFlagsItFitsTheSampleFilm(t *testing.T) {
	if testing.Short() {
		t.Skip("fits a field to 14,400 values")
	}
	t.Chdir(t.TempDir())
	s := fit(t, "")
	s.wantNear(t, "alpha", trueAlpha, 0.01)
	s.wantNear(t, "diffusivity", trueDiffusivity, 0.03)
	v, lower, upper := must(result("result.csv").Samples("v")), must(result("bands.csv").Column("v_lower")), must(result("bands.csv").Column("v_upper"))
	held := 0
	for i, x := range v.Points {
		if math.Abs(v.Values[i]-trueV(x)) > 0.05 { // as a mirrored film would be
			t.Fatalf("v is %g at %v, want %g", v.Values[i], x, trueV(x))
		}
		if lower[i] <= trueV(x) && trueV(x) <= upper[i] {
			held++
		}
	}
	if held < len(v.Points)*8/10 || len(s.Warnings) > 0 {
		t.Errorf("the band holds v at %d of %d vertices, with warnings %v", held, len(v.Points), s.Warnings)
	}
	wantFiles(t, "bands.csv fit.csv fit.png residuals.png result.csv result.png result.vtu rival.png sample-film.tif summary.json")
}

func write(name, text string) { must(0, os.WriteFile(name, []byte(text), 0o666)) }

const (
	rodNoise = 0.001
	rod      = "-mesh rod.msh -data data.csv -pictures none -alpha 1 -v v.csv -dirichlet left=left.csv -flux right=2"
	// slab is that rod without a mesh file, and without its walls.
	slab = "-interval 0,1,40 -data data.csv -pictures none -alpha 1 -v v.csv"
)

// rodU solves ∂ₜU − 2U″ = 3 with U(0, t) = 1 + 4t and 2U′(1, t) = 2.
func rodU(x, t float64) float64 { return 1 + 4*t + x*x/4 + x/2 }

// writeRod enters a new folder, with a rod's mesh, its initial state, its wall's log and four sensors' readings.
func writeRod(t *testing.T) {
	t.Chdir(t.TempDir())
	must(0, fieldio.WriteFile("rod.msh", func(w io.Writer) error { return fieldio.WriteGmsh(w, must(mesh.Interval(0, 1, 40))) }))
	write("left.csv", "t,value\n0,1\n1,5\n")
	initial, long, wide := "x,v\n", "t,x,u\n", "time,a,b,c,d\n"
	for _, x := range floats.Span(make([]float64, 41), 0, 1) {
		initial += fmt.Sprintf("%g,%g\n", x, rodU(x, 0))
	}
	rng := rand.New(rand.NewPCG(1, 0))
	for _, time := range floats.Span(make([]float64, 10), 0.1, 1) {
		wide += fmt.Sprint(time)
		for _, x := range []float64{0.25, 0.5, 0.75, 1} {
			u := rodU(x, time) + rodNoise*rng.NormFloat64()
			long, wide = long+fmt.Sprintf("%g,%g,%g\n", time, x, u), wide+fmt.Sprintf(",%g", u)
		}
		wide += "\n"
	}
	write("v.csv", initial)
	write("data.csv", long)
	write("logger.csv", wide)
	write("sensors.csv", "name,x\nd,1\nc,0.75\nb,0.5\na,0.25\n")
}

func TestRodWithALoggedWall(t *testing.T) {
	writeRod(t)
	s := fit(t, rod+" -diffusivity unknown=3 -f unknown-constant -white-noise -samples 2 -states 0,0.5 -pictures svg")
	s.wantNear(t, "diffusivity", 2, 0.05)
	s.wantNear(t, "f", 3, 0.05)
	if c := s.Estimates["f"].Correlation["diffusivity"]; !(c > 0.5) || s.Diagnostics.Used != 40 || math.Abs(float64(s.Noise.Level)/rodNoise-1) > 0.3 {
		t.Errorf("summary %+v", s)
	}
	if names := result("result.csv").Names(); !slices.Equal(names, []string{"x", "y", "z", "q", "v"}) {
		t.Errorf("result.csv has the columns %v", names)
	}
	first, second := must(result("samples.csv").Column("f_1"))[0], must(result("samples.csv").Column("f_2"))[0]
	if first == second || math.Abs(first-3) > 0.3 {
		t.Errorf("the draws of f are %g and %g", first, second)
	}
	if got := must(result("fit.csv").Column("fit"))[39]; math.Abs(got-rodU(1, 1)) > 2*rodNoise {
		t.Errorf("the last fitted value is %g, want %g", got, rodU(1, 1))
	}
	wantFiles(t, "bands.csv fit.csv fit.svg residuals.svg result.csv result.svg result.vtu samples.csv state-0001.vtu state-0002.vtu states.pvd summary.json")
}

func TestWithNothingUnknownItReportsTheMisfit(t *testing.T) {
	writeRod(t)
	const known = rod + " -diffusivity 2 -f 3 -keep-outliers"
	long := fit(t, known).Diagnostics.Misfit
	wide := fit(t, known+" -data logger.csv -sensors sensors.csv").Diagnostics.Misfit
	if math.Abs(float64(long)/rodNoise-1) > 0.3 || wide != long {
		t.Errorf("the misfit is %g from the long table and %g from the logger's", long, wide)
	}
	// The same flux, as an exchange with a bath: 2U′ + 4(U − u∞) = 0.
	write("bath.csv", fmt.Sprintf("t,value\n0,%g\n1,%g\n", rodU(1, 0)+0.5, rodU(1, 1)+0.5))
	if s := fit(t, strings.Replace(known, "-flux right=2", "-robin right=4,bath.csv", 1)); math.Abs(float64(s.Diagnostics.Misfit/long)-1) > 0.05 {
		t.Errorf("with a Robin wall the misfit is %g, want %g", s.Diagnostics.Misfit, long)
	}
	s := fit(t, known+" -sigma 0.0001")
	if !slices.ContainsFunc(s.Warnings, func(w warning) bool { return w.Kind == "poor-fit" }) {
		t.Errorf("a tenth of the true noise gave the warnings %v", s.Warnings)
	}
}

func TestFilmFlagsPlaceAndTimeTheValues(t *testing.T) {
	film := must(filepath.Abs("sample/film.tif"))
	counts := must(fieldio.Selection{}.ReadFile(film)).Values
	t.Chdir(t.TempDir())
	write("times.txt", "t\n-2\n-1\n0\n1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n11\n")
	for _, times := range []string{"-dt 1 -t0 2", "-times 2,3", "-times times.txt"} {
		o := must(parse(strings.Fields("-alpha 1 -v 1 -pixel 0.5 -frames 5-6 -reference 2 -dark 100 -crop 3,1,4,2 "+times+" -data "+film), io.Discard))
		in := must(openInputs(o))
		f := must(in.problem(t.Context())).Film
		d := infer.Observation{Time: f.Times[1], Point: f.Points[0], Value: f.Values[1][0]}
		const at = 1*columns + 3
		want := (counts[5*rows*columns+at] - 100) / (counts[1*rows*columns+at] - 100)
		if d.Time != 3 || d.Point != (r3.Vec{X: 1.75, Y: 14.25}) || d.Value != want || in.Space().Len() != 5*3 {
			t.Errorf("%s: got %+v on %d vertices, want the value %g", times, d, in.Space().Len(), want)
		}
	}
}

func TestCoefficientsByRegionAndEdges(t *testing.T) {
	writeRod(t)
	m := must(meshio.ReadFile("rod.msh")).Mesh
	m = must(m.WithRegion("near", func(x r3.Vec) bool { return x.X < 0.5 }))
	m = must(m.WithRegion("far", func(x r3.Vec) bool { return x.X > 0.5 }))
	must(0, fieldio.WriteFile("rod.msh", func(w io.Writer) error { return fieldio.WriteGmsh(w, m) }))
	s := fit(t, rod+" -diffusivity near=2,far=2 -f unknown-regions -white-noise")
	s.wantNear(t, "f:near", 3, 0.05)
	s.wantNear(t, "f:far", 3, 0.05)
	if names := result("result.csv").Names(); !slices.Equal(names[3:], []string{"q", "v", "f", "diffusivity"}) {
		t.Errorf("result.csv has the columns %v", names)
	}
	in := must(openInputs(must(parse(strings.Fields(rod+" -q unknown -f unknown -edges f"), io.Discard))))
	if u := must(in.problem(t.Context())).Unknowns; u[0].Prior.Edges || !u[1].Prior.Edges {
		t.Errorf("the unknowns are %+v", u)
	}
}

func TestNoiseFlagsReachTheFit(t *testing.T) {
	writeRod(t)
	write("sigma.csv", "t,x,a,b,sigma\n1,0.5,7,8,0.25\n")
	in := must(openInputs(must(parse(strings.Fields(rod+" -white-noise -data sigma.csv -column b"), io.Discard))))
	if p := must(in.problem(t.Context())); p.Noise == nil || p.Data[0].Sigma != 0.25 || p.Data[0].Value != 8 {
		t.Errorf("the noise is %v, and the data %v", p.Noise, p.Data)
	}
	write("data.csv", string(must(os.ReadFile("data.csv")))+"0.55,0.5,9\n")
	const spoiled = rod + " -diffusivity 2 -f unknown-constant -white-noise -samples 1"
	draw := func(args string) (float64, int) {
		outliers := fit(t, spoiled+args).Diagnostics.Outliers
		return must(result("samples.csv").Column("f_1"))[0], outliers
	}
	first, dropped := draw(" -seed 1")
	flags := must(result("fit.csv").Column("outlier"))
	second, _ := draw(" -seed 2")
	_, kept := draw(" -keep-outliers")
	if first == second || dropped != 1 || kept != 0 || flags[20] != 1 || floats.Sum(flags) != 1 {
		t.Errorf("draws %g and %g; %d outliers, or %d if they are kept; flags %v", first, second, dropped, kept, flags)
	}
}

func TestOnlyImagesOfUAreDividedByTheReference(t *testing.T) {
	t.Chdir(t.TempDir())
	write("eight.csv", "8,8\n8,8\n")
	write("five.csv", "5,5\n5,5\n")
	const args = "-data eight.csv -pixel 1 -dt 1 -dark 1 -reference five.csv -alpha 1 -v eight.csv -q eight.csv"
	in := must(openInputs(must(parse(strings.Fields(args), io.Discard))))
	m, centre := must(in.problem(t.Context())).Model, r3.Vec{X: 1, Y: 1}
	if v, q := m.Initial.At(centre), m.Potential.At(centre); math.Abs(v-7.0/4)+math.Abs(q-8) > 1e-6 {
		t.Errorf("v = %g and q = %g, want 7/4 and 8", v, q)
	}
}

func TestAWallsProfileNeedsNoOtherWall(t *testing.T) {
	t.Chdir(t.TempDir())
	write("frame.csv", strings.Repeat("1,1,1,1,1,1,1,1,1,1,1,1\n", 2))
	write("profile.csv", "x,y,b\n0,0,3\n0,1,4\n0,2,5\n")
	in := must(openInputs(must(parse(strings.Fields("-data frame.csv -pixel 1 -dt 1 -alpha 1 -v 1 -dirichlet left=profile.csv"), io.Discard))))
	u := must(must(in.problem(t.Context())).Model.Solve(t.Context(), []float64{1}))[0]
	if got := u.At(r3.Vec{Y: 2}); math.Abs(got-5) > 1e-6 {
		t.Errorf("U is %g at the top of the wall, want 5", got)
	}
}

func TestASecondRunLeavesNothingOfTheFirst(t *testing.T) {
	writeRod(t)
	const known = rod + " -diffusivity 2 -f unknown-constant -white-noise"
	fit(t, known+" -samples 1 -states data")
	write("out/state-notes.vtu", "mine")
	fit(t, known+" -no-fit-csv")
	wantFiles(t, "bands.csv result.csv result.vtu state-notes.vtu summary.json")
}

func TestCancellingWritesNothing(t *testing.T) {
	writeRod(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := run(ctx, strings.Fields(rod+" -v 1 -q unknown"), io.Discard, io.Discard); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	wantFiles(t, "")
}

func TestFailuresNameTheirCause(t *testing.T) {
	film := "-alpha 1 -v 1 -data " + must(filepath.Abs("sample/film.tif"))
	writeRod(t)
	write("backwards.csv", "t,value\n1,1\n0,5\n")
	write("early.csv", "t,x,u\n-1,0.5,1\n")
	write("away.csv", "t,x,u\n1,7,1\n")
	write("fit.csv", string(must(os.ReadFile("data.csv"))))
	for cause, args := range map[string]string{
		"give -data, -alpha, -v":     "-mesh rod.msh",
		"not defined: -x":            rod + " -x",
		"unknown-constant":           rod + " -q unknown-fields",
		"it is not a number":         rod + " -q lots",
		"want one number":            rod + " -alpha 0.5,1",
		"-edges q":                   rod + " -edges q",
		"right":                      rod + " -flux side=1",
		"want NAME=β,u∞":             rod + " -robin right=1",
		"backwards.csv":              rod + " -flux right=backwards.csv",
		"-1":                         rod + " -data early.csv",
		"outside":                    rod + " -data away.csv",
		"-states has the time 1":     rod + " -states 2,1",
		"replace the input":          rod + " -data fit.csv -out .",
		"has the last estimate":      rod + " -diffusivity unknown=50 -f unknown-constant -max-iterations 1",
		"either -mesh or -interval":  rod + " -interval 0,1",
		"FROM,TO[,CELLS":             slab + " -interval 0,1,2.5",
		"ratio of the last cell":     slab + " -interval 0,1,10,-2",
		"give more CELLS":            slab + " -interval 0,1,4 -drift 100",
		"-symmetry is":               rod + " -symmetry round",
		"-memory is":                 rod + " -memory long",
		"-rate belongs to":           rod + " -rate 1",
		"-capacity belongs to":       rod + " -memory tempered -rate 1 -capacity unknown",
		"needs -capacity":            rod + " -memory two-term",
		"needs -rate":                rod + " -memory exchange -capacity 1",
		"exchange has α = 1":         rod + " -memory exchange -capacity 1 -rate 1 -alpha unknown",
		"-rate 0: want a positive":   rod + " -memory tempered -rate 0",
		"-alpha 2: want":             rod + " -alpha 2",
		"-delay 12:00:00: want":      rod + " -delay 12:00:00",
		"the mesh is 1D":             rod + " -drift 1,2",
		"-drift fast: want":          rod + " -drift fast",
		"give -f too":                rod + " -f-history unknown",
		"a table t,value, or":        rod + " -f 1 -f-history unknown-field",
		"REGION=unknown":             rod + " -f a=unknown,b=lots",
		"named twice":                rod + " -f a=unknown,a=1",
		"unknown*FILE or":            slab + " -flux right=unknown-field",
		"unknown for β":              slab + " -robin right=unknown-history,1",
		"which v.csv is not":         slab + " -flux right=unknown*v.csv",
		"no file \"none.csv\"":       slab + " -flux right=unknown*none.csv",
		"has no coordinates":         rod + " -observe mean",
		"-observe, in":               rod + " -data left.csv",
		"want mean, mean:":           rod + " -data left.csv -observe flux",
		"no wall \"top\"":            rod + " -data left.csv -observe flux:top",
		"-observe belong to a table": film + " -pixel 1 -dt 1 -observe mean",
		"give -q":                    rod + " -q=",
		"has a condition already":    rod + " -flux left=unknown",
		"are unknown fields":         rod + " -q unknown-constant -edges q",
		"-bin belongs to a film":     rod + " -bin 2",
		"is a film":                  film + " -mesh rod.msh",
		"images are 2D":              film + " -mesh rod.msh -pixel 1 -dt 1",
		"positive -dt":               film + " -pixel 1",
		"2 times for 14 frames":      film + " -pixel 1 -times 0,1",
		"frames 1-14":                film + " -pixel 1 -dt 1 -frames 3-15",
		"LEFT,TOP":                   film + " -pixel 1 -dt 1 -crop 1,2,3,4,5",
	} {
		err := run(t.Context(), strings.Fields(args), io.Discard, io.Discard)
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want one line with %q", err, cause)
		}
	}
}
