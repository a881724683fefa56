package main

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

var update = flag.Bool("update", false, "write sample/data.csv again")

// The sample's true fields, on the plate (0,3)×(0,2) with a notch.
func trueQ(x r3.Vec) float64 { return 2 + 2*math.Exp(-5*(math.Pow(x.X-0.9, 2)+math.Pow(x.Y-1, 2))) }
func trueB(x r3.Vec) float64 { return 1 + x.X/6 }
func trueV(x r3.Vec) float64 {
	return trueB(x) + 4*math.Exp(-14*(math.Pow(x.X-2.1, 2)+math.Pow(x.Y-0.65, 2)))
}

const (
	sampleNoise = 0.002
	model       = " -alpha 0.6 -t1 0.05 -t2 1 -f 10"
	sample      = "-mesh sample/plate.msh -data sample/data.csv -b b" + model
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func snapshots() [2]*fem.Function {
	fine := must(must(meshio.ReadFile("sample/plate.msh")).Mesh.Refine(3))
	op := must(fem.NewOperator(fem.NewSpace(fine), fem.Coefficients{Potential: fem.Func(trueQ)}))
	p := cq.Problem{Operator: op, Alpha: 0.6, Initial: fem.Func(trueV), Source: fem.Constant(10), Boundary: fem.Func(trueB)}
	s := must(cq.SolveTimes(context.Background(), p, []float64{0.05, 1}, nil))
	return [2]*fem.Function{s[0].U, s[1].U}
}

// camera returns noisy values on a grid over the plate, NaN in the notch.
func camera(u *fem.Function, seed uint64) (points []r3.Vec, values []float64) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for j := range 49 {
		for i := range 73 {
			points = append(points, r3.Vec{X: float64(i) / 24, Y: float64(j) / 24})
			values = append(values, u.At(points[len(points)-1])+sampleNoise*rng.NormFloat64())
		}
	}
	return points, values
}

