package main

import (
	"cmp"
	_ "embed"
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
)

// options are the flags, and the parameters in summary.json.
type options struct {
	Mesh     string `json:"mesh"`
	Interval string `json:"interval"`
	Symmetry string `json:"symmetry"`
	Data     string `json:"data"`
	Column   string `json:"column"`
	Sensors  string `json:"sensors"`
	Observe  string `json:"observe"`
	Start    string `json:"start"`

	Memory      string   `json:"memory"`
	Capacity    string   `json:"capacity"`
	Rate        string   `json:"rate"`
	Delay       string   `json:"delay"`
	Drift       string   `json:"drift"`
	Alpha       string   `json:"alpha"`
	Diffusivity string   `json:"diffusivity"`
	Q           string   `json:"q"`
	V           string   `json:"v"`
	F           string   `json:"f"`
	FHistory    string   `json:"f_history"`
	Dirichlet   repeated `json:"dirichlet"`
	Flux        repeated `json:"flux"`
	Robin       repeated `json:"robin"`
	Edges       repeated `json:"edges"`

	filmOptions

	Sigma         float64 `json:"sigma"`
	WhiteNoise    bool    `json:"white_noise"`
	KeepOutliers  bool    `json:"keep_outliers"`
	NoRivals      bool    `json:"no_rivals"`
	Samples       int     `json:"samples"`
	Seed          uint64  `json:"seed"`
	MaxIterations int     `json:"max_iterations"`
	States        string  `json:"states"`
	Pictures      string  `json:"pictures"`
	NoFitCSV      bool    `json:"no_fit_csv"`
	out           string
}

// repeated is a flag that may be given several times.
type repeated []string

func (r *repeated) String() string { return strings.Join(*r, " ") }

func (r *repeated) Set(value string) error {
	*r = append(*r, value)
	return nil
}

func (o *options) define(flags *flag.FlagSet) {
	flags.StringVar(&o.Mesh, "mesh", "", "the mesh `file`; a film needs none")
	flags.StringVar(&o.Interval, "interval", "", "in place of -mesh, a rod `FROM,TO[,CELLS[,RATIO]]` with the walls left and right; its last cell is RATIO times the first")
	flags.StringVar(&o.Symmetry, "symmetry", "planar", "the body's `symmetry`: planar, or cylindrical or spherical with x as the radius")
	flags.StringVar(&o.Data, "data", "", "the measurements: a `file` with a table t,x,y,z,u, or with -pixel a stack or a folder of images")
	flags.StringVar(&o.Column, "column", "", "the `name` of the measured quantity in the table (default: u, or the only one)")
	flags.StringVar(&o.Sensors, "sensors", "", "a `file` with the sensors' positions, if -data has a column for each sensor")
	flags.StringVar(&o.Observe, "observe", "", "`what` a table t,u measures: mean, mean:REGION, or flux:WALL for all that flows in")
	flags.StringVar(&o.Start, "start", "", "the `time` in the logs at which U was v, such as 14:00:00 (default: 0, or a clock's first row)")

	const known = "a number, REGION=number|unknown,…, a file, or unknown[-constant|-regions|-field][=START]"
	flags.StringVar(&o.Alpha, "alpha", "", "the order α (required, but for -memory exchange): a number, or unknown[=START]")
	flags.StringVar(&o.Memory, "memory", "power", "the time derivative's `kind`: power sᵅ, two-term s + βsᵅ, tempered (s + κ)ᵅ − κᵅ, or exchange s + βκs/(s + κ)")
	flags.StringVar(&o.Capacity, "capacity", "", "the memory's β: a number, or unknown[=START]")
	flags.StringVar(&o.Rate, "rate", "", "the memory's κ, likewise")
	flags.StringVar(&o.Delay, "delay", "", "what is added to the data's times to give the model's, likewise")
	flags.StringVar(&o.Drift, "drift", "", "the velocity w: WX[,WY[,WZ]], each a number or unknown; a table x,y,wx,wy; or unknown[=START] for a constant vector")
	flags.StringVar(&o.Diffusivity, "diffusivity", "1", "the diffusivity a: "+known)
	flags.StringVar(&o.Q, "q", "0", "the potential q, likewise")
	flags.StringVar(&o.V, "v", "", "the initial state v (required), likewise")
	flags.StringVar(&o.F, "f", "0", "the source f, likewise")
	flags.StringVar(&o.FHistory, "f-history", "", "the source's factor g(t): a table t,value, or unknown")
	flags.Var(&o.Dirichlet, "dirichlet", "a wall `NAME=b` with U = b: a number, a file with a field, a table t,value, FACTOR*TABLE, unknown[=START], unknown*TABLE or unknown-history; may be repeated")
	flags.Var(&o.Flux, "flux", "a wall `NAME=g` with a∂ₙU = g, likewise; walls that are not named are sealed")
	flags.Var(&o.Robin, "robin", "a wall `NAME=β,u∞` with a∂ₙU + β(U − u∞) = 0, likewise; β may be unknown too")
	flags.Var(&o.Edges, "edges", "the unknown `fields`, such as q or q,f, that get the edge-preserving prior")

	o.filmOptions.define(flags)

	flags.Float64Var(&o.Sigma, "sigma", 0, "the standard deviation of every value's noise (default: the column sigma, or estimated)")
	flags.BoolVar(&o.WhiteNoise, "white-noise", false, "take the noise as independent, and do not let the data choose its model")
	flags.BoolVar(&o.KeepOutliers, "keep-outliers", false, "give every value its full weight")
	flags.BoolVar(&o.NoRivals, "no-rivals", false, "with an unknown α, spare the fits of other models, and give no verdict on subdiffusion")
	flags.IntVar(&o.Samples, "samples", 0, "the number of draws from the posterior for samples.csv")
	flags.Uint64Var(&o.Seed, "seed", 1, "the seed of the draws")
	flags.IntVar(&o.MaxIterations, "max-iterations", 200, "the limit on Gauss-Newton steps")
	flags.StringVar(&o.States, "states", "", "write the fitted U for ParaView at these `times`, such as 0,0.5,1, or at those of the \"data\"")
	flags.StringVar(&o.Pictures, "pictures", "png", "the pictures' `format`: png, svg, pdf or none")
	flags.BoolVar(&o.NoFitCSV, "no-fit-csv", false, "leave out fit.csv, which has a row for each value")
	flags.StringVar(&o.out, "out", "out", "the `folder` for the results")
}

