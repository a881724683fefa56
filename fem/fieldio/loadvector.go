package fieldio

import (
	"context"
	"fmt"

	"github.com/subdiffusion/subdiffusion/fem"
)

// componentNames are the usual ones for the columns of a velocity.
var componentNames = [][3]string{
	{"wx", "wy", "wz"}, {"w_x", "w_y", "w_z"}, {"drift_x", "drift_y", "drift_z"},
	{"vx", "vy", "vz"}, {"v_x", "v_y", "v_z"}, {"ux", "uy", "uz"}, {"u_x", "u_y", "u_z"}, {"u", "v", "w"},
}

// Vector reads a velocity from the table at path, with values at points or at the mesh file's nodes. It has a
// column for each dimension of the mesh: wx,wy,wz, or vx,vy,vz, or u,v,w. In 1D an only column may have any name.
func (l *Loader) Vector(ctx context.Context, path string) (fem.Vector, error) {
	return load(l, func() (w fem.Vector, err error) {
		table, err := l.readTable(path)
		if err != nil {
			return w, err
		}
		names, err := componentColumns(table, l.file.Mesh.Dim())
		if err != nil {
			return w, fmt.Errorf("%s: %w", path, err)
		}
		components := []*fem.Field{&w.X, &w.Y, &w.Z}
		for axis, name := range names {
			samples, err := table.SamplesOn(l.file, name)
			if err == nil {
				*components[axis], err = l.space.Fit(ctx, samples)
			}
			if err != nil {
				return w, fmt.Errorf("%s, column %q: %w", path, name, unprefixed(err))
			}
		}
		return w, nil
	})
}

func componentColumns(table *Table, dim int) ([]string, error) {
	if names := quantityNames(table); dim == 1 && len(names) == 1 {
		return names, nil
	}
	for _, names := range componentNames {
		found := 0
		for _, name := range names[:dim] {
			if _, err := table.find(name); err == nil {
				found++
			}
		}
		if found == dim {
			return names[:dim], nil
		}
	}
	return nil, fmt.Errorf("want the components in the columns %q: %s", componentNames[0][:dim], table.data.Describe())
}
