// Package meshio reads meshes, with their named boundaries and regions, from the
// files of Gmsh, Triangle, TetGen, MATLAB and COMSOL, and from tables of nodes
// and elements. Package fieldio writes them.
//
// Every reader keeps the cells of the highest dimension, takes the corners of
// higher-order cells, and drops repeated cells and the nodes that no cell uses.
// A 2D mesh must lie in the plane z = 0 and a 1D mesh on the x axis.
//
// An input may have up to 2 GiB. Memory follows the bytes that are there, never
// a count in a header. All functions are safe for concurrent use.
package meshio

import (
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/mesh"
)

// File is a mesh together with the node order of the file that it came from.
// It is safe for concurrent use while its fields are not changed.
type File struct {
	Mesh *mesh.Mesh

	// Vertices has one entry for each node, in the order in which the file
	// lists them: its vertex in Mesh, or -1 if the node is the corner of no
	// cell. Vertices keep the order of their nodes.
	Vertices []int

	// NodeNumbers has one entry for each node, in the same order: the number by
	// which the file's cells refer to it.
	NodeNumbers []int64
}

// VertexValues turns one value for each node, in the file's order, into one
// value for each vertex of the mesh.
func (f *File) VertexValues(nodeValues []float64) ([]float64, error) {
	if f == nil || f.Mesh == nil {
		return nil, errors.New("meshio: the File is nil or zero: get one from a reader")
	}
	if len(nodeValues) != len(f.Vertices) {
		return nil, fmt.Errorf("meshio: %d values for the %d nodes of the mesh file: give one for each node, or give their coordinates",
			len(nodeValues), len(f.Vertices))
	}
	values := make([]float64, 0, len(nodeValues))
	for node, vertex := range f.Vertices {
		if vertex >= 0 {
			values = append(values, nodeValues[node])
		}
	}
	return values, nil
}

func prefixed(f *File, err error) (*File, error) {
	if err != nil {
		return nil, fmt.Errorf("meshio: %w", err)
	}
	return f, nil
}
