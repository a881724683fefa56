package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"

	"github.com/subdiffusion/subdiffusion/potential/problems"
)

type options struct {
	name, method, out     string
	delta, alpha, t1, t2  float64
	dim, cells, dataCells int
	seed                  uint64
	json                  bool
}

func parse(args []string) (o options, err error) {
	flags := flag.NewFlagSet("reconstruct", flag.ContinueOnError)
	flags.SetOutput(io.Discard) // an error is one line, without the usage
	flags.StringVar(&o.name, "case", "v2q2", fmt.Sprint("the pair: one of ", problems.Names()))
	flags.Float64Var(&o.delta, "delta", 1e-3, "the noise, relative to the largest value of a snapshot")
	flags.Float64Var(&o.alpha, "alpha", 0.5, "the order of the time derivative")
	flags.Float64Var(&o.t1, "t1", 0.1, "the time of the first snapshot")
	flags.Float64Var(&o.t2, "t2", 1, "the time of the second snapshot")
	flags.StringVar(&o.method, "method", "fast", "fast, paper (the same answer by time stepping) or auto (no parameters)")
	flags.IntVar(&o.dim, "dim", 2, "the dimension: 1, 2 or 3")
	flags.IntVar(&o.cells, "cells", 0, "cells a side of the mesh (default: the paper's rule)")
	flags.IntVar(&o.dataCells, "data-cells", 0, "cells a side of the data's mesh (default 480 in 2D, or the finest other mesh)")
	flags.Uint64Var(&o.seed, "seed", 1, "the seed of the noise")
	flags.StringVar(&o.out, "out", "", "the `folder` for the picture (default out, or none with -json)")
	flags.BoolVar(&o.json, "json", false, "print one JSON object")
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
	if o.method != "fast" && o.method != "paper" && o.method != "auto" {
		return o, fmt.Errorf("-method is %q, want fast, paper or auto", o.method)
	}
	if !o.json {
		o.out = cmp.Or(o.out, "out")
	}
	return o, nil
}
