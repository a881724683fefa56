package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/stat"
)

// coefficients are the quantities that may vary in space, in the order of result.csv.
var coefficients = []infer.Quantity{infer.Potential, infer.Initial, infer.Source, infer.Diffusion}

// fieldIn returns the place of a quantity in a model, or nil if it is not one of the model's fields.
func fieldIn(m *infer.Model, quantity infer.Quantity) *fem.Field {
	places := map[infer.Quantity]*fem.Field{
		infer.Potential: &m.Potential, infer.Initial: &m.Initial, infer.Source: &m.Source, infer.Diffusion: &m.Diffusion,
		infer.DriftX: &m.Drift.X, infer.DriftY: &m.Drift.Y, infer.DriftZ: &m.Drift.Z,
	}
	return places[quantity]
}

// valueIn returns that field, with the library's default in place of nil.
func valueIn(m infer.Model, quantity infer.Quantity) fem.Field {
	switch field := *fieldIn(&m, quantity); {
	case field != nil:
		return field
	case quantity == infer.Diffusion:
		return fem.Constant(1)
	}
	return fem.Constant(0)
}

var unknownForms = map[string]infer.Form{
	"unknown":          infer.Usual,
	"unknown-constant": infer.Constant,
	"unknown-regions":  infer.Regions,
	"unknown-field":    infer.Field,
}

// addCoefficient puts a known one, or the start of an unknown one, into the model.
func (in *inputs) addCoefficient(ctx context.Context, p *infer.Problem, flag, text string) (err error) {
	quantity := infer.Quantity(flag)
	word, start, hasStart := strings.Cut(text, "=")
	switch form, isUnknown := unknownForms[word]; {
	case isUnknown:
		p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: quantity, Form: form})
		if text = start; !hasStart {
			return nil
		}
	case strings.Contains(text, "=unknown") && !isFile(text):
		return in.addRegions(p, quantity, text)
	case isMisspelt(text):
		return errors.New("want unknown, unknown-constant, unknown-regions or unknown-field")
	}
	*fieldIn(&p.Model, quantity), err = in.Field(ctx, text, fieldio.Role{Column: flag, State: quantity == infer.Initial})
	return err
}

// addRegions reads a list such as "well=unknown,aquifer=0".
func (in *inputs) addRegions(p *infer.Problem, quantity infer.Quantity, text string) error {
	given := map[string]float64{}
	var regions []string
	for item := range strings.SplitSeq(text, ",") {
		region, value, _ := strings.Cut(item, "=")
		if slices.Contains(regions, region) {
			return fmt.Errorf("the region %q is named twice", region)
		}
		regions = append(regions, region)
		value, isUnknown := cutUnknown(value)
		if isUnknown {
			p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: quantity, On: region})
		}
		if x, ok := finiteNumber(value); ok {
			given[region] = x
		} else if value != "" || !isUnknown {
			return fmt.Errorf("%q is not REGION=number or REGION=unknown", item)
		}
	}
	// A diffusivity cannot start from zero, and its neighbours have the right units.
	start := 0.0
	if quantity == infer.Diffusion && len(given) > 0 {
		start = stat.GeometricMean(slices.Sorted(maps.Values(given)), nil)
	}
	values := map[string]float64{}
	for _, region := range regions {
		values[region] = start
	}
	maps.Copy(values, given)
	field, err := fem.NewPiecewise(in.Space().Mesh(), values)
	if err == nil && len(given) > 0 {
		*fieldIn(&p.Model, quantity) = field
	}
	return err
}

func addEdges(_ context.Context, p *infer.Problem, _, text string) error {
	for name := range strings.FieldsSeq(strings.ReplaceAll(text, ",", " ")) {
		i := slices.IndexFunc(p.Unknowns, func(u infer.Unknown) bool { return string(u.Quantity) == name })
		if i < 0 || !isField(p.Unknowns[i]) {
			return errors.New("want those of q, v, f and diffusivity that are unknown fields")
		}
		p.Unknowns[i].Prior.Edges = true
	}
	return nil
}

func isField(u infer.Unknown) bool {
	usually := u.Quantity == infer.Potential || u.Quantity == infer.Initial || u.Quantity == infer.Source
	return u.Form == infer.Field || u.Form == infer.Usual && usually && u.On == ""
}

func (in *inputs) addSourceHistory(_ context.Context, p *infer.Problem, _, text string) (err error) {
	switch g := &p.Model.SourceSchedule; {
	case p.Model.Source == fem.Constant(0):
		return errors.New("it multiplies the source, which is 0: give -f too, such as -f 1")
	case text == "unknown" || text == "unknown-history":
		p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: infer.Source, Form: infer.History})
	case isMisspelt(text):
		return errors.New("want a table t,value, or unknown")
	default:
		g.Times, g.Values, err = in.History(text, "")
	}
	return err
}
