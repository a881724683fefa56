package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// coefficients are the quantities that may vary in space, in the order of result.csv.
var coefficients = []infer.Quantity{infer.Potential, infer.Initial, infer.Source, infer.Diffusion}

// coefficient returns the place of one of them in a model.
func coefficient(m *infer.Model, quantity infer.Quantity) *fem.Field {
	places := []*fem.Field{&m.Potential, &m.Initial, &m.Source, &m.Diffusion}
	return places[slices.Index(coefficients, quantity)]
}

var unknownForms = map[string]infer.Form{
	"unknown":          infer.Usual,
	"unknown-constant": infer.Constant,
	"unknown-regions":  infer.Regions,
	"unknown-field":    infer.Field,
}

func (in *inputs) problem(ctx context.Context) (p infer.Problem, err error) {
	p.Model.Space = in.Space()
	texts := map[infer.Quantity]string{
		infer.Alpha: in.Alpha, infer.Diffusion: in.Diffusivity, infer.Potential: in.Q, infer.Initial: in.V, infer.Source: in.F,
	}
	for _, quantity := range []infer.Quantity{infer.Alpha, infer.Diffusion, infer.Potential, infer.Initial, infer.Source} {
		if err := in.addQuantity(ctx, &p, quantity, texts[quantity]); err != nil {
			return p, fmt.Errorf("-%s %s: %w", quantity, texts[quantity], err)
		}
	}
	for name := range strings.FieldsSeq(strings.ReplaceAll(in.Edges.String(), ",", " ")) {
		i := slices.IndexFunc(p.Unknowns, func(u infer.Unknown) bool { return string(u.Quantity) == name })
		if i < 0 {
			return p, fmt.Errorf("-edges %s: want those of q, v, f and diffusivity that are unknown", name)
		}
		p.Unknowns[i].Prior.Edges = true
	}
	if err := in.addWalls(ctx, &p.Model); err != nil {
		return p, err
	}
	if in.WhiteNoise {
		p.Noise = &infer.Noise{}
	}
	p.Data, err = in.observations()
	return p, err
}

// addQuantity puts a known value, or the start of an unknown one, into the model.
func (in *inputs) addQuantity(ctx context.Context, p *infer.Problem, quantity infer.Quantity, text string) (err error) {
	word, start, hasStart := strings.Cut(text, "=")
	if form, isUnknown := unknownForms[word]; isUnknown {
		p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: quantity, Form: form})
		if text = start; !hasStart {
			return nil
		}
	} else if strings.HasPrefix(word, "unknown") && !strings.Contains(word, ".") {
		return errors.New("want unknown, unknown-constant, unknown-regions or unknown-field")
	}
	if quantity != infer.Alpha {
		role := fieldio.Role{Column: string(quantity), State: quantity == infer.Initial}
		*coefficient(&p.Model, quantity), err = in.Field(ctx, text, role)
		return err
	}
	values, err := in.Numbers(text)
	if err != nil || len(values) != 1 {
		return errors.New("want one number, or unknown")
	}
	p.Model.Alpha = values[0]
	return nil
}

func (in *inputs) addWalls(ctx context.Context, m *infer.Model) error {
	var walls []fem.Wall
	m.Schedules = map[string]infer.Schedule{}
	for i, texts := range []repeated{in.Dirichlet, in.Flux, in.Robin} {
		kind := []string{"dirichlet", "flux", "robin"}[i]
		for _, text := range texts {
			wall, err := in.Wall(ctx, kind, text)
			if err != nil {
				return fmt.Errorf("-%s %s: %w", kind, text, err)
			}
			walls = append(walls, wall.Condition)
			if wall.Times != nil {
				m.Schedules[wall.Name] = infer.Schedule{Times: wall.Times, Values: wall.Values}
			}
		}
	}
	m.Walls = fem.NewWalls(walls...)
	return nil
}

func (in *inputs) observations() ([]infer.Observation, error) {
	s := in.series
	if in.Sigma > 0 && s.Sigmas != nil {
		return nil, errors.New("-sigma is given, and -data has a column sigma: drop one of them")
	}
	count := 0
	for _, frame := range s.Frames {
		count += len(frame.Values)
	}
	data := make([]infer.Observation, 0, count)
	for k, frame := range s.Frames {
		for i, x := range frame.Points {
			o := infer.Observation{Time: s.Times[k], Point: x, Value: frame.Values[i], Sigma: in.Sigma}
			if s.Sigmas != nil {
				o.Sigma = s.Sigmas[k][i]
			}
			data = append(data, o)
		}
	}
	return data, nil
}

// stateTimes returns the times of -states, checked before the long work.
func (in *inputs) stateTimes() ([]float64, error) {
	switch in.States {
	case "":
		return nil, nil
	case "data":
		return in.series.Times, nil
	}
	times, err := in.Numbers(in.States)
	if err != nil {
		return nil, fmt.Errorf("-states: %w", err)
	}
	for i, t := range times {
		if t != 0 && !isPositive(t) || i > 0 && t <= times[i-1] {
			return nil, fmt.Errorf("-states has the time %g, want increasing times from 0 on", t)
		}
	}
	return times, nil
}
