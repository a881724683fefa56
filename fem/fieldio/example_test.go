package fieldio_test

import (
	"fmt"
	"log"
	"os"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func ExampleReadTable() {
	table, err := fieldio.ReadTable(strings.NewReader("Run 7\nX (mm);G1;Probe\n0,5;1,25;left\n1,5;;right\n"))
	if err != nil {
		log.Fatal(err)
	}
	samples, err := table.Samples("g1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(samples.Points, samples.Values)
	// Output: [{0.5 0 0} {1.5 0 0}] [1.25 NaN]
}

func ExampleArray_Samples() {
	picture, err := fieldio.ReadArray(strings.NewReader("1 2 3\n4 5 6\n"))
	if err != nil {
		log.Fatal(err)
	}
	// The first row is the top one, so y runs from 1 down to 0.
	samples, err := picture.Samples(r3.Box{Min: r3.Vec{Y: 1}, Max: r3.Vec{X: 2}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(samples.Values[2], "at", samples.Points[2])
	// Output: 3 at {2 1 0}
}

func ExampleWriteGmsh() {
	m, err := mesh.Interval(0, 0.1, 1)
	if err != nil {
		log.Fatal(err)
	}
	if err := fieldio.WriteGmsh(os.Stdout, m, fieldio.Named{Name: "q", Values: []float64{2, 1.0 / 3}}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// $MeshFormat
	// 2.2 0 8
	// $EndMeshFormat
	// $PhysicalNames
	// 2
	// 0 1 "left"
	// 0 2 "right"
	// $EndPhysicalNames
	// $Nodes
	// 2
	// 1 0 0 0
	// 2 0.1 0 0
	// $EndNodes
	// $Elements
	// 3
	// 1 1 2 0 1 1 2
	// 2 15 2 1 2 1
	// 3 15 2 2 3 2
	// $EndElements
	// $NodeData
	// 1
	// "q"
	// 1
	// 0
	// 3
	// 0
	// 1
	// 2
	// 1 2
	// 2 0.3333333333333333
	// $EndNodeData
}

func ExampleWritePVD() {
	steps := []fieldio.Frame{{Time: 0, Path: "u&v_0.vtu"}, {Time: 0.25, Path: "u&v_1.vtu"}}
	if err := fieldio.WritePVD(os.Stdout, steps); err != nil {
		log.Fatal(err)
	}
	// Output:
	// <?xml version="1.0" encoding="UTF-8"?>
	// <VTKFile type="Collection" version="0.1">
	// <Collection>
	// <DataSet timestep="0" part="0" file="u&amp;v_0.vtu"/>
	// <DataSet timestep="0.25" part="0" file="u&amp;v_1.vtu"/>
	// </Collection>
	// </VTKFile>
}
