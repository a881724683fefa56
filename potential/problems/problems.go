// Package problems has the test problems of Wu, Yang and Zhou (arXiv:2509.15633)
// and their noise model.
//
// The domain is (0,3)ᵈ, with f = 10 and b = x(3−x)/4 + 1. The paper has d = 2;
// the fields extend to d = 1 and 3 by products over the coordinates.
package problems

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// Side is the length of the domain's sides.
const Side = 3

// Case is a known pair of q and v, with the conditions of an experiment. Change
// its fields freely. Its methods do not modify it.
type Case struct {
	Dim              int
	Q, V             fem.Field
	Source, Boundary fem.Field
	// S1 and S2 are the Sobolev smoothness of V and Q, and Constants the paper's
	// tuning of [potential.APriori] for this pair.
	S1, S2    float64
	Constants potential.Constants
	// New sets these to 0.5, 0.1, 1 and 5.
	Alpha, T1, T2, MaxPotential float64
}

// Names returns the names of the paper's six pairs, from "v1q1" to "v3q3". The
// fields numbered 1 are smooth, those numbered 2 have kinks, and those numbered 3 jumps.
func Names() []string { return []string{"v1q1", "v1q2", "v2q1", "v2q2", "v2q3", "v3q3"} }

// tuning has the paper's constants, in the order of Names.
var tuning = []potential.Constants{
	{Gamma: 1 / 7.25, Tau: 1 / 15.0, Cells: 1.25, CoarseCells: 2.85, Refine: 1},
	{Gamma: 1 / 5.75, Tau: 1 / 15.0, Cells: 1.25, CoarseCells: 2, Refine: 1.25},
	{Gamma: 1 / 1.85, Tau: 1 / 15.0, Cells: 1.25, CoarseCells: 2, Refine: 1.25},
	{Gamma: 1 / 1.85, Tau: 1 / 15.0, Cells: 1.25, CoarseCells: 2, Refine: 1.25},
	{Gamma: 1 / 1.85, Tau: 1 / 10.0, Cells: 1.15, CoarseCells: 1.65, Refine: 1.75},
	{Gamma: 1 / 0.95, Tau: 1 / 17.5, Cells: 1.15, CoarseCells: 1.65, Refine: 1.75},
}

// New returns the named pair in the given dimension.
func New(name string, dim int) (Case, error) {
	index := slices.Index(Names(), name)
	if index < 0 {
		return Case{}, fmt.Errorf("problems: there is no case %q; choose from %v", name, Names())
	}
	if err := checkDimension(dim); err != nil {
		return Case{}, err
	}
	d, i, j := dimension(dim), name[1]-'1', name[3]-'1'
	smoothness := [3]float64{2, 1.5, 0.5}
	return Case{
		Dim: dim, V: [3]fem.Func{d.v1, d.v2, d.v3}[i], Q: [3]fem.Func{d.q1, d.q2, d.q3}[j],
		Source: fem.Constant(10), Boundary: fem.Func(boundary),
		S1: smoothness[i], S2: smoothness[j], Constants: tuning[index],
		Alpha: 0.5, T1: 0.1, T2: 1, MaxPotential: 5,
	}, nil
}

func checkDimension(dim int) error {
	if dim < 1 || dim > 3 {
		return fmt.Errorf("problems: dimension is %d, want 1, 2 or 3", dim)
	}
	return nil
}

// checkMesh refuses a mesh on which the case's fields would be another problem's.
func (c Case) checkMesh(m *mesh.Mesh) error {
	if fem.NewSpace(m) == nil {
		return errors.New("problems: the mesh is nil or empty")
	}
	if m.Dim() != c.Dim {
		return fmt.Errorf("problems: the case has dimension %d, and the mesh %d", c.Dim, m.Dim())
	}
	return nil
}

// Mesh returns the uniform mesh of the domain with the given cells a side.
func (c Case) Mesh(cells int) (*mesh.Mesh, error) {
	if err := checkDimension(c.Dim); err != nil {
		return nil, err
	}
	corner := r3.Vec{X: Side, Y: Side, Z: Side}
	switch c.Dim {
	case 1:
		return mesh.Interval(0, Side, cells)
	case 2:
		return mesh.Rectangle(r3.Vec{}, corner, cells, cells)
	}
	return mesh.Box(r3.Vec{}, corner, cells, cells, cells)
}

// UnstructuredMesh returns a quasi-uniform mesh of the square, of the kind that
// the paper uses, with about the given cells a side. Dim must be 2.
func (c Case) UnstructuredMesh(cells int) (*mesh.Mesh, error) {
	if c.Dim != 2 || cells < 1 {
		return nil, fmt.Errorf("problems: an unstructured mesh needs dimension 2 and at least one cell a side, got %d and %d", c.Dim, cells)
	}
	return mesh.Polygon([]r3.Vec{{}, {X: Side}, {X: Side, Y: Side}, {Y: Side}}, Side/float64(cells))
}

