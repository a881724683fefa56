package infer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/chain"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/mesh"
)

// unknown is an Unknown with the way in which it enters the equation.
type unknown struct {
	Unknown
	inner response.Unknown
	// regions names the entries of the form Regions.
	regions []string
	// knots are the times of a History's entries.
	knots []float64

	// belief is its prior, which is set only for a fit.
	*belief
}

// key tells the unknown from all others of a problem.
func (u *unknown) key() string {
	if u.Form == History {
		return u.name() + "(t)"
	}
	return u.name()
}

// label returns the name of the region or the wall that an entry is for.
func (u *unknown) label(entry int) string {
	if u.regions == nil {
		return u.On
	}
	return u.regions[entry]
}

var roles = map[Quantity]response.Role{
	Diffusion: response.Diffusivity, Potential: response.Potential, Initial: response.Initial, Source: response.Source,
	DriftX: response.Drift, DriftY: response.Drift, DriftZ: response.Drift, WallBeta: response.Factor, WallValue: response.Amplitude,
	Alpha: response.Kernel, Capacity: response.Kernel, Rate: response.Kernel, slowShare: response.Kernel, slowRatio: response.Kernel,
	Delay: response.Delay,
}

// newUnknown lays one out on a space, for data at the given times of the model. Terms and drives are added with the walls.
func newUnknown(given Unknown, space *fem.Space, times []float64) (*unknown, error) {
	u := &unknown{Unknown: given, inner: response.Unknown{Role: roles[given.Quantity], Size: 1}}
	switch form := u.form(); {
	case form == Field:
		u.inner.Size = space.Len()
	case form == History:
		u.knots = knotsFor(times)
		u.inner.Role, u.inner.Size = response.History, len(u.knots)
	case form == Regions:
		groups, names, err := partition(space.Mesh())
		u.inner.Groups, u.inner.Size, u.regions = groups, len(names), names
		return u, err
	case u.Quantity.isCoefficient() && u.On != "":
		groups, names, err := partition(space.Mesh())
		own := slices.Index(names, u.On)
		if err == nil && own < 0 {
			err = fmt.Errorf("the mesh has no region %q, only %q", u.On, names)
		}
		for _, group := range groups {
			u.inner.Groups = append(u.inner.Groups, map[bool]int32{true: 0, false: -1}[int(group) == own])
		}
		return u, err
	case u.Quantity.isCoefficient():
		u.inner.Groups = make([]int32, space.Mesh().NumCells())
	}
	return u, nil
}

// knotsFor returns the times of a history's values: from 0 to the last, and half as dense as the data
// where those are dense, since the history's prior is stationary in their number.
func knotsFor(times []float64) []float64 {
	const fewest, most = 32, 160
	measured := slices.Concat([]float64{0}, slices.DeleteFunc(slices.Clone(times), func(t float64) bool { return t <= 0 }))
	if len(measured) == 1 {
		measured = append(measured, 1)
	}
	last := len(measured) - 1
	clock := chain.Schedule{Values: measured}
	for i, t := range measured {
		clock.Times = append(clock.Times, (t/measured[last]+float64(i)/float64(last))/2)
	}
	knots := make([]float64, min(max(last, fewest), most)+1)
	for k := range knots {
		knots[k] = clock.At(float64(k) / float64(len(knots)-1))
	}
	return knots
}

// partition gives each cell one region. A region that holds the whole mesh stands for what the others leave,
// and without one that is [fem.Rest].
func partition(m *mesh.Mesh) (groups []int32, names []string, err error) {
	if len(m.RegionNames()) == 0 {
		return nil, nil, errors.New("it is for regions, but the mesh names none")
	}
	groups = slices.Repeat([]int32{-1}, m.NumCells())
	whole := ""
	for _, name := range m.RegionNames() {
		cells, err := m.Region(name)
		if err != nil {
			return nil, nil, err
		}
		if len(cells) == m.NumCells() {
			whole = cmp.Or(whole, name)
			continue
		}
		for _, c := range cells {
			if groups[c] >= 0 {
				return nil, nil, fmt.Errorf("regions %q and %q overlap, so they cannot each have a value", names[groups[c]], name)
			}
			groups[c] = int32(len(names))
		}
		names = append(names, name)
	}
	if slices.Contains(groups, -1) {
		for c, group := range groups {
			if group < 0 {
				groups[c] = int32(len(names))
			}
		}
		names = append(names, cmp.Or(whole, fem.Rest))
	}
	return groups, names, nil
}

// piecewise returns the field with a value on each part of a partition.
func piecewise(m *mesh.Mesh, parts map[string]float64) (*fem.Piecewise, error) {
	values := maps.Clone(parts)
	for name, value := range parts {
		if cells, err := m.Region(name); err == nil && len(cells) == m.NumCells() {
			delete(values, name)
			values[fem.Rest] = value
		}
	}
	return fem.NewPiecewise(m, values)
}

// regionValues returns a coefficient's value on each region, with fallback for a nil one. It must be uniform on those that no unknown is On.
func regionValues(space *fem.Space, f fem.Field, fallback float64, isUnknown func(region string) bool) (map[string]float64, error) {
	groups, names, err := partition(space.Mesh())
	if err != nil {
		return nil, err
	}
	values, elements := map[string]float64{}, p1.Of(space)
	for c, group := range groups {
		name, value := names[group], fallback
		if f != nil {
			value = f.At(elements.Centroid(elements.Cell(c)))
		}
		if first, seen := values[name]; seen && first != value && !isUnknown(name) {
			return nil, fmt.Errorf("it is %g and %g on the region %q, but must be uniform on each region if it is unknown on some", first, value, name)
		}
		values[name] = value
	}
	return values, nil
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
	if u.form() == Field {
		return entries, u.checkEntries(entries)
	}
	elements := p1.Of(space)
	means, sizes := make([]float64, u.inner.Size), make([]float64, u.inner.Size)
	for c, size := range elements.Measures() {
		cell, group := elements.Cell(c), int32(0)
		if u.inner.Groups != nil {
			group = u.inner.Groups[c]
		}
		if group < 0 {
			continue
		}
		// At the centre a piecewise field has its own value, and at a vertex a mixed one.
		value := f.At(elements.Centroid(cell))
		if !finite(value) {
			value = entries[cell[0]]
		}
		sizes[group] += size
		means[group] += (value - means[group]) * (size / sizes[group])
	}
	if u.form() == History {
		means = slices.Repeat(means[:1], u.inner.Size)
	}
	return means, u.checkEntries(means)
}

func (u *unknown) checkEntries(entries []float64) error {
	for _, x := range entries {
		switch {
		case !(math.Abs(x) < 1e100):
			return fmt.Errorf("%s is %g, want a size under 1e100", u.name(), x)
		case u.Quantity == Alpha && !(x > 0 && x <= 1):
			return fmt.Errorf("%s is %g, want a number in (0, 1]", u.name(), x)
		case u.Quantity.isPositive() && x <= 0:
			return fmt.Errorf("%s is %g, want positive values", u.name(), x)
		}
	}
	return nil
}
