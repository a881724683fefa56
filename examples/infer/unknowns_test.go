package main

import (
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/spatial/r3"
)

func problemOf(t *testing.T, args string) infer.Problem {
	return must(must(openInputs(must(parse(strings.Fields(args), io.Discard)))).problem(t.Context()))
}

func TestUnknownWalls(t *testing.T) {
	writeRod(t)
	const known = slab + " -diffusivity 2 -f 3 -white-noise"
	write("quarter.csv", "t,value\n0,0.25\n1,1.25\n")
	s := fit(t, known+" -dirichlet left=unknown*quarter.csv -flux right=unknown")
	s.wantNear(t, "wall:left", 4, 0.01)
	s.wantNear(t, "wall:right", 2, 0.01)

	// 2U′ + 4(U − u∞) = 0 at the right.
	write("bath.csv", fmt.Sprintf("t,value\n0,%g\n1,%g\n", rodU(1, 0)+0.5, rodU(1, 1)+0.5))
	s = fit(t, known+" -dirichlet left=4*quarter.csv -robin right=unknown,bath.csv -samples 1")
	s.wantNear(t, "beta:right", 4, 0.05)
	if draw := must(result("samples.csv").Column("beta:right_1"))[0]; math.Abs(draw-4) > 0.2 || number(draw) == s.Estimates["beta:right"].Value {
		t.Errorf("a draw of β is %g", draw)
	}
}

func TestHistoriesAndTheirFile(t *testing.T) {
	writeRod(t)
	const known = slab + " -diffusivity 2 -flux right=2 -white-noise"
	wantHistory := func(name string, truth func(t float64) float64, tolerance float64) {
		t.Helper()
		h := result("history.csv")
		values, lower, upper := must(h.Column(name)), must(h.Column(name+"_lower")), must(h.Column(name+"_upper"))
		for i, time := range must(h.Column("t")) {
			if time > 0.2 && math.Abs(values[i]-truth(time)) > tolerance || !(lower[i] < values[i] && values[i] < upper[i]) {
				t.Fatalf("%s is %g in [%g, %g] at t = %g, want %g", name, values[i], lower[i], upper[i], time, truth(time))
			}
		}
	}
	fit(t, known+" -f 3 -dirichlet left=unknown-history -samples 1 -pictures svg")
	wantHistory("wall:left", func(t float64) float64 { return rodU(0, t) }, 0.05)
	if names := strings.Join(result("history.csv").Names(), " "); names != "t wall:left wall:left_lower wall:left_upper wall:left_1" {
		t.Errorf("history.csv has the columns %s", names)
	}
	fit(t, known+" -f 6 -f-history unknown -dirichlet left=left.csv")
	wantHistory("f", func(float64) float64 { return 0.5 }, 0.02)

	write("half.csv", "t,value\n0,0.5\n1,0.5\n")
	const given = known + " -f 6 -dirichlet left=left.csv -f-history "
	if misfit := fit(t, given+"half.csv").Diagnostics.Misfit; misfit > 1.3*rodNoise {
		t.Errorf("with a known history the misfit is %g", misfit)
	}
	wantFiles(t, "bands.csv fit.csv result.csv result.vtu summary.json")
	must(0, os.Rename("half.csv", "out/history.csv"))
	fit(t, given+"out/history.csv")
	wantFiles(t, "bands.csv fit.csv history.csv result.csv result.vtu summary.json")
}

func TestKnownAndUnknownRegionsMix(t *testing.T) {
	writeRod(t)
	m := must(must(mesh.Interval(0, 1, 40)).WithRegion("near", func(x r3.Vec) bool { return x.X < 0.5 }))
	m = must(m.WithRegion("far", func(x r3.Vec) bool { return x.X > 0.5 }))
	must(0, fieldio.WriteFile("rod.msh", func(w io.Writer) error { return fieldio.WriteGmsh(w, m) }))
	s := fit(t, rod+" -diffusivity near=2,far=unknown -f near=unknown,far=3 -white-noise -samples 1")
	s.wantNear(t, "f:near", 3, 0.05)
	s.wantNear(t, "diffusivity:far", 2, 0.05)
	if f := must(result("samples.csv").Column("f_1")); len(s.Estimates) != 2 || f[40] != 3 || f[0] == 3 {
		t.Errorf("the estimates are %v, and a draw of f is %v", s.Estimates, f)
	}
}

func TestFormsOfTheDriftAndOfStarts(t *testing.T) {
	t.Chdir(t.TempDir())
	write("frame.csv", "1,1\n1,1\n")
	write("w.csv", "x,y,wy,wx\n0,0,2,1\n2,0,2,1\n0,2,2,1\n2,2,2,1\n1,1,2,1\n1,0,2,1\n0,1,2,1\n2,1,2,1\n1,2,2,1\n")
	for flags, want := range map[string]string{
		"-drift 1":                     "1 0 []",
		"-drift -1,2":                  "-1 2 []",
		"-drift w.csv":                 "1 2 []",
		"-drift unknown":               "0 0 [drift_x drift_y]",
		"-drift unknown=1,2":           "1 2 [drift_x drift_y]",
		"-drift 3,unknown":             "3 0 [drift_y]",
		"-robin top=unknown=2,unknown": "0 0 [beta wall]",
		"-memory exchange -capacity unknown -rate unknown=2 -delay unknown": "0 0 [capacity rate delay]",
	} {
		p := problemOf(t, "-data frame.csv -pixel 1 -dt 1 -alpha 1 -v 1 "+flags)
		var unknowns []infer.Quantity
		for _, u := range p.Unknowns {
			unknowns = append(unknowns, u.Quantity)
		}
		centre := r3.Vec{X: 1, Y: 1}
		if got := fmt.Sprintf("%.4g %.4g %v", valueIn(p.Model, infer.DriftX).At(centre), valueIn(p.Model, infer.DriftY).At(centre), unknowns); got != want {
			t.Errorf("%s: got %s, want %s", flags, got, want)
		}
	}
}

func TestAFilmIsNotCopied(t *testing.T) {
	t.Chdir(t.TempDir())
	write("frame.csv", "1,2\n3,4\n")
	in := must(openInputs(must(parse(strings.Fields("-data frame.csv -pixel 1 -dt 1 -alpha 1 -v 1 -sigma 2"), io.Discard))))
	p := must(in.problem(t.Context()))
	if p.Data != nil || &p.Film.Values[0][0] != &in.series.Frames[0].Values[0] || p.Film.Sigma != 2 || !slices.Equal(p.Film.Times, []float64{0}) {
		t.Errorf("the data are %v, and the film %+v", p.Data, p.Film)
	}
}
