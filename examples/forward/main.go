// Forward solves ∂ₜᵅU − ΔU + U = 0 on a hexagon, with U = 0 on the boundary, from
// a disc of heat. It finds the solution at many times without stepping, checks
// the last against each BDF scheme, and writes a picture and a series for ParaView.
//
// Sample runs:
//
//	go run ./examples/forward
//	go run ./examples/forward -alpha 1 -size 0.01
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func main() {
	alpha := flag.Float64("alpha", 0.5, "the order of the time derivative, in (0, 1]")
	size := flag.Float64("size", 0.025, "the length of the mesh's edges")
	out := flag.String("out", "out", "the folder for the results")
	flag.Parse()
	if err := run(context.Background(), *alpha, *size, *out, os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "forward:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, alpha, size float64, out string, stdout io.Writer) error {
	// 1. Mesh the domain, and state the problem.
	corners := make([]r3.Vec, 6)
	for i := range corners {
		corners[i].Y, corners[i].X = math.Sincos(float64(i) * math.Pi / 3)
	}
	m, err := mesh.Polygon(corners, size)
	if err != nil {
		return err
	}
	op, err := fem.NewOperator(fem.NewSpace(m), fem.Coefficients{Potential: fem.Constant(1)})
	if err != nil {
		return err
	}
	disc := fem.Func(func(x r3.Vec) float64 {
		if math.Hypot(x.X-0.2, x.Y) < 0.4 {
			return 1
		}
		return 0
	})
	problem := cq.Problem{Operator: op, Alpha: alpha, Initial: disc}

	// 2. Solve, exactly in time.
	solutions, err := cq.SolveTimes(ctx, problem, floats.LogSpan(make([]float64, 21), 1e-5, 0.1), nil)
	if err != nil {
		return err
	}
	fmt.Fprintf(stdout, "%d times on %d vertices took %d sparse solves\n", len(solutions), m.NumVertices(), op.Stats().Solves)

	// 3. Step to the last of those times.
	final := solutions[len(solutions)-1]
	for scheme := cq.BDF1; scheme <= cq.BDF5; scheme++ {
		stepper, err := cq.NewCQStepper(problem, cq.Grid{End: final.Time, Steps: 100}, &cq.Settings{Scheme: scheme})
		if err != nil {
			return err
		}
		last, err := stepper.Last(ctx)
		if err != nil {
			return err
		}
		fmt.Fprintf(stdout, "100 steps of %v are off by %.1e\n", scheme, floats.Distance(last.Values, final.U.Values(), math.Inf(1)))
	}

	// 4. Write the series and the picture.
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	var series []fieldio.Frame
	var panels []fieldplot.Panel
	for i, s := range solutions {
		name := fmt.Sprintf("forward-%02d.vtu", i)
		series = append(series, fieldio.Frame{Time: s.Time, Path: name})
		err := fieldio.WriteFile(filepath.Join(out, name), func(w io.Writer) error {
			return fieldio.WriteVTU(w, m, fieldio.Named{Name: "U", Values: s.U.Values()})
		})
		if err != nil {
			return err
		}
		if i%10 == 0 {
			panels = append(panels, fieldplot.Field{Title: fmt.Sprintf("t = %.3g", s.Time), Field: s.U})
		}
	}
	if err := fieldio.WriteFile(filepath.Join(out, "forward.pvd"), func(w io.Writer) error { return fieldio.WritePVD(w, series) }); err != nil {
		return err
	}
	return fieldplot.Figure{Title: fmt.Sprintf("U for α = %g", alpha), Rows: [][]fieldplot.Panel{panels}}.Save(filepath.Join(out, "forward.png"))
}
