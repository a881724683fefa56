package fieldio_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh/meshio"
	"gonum.org/v1/gonum/floats"
)

func tableOf(t *testing.T, text string) *fieldio.Table {
	t.Helper()
	table, err := fieldio.ReadTable(strings.NewReader(text))
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return table
}

const (
	// Two points at two times, with one gap.
	twoFrames  = "[0.5 2] [{[{0 1 0} {3 4 0}] [1.5 2.5]} {[{0 1 0} {3 4 0}] [NaN 4.5]}] "
	wideValues = "0,1,1.5,NaN\n3,4,2.5,4.5\n"
	longValues = "0.5,0,1,1.5\n0.5,3,4,2.5\n2,0,1,\n2,3,4,4.5\n"
	logValues  = "0.5,1.5,2.5\n2,NaN,4.5\n"
	comsolTop  = "% Model:              a.mph\n% Version:            COMSOL 6.2.0.290\n% Description:        Dependent variable u\n% Length unit:        m\n"
)

func spaced(rows string) string { return strings.ReplaceAll(rows, ",", "     ") }

func describe(s *fieldio.Series, err error) string {
	if err != nil {
		return err.Error()
	}
	return fmt.Sprint(s.Times, " ", s.Frames, " ", s.Sigmas)
}

func TestSeriesForms(t *testing.T) {
	for _, c := range []struct{ text, name, sigmas string }{
		{"t,x,y,u\n" + longValues, "", "[]"},
		{"Time (s),X (mm),Y (mm),T (K)\n" + longValues, "", "[]"},
		{"t,x,y,T (K)\n" + longValues, "T", "[]"},
		{"T,X,Y,U\n" + longValues + ",,,\n", "", "[]"},
		{",sensor,c,y,x,time_s\n0,a,,1,0,2\n1,a,1.5,1,0,0.5\n2,b,4.5,4,3,2\n3,b,2.5,4,3,0.5\n", "", "[]"},
		{"t,x,y,u,w,sigma,w_sd\n0.5,0,1,1.5,7,0.1,9\n0.5,3,4,2.5,7,0.2,9\n2,0,1,,7,,9\n2,3,4,4.5,7,0.4,9\n", "", "[[0.1 0.2] [NaN 0.4]]"},
		{"x,y,0.5,2\n" + wideValues, "", "[]"},
		{"x,y,t=0.5 s,t=2 s\n" + wideValues, "u", "[]"},
		{"x,y,c(t=0.5),c(t=2)\n" + wideValues, "c", "[]"},
		{"x;y;t=2;t=0,5;sigma\n0;1;;1,5;0,1\n3;4;4,5;2,5;0,2\n", "", "[[0.1 0.2] [0.1 0.2]]"},
		{"% x,y,u @ t=0.5,sigma @ t=0.5,u @ t=2,sigma @ t=2\n0,1,1.5,1,NaN,2\n3,4,2.5,3,4.5,4\n", "", "[[1 3] [2 4]]"},
		{"% Nodes,2\n% X,Y,c (mol/m^3) @ t=0.5, k=2,c (mol/m^3) @ t=2, k=2\n" + wideValues, "", "[]"},
		{"% X,Y,\"c (1) @ t=0.5, k=2\",\"c (1) @ t=2, k=2\"\n" + wideValues, "c", "[]"},
		{comsolTop + "% X      Y      u (1) @ t=0.5      u (1) @ t=2\n" + spaced(wideValues), "", "[]"},
		{comsolTop + "% X      Y      c (mol/(m*s)) @ 1: t=5E-1 s, k=2 m c (mol/(m*s)) @ 2: t=2 s, k=2 m\n" + spaced(wideValues), "", "[]"},
		{comsolTop + "% x y u @ t=0.5 u @ t=2\n" + spaced(wideValues), "", "[]"},
		{"% X,Y,u (1) @ t=0.5, k=1,u (1) @ t=0.5, k=2,v (1) @ t=2, k=2,u (1) @ t=2, k=2\n0,1,9,1.5,9,NaN\n3,4,9,2.5,9,4.5\n", "u @ k=2", "[]"},
		{"% Time (s),\"Temperature (K), Point: (0, 1)\",\"Temperature (K), Point: (3, 4)\"\n" + logValues, "", "[]"},
		{"% Time (s),Temperature (K), Point: (0, 1),Temperature (K), Point: (3, 4)\n" + logValues, "temperature", "[]"},
		{comsolTop + "% Time (s)     Dependent variable u (1), Point: (0, 1) Dependent variable u (1), Point: (3, 4)\n" + spaced(logValues), "", "[]"},
		{comsolTop + "% Coordinates\n0 1\n3 4\n% Elements (edges)\n1 2\n% Data (u (1) @ t=0.5)\n1.5\n2.5\n% Data (u (1) @ t=2)\nNaN\n4.5\n", "", "[]"},
	} {
		if got := describe(tableOf(t, c.text).Series(c.name)); got != twoFrames+c.sigmas {
			t.Errorf("%q: got %s", c.text, got)
		}
	}
}

func TestSeriesRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"x,y,T\n0,1,2\n":                                      "no column t or time",
		"t,x,a,b\n0,1,2,3\n":                                  "2 columns could hold the values",
		"t,x,u\n0,1,2\n,1,3\n":                                `line 3: the value 3 of "u" has no time`,
		"t,x,u\n0,1,2\n1,,3\n":                                "has no coordinate x",
		"t,x,u\n0,1,\n":                                       "all the values are missing",
		"t,x,u,sigma\n0,1,2,0\n":                              "standard deviation is 0",
		"t,x,u,sigma\n0,1,2,1\n1,1,2,\n":                      "standard deviation is NaN",
		"t,x,u,sigma,sd\n0,1,2,1,1\n":                         "rename one",
		"t,a,b\n" + logValues:                                 "table of their positions",
		"x,y,0.5,last\n" + wideValues:                         `"last" has no time`,
		"x,y,0.5,5e-1\n" + wideValues:                         "two columns are at the time 0.5",
		"x,y,30 s,1 min\n" + wideValues:                       "one unit of time",
		"% x,y,a @ t=1,b @ t=1\n" + wideValues:                "several quantities",
		"% x,y,u @ t=1, k=1,u @ t=2, k=2\n" + wideValues:      "one run of a sweep",
		"% x,u @ t=1,u @ t=2,sd @ t=2\n" + wideValues:         "give all or none",
		"% t,a, Point: (0, 1),b, Point: (0, 1)\n" + logValues: "several quantities",
	} {
		_, err := tableOf(t, text).Series("")
		wantError(t, err, want)
	}
}

func TestSensorSeries(t *testing.T) {
	const inOrder = "x,y\n0,1\n3,4\n"
	for _, c := range []struct{ log, positions, want string }{
		{"t,a,b\n" + logValues, inOrder, twoFrames + "[]"},
		{logValues, inOrder, twoFrames + "[]"},
		{"time,a,b\ns,K,mK\n" + logValues, inOrder, twoFrames + "[]"},
		{"Time (s)   Sensor 1   Sensor 2\n" + spaced(logValues), inOrder, twoFrames + "[]"},
		{"t,7,3\n" + logValues, "sensor,x,y\n7,0,1\n3,3,4\n", twoFrames + "[]"},
		{"t,T02,T01\n" + logValues, "id,x,y\n2,0,1\n1,3,4\n", twoFrames + "[]"},
		{"scan,b (K),heater,time,A (K)\n1,4.5,9,2,\n2,2.5,9,0.5,1.5\n", "x,y,name,sigma\n0,1,a,1\n3,4,b,2\n", twoFrames + "[[1 2] [1 2]]"},
		{"t,a,b\n" + logValues, "x\n1\n", "1 positions for 2 columns"},
		{"t,a,b\n" + logValues, "name,x\nc,1\n", `sensor "c": no column`},
		{"t,a,b\n" + logValues, "name,x\na,1\na,2\n", "no column of its own"},
		{"t,a,b\n" + logValues, "name,x,y\na,1,\nb,1,1\n", "positions: line 2 lacks a coordinate"},
		{"t,a,b\n" + logValues + "3,open,1\n", inOrder, `line 4, column "a"`},
	} {
		if got := describe(tableOf(t, c.log).SensorSeries(tableOf(t, c.positions))); !strings.Contains(got, c.want) {
			t.Errorf("%q at %q: got %s", c.log, c.positions, got)
		}
	}
}

func TestHistory(t *testing.T) {
	const rows, want = "0,1\n0.5,2.0\n0.7,\n1.5,-3.0\n", "[0 0.5 1.5] [1 2 -3] <nil>"
	for _, c := range []struct{ text, name, want string }{
		{"t,value\n" + rows, "", want},
		{rows, "", want},
		{"Zeit,Wert\n" + rows, "", want},
		{"heater,t\n1,0\n2,0.5\n-3,1.5\n", "", want},
		{"a,heater,t\n7,1,0\n7,2,0.5\n7,-3,1.5\n", "heater", want},
		{"t,value\n0,1\n1,2\n1,3\n", "", "line 4: the time 1 follows 1"},
		{"t,value\n0,1\n,2\n", "", "has no time"},
		{"t,value\n0,\n", "", "all the values are missing"},
		{"x,value\n0,1\n", "", "no column t or time"},
		{"t,value\n0,1\n", "T", "only the column of times"},
	} {
		if got := fmt.Sprint(tableOf(t, c.text).History(c.name)); !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s", c.text, got)
		}
	}
}

