package main

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
)

// walls returns nil if none is named, which holds U = b on the whole boundary.
func (in *inputs) walls(ctx context.Context) (*fem.Walls, error) {
	if !in.namesWalls() {
		return nil, nil
	}
	var walls []fem.Wall
	if in.B != "" {
		walls = append(walls, fem.Dirichlet(fem.Rest, nil)) // left open for the problem's Boundary
	}
	for _, kind := range []struct {
		flag   string
		values repeated
		wall   func(ctx context.Context, name, value string) (fem.Wall, error)
	}{{"dirichlet", in.Dirichlet, in.dirichlet}, {"flux", in.Flux, in.flux}, {"robin", in.Robin, in.robin}} {
		for _, text := range kind.values {
			name, value, _ := strings.Cut(text, "=")
			if name == "" || value == "" {
				return nil, fmt.Errorf("-%s %s: want NAME=VALUE", kind.flag, text)
			}
			wall, err := kind.wall(ctx, name, value)
			if err != nil {
				return nil, fmt.Errorf("-%s %s: %w", kind.flag, text, err)
			}
			walls = append(walls, wall)
		}
	}
	return fem.NewWalls(walls...), nil
}

func (in *inputs) dirichlet(ctx context.Context, name, value string) (fem.Wall, error) {
	b, err := in.field(ctx, "dirichlet "+name, value, role{state: true, wall: name})
	return fem.Dirichlet(name, b), err
}

func (in *inputs) flux(ctx context.Context, name, value string) (fem.Wall, error) {
	g, err := in.field(ctx, "flux "+name, value, role{wall: name})
	return fem.Flux(name, g), err
}

func (in *inputs) robin(ctx context.Context, name, value string) (fem.Wall, error) {
	parts := strings.Split(value, ",")
	if len(parts) != 2 || parts[0] == "" || parts[1] == "" {
		return fem.Wall{}, errors.New("want NAME=β,u∞")
	}
	beta, err := in.field(ctx, "robin "+name+" beta", parts[0], role{wall: name})
	if err != nil {
		return fem.Wall{}, err
	}
	ambient, err := in.field(ctx, "robin "+name+" ambient", parts[1], role{state: true, wall: name})
	return fem.Robin(name, beta, ambient), err
}