// Parameters returns the paper's tuned parameters for the noise level delta.
func (c Case) Parameters(delta float64) (potential.Parameters, error) {
	p, err := potential.APriori(delta, c.S1, c.S2, c.Constants)
	if err != nil {
		return p, err
	}
	grid, err := cq.NewGrid(c.T2, p.Tau)
	if err != nil {
		return p, fmt.Errorf("problems: T2: %w", err)
	}
	p.Tau = grid.Tau()
	return p, nil
}

// Snapshots returns U(T1) and U(T2) on a mesh, exact in time and without noise.
func (c Case) Snapshots(ctx context.Context, m *mesh.Mesh) (u1, u2 *fem.Function, err error) {
	if err := c.checkMesh(m); err != nil {
		return nil, nil, err
	}
	space := fem.NewSpace(m)
	op, err := fem.NewOperator(space, fem.Coefficients{Potential: c.Q})
	if err != nil {
		return nil, nil, err
	}
	// V is taken at the vertices, even where it jumps at the boundary.
	nodal, err := space.Interpolate(c.V)
	if err != nil {
		return nil, nil, err
	}
	initial, err := spectral.Transfer(ctx, space, nodal, c.Boundary)
	if err != nil {
		return nil, nil, err
	}
	states, err := cq.SolveTimes(ctx, cq.Problem{Operator: op, Alpha: c.Alpha, Initial: initial, Source: c.Source, Boundary: c.Boundary},
		[]float64{c.T1, c.T2}, &cq.KrylovSettings{Tolerance: 1e-10})
	if err != nil {
		return nil, nil, err
	}
	// A fresh space, so that the data does not keep the matrices alive.
	space = fem.NewSpace(m)
	if u1, err = space.Interpolate(states[0].U); err != nil {
		return nil, nil, err
	}
	u2, err = space.Interpolate(states[1].U)
	return u1, u2, err
}

// AddNoise returns u + δ·ζ·max|u| at each vertex, with independent standard normal ζ from rng.
func AddNoise(u *fem.Function, delta float64, rng *rand.Rand) (*fem.Function, error) {
	if u == nil || u.Space() == nil || rng == nil {
		return nil, errors.New("problems: the function or the generator is nil or empty")
	}
	if !(delta >= 0 && delta <= math.MaxFloat64) {
		return nil, fmt.Errorf("problems: the noise level delta is %g, want a finite number that is not negative", delta)
	}
	size := delta * floats.Norm(u.Values(), math.Inf(1))
	return u.Space().Tabulate(func(v int) float64 { return u.Value(v) + size*rng.NormFloat64() })
}

// Problem returns the inverse problem on a mesh, for the noise-free snapshots
// u1 and u2 with noise of level delta added.
func (c Case) Problem(m *mesh.Mesh, u1, u2 *fem.Function, delta float64, seed uint64) (potential.Problem, error) {
	if err := c.checkMesh(m); err != nil {
		return potential.Problem{}, err
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	g1, err := AddNoise(u1, delta, rng)
	if err != nil {
		return potential.Problem{}, err
	}
	g2, err := AddNoise(u2, delta, rng)
	if err != nil {
		return potential.Problem{}, err
	}
	return potential.Problem{Space: fem.NewSpace(m), Alpha: c.Alpha, T1: c.T1, T2: c.T2, G1: g1, G2: g2,
		Source: c.Source, Boundary: c.Boundary, BoundaryPotential: c.Q, MaxPotential: c.MaxPotential}, nil
}

// Experiment returns a problem and settings as the paper's experiments have them:
// its parameters for the noise level delta, on unstructured meshes if Dim is 2.
// The data is on a uniform mesh with dataCells cells a side.
func (c Case) Experiment(ctx context.Context, delta float64, dataCells int, seed uint64) (p potential.Problem, s *potential.Settings, err error) {
	rule, err := c.Parameters(delta)
	if err != nil {
		return p, nil, err
	}
	newMesh := c.Mesh
	if c.Dim == 2 {
		newMesh = c.UnstructuredMesh
	}
	m, err1 := newMesh(rule.Cells)
	coarse, err2 := newMesh(rule.CoarseCells)
	dataMesh, err3 := c.Mesh(dataCells)
	if err := cmp.Or(err1, err2, err3); err != nil {
		return p, nil, err
	}
	u1, u2, err := c.Snapshots(ctx, dataMesh)
	if err != nil {
		return p, nil, err
	}
	p, err = c.Problem(m, u1, u2, delta, seed)
	return p, rule.Settings(coarse), err
}

// Errors returns the relative L² errors of a result's q and v.
func (c Case) Errors(r *potential.Result) (eq, ev float64, err error) {
	if r == nil {
		return 0, 0, errors.New("problems: the result is nil")
	}
	if eq, err = fem.RelativeError(r.Q, c.Q); err != nil {
		return 0, 0, err
	}
	ev, err = fem.RelativeError(r.V, c.V)
	return eq, ev, err
}
