package fieldio

import (
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// Mesh returns a mesh with two triangles for each bin of the images, of which at
// least half lies in the mask. The sides of the crop are the boundaries "left",
// "right", "bottom" and "top", where the mesh reaches them. The rest is "outline".
//
// The outline is a staircase, up to √2 times as long as the curve that it follows.
// That is harmless for a sealed or a Dirichlet wall. A flux or Robin wall there needs a smooth mesh.
func (c Camera) Mesh(images *Array) (*mesh.Mesh, error) {
	size, _, err := imageSize("the film", images)
	if err != nil {
		return nil, prefixed(err)
	}
	m, err := c.mesh(size)
	return m, prefixed(err)
}

// meshBytesPerBin is the peak while a mesh is built and its sides are named.
const meshBytesPerBin = 600

func (c Camera) mesh(size image.Point) (*mesh.Mesh, error) {
	v, err := c.view(size)
	if err != nil {
		return nil, err
	}
	what := fmt.Sprintf("the mesh of %d × %d bins", v.columns, v.rows)
	if err := memory.Check(meshBytesPerBin*float64(v.columns)*float64(v.rows), what); err != nil {
		return nil, fmt.Errorf("%w: crop or bin the images", err)
	}
	vertices, cells := v.triangulate()
	if cells == nil {
		return nil, errors.New("the mask leaves nothing of the image: it must be zero outside the sample, and not zero inside")
	}
	m, err := mesh.New(2, vertices, cells)
	if err != nil {
		return nil, err
	}
	return v.nameSides(m)
}

// corner returns the place of a bin's top left corner.
func (v *view) corner(column, row int) r3.Vec {
	return v.at(float64(v.Crop.Min.X+column*v.Bin), float64(v.Crop.Min.Y+row*v.Bin))
}

func (v *view) triangulate() (vertices []r3.Vec, cells []int) {
	numbers := make([]int, (v.columns+1)*(v.rows+1)) // from 1, and 0 until a corner is used
	vertex := func(column, row int) int {
		number := &numbers[row*(v.columns+1)+column]
		if *number == 0 {
			vertices = append(vertices, v.corner(column, row))
			*number = len(vertices)
		}
		return *number - 1
	}
	for row := v.rows - 1; row >= 0; row-- {
		for column := range v.columns {
			if v.inside(column, row) != nil {
				southWest, southEast := vertex(column, row+1), vertex(column+1, row+1)
				northWest, northEast := vertex(column, row), vertex(column+1, row)
				cells = append(cells, southWest, southEast, northEast, southWest, northEast, northWest)
			}
		}
	}
	return vertices, cells
}

func (v *view) nameSides(m *mesh.Mesh) (*mesh.Mesh, error) {
	topLeft, bottomRight := v.corner(0, 0), v.corner(v.columns, v.rows)
	// The centre of a facet lies on a side, or at least half a pixel from it.
	near := func(a, b float64) bool { return math.Abs(a-b) < v.PixelSize/4 }
	side := func(centre r3.Vec) string {
		switch {
		case near(centre.X, topLeft.X):
			return "left"
		case near(centre.X, bottomRight.X):
			return "right"
		case near(centre.Y, bottomRight.Y):
			return "bottom"
		case near(centre.Y, topLeft.Y):
			return "top"
		}
		return "outline"
	}
	present := map[string]bool{}
	for f := range m.NumBoundaryFacets() {
		ends := m.BoundaryFacet(nil, f)
		present[side(r3.Scale(0.5, r3.Add(m.Vertex(ends[0]), m.Vertex(ends[1]))))] = true
	}
	var err error
	for _, name := range []string{"left", "right", "bottom", "top", "outline"} {
		if present[name] && err == nil {
			m, err = m.WithBoundary(name, func(centre r3.Vec) bool { return side(centre) == name })
		}
	}
	return m, err
}
