package potential_test

import (
	"errors"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"pgregory.net/rapid"
)

func TestAwkwardProblemsGiveFiniteAnswersWithinTheBounds(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	testmesh.Check(t, func(t *rapid.T) {
		pick := func(name string, values ...float64) float64 { return rapid.SampledFrom(values).Draw(t, name) }
		dim := rapid.IntRange(1, 3).Draw(t, "dim")
		cells := rapid.SampledFrom([][]int{1: {2, 5, 30}, 2: {2, 3, 6}, 3: {2, 3}}[dim]).Draw(t, "cells")
		c := bumps(dim)
		c.Alpha, c.T1, c.T2 = pick("α", 0.5, 0.02, 0.99), pick("T1", 0.004, 1e-7, 2), pick("T2", 0.1, 1e4)
		c.Source = fem.Constant(pick("f", 60, 0, 1e4))
		if level := pick("q", -1, 0, 500); level >= 0 {
			c.Q, c.MaxPotential = fem.Constant(level), 1000
		}
		if rapid.Bool().Draw(t, "flat") {
			c.V, c.Boundary = fem.Constant(2), fem.Constant(2)
		}
		p := sampled(c, testmesh.Irregular(dim, cells, 1), 1, pick("δ", 1e-3, 0, 0.3), 1)
		if rapid.Bool().Draw(t, "blind") {
			p.BoundaryPotential, p.MaxPotential = nil, 0
		}
		r, err := potential.Reconstruct(ctx, p, &potential.Settings{MaxIterations: 30})
		if err != nil && !errors.Is(err, potential.ErrIterationLimit) {
			t.Fatal(err)
		}
		zeroIfFinite := 0 * (r.Contraction + r.Misfit1 + r.Misfit2 + r.SmoothingQ.Length + r.SmoothingV.DegreesOfFreedom)
		for _, x := range append(r.Q.Values(), zeroIfFinite) {
			if !(x >= 0 && x <= r.MaxPotential) {
				t.Fatalf("result %+v", r)
			}
		}
	})
}

func TestLateSnapshotsWarnThatVIsUndetermined(t *testing.T) {
	c := bumps(2)
	c.T1, c.T2 = 1e4, 1e6
	if r := must(potential.Reconstruct(ctx, sampled(c, testmesh.Cube(2, 24), 2, 1e-2, 1), nil)); !warns(r, potential.WeakSignal) {
		t.Errorf("warnings %v, smoothing %+v", r.Warnings, r.SmoothingV)
	}
}
