package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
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
	LogEvidence   number              `json:"log_evidence"`
	Verdict       string              `json:"verdict"`
	Rivals        []rival             `json:"rivals"`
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

type interval struct {
	Value number `json:"value"`
	SD    number `json:"sd"`
	Lower number `json:"lower"`
	Upper number `json:"upper"`
}

func intervalOf(n infer.Number) interval {
	return interval{number(n.Value), number(n.SD), number(n.Lower), number(n.Upper)}
}

type estimate struct {
	interval
	Correlation map[string]number `json:"correlation"`
}

type rival struct {
	Departure   string              `json:"departure"`
	FreeAlpha   bool                `json:"free_alpha"`
	Description string              `json:"description"`
	LogEvidence number              `json:"log_evidence"`
	Estimates   map[string]interval `json:"estimates"`
}

func rivalOf(r infer.Rival) rival {
	estimates := map[string]interval{}
	for _, n := range r.Numbers {
		estimates[n.Name()] = intervalOf(n)
	}
	return rival{string(r.Departure), r.FreeAlpha, r.String(), number(r.LogEvidence), estimates}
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
	Baseline     number    `json:"baseline"`
	Gain         number    `json:"gain"`
	Offset       number    `json:"offset"`
	Flicker      number    `json:"flicker"`
}

func noiseOf(n infer.Noise) noiseModel {
	return noiseModel{
		Model: n.String(), Level: number(n.Level), FrameLevels: n.FrameLevels, Knee: number(n.Knee), Power: number(n.Power),
		SpaceShare: number(n.SpaceShare), SpaceLength: number(n.SpaceLength), SpaceShape: number(n.SpaceShape),
		OffsetShare: number(n.OffsetShare), TimeShare: number(n.TimeShare), TimeLength: number(n.TimeLength), LagInSamples: n.LagInSamples,
		Baseline: number(n.Baseline), Gain: number(n.Gain), Offset: number(n.Offset), Flicker: number(n.Flicker),
	}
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
	Kind       string `json:"kind"`
	Message    string `json:"message"`
	CastsDoubt bool   `json:"casts_doubt"`
}

func summarize(in *inputs, r *infer.Result, elapsed time.Duration, limitErr error) summary {
	m := in.Space().Mesh()
	s := summary{
		FormatVersion: 1,
		Parameters:    in.options,
		TimeZero:      in.TimeZero(),
		Mesh:          meshSize{m.Dim(), m.NumVertices(), m.NumCells()},
		Estimates:     map[string]estimate{},
		Fields:        map[string]prior{},
		LogEvidence:   number(r.LogEvidence),
		Verdict:       r.Verdict,
		Rivals:        []rival{},
		Noise:         noiseOf(r.Noise),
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
		s.Estimates[found.Name()] = estimate{intervalOf(found), correlation}
	}
	for _, other := range r.Rivals {
		s.Rivals = append(s.Rivals, rivalOf(other))
	}
	for quantity, f := range r.Fields {
		s.Fields[string(quantity)] = prior{f.Prior.Edges, number(f.Prior.SD), number(f.Prior.Length), number(f.Prior.Exponent), number(f.Smoothing.DegreesOfFreedom)}
	}
	if limitErr != nil {
		s.Warnings = append(s.Warnings, warning{"iteration-limit", limitErr.Error(), true})
	}
	for _, message := range in.Warnings() {
		s.Warnings = append(s.Warnings, warning{"log", message, true})
	}
	if r.Missing+r.Outside > 0 {
		message := fmt.Sprintf("%d missing values, and %d outside the mesh, were left out; %d were used", r.Missing, r.Outside, r.Used)
		s.Warnings = append(s.Warnings, warning{"samples-left-out", message, false})
	}
	for _, w := range r.Warnings {
		s.Warnings = append(s.Warnings, warning{string(w.Kind), w.Message, w.Kind.CastsDoubt()})
	}
	return s
}

func (s summary) write(w io.Writer) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(s)
}
