// Laplacian is the paper's second experiment. It recovers (v₂, q₂) from data with
// bounded noise, on uniform and on unstructured meshes, with two estimates of Δg₂:
// the two-grid projection, and the older interpolation on one mesh of size
// H ~ δ^(1/3). It prints e_q against δ, and draws it.
//
// Sample runs:
//
//	go run ./examples/laplacian
//	go run ./examples/laplacian -levels 3
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/schollz/progressbar/v3"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
	"github.com/subdiffusion/subdiffusion/twogrid"
	"golang.org/x/term"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
)

func main() {
	levels := flag.Int("levels", 7, "the number of noise levels, from 1e-2 down by factors of √10")
	dataCells := flag.Int("data-cells", 900, "cells a side of the data's mesh")
	out := flag.String("out", "out", "the folder for the picture")
	flag.Parse()
	if err := run(context.Background(), *levels, *dataCells, *out, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "laplacian:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, levels, dataCells int, out string, stdout io.Writer) error {
	if levels < 2 || levels > 9 {
		return fmt.Errorf("-levels is %d, want from 2 to 9", levels)
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}

	// 1. Make the exact snapshots.
	c, err := problems.New("v2q2", 2)
	if err != nil {
		return err
	}
	dataMesh, err := c.Mesh(dataCells)
	if err != nil {
		return err
	}
	bar := progressbar.NewOptions(2*levels, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))), progressbar.OptionClearOnFinish())
	defer bar.Close()
	u1, u2, err := c.Snapshots(ctx, dataMesh)
	if err != nil {
		return err
	}

	// 2. Reconstruct at each level, on each kind of mesh.
	deltas := floats.LogSpan(make([]float64, levels), 1e-2, math.Pow(10, -1.5-float64(levels)/2))
	var panels []fieldplot.Panel
	var lines string
	for k, newMesh := range []func(int) (*mesh.Mesh, error){c.Mesh, c.UnstructuredMesh} {
		var errors [2][]float64
		for _, delta := range deltas {
			eq, err := compare(ctx, c, newMesh, u1, u2, delta)
			if err != nil {
				return err
			}
			errors[0], errors[1] = append(errors[0], eq[0]), append(errors[1], eq[1])
			bar.Add(1)
		}
		chart := fieldplot.Chart{Title: []string{"uniform", "unstructured"}[k], XLabel: "δ", YLabel: "e_q", LogX: true, LogY: true}
		for i, method := range []string{"projection", "interpolation"} {
			_, slope := stat.LinearRegression(logs(deltas), logs(errors[i]), nil, false)
			chart.Series = append(chart.Series, fieldplot.Series{Name: fmt.Sprintf("%s: slope %.2f", method, slope), X: deltas, Y: errors[i], Markers: true})
			lines += fmt.Sprintf("%-12s %-13s slope %5.2f, e_q %.4f\n", chart.Title, method, slope, errors[i])
		}
		panels = append(panels, chart)
	}

	// 3. Report.
	fmt.Fprintf(stdout, "δ = %.1e\n%s", deltas, lines)
	return fieldplot.Figure{Title: "Two estimates of Δg₂, on two kinds of mesh", Rows: [][]fieldplot.Panel{panels}}.Save(filepath.Join(out, "laplacian.png"))
}

// compare returns e_q by projection and by interpolation.
func compare(ctx context.Context, c problems.Case, newMesh func(int) (*mesh.Mesh, error), u1, u2 *fem.Function, delta float64) (eq [2]float64, err error) {
	rule, err := c.Parameters(delta)
	if err != nil {
		return eq, err
	}
	var meshes [3]*mesh.Mesh
	for i, cells := range []int{rule.Cells, rule.CoarseCells, int(math.Ceil(1 / math.Cbrt(delta*(1+1e-9))))} {
		if meshes[i], err = newMesh(cells); err != nil {
			return eq, err
		}
	}
	p, err := c.Problem(meshes[0], u1, u2, 0, 0)
	if err != nil {
		return eq, err
	}
	rng := rand.New(rand.NewPCG(1, 0))
	if p.G1, err = addBoundedNoise(u1, delta, rng); err != nil {
		return eq, err
	}
	if p.G2, err = addBoundedNoise(u2, delta, rng); err != nil {
		return eq, err
	}
	trace := fem.Func(func(x r3.Vec) float64 { return c.Q.At(x)*c.Boundary.At(x) - c.Source.At(x) })
	psi, err := twogrid.InterpolatedLaplacian(ctx, twogrid.Problem{Data: p.G2, Trace: trace}, meshes[2], meshes[2])
	if err != nil {
		return eq, err
	}
	for i, settings := range []*potential.Settings{rule.Settings(meshes[1]), {Gamma: rule.Gamma, Tau: rule.Tau, Laplacian: psi}} {
		result, err := potential.Reconstruct(ctx, p, settings)
		if err != nil {
			return eq, err
		}
		if eq[i], err = fem.RelativeError(result.Q, c.Q); err != nil {
			return eq, err
		}
	}
	return eq, nil
}

// addBoundedNoise adds noise that is uniform between −δ and δ.
func addBoundedNoise(u *fem.Function, delta float64, rng *rand.Rand) (*fem.Function, error) {
	return u.Space().Tabulate(func(v int) float64 { return u.Value(v) + delta*(2*rng.Float64()-1) })
}

func logs(x []float64) []float64 {
	y := make([]float64, len(x))
	for i := range x {
		y[i] = math.Log(x[i])
	}
	return y
}
