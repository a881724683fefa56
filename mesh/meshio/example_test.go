package meshio_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/subdiffusion/subdiffusion/mesh/meshio"
)

func ExampleReadFile() {
	file, err := meshio.ReadFile("testdata/plate_hole_41a.msh")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d triangles, area %.2f\n", file.Mesh.NumCells(), file.Mesh.Measure())
	// Output: 156 triangles, area 7.25
}

func ExampleFile_VertexValues() {
	nodes := strings.NewReader("x,y\n0,0\n5,5\n1,0\n0,1\n") // no cell uses the second
	elements := strings.NewReader("1,3,4\n")
	file, err := meshio.ReadTables(nodes, elements)
	if err != nil {
		log.Fatal(err)
	}
	values, err := file.VertexValues([]float64{10, 20, 30, 40})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(file.Vertices, values)
	// Output: [0 -1 1 2] [10 30 40]
}

func ExampleReadFile_names() {
	file, err := meshio.ReadFile("testdata/named/plate_41a.msh")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%q %q\n", file.Mesh.BoundaryNames(), file.Mesh.RegionNames())
	// Output: ["7" "inlet" "soft clay #2"] ["12" "soft clay #2"]
}

func ExampleReadTables() {
	nodes := strings.NewReader("x,y\n0,0\n1,0\n1,1\n0,1\n")
	elements := strings.NewReader("a,b,c,material\n1,2,3,steel\n1,3,4,clay\n")
	file, err := meshio.ReadTables(nodes, elements)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(file.Mesh.Region("clay"))
	// Output: [1] <nil>
}