func TestSamplesOnNodes(t *testing.T) {
	line := func(numbers ...int) *meshio.File {
		nodes, elements := "id,x\n", "id,a,b\n"
		for i, n := range numbers {
			nodes += fmt.Sprintln(n, ",", float64(i)/4)
			if i > 0 {
				elements += fmt.Sprintln(i, ",", numbers[i-1], ",", n)
			}
		}
		file, err := meshio.ReadTables(strings.NewReader(nodes), strings.NewReader(elements))
		if err != nil {
			t.Fatal(err)
		}
		return file
	}
	plain, sparse := line(1, 2, 3, 4, 5), line(50, 10, 30, 20, 40)
	nan := math.NaN()
	for _, c := range []struct {
		file *meshio.File
		text string
		want []float64
	}{
		{plain, "g\n6\n7\n8\n9\n10\n", []float64{6, 7, 8, 9, 10}},
		{plain, "node,g\n5,10\n4,9\n3,8\n1,6\n2,7\n", []float64{6, 7, 8, 9, 10}},
		{plain, "Node Number,g\n4,10\n3,9\n2,8\n0,6\n1,7\n", []float64{6, 7, 8, 9, 10}},
		{sparse, "id,g,node\n1,7,10\n2,6,50\n3,10,40\n", []float64{6, 7, nan, nan, 10}},
		{plain, "g,h\n,\n7,0\n,\n9,0\n,\n,\n,\n", []float64{nan, 7, nan, 9, nan}},
		{plain, "g,h\n6,0\n,\n7,0\n8,0\n9,0\n10,0\n", []float64{6, 7, 8, 9, 10}},
		{plain, "g,f\n6,1\n7,0.75\n8,0.5\n9,0.25\n10,0\n", []float64{6, 7, 8, 9, 10}},
	} {
		s, err := tableOf(t, c.text).SamplesOn(c.file, "g")
		if err != nil || !floats.Same(s.Values, c.want) || s.Points[1].X != 0.25 {
			t.Errorf("%q: got %v, %v", c.text, s, err)
		}
	}
	for _, axis := range []string{"x-coordinate", "X Location (m)", "pos_x", "x_mm", "x..mm.", "Points:0"} {
		s, err := tableOf(t, axis+",g\n1,10\n0,6\n").SamplesOn(plain, "g")
		if err != nil || s.Points[0].X != 1 || s.Values[0] != 10 {
			t.Errorf("%s: got %v, %v", axis, s, err)
		}
	}
	for text, want := range map[string]string{
		"g\n1\n2\n":                               "2 values for the 5 nodes",
		"node,g\n1,1\n6,2\n":                      "line 3, column \"node\": the mesh file has no node 6",
		"node,g\n1,1\n1,2\n":                      "node 1 has a second value",
		"node,g\n1,1\n,2\n":                       "has no node",
		",g\n4,1\n3,1\n2,1\n1,1\n0,1\n":           "not in the order",
		"n,g\n5,1\n3,1\n2,1\n1,1\n4,1\n":          "not in the order",
		"depth,g\n1,1\n.75,1\n.5,1\n.25,1\n0,1\n": "not in the order",
	} {
		_, err := tableOf(t, text).SamplesOn(plain, "g")
		wantError(t, err, want)
	}
}

func TestNilAndZeroTables(t *testing.T) {
	_, err := fieldio.ReadFile[*fieldio.Table]("series_test.go", nil)
	wantError(t, err, "read is nil")
	good := tableOf(t, "t,x,u\n0,1,2\n")
	for _, table := range []*fieldio.Table{nil, {}} {
		if table.Len() != 0 || table.Names() != nil || table.HasCoordinates() {
			t.Error("the table is not empty")
		}
		var errs [8]error
		_, errs[0] = table.Column("u")
		_, errs[1] = table.Samples("u")
		_, errs[2] = table.Series("u")
		_, errs[3] = table.SensorSeries(good)
		_, errs[4] = good.SensorSeries(table)
		_, _, errs[5] = table.History("")
		_, errs[6] = good.SamplesOn(nil, "u")
		_, errs[7] = good.SamplesOn(&meshio.File{}, "u")
		for _, err := range errs {
			wantError(t, err, "nil or zero")
		}
	}
}
