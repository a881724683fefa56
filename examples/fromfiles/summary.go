package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential"
)

// summary is summary.json. Later versions of format 1 may add keys, and never change one.
type summary struct {
	FormatVersion int           `json:"format_version"`
	Method        string        `json:"method"`
	Parameters    options       `json:"parameters"`
	Chosen        chosen        `json:"chosen"`
	Mesh          meshSize      `json:"mesh"`
	Samples       []sampleCount `json:"samples"`
	Diagnostics   diagnostics   `json:"diagnostics"`
	Warnings      []warning     `json:"warnings"`
}

type chosen struct {
	QMaxInferred      bool       `json:"q_max_inferred"`
	QBoundaryInferred bool       `json:"q_boundary_inferred"`
	SmoothingQ        *smoothing `json:"smoothing_q"`
	SmoothingV        *smoothing `json:"smoothing_v"`
}

type smoothing struct {
	Length           float64 `json:"length"`
	Exponent         float64 `json:"exponent"`
	DegreesOfFreedom float64 `json:"degrees_of_freedom"`
}

type meshSize struct {
	Dim      int `json:"dim"`
	Vertices int `json:"vertices"`
	Cells    int `json:"cells"`
}

type diagnostics struct {
	Misfit1        float64   `json:"misfit1"`
	Misfit2        float64   `json:"misfit2"`
	Noise1         float64   `json:"noise1"`
	Noise2         float64   `json:"noise2"`
	Contraction    float64   `json:"contraction"`
	OnBounds       float64   `json:"on_bounds"`
	Clipped        float64   `json:"clipped"`
	Iterations     int       `json:"iterations"`
	Steps          []float64 `json:"steps"`
	Solves         int       `json:"solves"`
	Factorizations int       `json:"factorizations"`
	Seconds        float64   `json:"seconds"`
	Descent        string    `json:"descent"`
	ErrorQ         float64   `json:"error_q"`
	ErrorV         float64   `json:"error_v"`
	Outliers       int       `json:"outliers"`
}

type warning struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

func summarize(o options, in *inputs, r *potential.Result, elapsed time.Duration) summary {
	o.QMax, o.Tolerance = r.MaxPotential, r.Tolerance
	if o.Coarse != "" {
		o.Refine = max(o.Refine, 1)
	}
	m := in.Space().Mesh()
	s := summary{FormatVersion: 1, Method: "mixed", Parameters: o, Samples: in.counts, Warnings: []warning{},
		Chosen: chosen{r.MaxPotentialInferred, r.BoundaryPotentialInferred, ifChosen(r.SmoothingQ), ifChosen(r.SmoothingV)},
		Mesh:   meshSize{m.Dim(), m.NumVertices(), m.NumCells()},
		Diagnostics: diagnostics{
			Misfit1: r.Misfit1, Misfit2: r.Misfit2, Noise1: r.Noise1, Noise2: r.Noise2,
			Contraction: r.Contraction, OnBounds: r.OnBounds, Clipped: r.Clipped,
			Iterations: r.Iterations, Steps: r.Steps, Solves: r.Solves, Factorizations: r.Factorizations, Seconds: elapsed.Seconds(),
			Descent: r.Descent, ErrorQ: r.ErrorQ, ErrorV: r.ErrorV, Outliers: r.Outliers,
		}}
	if o.Gamma > 0 && o.Coarse != "" {
		s.Method = "paper"
	} else if o.Gamma == 0 && o.Coarse == "" {
		s.Method = "automatic"
	}
	var leftOut []string
	for _, c := range in.counts {
		if (c.Field == "g1" || c.Field == "g2") && c.Missing+c.Outside > 0 {
			leftOut = append(leftOut, fmt.Sprintf("%s: %d missing values, and %d samples outside the mesh, were left out; %d were used",
				c.Field, c.Missing, c.Outside, c.Used))
		}
	}
	if leftOut != nil {
		s.Warnings = append(s.Warnings, warning{"samples-left-out", strings.Join(leftOut, ". ")})
	}
	for _, w := range r.Warnings {
		s.Warnings = append(s.Warnings, warning{string(w.Kind), w.Message})
	}
	return s
}

func ifChosen(s fem.Smoothing) *smoothing {
	if s == (fem.Smoothing{}) {
		return nil
	}
	return (*smoothing)(&s)
}
