package infer

import (
	"context"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// experiment is a checked problem, discretized. It holds all that a model shares with its rivals.
type experiment struct {
	model    Model
	unknowns []*unknown
	*readings
	noise *noise.Model // nil if the data are to choose it

	// inner is what is known, without the kernel and the unknowns.
	inner response.Experiment
	// form is that of the model with stand-ins for its unknowns, and walls are the model's own.
	form  *p1.Form
	walls []*p1.Wall
	// wallDrives has the drive of each wall.
	wallDrives map[string]int
	// onRegions has, for each coefficient that is unknown on some regions, its value on each region.
	onRegions map[Quantity]map[string]float64
	// scales are set with the beliefs.
	scales scales
}

func newExperiment(ctx context.Context, p Problem) (e *experiment, err error) {
	if err := p.Model.check(p.Unknowns); err != nil {
		return nil, err
	}
	e = &experiment{model: p.Model}
	if e.readings, err = newReadings(ctx, p1.Of(p.Model.Space).Complex, p); err != nil {
		return nil, err
	}
	if e.noise, err = e.noiseModel(p.Noise); err != nil {
		return nil, fmt.Errorf("noise: %w", err)
	}
	times := slices.Clone(e.layout.Times)
	floats.AddConst(p.Model.Delay, times)
	for _, given := range p.Unknowns {
		u, err := newUnknown(given, p.Model.Space, times)
		if err != nil {
			return nil, fmt.Errorf("unknown %q: %w", given.name(), err)
		}
		e.unknowns = append(e.unknowns, u)
	}
	if err := e.discretize(ctx, e.layout.Times); err != nil {
		return nil, err
	}
	e.inner.Readings = e.readings.inner()
	return e, nil
}

// find returns the first unknown of a quantity, on the given wall or region, that is or is not a history.
func (e *experiment) find(q Quantity, on string, history bool) *unknown {
	for _, u := range e.unknowns {
		if u.Quantity == q && u.On == on && (u.Form == History) == history {
			return u
		}
	}
	return nil
}

// knownModel returns the model with its unknown fields at zero, but for a, which is 1 there.
func (e *experiment) knownModel() (m Model, err error) {
	m, e.onRegions = e.model, map[Quantity]map[string]float64{}
	for _, u := range e.unknowns {
		place := m.field(u.Quantity)
		switch {
		case place == nil || u.Form == History:
			continue
		case u.On == "":
			*place = nil
			continue
		}
		standIn := map[Quantity]float64{Diffusion: 1}[u.Quantity]
		if e.onRegions[u.Quantity] == nil {
			isUnknown := func(region string) bool { return e.find(u.Quantity, region, false) != nil }
			if e.onRegions[u.Quantity], err = regionValues(m.Space, *place, standIn, isUnknown); err != nil {
				return m, fmt.Errorf("%s: %w", u.Quantity, err)
			}
		}
		e.onRegions[u.Quantity][u.On] = standIn
		if *place, err = piecewise(m.Space.Mesh(), e.onRegions[u.Quantity]); err != nil {
			return m, fmt.Errorf("%s: %w", u.Quantity, err)
		}
	}
	return m, nil
}

// discretize sets inner, for the given ascending times. The readings may be nil.
func (e *experiment) discretize(ctx context.Context, times []float64) error {
	m, err := e.knownModel()
	if err != nil {
		return err
	}
	op, err := e.newOperator(m)
	if err != nil {
		return err
	}
	e.form = p1.FormOf(op)
	space := e.form.Space
	e.inner = response.Experiment{
		Space: space, Vertices: e.form.Unknowns, Pencil: pencil.Of(op), Times: times, Delay: m.Delay,
		Diffusivity: e.knownDiffusivity(), Potential: e.form.Potential, Robin: e.form.Robin,
	}
	// A fitted field may dip below zero slightly.
	q := e.form.Potential.Vertices
	if least := floats.Min(q); least < -0.05*floats.Max(q) || least < 0 && floats.Max(q) <= 0 {
		return fmt.Errorf("q is %g at %s, want no negative values", least, space.Describe(space.Points[floats.MinIdx(q)]))
	}
	if e.find(Delay, "", false) != nil {
		e.inner.Delay = 0
	}
	if e.inner.InitialLoad, err = m.Space.Load(ctx, m.Initial); err != nil {
		return fmt.Errorf("v: %w", err)
	}
	if err := e.addDrift(m); err != nil {
		return err
	}
	if err := e.addDrives(ctx, m); err != nil {
		return err
	}
	e.inner.Sensing = csr.NewRectangular(len(space.Cells), 0, 0)
	if e.readings == nil {
		return nil
	}
	return e.addSensors(ctx, m)
}

// newOperator returns that of a known model without its drift, in which each unknown of a wall has a stand-in.
func (e *experiment) newOperator(m Model) (*fem.Operator, error) {
	c := fem.Coefficients{Potential: m.Potential, Diffusion: m.Diffusion, Walls: m.Walls}
	op, err := fem.NewOperator(m.Space, c)
	if err != nil {
		return nil, err
	}
	e.walls = p1.FormOf(op).Walls
	standIns := map[*unknown]float64{}
	for _, u := range e.unknowns {
		if !u.Quantity.isOfWall() {
			continue
		}
		w, err := e.wall(u.On)
		if err != nil {
			return nil, fmt.Errorf("unknown %q: %w", u.name(), err)
		}
		if u.Quantity == WallBeta && w.Kind != p1.Robin {
			return nil, fmt.Errorf("unknown %q: the wall is no Robin wall, and has no β", u.name())
		}
		standIns[u] = map[Quantity]float64{WallValue: 1}[u.Quantity]
	}
	if len(standIns) == 0 {
		return op, nil
	}
	c.Walls = e.wallsWith(standIns)
	return fem.NewOperator(m.Space, c)
}

// knownDiffusivity returns a on each cell, and zero where it is unknown.
func (e *experiment) knownDiffusivity() []float64 {
	a := slices.Repeat([]float64{1}, e.form.Space.NumCells())
	copy(a, e.form.Diffusivity)
	for _, u := range e.unknowns {
		for c := 0; u.Quantity == Diffusion && c < len(a); c++ {
			if u.inner.Groups == nil || u.inner.Groups[c] >= 0 {
				a[c] = 0
			}
		}
	}
	return a
}

var axes = []r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

// addDrift adds the known drift, and the terms of its unknown components.
func (e *experiment) addDrift(m Model) error {
	for _, u := range e.unknowns {
		if axis := slices.Index(drifts, u.Quantity); axis >= 0 {
			u.inner.Direction, u.inner.Term = axes[axis], &response.Term{Matrix: e.form.Space.Drift(nil, p1.Uniform(axes[axis]))}
			e.inner.Pencil.SetSymmetric(false)
		}
	}
	if m.Drift.X == nil && m.Drift.Y == nil && m.Drift.Z == nil {
		return nil
	}
	// Whether the mesh is fine enough for an unknown a can only be said once that is found.
	if slices.Contains(e.inner.Diffusivity, 0) {
		m.Diffusion = fem.Constant(1e150)
	}
	op, err := fem.NewOperator(m.Space, fem.Coefficients{Diffusion: m.Diffusion, Drift: m.Drift, Walls: m.Walls})
	if err != nil {
		return err
	}
	form := p1.FormOf(op)
	if form.Velocity == nil {
		return nil
	}
	e.inner.Drift, e.inner.Velocity = form.Drift, form.Velocity(0, 0)
	e.inner.Pencil.SetSymmetric(false)
	speed, uniform := 0.0, true
	for corner := range form.Space.Cells {
		w := form.Velocity(corner/(form.Space.Dim+1), corner%(form.Space.Dim+1))
		speed, uniform = max(speed, r3.Norm(w)), uniform && w == e.inner.Velocity
	}
	if !uniform {
		e.inner.Velocity, e.inner.Speed = r3.Vec{}, speed
	}
	return nil
}

// checkResolved refuses a model whose mesh is too coarse for its drift.
func (m Model) checkResolved() error {
	if m.Drift.X == nil && m.Drift.Y == nil && m.Drift.Z == nil {
		return nil
	}
	_, err := fem.NewOperator(m.Space, fem.Coefficients{Diffusion: m.Diffusion, Drift: m.Drift, Walls: m.Walls})
	return err
}
