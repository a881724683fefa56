package fieldio_test

import (
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
)

func ExampleTable_Series() {
	export := "% X,c (mol/m^3) @ t=0.5,c (mol/m^3) @ t=2\n0,1.5,1.1\n1,2.5,NaN\n"
	table, err := fieldio.ReadTable(strings.NewReader(export))
	if err != nil {
		log.Fatal(err)
	}
	series, err := table.Series("c")
	if err != nil {
		log.Fatal(err)
	}
	for i, t := range series.Times {
		fmt.Println("t =", t, series.Frames[i].Values)
	}
	// Output:
	// t = 0.5 [1.5 2.5]
	// t = 2 [1.1 NaN]
}

func ExampleTable_SensorSeries() {
	logger, err := fieldio.ReadTable(strings.NewReader("Time (s),room,T1,T2\n0,20,21.5,20.1\n10,20,24,20.6\n"))
	if err != nil {
		log.Fatal(err)
	}
	positions, err := fieldio.ReadTable(strings.NewReader("sensor,x\nT1,0.02\nT2,0.08\n"))
	if err != nil {
		log.Fatal(err)
	}
	series, err := logger.SensorSeries(positions)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(series.Times[1], series.Frames[1].Points, series.Frames[1].Values)
	// Output: 10 [{0.02 0 0} {0.08 0 0}] [24 20.6]
}

func ExampleTable_History() {
	table, err := fieldio.ReadTable(strings.NewReader("t,value\n0,20\n5,\n60,80\n"))
	if err != nil {
		log.Fatal(err)
	}
	times, values, err := table.History("")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(times, values)
	// Output: [0 60] [20 80]
}

func ExampleTable_SamplesOn() {
	file, err := meshio.ReadTables(strings.NewReader("id,x\n1,0\n2,0.5\n3,1\n"), strings.NewReader("1,2\n2,3\n"))
	if err != nil {
		log.Fatal(err)
	}
	table, err := fieldio.ReadTable(strings.NewReader("node,g\n3,30\n1,10\n2,20\n"))
	if err != nil {
		log.Fatal(err)
	}
	samples, err := table.SamplesOn(file, "g")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(samples.Points, samples.Values)
	// Output: [{0 0 0} {0.5 0 0} {1 0 0}] [10 20 30]
}

// ParaView plays the file u.pvd as a film.
func ExampleWriteFile_series() {
	folder, err := os.MkdirTemp("", "series")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(folder)
	m, err := mesh.Interval(0, 1, 2)
	if err != nil {
		log.Fatal(err)
	}
	var frames []fieldio.Frame
	for i, t := range []float64{0, 0.5} {
		u := fieldio.Named{Name: "u", Values: []float64{0, 1 - t, 0}}
		frames = append(frames, fieldio.Frame{Time: t, Path: fmt.Sprintf("u_%d.vtu", i)})
		write := func(w io.Writer) error { return fieldio.WriteVTU(w, m, u) }
		if err := fieldio.WriteFile(filepath.Join(folder, frames[i].Path), write); err != nil {
			log.Fatal(err)
		}
	}
	write := func(w io.Writer) error { return fieldio.WritePVD(w, frames) }
	if err := fieldio.WriteFile(filepath.Join(folder, "u.pvd"), write); err != nil {
		log.Fatal(err)
	}
	fmt.Println(fs.Glob(os.DirFS(folder), "*"))
	// Output: [u.pvd u_0.vtu u_1.vtu] <nil>
}
