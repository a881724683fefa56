package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

func (in *inputs) addWalls(ctx context.Context, p *infer.Problem) error {
	var walls []fem.Wall
	named := map[string]bool{}
	for i, texts := range []repeated{in.Dirichlet, in.Flux, in.Robin} {
		kind := []string{"dirichlet", "flux", "robin"}[i]
		for _, text := range texts {
			wall, err := in.addWall(ctx, p, kind, text)
			name, _, _ := strings.Cut(text, "=")
			if err == nil && named[name] {
				err = fmt.Errorf("the wall %q has a condition already", name)
			}
			if err := cmp.Or(err, wantName(name, "wall", in.Space().Mesh().BoundaryNames())); err != nil {
				return fmt.Errorf("-%s %s: %w", kind, text, err)
			}
			walls, named[name] = append(walls, wall), true
		}
	}
	p.Model.Walls = fem.NewWalls(walls...)
	return nil
}

// addWall adds a wall's unknowns and its schedule, and returns its condition. In that, an unknown has its start, or 0 for none.
func (in *inputs) addWall(ctx context.Context, p *infer.Problem, kind, text string) (none fem.Wall, err error) {
	name, value, _ := strings.Cut(text, "=")
	orStart := func(quantity infer.Quantity, text string) string {
		start, isUnknown := cutUnknown(text)
		if !isUnknown {
			return text
		}
		p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: quantity, On: name})
		return cmp.Or(start, "0")
	}
	head := name + "="
	if kind == "robin" {
		beta, ambient, _ := strings.Cut(value, ",")
		if beta = orStart(infer.WallBeta, beta); isMisspelt(beta) {
			return none, errors.New("want a number, a file with a field, or unknown for β")
		}
		head, value = head+beta+",", ambient
	}

	factor, log, hasLog := cutFactor(value)
	switch {
	case hasLog:
		times, values, err := in.wallLog(ctx, name, log)
		if err != nil {
			return none, err
		}
		p.Model.Schedules[name] = infer.Schedule{Times: times, Values: values}
		value = orStart(infer.WallValue, factor)
	case value == "unknown-history":
		p.Unknowns = append(p.Unknowns, infer.Unknown{Quantity: infer.WallValue, Form: infer.History, On: name})
		value = "0"
	default:
		value = orStart(infer.WallValue, value)
	}
	if isMisspelt(value) {
		return none, errors.New("want unknown, unknown=START, unknown*FILE or unknown-history")
	}
	wall, err := in.Wall(ctx, kind, head+value)
	if wall.Times != nil {
		p.Model.Schedules[name] = infer.Schedule{Times: wall.Times, Values: wall.Values}
	}
	return wall.Condition, err
}

// cutFactor reads FACTOR*FILE, whose factor is a number or unknown.
func cutFactor(text string) (factor, path string, ok bool) {
	factor, path, hasStar := strings.Cut(text, "*")
	_, isNumber := finiteNumber(factor)
	_, isUnknown := cutUnknown(factor)
	return factor, path, hasStar && (isNumber || isUnknown) && !isFile(text)
}

// wallLog reads a table in time, which may have a column for each of several walls.
func (in *inputs) wallLog(ctx context.Context, name, path string) (times, values []float64, err error) {
	if !isFile(path) {
		return nil, nil, fmt.Errorf("there is no file %q", path)
	}
	wall, err := in.Wall(ctx, "flux", name+"="+path)
	if err == nil && wall.Times == nil {
		err = fmt.Errorf("a factor multiplies a table t,value, which %s is not", path)
	}
	return wall.Times, wall.Values, err
}
