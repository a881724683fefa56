package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// problem states the experiment that the flags describe.
func (in *inputs) problem(ctx context.Context) (p infer.Problem, err error) {
	p.Model.Space, p.Model.Memory = in.Space(), memories[in.Memory].kind
	p.Model.Schedules = map[string]infer.Schedule{}
	if p.Model.Memory == infer.Exchange {
		p.Model.Alpha = 1
	}
	// The estimates come in this order.
	parts := []struct {
		flag  string
		texts []string
		add   func(ctx context.Context, p *infer.Problem, flag, text string) error
	}{
		{"alpha", []string{in.Alpha}, in.addNumber},
		{"diffusivity", []string{in.Diffusivity}, in.addCoefficient},
		{"q", []string{in.Q}, in.addCoefficient},
		{"v", []string{in.V}, in.addCoefficient},
		{"f", []string{in.F}, in.addCoefficient},
		{"edges", in.Edges, addEdges},
		{"f-history", []string{in.FHistory}, in.addSourceHistory},
		{"drift", []string{in.Drift}, in.addDrift},
		{"capacity", []string{in.Capacity}, in.addNumber},
		{"rate", []string{in.Rate}, in.addNumber},
		{"delay", []string{in.Delay}, in.addNumber},
	}
	for _, part := range parts {
		for _, text := range part.texts {
			if text == "" {
				continue
			}
			if err := part.add(ctx, &p, part.flag, text); err != nil {
				return p, fmt.Errorf("-%s %s: %w", part.flag, text, err)
			}
		}
	}
	if err := in.addWalls(ctx, &p); err != nil {
		return p, err
	}
	if in.WhiteNoise {
		p.Noise = &infer.Noise{}
	}
	return p, in.addData(&p)
}

// cutUnknown reads an unknown number, and returns its start if it has one. Any other text is returned as it is.
func cutUnknown(text string) (value string, isUnknown bool) {
	if word, start, _ := strings.Cut(text, "="); word == "unknown" || word == "unknown-constant" {
		return start, true
	}
	return text, false
}

// isMisspelt reports whether a text that is none of a flag's words was meant as one, and not as a file.
func isMisspelt(text string) bool {
	word, _, _ := strings.Cut(text, "=")
	return strings.HasPrefix(word, "unknown") && !strings.ContainsAny(word, "./")
}

func (in *inputs) addData(p *infer.Problem) error {
	s := in.series
	if in.Sigma > 0 && s.Sigmas != nil {
		return errors.New("-sigma is given, and -data has a column sigma: drop one of them")
	}
	if in.Pixel > 0 {
		p.Film = &infer.Film{Times: s.Times, Points: s.Frames[0].Points, Sigma: in.Sigma}
		// Rows that are cut from one slice spare the fit a copy.
		all, pixels := make([]float64, len(s.Frames)*len(p.Film.Points)), len(p.Film.Points)
		for k := range s.Frames {
			s.Frames[k].Values = append(all[k*pixels:k*pixels], s.Frames[k].Values...)
			p.Film.Values = append(p.Film.Values, s.Frames[k].Values)
		}
		return nil
	}
	probe, err := in.probe()
	if err != nil {
		return fmt.Errorf("-observe %s: %w", in.Observe, err)
	}
	p.Data = make([]infer.Observation, 0, in.count())
	for k, frame := range s.Frames {
		for i, x := range frame.Points {
			o := infer.Observation{Time: s.Times[k], Point: x, Value: frame.Values[i], Sigma: in.Sigma, Of: probe}
			if s.Sigmas != nil {
				o.Sigma = s.Sigmas[k][i]
			}
			p.Data = append(p.Data, o)
		}
	}
	return nil
}

// probe returns what -observe names, and nil for values at points.
func (in *inputs) probe() (infer.Probe, error) {
	m := in.Space().Mesh()
	switch kind, name, _ := strings.Cut(in.Observe, ":"); {
	case in.Observe == "":
		return nil, nil
	case in.Observe == "mean":
		return infer.RegionMean(fem.Rest), nil
	case kind == "mean" && name != "":
		return infer.RegionMean(name), wantName(name, "region", m.RegionNames())
	case kind == "flux" && name != "":
		return infer.WallFlow(name), wantName(name, "wall", m.BoundaryNames())
	}
	return nil, errors.New("want mean, mean:REGION or flux:WALL")
}

func wantName(name, kind string, names []string) error {
	switch {
	case name == fem.Rest || slices.Contains(names, name):
		return nil
	case len(names) == 0:
		return fmt.Errorf("the mesh names no %s", kind)
	}
	return fmt.Errorf("the mesh has no %s %q, only %q", kind, name, names)
}
