package infer

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// describe names a probe, or the values at points for nil.
func describe(p Probe) string {
	switch p := p.(type) {
	case RegionMean:
		return fmt.Sprintf("the mean over %q", string(p))
	case WallFlow:
		return fmt.Sprintf("the flow through %q", string(p))
	case *Integral:
		return "the integral"
	}
	return "the values at points"
}

// addSensors adds what each sensor reads, and the known v there.
func (e *experiment) addSensors(ctx context.Context, m Model) error {
	space := e.form.Space
	corners := space.Dim + 1
	sensing := csr.NewRectangular(len(space.Cells), len(e.layout.Sensors), corners*len(e.places))
	for _, place := range e.places {
		for k, weight := range place.Weights[:corners] {
			if weight != 0 {
				sensing.Append(int32(place.Cell*corners+k), weight)
			}
		}
		sensing.EndRow()
	}
	e.inner.Sensing = sensing
	for _, p := range e.probes[1:] {
		if err := e.addProbe(ctx, m, p); err != nil {
			return fmt.Errorf("%s: %w", describe(p), err)
		}
		sensing.EndRow()
	}
	e.inner.InitialAt = make([]float64, sensing.Height())
	if m.Initial == nil {
		return nil
	}
	nodal, err := m.Space.Interpolate(m.Initial)
	if err != nil {
		return fmt.Errorf("v: %w", err)
	}
	atCorners, values := make([]float64, len(space.Cells)), nodal.Values()
	_, hasJumps := m.Initial.(*fem.Piecewise)
	for corner, v := range space.Cells {
		if atCorners[corner] = values[v]; hasJumps {
			if own := m.Initial.At(space.Centroid(space.Cell(corner / corners))); finite(own) {
				atCorners[corner] = own
			}
		}
	}
	sensing.AddMul(e.inner.InitialAt, 1, atCorners)
	for i, x := range e.layout.Sensors[:len(e.places)] {
		if value := m.Initial.At(x); finite(value) {
			e.inner.InitialAt[i] = value
		}
	}
	return nil
}

// addProbe fills the open row of the sensing matrix, or adds a flow.
func (e *experiment) addProbe(ctx context.Context, m Model, p Probe) error {
	space := e.form.Space
	addCell := func(c int, density func(v int32) float64) {
		for k, v := range space.Cell(c) {
			e.inner.Sensing.Append(int32(c*(space.Dim+1)+k), density(v)*space.Moment(space.Cell(c), v))
		}
	}
	switch p := p.(type) {
	case RegionMean:
		cells, err := regionCells(m.Space, string(p))
		measure := 0.0
		for _, c := range cells {
			measure += space.Measures()[c]
		}
		for _, c := range cells {
			addCell(c, func(int32) float64 { return 1 / measure })
		}
		return err
	case *Integral:
		if p == nil || p.Weight == nil {
			return errors.New("it or its Weight is nil")
		}
		load, err := m.Space.Load(ctx, p.Weight)
		for c := 0; err == nil && c < space.NumCells(); c++ {
			addCell(c, func(v int32) float64 { return load[v] / space.Lumped()[v] })
		}
		return err
	case WallFlow:
		return e.addFlow(m, string(p))
	}
	return fmt.Errorf("a %T is no probe: give a RegionMean, a WallFlow or an *Integral", p)
}

func regionCells(space *fem.Space, name string) ([]int, error) {
	if name != fem.Rest {
		return space.Mesh().Region(name)
	}
	cells := make([]int, space.Mesh().NumCells())
	for c := range cells {
		cells[c] = c
	}
	return cells, nil
}

// addFlow adds ∫(a∂ₙU − (w·n)U) over a boundary, with its dependence on each unknown.
func (e *experiment) addFlow(m Model, name string) error {
	space := e.form.Space
	facets, err := m.Space.Mesh().Boundary(name)
	if w, unnamed := e.wall(name); unnamed == nil {
		facets, err = w.Facets, nil
	}
	if err != nil {
		return err
	}
	flow := response.Flow{Sensor: e.inner.Sensing.Height(), Row: carried(space, facets, m.Drift)}
	offsets := make([]float64, len(e.inner.Drives))
	rows := map[*unknown][]float64{}
	termOffsets := map[*unknown]float64{}
	var held []int
	for _, w := range e.form.Walls {
		shared := slices.DeleteFunc(slices.Clone(w.Facets), func(f int) bool { _, found := slices.BinarySearch(facets, f); return !found })
		switch {
		case len(shared) == 0:
			continue
		case w.Kind == p1.Dirichlet:
			held = append(held, shared...)
			continue
		case len(shared) < len(w.Facets) && slices.Contains(e.inner.Walled, w.Vertices[0]):
			return fmt.Errorf("it is a part of the wall %q: give it a wall of its own", w.Name)
		}
		offsets[e.wallDrives[w.Name]] += floats.Sum(w.Values)
		if w.Kind == p1.Robin {
			betas, err := w.Discretize(fem.Constant(1))
			if err != nil {
				return err
			}
			w.Add(flow.Row, nil, -1, betas)
		}
		if u := e.find(WallBeta, w.Name, false); u != nil {
			rows[u], termOffsets[u] = make([]float64, len(flow.Row)), floats.Sum(u.inner.Term.Load)
			u.inner.Term.Matrix.MulVec(rows[u], slices.Repeat([]float64{-1}, len(flow.Row)))
		}
	}
	if held != nil {
		var row []float64
		flow.Test, row = e.form.HeldFlow(held, e.inner.Diffusivity)
		floats.Add(flow.Row, row)
	}
	for _, u := range e.unknowns {
		if u.inner.Role == response.Drift {
			var unit Model
			*unit.field(u.Quantity) = fem.Constant(1)
			rows[u] = carried(space, facets, unit.Drift)
		}
		if u.Quantity == Diffusion && u.form() == Constant {
			indicator := make([]float64, space.NumCells())
			for c, group := range u.inner.Groups {
				indicator[c] = float64(group + 1)
			}
			if _, rows[u] = e.form.HeldFlow(held, indicator); u.inner.Term == nil {
				u.inner.Term = &response.Term{Matrix: space.WeightedStiffness(indicator)}
			}
		}
		if t := u.inner.Term; t != nil {
			if rows[u] == nil {
				rows[u] = make([]float64, len(flow.Row))
			}
			t.FlowRows, t.FlowOffsets = append(t.FlowRows, rows[u]), append(t.FlowOffsets, termOffsets[u])
		}
	}
	for d, offset := range offsets {
		e.inner.Drives[d].FlowOffsets = append(e.inner.Drives[d].FlowOffsets, offset)
	}
	e.inner.Flows = append(e.inner.Flows, flow)
	return nil
}

// carried returns the row for −∫(w·n)U over some facets.
func carried(space *p1.Space, facets []int, w fem.Vector) []float64 {
	row := make([]float64, len(space.Points))
	for axis, component := range []fem.Field{w.X, w.Y, w.Z} {
		if component == nil {
			continue
		}
		eachFacetMoment(space, facets, func(facet int, i, j int32, moment float64) {
			row[j] -= moment * component.At(space.Points[i]) * r3.Dot(axes[axis], space.Normal(facet))
		})
	}
	return row
}
