package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
)

// options are the flags, and the parameters in summary.json.
type options struct {
	Mesh          string   `json:"mesh"`
	Data          string   `json:"data"`
	Coordinates   string   `json:"coordinates"`
	Box           string   `json:"box"`
	G1            string   `json:"g1"`
	G2            string   `json:"g2"`
	F             string   `json:"f"`
	B             string   `json:"b"`
	QBoundary     string   `json:"q_boundary"`
	QMax          float64  `json:"q_max"`
	Alpha         float64  `json:"alpha"`
	T1            float64  `json:"t1"`
	T2            float64  `json:"t2"`
	Coarse        string   `json:"coarse"`
	Refine        int      `json:"refine"`
	Tau           float64  `json:"tau"`
	Gamma         float64  `json:"gamma"`
	NoClipping    bool     `json:"no_clipping"`
	Noise1        float64  `json:"noise1"`
	Noise2        float64  `json:"noise2"`
	Tolerance     float64  `json:"tolerance"`
	MaxIterations int      `json:"max_iterations"`
	Bands         int      `json:"bands"`
	Seed          uint64   `json:"seed"`
	Diffusivity   string   `json:"diffusivity"`
	Dirichlet     repeated `json:"dirichlet"`
	Flux          repeated `json:"flux"`
	Robin         repeated `json:"robin"`
	imageOptions
	out string
}

// repeated is a flag that may be given several times.
type repeated []string

func (r *repeated) String() string { return strings.Join(*r, " ") }

func (r *repeated) Set(value string) error {
	*r = append(*r, value)
	return nil
}

func (o options) namesWalls() bool { return len(o.Dirichlet)+len(o.Flux)+len(o.Robin) > 0 }

func (o *options) define(flags *flag.FlagSet) {
	const field = ": a number, REGION=number,…, a column of -data, or a file with a grid or an image"
	flags.StringVar(&o.Mesh, "mesh", "", "the mesh `file` (required, unless -pixel is given)")
	flags.StringVar(&o.Data, "data", "", "the table of measurements, a text or .npy `file`")
	flags.StringVar(&o.Coordinates, "coordinates", "", "the `columns` of the coordinates, such as 1,2 (default x,y,z)")
	flags.StringVar(&o.Box, "box", "", "where grids lie: `x0,x1,y0,y1,z0,z1` for their first and last values (default: the mesh's bounds)")
	flags.StringVar(&o.G1, "g1", "g1", "the first snapshot: a column of -data, or a file with a grid or an image")
	flags.StringVar(&o.G2, "g2", "g2", "the second snapshot, likewise")
	flags.StringVar(&o.F, "f", "", "the source (required)"+field)
	flags.StringVar(&o.B, "b", "", "U on the boundary that no wall names (required, unless one is named)"+field)
	flags.StringVar(&o.Diffusivity, "diffusivity", "", "the diffusivity a (default 1)"+field)
	flags.Var(&o.Dirichlet, "dirichlet", "a wall `NAME=b` with U = b, given like -b; may be repeated")
	flags.Var(&o.Flux, "flux", "a wall `NAME=g` with a∂ₙU = g, likewise; without -b, walls that are not named are sealed")
	flags.Var(&o.Robin, "robin", "a wall `NAME=β,u∞` with a∂ₙU + β(U − u∞) = 0, likewise")
	flags.StringVar(&o.QBoundary, "q-boundary", "", "q on the boundary (default: inferred)"+field)
	flags.Float64Var(&o.QMax, "q-max", 0, "the upper bound of q (default: inferred)")
	flags.Float64Var(&o.Alpha, "alpha", 0, "the order of the time derivative (required)")
	flags.Float64Var(&o.T1, "t1", 0, "the time of the first snapshot (required)")
	flags.Float64Var(&o.T2, "t2", 0, "the time of the second snapshot (required)")
	flags.StringVar(&o.Coarse, "coarse", "", "the mesh `file` H of the two-grid Laplacian (default: an automatic filter)")
	flags.IntVar(&o.Refine, "refine", 0, "how many times finer than -coarse the mesh that averages the noise is (default 1)")
	flags.Float64Var(&o.Tau, "tau", 0, "the time step (default: exact in time)")
	flags.Float64Var(&o.Gamma, "gamma", 0, "the quasi-boundary value parameter (default: an automatic filter)")
	flags.BoolVar(&o.NoClipping, "no-clipping", false, "with -gamma, let v fall below the harmonic lifting of b")
	flags.Float64Var(&o.Noise1, "noise1", 0, "the standard deviation of the first snapshot's noise (default: estimated)")
	flags.Float64Var(&o.Noise2, "noise2", 0, "that of the second's")
	flags.Float64Var(&o.Tolerance, "tolerance", 0, "the L² step of q that ends the iteration (default: relative to q)")
	flags.IntVar(&o.MaxIterations, "max-iterations", 1000, "the limit on updates")
	flags.IntVar(&o.Bands, "bands", 0, "the number of resamples for 95% bands, such as 30 (default: no bands)")
	flags.Uint64Var(&o.Seed, "seed", 1, "the seed of the resampling")
	flags.StringVar(&o.out, "out", "out", "the `folder` for the results")
	o.imageOptions.define(flags)
}

func parse(args []string) (o options, err error) {
	flags := flag.NewFlagSet("fromfiles", flag.ContinueOnError)
	flags.SetOutput(io.Discard) // an error is one line, without the usage
	o.define(flags)
	if err := flags.Parse(args); errors.Is(err, flag.ErrHelp) {
		flags.SetOutput(os.Stdout)
		flags.PrintDefaults()
		os.Exit(0)
	} else if err != nil {
		return o, err
	}
	if flags.NArg() > 0 {
		return o, fmt.Errorf("unexpected argument %q", flags.Arg(0))
	}
	given := map[string]bool{}
	flags.Visit(func(f *flag.Flag) { given[f.Name] = f.Value.String() != "" })
	var missing []string
	for _, name := range []string{"mesh", "alpha", "t1", "t2", "f", "b"} {
		isOptional := name == "mesh" && given["pixel"] || name == "b" && o.namesWalls()
		if !given[name] && !isOptional {
			missing = append(missing, "-"+name)
		}
	}
	if missing != nil {
		return o, fmt.Errorf("give %s; -h lists the flags", strings.Join(missing, ", "))
	}
	// The library reads zero as "choose for me", which a user who typed it did not mean.
	for i, name := range []string{"q-max", "gamma", "refine", "pixel", "bin"} {
		if value := []float64{o.QMax, o.Gamma, float64(o.Refine), o.Pixel, float64(o.Bin)}[i]; given[name] && !(value > 0) {
			return o, fmt.Errorf("-%s is %g, want a positive number, or leave it out", name, value)
		}
	}
	for _, name := range []string{"crop", "bin", "mask", "exclude", "dark", "reference"} {
		if given[name] && !given["pixel"] {
			return o, fmt.Errorf("-%s needs -pixel", name)
		}
	}
	if given["box"] && given["pixel"] {
		return o, errors.New("give either -box or -pixel")
	}
	return o, nil
}
