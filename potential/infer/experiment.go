package infer

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mixture"
	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"gonum.org/v1/gonum/floats"
)

// experiment is a checked problem, discretized.
type experiment struct {
	model Model
	*readings
	unknowns    []*unknown
	noise       *noise.Model
	response    *response.Response
	initialSize float64
}

func newExperiment(ctx context.Context, p Problem) (*experiment, error) {
	if err := p.Model.check(p.Unknowns); err != nil {
		return nil, err
	}
	e := &experiment{model: p.Model, noise: (*noise.Model)(p.Noise)}
	var err error
	if e.unknowns, err = layOut(p.Model.Space, p.Unknowns); err != nil {
		return nil, err
	}
	if e.readings, err = newReadings(ctx, p1.Of(p.Model.Space).Complex, p.Data); err != nil {
		return nil, err
	}
	if e.noise != nil {
		if err := e.noise.Check(len(e.layout.Times)); err != nil {
			return nil, fmt.Errorf("noise: %w", err)
		}
	}
	known := p.Model
	for _, u := range e.unknowns {
		if u.Quantity != Alpha {
			*known.field(u.Quantity) = nil
		}
	}
	inner, err := known.discretize(ctx, e.layout.Times)
	if err != nil {
		return nil, err
	}
	inner.Sensors, inner.Readings = e.places, e.readings.inner()
	for _, u := range e.unknowns {
		inner.Unknowns = append(inner.Unknowns, u.inner)
	}
	if inner.InitialAt, err = e.senseInitial(known); err != nil {
		return nil, fmt.Errorf("v: %w", err)
	}
	e.response = response.New(inner)
	return e, nil
}

// senseInitial returns the known v at the sensors, and notes its size.
func (e *experiment) senseInitial(known Model) ([]float64, error) {
	nodal, err := known.Space.Interpolate(known.Initial)
	if err != nil {
		return nil, err
	}
	values, sensed := nodal.Values(), make([]float64, len(e.places))
	e.initialSize = floats.Norm(values, math.Inf(1))
	if known.Initial == nil || e.layout.Times[0] > 0 {
		return sensed, nil
	}
	for i, place := range e.places {
		if sensed[i] = known.Initial.At(e.layout.Sensors[i]); !finite(sensed[i]) {
			sensed[i] = p1.Of(known.Space).Value(values, place)
		}
	}
	return sensed, nil
}

// discretize returns the model as an experiment at ascending times, without sensors or unknowns.
func (m Model) discretize(ctx context.Context, times []float64) (e response.Experiment, err error) {
	op, err := fem.NewOperator(m.Space, fem.Coefficients{Potential: m.Potential, Diffusion: m.Diffusion, Walls: m.Walls})
	if err != nil {
		return e, err
	}
	e = response.Experiment{Form: p1.FormOf(op), Pencil: pencil.Of(op), Alpha: m.Alpha}
	// A fitted field may dip below zero slightly.
	q := e.Form.Potential.Vertices
	if least := floats.Min(q); least < -0.05*floats.Max(q) || least < 0 && floats.Max(q) <= 0 {
		return e, fmt.Errorf("q is %g at %s, want no negative values", least, e.Form.Space.Describe(e.Form.Space.Points[floats.MinIdx(q)]))
	}
	if e.InitialLoad, err = m.Space.Load(ctx, m.Initial); err != nil {
		return e, fmt.Errorf("v: %w", err)
	}
	if e.SourceLoad, err = m.Space.Load(ctx, m.Source); err != nil {
		return e, fmt.Errorf("f: %w", err)
	}
	var schedules []mixture.Schedule
	if e.Drives, schedules, err = m.drives(e.Form); err != nil {
		return e, err
	}
	e.Clock, err = mixture.NewClock(ctx, times, schedules)
	return e, err
}

// drives returns the data of the walls without a schedule, and then that of each schedule's wall.
func (m Model) drives(form *p1.Form) (drives []response.Drive, schedules []mixture.Schedule, err error) {
	add := func(walls []*p1.Wall) error {
		d := response.Drive{Load: make([]float64, m.Space.Len()), Fixed: make([]float64, m.Space.Len())}
		drives = append(drives, d)
		var open fem.Field
		if slices.ContainsFunc(walls, func(w *p1.Wall) bool { return w.Open }) {
			open = m.Boundary
		}
		return (&p1.Boundary{Walls: walls}).AddData(d.Load, d.Fixed, open)
	}
	if _, err := form.FixedValues(m.Boundary); err != nil {
		return nil, nil, fmt.Errorf("boundary values: %w", err)
	}
	scheduled := func(w *p1.Wall) bool { _, ok := m.Schedules[w.Name]; return ok }
	if err := add(slices.DeleteFunc(slices.Clone(form.Walls), scheduled)); err != nil {
		return nil, nil, err
	}
	for _, name := range slices.Sorted(maps.Keys(m.Schedules)) {
		if err := m.Schedules[name].check(); err != nil {
			return nil, nil, fmt.Errorf("the schedule of wall %q: %w", name, err)
		}
		var names []string
		for _, w := range form.Walls {
			names = append(names, w.Name)
		}
		at := slices.Index(names, name)
		if at < 0 {
			return nil, nil, fmt.Errorf("there is a schedule for %q, but the walls are %q", name, names)
		}
		if err := add(form.Walls[at : at+1]); err != nil {
			return nil, nil, err
		}
		schedules = append(schedules, mixture.Schedule(m.Schedules[name]))
	}
	return drives, schedules, nil
}
