package infer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/chain"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/floats"
)

// wall returns the model's own with a name.
func (e *experiment) wall(name string) (*p1.Wall, error) {
	var names []string
	for _, w := range e.walls {
		if w.Name == name {
			return w, nil
		}
		names = append(names, w.Name)
	}
	return nil, fmt.Errorf("there is no wall %q; the walls are %q", name, names)
}

// wallsWith returns the model's walls, with values for some of their unknowns.
func (e *experiment) wallsWith(values map[*unknown]float64) *fem.Walls {
	var walls []fem.Wall
	for _, w := range e.walls {
		fields := map[Quantity]fem.Field{WallValue: w.Data, WallBeta: w.Beta}
		for u, value := range values {
			if u.On == w.Name {
				fields[u.Quantity] = fem.Constant(value)
			}
		}
		switch w.Kind {
		case p1.Dirichlet:
			walls = append(walls, fem.Dirichlet(w.Name, fields[WallValue]))
		case p1.Flux:
			walls = append(walls, fem.Flux(w.Name, fields[WallValue]))
		case p1.Robin:
			walls = append(walls, fem.Robin(w.Name, fields[WallBeta], fields[WallValue]))
		}
	}
	return fem.NewWalls(walls...)
}

// newDrive adds one without data, and returns its number.
func (e *experiment) newDrive(g chain.Schedule) int {
	n := len(e.form.Space.Points)
	e.inner.Drives = append(e.inner.Drives, response.Drive{Load: make([]float64, n), Fixed: make([]float64, n), Schedule: g})
	return len(e.inner.Drives) - 1
}

// driveFor returns the drive of data with the given schedule, which may have no rows, and the given unknown
// amplitude and history, which may be nil. Steady data share the first drive.
func (e *experiment) driveFor(g Schedule, amplitude, history *unknown) (int, error) {
	schedule := chain.Steady
	if g.Times != nil || g.Values != nil {
		if err := g.check(); err != nil {
			return 0, err
		}
		schedule = chain.Schedule(g)
	} else if amplitude == nil && history == nil {
		return 0, nil
	}
	if history != nil {
		history.inner.Drive = e.newDrive(chain.Schedule{Times: history.knots, Values: make([]float64, len(history.knots))})
		return history.inner.Drive, nil
	}
	drive := e.newDrive(schedule)
	if amplitude != nil {
		amplitude.inner.Drive = drive
	}
	return drive, nil
}

// addDrives sorts the data of the source and the walls by their dependence on time.
func (e *experiment) addDrives(ctx context.Context, m Model) error {
	e.newDrive(chain.Steady)
	if err := e.addSource(ctx, m); err != nil {
		return fmt.Errorf("f: %w", err)
	}
	if _, err := e.form.FixedValues(m.Boundary); err != nil {
		return fmt.Errorf("boundary values: %w", err)
	}
	for _, name := range slices.Sorted(maps.Keys(m.Schedules)) {
		_, err := e.wall(name)
		if err == nil {
			err = m.Schedules[name].check()
		}
		if err != nil {
			return fmt.Errorf("the schedule of wall %q: %w", name, err)
		}
	}
	e.wallDrives = map[string]int{}
	for _, w := range e.form.Walls {
		if err := e.addWall(m, w); err != nil {
			return fmt.Errorf("wall %q: %w", w.Name, err)
		}
	}
	return nil
}

func (e *experiment) addSource(ctx context.Context, m Model) error {
	load, err := m.Space.Load(ctx, m.Source)
	if err != nil {
		return err
	}
	history := e.find(Source, "", true)
	drive, err := e.driveFor(m.SourceSchedule, nil, history)
	if err != nil {
		return fmt.Errorf("its schedule: %w", err)
	}
	copy(e.inner.Drives[drive].Load, load)
	isZero := floats.Norm(load, 1) == 0
	for _, u := range e.unknowns {
		if u.Quantity == Source && u != history {
			u.inner.Drive, isZero = drive, false
		}
	}
	if drive > 0 && isZero {
		return errors.New("it is zero, so its history g(t) has no effect")
	}
	return nil
}

func (e *experiment) addWall(m Model, w *p1.Wall) error {
	d, err := e.driveFor(m.Schedules[w.Name], e.find(WallValue, w.Name, false), e.find(WallValue, w.Name, true))
	if err != nil {
		return err
	}
	e.wallDrives[w.Name] = d
	var open fem.Field
	if w.Open {
		open = m.Boundary
	}
	drive := e.inner.Drives[d]
	if err := (&p1.Boundary{Walls: []*p1.Wall{w}}).AddData(drive.Load, drive.Fixed, open); err != nil {
		return err
	}
	if w.Kind != p1.Flux || floats.Norm(w.Values, 1) > 0 {
		e.inner.Walled = append(e.inner.Walled, w.Vertices...)
	}
	if u := e.find(WallBeta, w.Name, false); u != nil {
		u.inner.Term = e.robinTerm(w, d)
	}
	return nil
}

// robinTerm returns ∫(U − u∞)φᵢ over a wall, which its β multiplies.
func (e *experiment) robinTerm(w *p1.Wall, drive int) *response.Term {
	space := e.form.Space
	t := &response.Term{Drive: drive, Load: make([]float64, len(space.Points))}
	t.Matrix = csr.Matrix{Pattern: space.Pattern(), Values: make([]float64, len(space.Pattern().Columns))}
	eachFacetMoment(space, w.Facets, func(_ int, i, j int32, moment float64) {
		t.Matrix.Values[t.Matrix.Find(i, j)] += moment
		if w.Data != nil {
			t.Load[i] += moment * w.Data.At(space.Points[j])
		}
	})
	return t
}

// eachFacetMoment visits ∫φᵢφⱼ on each of some facets.
func eachFacetMoment(space *p1.Space, facets []int, visit func(facet int, i, j int32, moment float64)) {
	for _, f := range facets {
		for _, i := range space.Facet(f) {
			for _, j := range space.Facet(f) {
				visit(f, i, j, space.Moment(space.Facet(f), i, j))
			}
		}
	}
}
