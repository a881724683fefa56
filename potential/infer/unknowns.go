package infer

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/posterior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/mesh"
)

// unknown is an Unknown laid out in the vector of entries.
type unknown struct {
	Unknown
	inner  response.Unknown
	offset int
	// regions names the entries of the form Regions. rest is that of the cells in no other, or −1.
	regions []string
	rest    int
}

func (u *unknown) of(x []float64) []float64 { return x[u.offset:][:u.inner.Size] }

func layOut(space *fem.Space, given []Unknown) (unknowns []*unknown, err error) {
	offset := 0
	for _, g := range given {
		u := &unknown{Unknown: g, inner: response.Unknown{Quantity: g.Quantity.inner(), Size: 1}, offset: offset}
		switch {
		case g.form() == Field:
			u.inner.Size = space.Len()
		case g.form() == Regions:
			if err := u.partition(space.Mesh()); err != nil {
				return nil, fmt.Errorf("unknown %q: %w", g.Quantity, err)
			}
		case g.Quantity != Alpha:
			u.inner.Groups = make([]int32, space.Mesh().NumCells())
		}
		unknowns, offset = append(unknowns, u), offset+u.inner.Size
	}
	return unknowns, nil
}

// partition gives each cell one region. A region that holds the whole mesh stands for what the others leave.
func (u *unknown) partition(m *mesh.Mesh) error {
	names := m.RegionNames()
	if len(names) == 0 {
		return errors.New("its form is Regions, but the mesh names none")
	}
	groups, whole := slices.Repeat([]int32{-1}, m.NumCells()), ""
	for _, name := range names {
		cells, err := m.Region(name)
		if err != nil {
			return err
		}
		if len(cells) == m.NumCells() {
			whole = cmp.Or(whole, name)
			continue
		}
		for _, c := range cells {
			if groups[c] >= 0 {
				return fmt.Errorf("regions %q and %q overlap, so they cannot each have a value", u.regions[groups[c]], name)
			}
			groups[c] = int32(len(u.regions))
		}
		u.regions = append(u.regions, name)
	}
	if u.rest = -1; slices.Contains(groups, -1) {
		u.rest, u.regions = len(u.regions), append(u.regions, cmp.Or(whole, fem.Rest))
	}
	for c, group := range groups {
		if group < 0 {
			groups[c] = int32(u.rest)
		}
	}
	u.inner.Groups, u.inner.Size = groups, len(u.regions)
	return nil
}

// field returns the model's place for a quantity other than α.
func (m *Model) field(q Quantity) *fem.Field {
	return map[Quantity]*fem.Field{Diffusion: &m.Diffusion, Potential: &m.Potential, Initial: &m.Initial, Source: &m.Source}[q]
}

// with returns the model with its unknowns at the entries x.
func (m Model) with(unknowns []*unknown, x []float64) (_ Model, err error) {
	for _, u := range unknowns {
		entries := u.of(x)
		switch {
		case u.Quantity == Alpha:
			m.Alpha = entries[0]
		case u.form() == Constant:
			*m.field(u.Quantity) = fem.Constant(entries[0])
		case u.form() == Field:
			*m.field(u.Quantity), err = m.Space.NewFunction(entries)
		default:
			values := map[string]float64{}
			for i, name := range u.regions {
				if i == u.rest {
					name = fem.Rest
				}
				values[name] = entries[i]
			}
			*m.field(u.Quantity), err = fem.NewPiecewise(m.Space.Mesh(), values)
		}
		if err != nil {
			return m, err
		}
	}
	return m, nil
}

// entriesOf returns the entries that stand for a field: its values at the vertices, or its means. Nil gives nil.
func (u *unknown) entriesOf(space *fem.Space, f fem.Field) ([]float64, error) {
	if f == nil {
		return nil, nil
	}
	nodal, err := space.Interpolate(f)
	if err != nil {
		return nil, err
	}
	entries := nodal.Values()
	if !u.inner.IsField() {
		elements := p1.Of(space)
		sums, sizes := make([]float64, u.inner.Size), make([]float64, u.inner.Size)
		for c := range elements.NumCells() {
			cell, group := elements.Cell(c), int32(0)
			if u.inner.Groups != nil {
				group = u.inner.Groups[c]
			}
			// At the centre a piecewise field has its own value, and at a vertex a mixed one.
			value := f.At(elements.Centroid(cell))
			if !finite(value) {
				value = entries[cell[0]]
			}
			sizes[group] += elements.Measure(cell)
			sums[group] += (value - sums[group]) * (elements.Measure(cell) / sizes[group])
		}
		entries = sums
	}
	return entries, u.checkEntries(entries)
}

func (u *unknown) checkEntries(entries []float64) error {
	for _, x := range entries {
		switch {
		case !(math.Abs(x) < 1e100):
			return fmt.Errorf("%s is %g, want a size under 1e100", u.Quantity, x)
		case u.Quantity == Alpha && !(x > 0 && x <= 1):
			return fmt.Errorf("%s is %g, want a number in (0, 1]", u.Quantity, x)
		case u.Quantity == Diffusion && x <= 0:
			return fmt.Errorf("%s is %g, want positive values", u.Quantity, x)
		}
	}
	return nil
}

// start returns the entries that the model gives, or nil.
func (u *unknown) start(m Model) ([]float64, error) {
	if u.Quantity != Alpha {
		return u.entriesOf(m.Space, *m.field(u.Quantity))
	}
	if m.Alpha == 0 {
		return nil, nil
	}
	return []float64{m.Alpha}, nil
}

func (u *unknown) belief(m Model, form *p1.Form) (b posterior.Belief, err error) {
	p := u.Prior
	b = posterior.Belief{SD: p.SD, Length: p.Length, Exponent: p.Exponent, Edges: p.Edges}
	if b.Start, err = u.start(m); err != nil {
		return b, fmt.Errorf("the start: %w", err)
	}
	if b.Mean, err = u.entriesOf(m.Space, p.Mean); err != nil {
		return b, fmt.Errorf("the prior's Mean: %w", err)
	}
	if u.Quantity == Potential && b.Start != nil {
		for i, q := range b.Start {
			b.Start[i] = max(q, 0)
		}
	}
	if p.Boundary == nil || u.Quantity == Initial && len(form.Fixed) == 0 {
		return b, nil
	}
	trace, err := m.Space.Trace(p.Boundary)
	if err != nil {
		return b, fmt.Errorf("the prior's Boundary: %w", err)
	}
	b.Pinned, b.Boundary = slices.Clone(form.Space.OnBoundary), trace.Values()
	for v, onBoundary := range b.Pinned {
		if b.Pinned[v] = onBoundary && (u.Quantity != Initial || form.IsFixed(v)); !b.Pinned[v] {
			b.Boundary[v] = 1 // which has a logarithm, and is not used
		}
	}
	if err := u.checkEntries(b.Boundary); err != nil {
		return b, fmt.Errorf("the prior's Boundary: %w", err)
	}
	return b, nil
}
