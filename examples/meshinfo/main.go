// Meshinfo reads a mesh file and prints one JSON object: the dimension, the
// numbers of vertices, cells and boundary facets, the length, area or volume, and
// the measure of each named boundary and region. A point has measure 1.
// Run it to see whether a mesh can be used, and what to change if it cannot.
//
// It reads Gmsh files, Triangle's and TetGen's .node and .ele, and tables of
// nodes and elements. Given one file of a pair, it finds the other.
//
// Sample runs, from the root of the repository:
//
//	go run ./examples/meshinfo mesh/meshio/testdata/plate_hole_41a.msh
//	go run ./examples/meshinfo mesh/meshio/testdata/box.1.node
//	go run ./examples/meshinfo mesh/meshio/testdata/square_nodes.csv
package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"gonum.org/v1/gonum/floats"
)

const usage = "usage: meshinfo FILE (.msh, .node, .ele, or a table named like nodes.csv or elements.csv)"

type info struct {
	Dim            int     `json:"dim"`
	Vertices       int     `json:"vertices"`
	Cells          int     `json:"cells"`
	BoundaryFacets int     `json:"boundary_facets"`
	Measure        float64 `json:"measure"`

	Boundaries map[string]float64 `json:"boundaries"`
	Regions    map[string]float64 `json:"regions"`
}

func main() {
	if err := run(os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, "meshinfo:", err)
		os.Exit(1)
	}
}

func run(args []string, stdout io.Writer) error {
	// 1. Take the file's name.
	if len(args) != 1 {
		return errors.New(usage)
	}
	if args[0] == "-h" || args[0] == "-help" || args[0] == "--help" {
		_, err := fmt.Fprintln(stdout, usage)
		return err
	}

	// 2. Read and check the mesh.
	file, err := meshio.ReadFile(args[0])
	if err != nil {
		return err
	}

	// 3. Describe it.
	m := file.Mesh
	result := info{
		Dim:            m.Dim(),
		Vertices:       m.NumVertices(),
		Cells:          m.NumCells(),
		BoundaryFacets: m.NumBoundaryFacets(),
		Measure:        m.Measure(),
	}
	if result.Boundaries, err = measures(m.BoundaryNames(), m.Boundary, m.BoundaryFacetMeasure); err != nil {
		return err
	}
	if result.Regions, err = measures(m.RegionNames(), m.Region, m.CellMeasure); err != nil {
		return err
	}
	encoder := json.NewEncoder(stdout)
	encoder.SetEscapeHTML(false)
	return encoder.Encode(result)
}

// measures adds up, for each name, the measures of its facets or cells.
func measures(names []string, members func(string) ([]int, error), measure func(int) float64) (map[string]float64, error) {
	sums := map[string]float64{}
	for _, name := range names {
		items, err := members(name)
		if err != nil {
			return nil, err
		}
		sizes := make([]float64, len(items))
		for i, item := range items {
			sizes[i] = measure(item)
		}
		sums[name] = floats.SumCompensated(sizes)
	}
	return sums, nil
}
