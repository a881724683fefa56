package mesh_test

import (
	"fmt"
	"log"

	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func ExampleMesh_WithBoundary() {
	plate, err := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 2, Y: 1}, 8, 4)
	if err != nil {
		log.Fatal(err)
	}
	plate, err = plate.WithBoundary("heater", func(x r3.Vec) bool { return x.Y == 0 && x.X < 0.5 })
	if err != nil {
		log.Fatal(err)
	}
	facets, err := plate.Boundary("heater")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(plate.BoundaryNames(), len(facets))
	// Output: [bottom heater left right top] 2
}

func ExampleMesh_WithRegion() {
	slab, err := mesh.Interval(0, 3, 3)
	if err != nil {
		log.Fatal(err)
	}
	slab, err = slab.WithRegion("coating", func(x r3.Vec) bool { return x.X > 2 })
	if err != nil {
		log.Fatal(err)
	}
	fine, err := slab.Refine(2)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fine.Region("coating"))
	// Output: [4 5] <nil>
}

func ExampleMesh_Locate() {
	m, err := mesh.New(2, []r3.Vec{{}, {X: 4}, {Y: 2}}, []int{0, 1, 2})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Locate(r3.Vec{X: 1, Y: 1}))
	// Output: {0 [0.25 0.25 0.5 0]} true
}
