package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// summary is summary.json. Later versions of format 1 may add keys, and never change one.
type summary struct {
	FormatVersion int                 `json:"format_version"`
	Parameters    options             `json:"parameters"`
	TimeZero      string              `json:"time_zero"`
	Mesh          meshSize            `json:"mesh"`
	Estimates     map[string]estimate `json:"estimates"`
	Fields        map[string]prior    `json:"fields"`
	Noise         noiseModel          `json:"noise"`
	Diagnostics   diagnostics         `json:"diagnostics"`
	Warnings      []warning           `json:"warnings"`
}

// number is null in JSON where it is not finite.
type number float64

func (x number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x))
}

type meshSize struct {
	Dim      int `json:"dim"`
	Vertices int `json:"vertices"`
	Cells    int `json:"cells"`
}

type estimate struct {
	Value       number            `json:"value"`
	SD          number            `json:"sd"`
	Correlation map[string]number `json:"correlation"`
}

type prior struct {
	Edges            bool   `json:"edges"`
	SD               number `json:"prior_sd"`
	Length           number `json:"prior_length"`
	Exponent         number `json:"prior_exponent"`
	DegreesOfFreedom number `json:"degrees_of_freedom"`
}

type noiseModel struct {
	Model        string    `json:"model"`
	Level        number    `json:"level"`
	FrameLevels  []float64 `json:"frame_levels"`
	Knee         number    `json:"knee"`
	Power        number    `json:"power"`
	SpaceShare   number    `json:"space_share"`
	SpaceLength  number    `json:"space_length"`
	SpaceShape   number    `json:"space_shape"`
	OffsetShare  number    `json:"offset_share"`
	TimeShare    number    `json:"time_share"`
	TimeLength   number    `json:"time_length"`
	LagInSamples bool      `json:"lag_in_samples"`
}

type diagnostics struct {
	Misfit         number  `json:"misfit"`
	Used           int     `json:"used"`
	Missing        int     `json:"missing"`
	Outside        int     `json:"outside"`
	Outliers       int     `json:"outliers"`
	Iterations     int     `json:"iterations"`
	Solves         int     `json:"solves"`
	Factorizations int     `json:"factorizations"`
	Seconds        float64 `json:"seconds"`
}

type warning struct {
	Kind    string `json:"kind"`
	Message string `json:"message"`
}

func summarize(in *inputs, p infer.Problem, r *infer.Result, elapsed time.Duration, limitErr error) summary {
	m, n := p.Model.Space.Mesh(), r.Noise
	s := summary{
		FormatVersion: 1,
		Parameters:    in.options,
		TimeZero:      in.TimeZero(),
		Mesh:          meshSize{m.Dim(), m.NumVertices(), m.NumCells()},
		Estimates:     map[string]estimate{},
		Fields:        map[string]prior{},
		Noise: noiseModel{
			Model: n.String(), Level: number(n.Level), FrameLevels: n.FrameLevels, Knee: number(n.Knee), Power: number(n.Power),
			SpaceShare: number(n.SpaceShare), SpaceLength: number(n.SpaceLength), SpaceShape: number(n.SpaceShape),
			OffsetShare: number(n.OffsetShare), TimeShare: number(n.TimeShare), TimeLength: number(n.TimeLength), LagInSamples: n.LagInSamples,
		},
		Diagnostics: diagnostics{
			Misfit: number(r.Misfit), Used: r.Used, Missing: r.Missing, Outside: r.Outside, Outliers: len(r.Outliers),
			Iterations: r.Iterations, Solves: r.Solves, Factorizations: r.Factorizations, Seconds: elapsed.Seconds(),
		},
		Warnings: []warning{},
	}
	for i, found := range r.Numbers {
		correlation := map[string]number{}
		for j, other := range r.Numbers {
			if j != i && r.Correlation != nil {
				correlation[other.Name()] = number(r.Correlation.At(i, j))
			}
		}
		s.Estimates[found.Name()] = estimate{number(found.Value), number(found.SD), correlation}
	}
	for quantity, f := range r.Fields {
		s.Fields[string(quantity)] = prior{f.Prior.Edges, number(f.Prior.SD), number(f.Prior.Length), number(f.Prior.Exponent), number(f.Smoothing.DegreesOfFreedom)}
	}
	if limitErr != nil {
		s.Warnings = append(s.Warnings, warning{"iteration-limit", limitErr.Error()})
	}
	for _, message := range in.Warnings() {
		s.Warnings = append(s.Warnings, warning{"log", message})
	}
	if r.Missing+r.Outside > 0 {
		message := fmt.Sprintf("%d missing values, and %d outside the mesh, were left out; %d were used", r.Missing, r.Outside, r.Used)
		s.Warnings = append(s.Warnings, warning{"samples-left-out", message})
	}
	for _, w := range r.Warnings {
		s.Warnings = append(s.Warnings, warning{string(w.Kind), w.Message})
	}
	return s
}

// report prints the estimates and how well they fit.
func report(w io.Writer, s summary, r *infer.Result) error {
	var text strings.Builder
	d := s.Diagnostics
	fmt.Fprintf(&text, "%d values, %d vertices, %d steps, %.2f s\n", d.Used, s.Mesh.Vertices, d.Iterations, d.Seconds)
	if s.TimeZero != "" {
		fmt.Fprintln(&text, s.TimeZero)
	}
	for _, n := range r.Numbers {
		fmt.Fprintln(&text, n)
	}
	for _, quantity := range coefficients {
		if f, ok := r.Fields[quantity]; ok {
			fmt.Fprintf(&text, "%s is a field with %.0f degrees of freedom\n", quantity, f.Smoothing.DegreesOfFreedom)
		}
	}
	fmt.Fprintf(&text, "misfit %.3g; noise: %s; %d outliers\n", d.Misfit, s.Noise.Model, d.Outliers)
	_, err := io.WriteString(w, text.String())
	return err
}