func write(t *testing.T, path, text string) string {
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestMain(m *testing.M) {
	if flag.Parse(); *update {
		u, text := snapshots(), "# Simulated, with Gaussian noise of 0.002. main_test.go has the true q and v.\nx,y,g1,g2,b\n"
		points, g1 := camera(u[0], 1)
		_, g2 := camera(u[1], 2)
		for i, x := range points {
			if !math.IsNaN(g1[i]) {
				text += fmt.Sprintf("%.6g,%.6g,%.4f,%.4f,%.6g\n", x.X, x.Y, g1[i], g2[i], trueB(x))
			}
		}
		must(0, os.WriteFile("sample/data.csv", []byte(text), 0o666))
	}
	os.Exit(m.Run())
}

// reconstruct runs the program, and returns its summary and its relative errors at the vertices.
func reconstruct(t *testing.T, args string, q, v fem.Func) (s summary, eq, ev float64) {
	t.Helper()
	out := t.TempDir()
	if err := run(t.Context(), append(strings.Fields(args), "-out", out), io.Discard, io.Discard); err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(must(os.ReadFile(filepath.Join(out, "summary.json"))), &s); err != nil {
		t.Fatal(err)
	}
	table := must(fieldio.ReadFile(filepath.Join(out, "result.csv"), fieldio.ReadTable))
	relative := func(name string, exact fem.Func) float64 {
		got := must(table.Samples(name))
		want := make([]float64, len(got.Values))
		for i, x := range got.Points {
			want[i] = exact(x)
		}
		return floats.Distance(got.Values, want, 2) / floats.Norm(want, 2)
	}
	return s, relative("q", q), relative("v", v)
}

func TestSample(t *testing.T) {
	s, eq, ev := reconstruct(t, sample+" -bands 4", trueQ, trueV)
	if eq > 0.03 || ev > 0.03 || len(s.Warnings) > 0 || math.Abs(s.Diagnostics.Noise2/sampleNoise-1) > 0.15 {
		t.Errorf("e_q = %.3g, e_v = %.3g, summary %+v", eq, ev, s)
	}
	if s.FormatVersion != 1 || s.Method != "automatic" || !s.Chosen.QBoundaryInferred || s.Parameters.QMax < 4 {
		t.Errorf("summary %+v", s)
	}
}

func TestOtherLayoutsOfData(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	folder, u, m := t.TempDir(), snapshots(), must(meshio.ReadFile("sample/plate.msh")).Mesh
	var grids [2]string
	for i := range grids {
		var file bytes.Buffer
		_, values := camera(u[i], uint64(i))
		must(0, fieldio.WriteNPY(&file, &fieldio.Array{Shape: []int{49, 73}, Values: values}))
		grids[i] = write(t, filepath.Join(folder, fmt.Sprint(i, ".npy")), file.String())
	}
	nodal, unnamed := "G1;G2;B\n", ""
	for v := range m.NumVertices() {
		x, b := m.Vertex(v), ""
		if m.OnBoundary(v) {
			b = fmt.Sprint(trueB(x))
		}
		nodal += fmt.Sprintf("%v;%v;%s\n", u[0].At(x), u[1].At(x), b)
		unnamed += fmt.Sprintln(u[0].At(x), u[1].At(x), x.X, x.Y, trueB(x))
	}
	nodal, unnamed = write(t, filepath.Join(folder, "nodal.csv"), nodal), write(t, filepath.Join(folder, "unnamed.txt"), unnamed)
	for name, args := range map[string]string{
		"grids":      "-g1 " + grids[0] + " -g2 " + grids[1] + " -box 0,3,0,2 -b b -data " + nodal,
		"node order": "-b b -data " + nodal,
		"no header":  "-g1 1 -g2 2 -coordinates 3,4 -b #5 -data " + unnamed,
	} {
		if _, eq, ev := reconstruct(t, "-mesh sample/plate.msh -q-boundary 2 "+args+model, trueQ, trueV); eq > 0.04 || ev > 0.04 {
			t.Errorf("%s: e_q = %.3g, e_v = %.3g", name, eq, ev)
		}
	}
}

// The expected values are those of an independent implementation in SciPy.
func TestPaperMethodToAllDigits(t *testing.T) {
	t.Chdir("testdata/exact-2d")
	expected := must(fieldio.ReadFile("expected.csv", fieldio.ReadTable))
	column := func(name string) fem.Func {
		values, s := map[r3.Vec]float64{}, must(expected.Samples(name))
		for i, x := range s.Points {
			values[x] = s.Values[i]
		}
		return func(x r3.Vec) float64 { return values[x] }
	}
	if s, eq, ev := reconstruct(t, string(must(os.ReadFile("args"))), column("q"), column("v")); eq > 1e-8 || ev > 1e-8 || s.Method != "paper" {
		t.Errorf("e_q = %.3g, e_v = %.3g, method %s", eq, ev, s.Method)
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	folder := t.TempDir()
	lines := strings.SplitAfter(string(must(os.ReadFile("sample/data.csv"))), "\n")
	half := write(t, filepath.Join(folder, "half.csv"), strings.Join(lines[:len(lines)/2], ""))
	own := write(t, filepath.Join(folder, "result.csv"), strings.Join(lines, ""))
	for cause, args := range map[string]string{
		"give -alpha, -t1":  "-mesh sample/plate.msh",
		"not defined: -x":   sample + " -x",
		"-gamma is 0":       sample + " -gamma 0",
		"-b nothing":        sample + " -b nothing",
		"does not cover":    sample + " -data " + half,
		"Alpha is 2":        sample + " -alpha 2",
		"replace the input": sample + " -data " + own + " -out " + folder,
	} {
		err := run(t.Context(), strings.Fields("-out "+t.TempDir()+" "+args), io.Discard, io.Discard)
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want one line with %q", err, cause)
		}
	}
}
