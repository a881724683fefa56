package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// memories are the values of -memory, with the numbers that each has.
var memories = map[string]struct {
	kind           infer.Memory
	capacity, rate bool
}{
	"power":    {infer.Power, false, false},
	"two-term": {infer.TwoTerm, true, false},
	"tempered": {infer.Tempered, false, true},
	"exchange": {infer.Exchange, true, true},
}

func (o options) checkMemory() error {
	m, ok := memories[o.Memory]
	alpha, _ := finiteNumber(o.Alpha)
	switch {
	case !ok:
		return fmt.Errorf("-memory is %q, want power, two-term, tempered or exchange", o.Memory)
	case !m.capacity && o.Capacity != "":
		return fmt.Errorf("-capacity belongs to -memory two-term or exchange, and not to %s", o.Memory)
	case !m.rate && o.Rate != "":
		return fmt.Errorf("-rate belongs to -memory tempered or exchange, and not to %s", o.Memory)
	case m.capacity && o.Capacity == "":
		return fmt.Errorf("-memory %s needs -capacity: a number, or unknown", o.Memory)
	case m.rate && o.Rate == "":
		return fmt.Errorf("-memory %s needs -rate: a number, or unknown", o.Memory)
	case m.kind == infer.Exchange && o.Alpha != "" && alpha != 1:
		return errors.New("-memory exchange has α = 1: leave out -alpha, or choose another memory")
	}
	return nil
}

func finiteNumber(text string) (x float64, ok bool) {
	x, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return x, err == nil && !math.IsNaN(x) && !math.IsInf(x, 0)
}

// addNumber puts a known number, or the start of an unknown one, into the model.
func (in *inputs) addNumber(_ context.Context, p *infer.Problem, flag, text string) error {
	quantity := infer.Quantity(flag)
	text, isUnknown := cutUnknown(text)
	if isUnknown {
		p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: quantity})
		if text == "" {
			return nil
		}
	}
	// A clock time would pass for seconds since time 0.
	values, err := in.Numbers(text)
	if _, isNumber := finiteNumber(text); err != nil || len(values) != 1 || !isNumber && !isFile(text) {
		return errors.New("want one number, or unknown")
	}
	switch x := values[0]; {
	case quantity == infer.Alpha && !(x > 0 && x <= 1) && !(isUnknown && x == 0):
		return errors.New("want a number in (0, 1]")
	case (quantity == infer.Capacity || quantity == infer.Rate) && !(x > 0):
		return errors.New("want a positive number")
	}
	m := &p.Model
	places := map[infer.Quantity]*float64{infer.Alpha: &m.Alpha, infer.Capacity: &m.Capacity, infer.Rate: &m.Rate, infer.Delay: &m.Delay}
	*places[quantity] = values[0]
	return nil
}

func isFile(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

var drifts = []infer.Quantity{infer.DriftX, infer.DriftY, infer.DriftZ}

func (in *inputs) addDrift(ctx context.Context, p *infer.Problem, _, text string) (err error) {
	if text != "unknown" && isFile(text) {
		p.Model.Drift, err = in.Vector(ctx, text)
		return err
	}
	dim := in.Space().Mesh().Dim()
	starts, allUnknown := cutUnknown(text)
	components := strings.Split(starts, ",")
	if len(components) > dim {
		return fmt.Errorf("it has %d components, but the mesh is %dD", len(components), dim)
	}
	components = append(components, make([]string, dim-len(components))...)
	for axis, component := range components {
		value, isUnknown := cutUnknown(component)
		if isUnknown || allUnknown {
			p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: drifts[axis]})
		}
		if value == "" {
			continue
		}
		speed, ok := finiteNumber(value)
		if !ok {
			return errors.New("want WX[,WY[,WZ]] with each a number or unknown, and there is no such file")
		}
		*fieldIn(&p.Model, drifts[axis]) = fem.Constant(speed)
	}
	return nil
}