// parse returns flag.ErrHelp once it has printed the usage.
func parse(args []string, usage io.Writer) (o options, err error) {
	flags := flag.NewFlagSet("infer", flag.ContinueOnError)
	flags.SetOutput(io.Discard) // an error is one line, without the usage
	o.define(flags)
	if err = flags.Parse(args); errors.Is(err, flag.ErrHelp) {
		flags.SetOutput(usage)
		flags.PrintDefaults()
	}
	if err != nil {
		return o, err
	}
	if flags.NArg() > 0 {
		return o, fmt.Errorf("unexpected argument %q", flags.Arg(0))
	}
	var given []string
	flags.Visit(func(f *flag.Flag) { given = append(given, f.Name) })
	if len(given) == 0 || slices.Equal(given, []string{"out"}) {
		return sampleOptions(o.out)
	}
	return o, o.check(given)
}

func (o options) check(given []string) error {
	var missing []string
	needed := [][2]string{{"-data", o.Data}, {"-alpha", o.Alpha}, {"-v", o.V}, {"-diffusivity", o.Diffusivity}, {"-q", o.Q}, {"-f", o.F}}
	for _, pair := range needed {
		if name, value := pair[0], pair[1]; value == "" && (name != "-alpha" || o.Memory != "exchange") {
			missing = append(missing, name)
		}
	}
	if o.Mesh == "" && o.Interval == "" && !slices.Contains(given, "pixel") {
		missing = append(missing, "-mesh (or -interval for a rod, or -pixel for a film)")
	}
	switch {
	case missing != nil:
		return fmt.Errorf("give %s; -h lists the flags", strings.Join(missing, ", "))
	case slices.Contains(given, "sigma") && !isPositive(o.Sigma):
		return fmt.Errorf("-sigma is %g, want a positive number, or leave it out", o.Sigma)
	case o.MaxIterations < 1:
		return fmt.Errorf("-max-iterations is %d, want a positive number", o.MaxIterations)
	case !slices.Contains([]string{"png", "svg", "pdf", "none"}, o.Pictures):
		return fmt.Errorf("-pictures is %q, want png, svg, pdf or none", o.Pictures)
	case o.Mesh != "" && o.Interval != "":
		return errors.New("give either -mesh or -interval")
	case o.Pixel > 0 && o.Column+o.Sensors+o.Observe != "":
		return errors.New("-column, -sensors and -observe belong to a table, and -pixel to a film")
	case o.Sensors != "" && o.Observe != "":
		return errors.New("-sensors places values at points, and those of -observe have no place: drop one of them")
	}
	return cmp.Or(o.checkMemory(), o.filmOptions.check(given))
}

func isPositive(x float64) bool { return x > 0 && !math.IsInf(x, 0) }

//go:embed sample/film.tif
var sampleFilm []byte

const sampleFlags = "-pixel 0.25 -dt 0.5 -frames 3-14 -reference 1-2 -alpha unknown -diffusivity unknown -v unknown"

// sampleOptions puts the sample film into the output folder, so that it runs from anywhere.
func sampleOptions(out string) (options, error) {
	if err := os.MkdirAll(out, 0o777); err != nil {
		return options{}, fmt.Errorf("-out: %w", err)
	}
	film := filepath.Join(out, "sample-film.tif")
	err := fieldio.WriteFile(film, func(w io.Writer) error {
		_, err := w.Write(sampleFilm)
		return err
	})
	if err != nil {
		return options{}, err
	}
	return parse(append(strings.Fields(sampleFlags), "-data", film, "-out", out), io.Discard)
}
