package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential"
	"gonum.org/v1/gonum/spatial/r3"
)

// labels describe an experiment.
type labels struct {
	seed                              uint64
	shape, walls, form, layout, noise string
	alpha, contrast, size, level      float64
	early, late                       float64 // λ₁·Tᵅ of each snapshot
}

func (l labels) String() string {
	return fmt.Sprintf("seed %d, %s, %s, α %.2f, λTᵅ %.2g and %.2g, q %s ×%.2g, v ×%.2g, %s, %s noise %.1e",
		l.seed, l.shape, l.walls, l.alpha, l.early, l.late, l.form, l.contrast, l.size, l.layout, l.noise, l.level)
}

// experiment is a random problem, and its true q and v.
type experiment struct {
	labels
	*rand.Rand
	domain
	problem potential.Problem
	q, v    fem.Field

	unit float64 // of U
	rate float64 // λ₁, about the first eigenvalue of −aΔ: the unit of q
}

// between returns a number whose logarithm is uniform.
func (e *experiment) between(lo, hi float64) float64 { return lo * math.Pow(hi/lo, e.Float64()) }

func (e *experiment) pick(choices ...string) string { return choices[e.IntN(len(choices))] }

func newExperiment(ctx context.Context, seed uint64) (*experiment, error) {
	e := &experiment{labels: labels{seed: seed}, Rand: rand.New(rand.NewPCG(seed, 0))}
	if err := e.drawDomain(); err != nil {
		return nil, err
	}
	p := &e.problem
	diffusivity := e.between(1e-6, 1e2)
	e.unit, e.rate = e.between(1e-3, 1e6), diffusivity*e.firstEigenvalue()
	p.Space, p.Diffusion = fem.NewSpace(e.mesh), fem.Constant(diffusivity)

	e.alpha = min(0.3+0.8*e.Float64(), 1)
	e.early = e.between(0.1, 1.5)
	e.late = e.early * e.between(2.5, 15)
	p.Alpha, p.T1, p.T2 = e.alpha, math.Pow(e.early/e.rate, 1/e.alpha), math.Pow(e.late/e.rate, 1/e.alpha)

	background := e.drawPotential()
	e.drawWalls(diffusivity, background)
	states, err := e.simulate(ctx)
	if err != nil {
		return nil, err
	}
	return e, e.measure(ctx, states)
}

// drawPotential returns the background level of q.
func (e *experiment) drawPotential() float64 {
	background := e.rate * e.between(0.3, 3)
	e.form, e.contrast = e.pick("bumps", "bumps", "bumps", "wave", "inclusion", "touching zero"), e.between(0.3, 20)
	first, second := e.bump(), e.bump()
	phase, waves := 2*math.Pi*e.Float64(), 2*math.Pi*e.between(0.5, 2)
	shape := func(x r3.Vec) float64 { return 1 + e.contrast*(first(x)+second(x)/2) }
	switch e.form {
	case "wave":
		shape = func(x r3.Vec) float64 {
			u := e.unitCube(x)
			return 1 + e.contrast*(1+math.Sin(waves*u.X+phase)*math.Cos(waves*u.Y))/2
		}
	case "inclusion":
		shape = func(x r3.Vec) float64 { return 1 + e.contrast*math.Round(first(x)) }
	case "touching zero":
		shape = func(x r3.Vec) float64 { return (1 + e.contrast) * first(x) }
	}
	e.q = fem.Func(func(x r3.Vec) float64 { return background * shape(x) })
	return background
}

// drawWalls also draws the source.
func (e *experiment) drawWalls(diffusivity, background float64) {
	p := &e.problem
	b := fem.Func(func(x r3.Vec) float64 { return e.unit * (1 + e.unitCube(x).X/2) })
	p.Source = fem.Constant(e.unit * (background + e.rate) * e.between(0.5, 5))
	conductance := diffusivity / e.extent.X
	switch e.walls = e.pick("held", "held", "held", "held, no source", "held at zero", "sealed", "mixed", "mixed"); e.walls {
	case "held":
		p.Boundary = b
	case "held, no source":
		p.Boundary, p.Source = b, nil
	case "held at zero":
		p.Boundary = fem.Constant(0)
	case "sealed":
		p.Walls = fem.NewWalls()
	case "mixed":
		p.Walls = fem.NewWalls(
			fem.Dirichlet("west", b),
			fem.Robin("east", fem.Constant(conductance*e.between(0.3, 30)), fem.Constant(e.unit)),
			fem.Flux(fem.Rest, fem.Constant(conductance*e.unit*e.Float64())))
	}
}

// simulate draws v, and returns both states on a finer mesh.
func (e *experiment) simulate(ctx context.Context) ([]cq.Solution, error) {
	p := &e.problem
	fine, err := e.mesh.Refine([]int{1: 5, 2: 3, 3: 2}[e.mesh.Dim()])
	if err != nil {
		return nil, err
	}
	space := fem.NewSpace(fine)
	op, err := fem.NewOperator(space, fem.Coefficients{Potential: fem.Constant(e.rate), Diffusion: p.Diffusion, Walls: p.Walls})
	if err != nil {
		return nil, err
	}
	// The difference of two steady states vanishes on the Dirichlet walls, where v must be b.
	base, err := op.Solve(ctx, nil, p.Boundary)
	if err != nil {
		return nil, err
	}
	raised, err := op.Solve(ctx, fem.Constant(e.rate*e.unit), p.Boundary)
	if err != nil {
		return nil, err
	}
	e.size = e.between(0.5, 30)
	hill, dip := e.bump(), e.bump()
	initial, err := space.Tabulate(func(v int) float64 {
		x := fine.Vertex(v)
		return base.Value(v) + (raised.Value(v)-base.Value(v))*(2+e.size*(2*hill(x)-dip(x)/2))
	})
	if err != nil {
		return nil, err
	}
	e.v = initial
	if err := op.SetPotential(e.q); err != nil {
		return nil, err
	}
	forward := cq.Problem{Operator: op, Alpha: p.Alpha, Initial: initial, Source: p.Source, Boundary: p.Boundary}
	return cq.SolveTimes(ctx, forward, []float64{p.T1, p.T2}, &cq.KrylovSettings{Tolerance: 1e-8})
}

// measure samples the states, adds noise, and fits the snapshots.
func (e *experiment) measure(ctx context.Context, states []cq.Solution) error {
	points := e.drawPoints()
	e.noise, e.level = e.pick(slices.Concat(noises, []string{white, white, white, white})...), e.between(1e-4, 1e-2)
	hole := e.bump()
	for i, snapshot := range []*fem.Field{&e.problem.G1, &e.problem.G2} {
		data := fem.Samples{Points: points, Values: make([]float64, len(points))}
		for k, x := range points {
			data.Values[k] = states[i].U.At(x)
		}
		e.spoil(data, hole)
		fit, err := e.problem.Space.FitWithGaps(ctx, data)
		if err != nil {
			return err
		}
		*snapshot = fit
	}
	return nil
}
