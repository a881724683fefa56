package table

import (
	"fmt"
	"strings"
	"testing"
)

// spell writes a table as name=values for each column.
func spell(t *Table, err error) string {
	if err != nil {
		return err.Error()
	}
	var columns []string
	for _, c := range t.Columns {
		labels := make([]string, t.Len())
		for row := range labels {
			labels[row] = c.Label(row)
		}
		columns = append(columns, c.Name+"="+strings.Join(labels, ","))
	}
	return strings.Join(columns, "|")
}

func TestWhatToolsWrite(t *testing.T) {
	for text, want := range map[string]string{
		// COMSOL
		"% Description:  Dependent variable u\n% X   Y   u (1) @ t=0.05   u (1) @ t=1\n0  1  2  3\n": "X=0|Y=1|u (1) @ t=0.05=2|u (1) @ t=1=3",
		"% X,Y,u (1) @ t=0.05, k=2,u (1) @ t=1, k=2\n0,1,2,3\n":                                      "X=0|Y=1|u (1) @ t=0.05, k=2=2|u (1) @ t=1, k=2=3",
		"% X,f(x, y) (m^2),g(x,y)\n0,1,2\n":                                                          "X=0|f(x, y) (m^2)=1|g(x, y)=2",
		"% X    a + b (K)    c\n0 1 2\n":                                                             "X=0|a + b (K)=1|c=2",
		"% X    Y    a + b @ t=1 a + b @ t=2\n0 1 2 3\n":                                             "X=0|Y=1|3=2|4=3",
		"% Length unit,m\n0,5\n":                                                                     "1=0|2=5",
		"% Nodes: 4\n% Grid\n0 1\n5 6\n% Data\n% u (1)\n1 2\n3 4\n% Data\n% v\n5 6\n7 NaN\n":         "x=0,1,0,1|y=5,5,6,6|u (1)=1,2,3,4|v=5,6,7,",
		"% Grid\n0,1\n5,6\n% Data\n1,2\n":                                                            "line 4: the section has 2 values for 4 points",
		"% Coordinates\n0;0,5\n1;1\n% Data (u)\n7\n8\n":                                              "x=0,1|y=0.5,1|u=7,8",
		"% Coordinates\n0 0\n1\n% Data (u)\n7\n8\n":                                                  "line 3 has 1 number(s), but line 2 has 2",
		"% Coordinates\n0 0\n% Data (u)\n":                                                           `line 3: the section "Data (u)" has no numbers: the file is truncated`,
		"% Coordinates\n0 5\n1 6\n":                                                                  "1=0,1|2=5,6",
		"% X,u @ t=1, k=2,u @ t=2, k=2\n0,1,2,,\n":                                                   "X=0|u @ t=1, k=2=1|u @ t=2, k=2=2",
		"% X;u @ t=1; k=2;u @ t=2; k=2\n0;1;2\n":                                                     "X=0|u @ t=1, k=2=1|u @ t=2, k=2=2",
		"\"% X\",\"u\"\n0,1\n":                                                                       "X=0|u=1",
		"x y g # in mm\n0 1 2\n":                                                                     "x=0|y=1|g=2",
		// R
		"\"x\" \"g\"\n\"7\" 0 1.5\n\"3\" 1 NA\n": "1=7,3|x=0,1|g=1.5,",
		"x\tg\n1\t0\t1.5\n2\t1\t2\n":             "1=1,2|x=0,1|g=1.5,2",
		"x g\na 0 1.5\nb 1 2\n":                  "1=a,b|x=0,1|g=1.5,2",
		"\"g\"\n\"1\" 1.5\n\"2\" 2\n":            "1=1,2|g=1.5,2",
		"\"\";\"x\";\"g\"\n\"1\";0;1,5\n":        "1=1|x=0|g=1.5",
		"x,g\n1,0,5\n2,1,5\n":                    "line 2 has 3 cell(s) but the header on line 1 has 2",
		// pandas
		"g,h\n,\n1.5,2.5\n,\n1.7,2.7\n,\n":  "g=,1.5,,1.7,|h=,2.5,,2.7,",
		"x,h\n,\n1.5,2.5\n,\n":              "x=1.5|h=2.5",
		"title,\n,\ng,h\n,\nK,K\n1,2\n":     "g=1|h=2",
		"   x    g\n0  0  1.5\n1  1  2.5\n": "1=0,1|x=0,1|g=1.5,2.5",
	} {
		if got := spell(Decode(text)); got != want && !strings.HasPrefix(got, want+":") {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func TestFind(t *testing.T) {
	table, err := Decode("% x-coordinate,t,T (K),u (1) @ t=1, k=2,u (1) @ t=2, k=2,sin(x) (1)\n0,1,2,3,4,5\n")
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]float64{"x": 0, "t": 1, "T": 2, "u @ t=1": 3, "U (1) @ k=2, t=2": 4, "sin(x)": 5} {
		if c, err := table.Find(name); err != nil || c.Values[0] != want {
			t.Errorf("%s: got %v, %v", name, c, err)
		}
	}
	for name, want := range map[string]string{"u": "columns 4 and 5 both match", "u @ t=3": "no column"} {
		if _, err := table.Find(name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestGrids(t *testing.T) {
	const grid = "{[2 3] [1.5 2 3 4 5 6.5]}"
	for text, want := range map[string]string{
		"1.5,2,3\n4,5,6.5\n":                                                            grid,
		",0.0,0.5,1.0\n0.0,1.5,2,3\n0.5,4,5,6.5\n":                                      grid,
		"NaN 0 0.33 0.67\n0 1.5 2 3\n0.5 4 5 6.5\n":                                     grid,
		"y\\x,0,0.5,1\n0,1.5,2,3\n0.5,4,5,6.5\n":                                        grid,
		"y,0,0.5,1\n0,1.5,2,3\n0.5,4,5,6.5\n":                                           grid,
		",1,0.5,0\n0.5,6.5,5,4\n0,3,2,1.5\n":                                            grid,
		",0,1,2\n0,1.5,2,3\n1,4,5,6.5\n":                                                grid,
		"0,1,2\n1.5,2.0,3.0\n4.0,5.0,6.5\n":                                             grid,
		"\"\",\"V1\",\"V2\",\"V3\"\n\"1\",1.5,2,3\n\"2\",4,5,6.5\n":                     grid,
		"\"V1\" \"V2\" \"V3\"\n\"1\" 1.5 2 3\n\"2\" 4 5 6.5\n":                          grid,
		"Var1,Var2,Var3\n1.5,2,3\n4,5,6.5\n":                                            grid,
		"% Grid\n0 0.5 1\n1 0\n% Data\n% u (1)\n4 5 6.5\n1.5 2 3\n":                     grid,
		"0,1,2\n3,4,5\n":                                                                "{[2 3] [0 1 2 3 4 5]}",
		"NaN,2,3\n4,5,6\n7,8,9\n":                                                       "{[3 3] [NaN 2 3 4 5 6 7 8 9]}",
		"NaN,2,1\n4,5,6\n7,8,9\n":                                                       "could be axes or values",
		"NaN,2,1,3\n4,5,6,7\n7,8,9,9\n":                                                 "{[3 4]",
		"0,1,2\n1.1,1.2,1.3\n1.4,1.5,1.6\n":                                             "like the header of pandas",
		"0,1,2,3,4\n200,17,90,3,8\n":                                                    "like the header of pandas",
		"0,0.6,1\n1,0.8,1\n2,0.5,1\n":                                                   "like the index of pandas",
		"0,7,1\n1,3,1\n2,9,1\n3,1,1\n4,8,1\n":                                           "like the index of pandas",
		"0,10,20,30\n10,1.1,1.2,1.3\n20,1.2,1.3,1.4\n30,1.3,1.4,1.5":                    "look like axes",
		"NaN,10,NaN,30,40\n10,1.1,1.2,1.3,1.4\n20,1.2,1.3,1.4,1.5\n30,1.3,1.4,1.5,1.6":  "look like axes",
		"NaN,10,20,30\n10,1.1,1.2,1.3\nNaN,1.2,1.3,1.4\n30,1.3,1.4,1.5\n40,1.4,1.5,1.6": "look like axes",
		",0,1,5\n0,1,2,3\n1,4,5,6\n":                                                    "the x axis, from 0 to 5, is not evenly spaced",
		",0,1,2\n0,1,2,3\n2,4,5,6\n1,7,8,9\n":                                           "the y axis",
		"x\\y,0,0.5,1\n0,1.5,2,3\n0.5,4,5,6.5\n":                                        "does not say that y runs down",
		"x,0,0.5,1\n0,1.5,2,3\n0.5,4,5,6.5\n":                                           "column names",
		"% Grid\n0 1\n% Data\n% u\n1 2\n% Data\n% v\n1 2\n":                             "2 expressions",
	} {
		a, err := DecodeGrid(text)
		if got := fmt.Sprint(a, err); !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}

func FuzzDecodeGrid(f *testing.F) {
	f.Add(",0.0,0.5,1.0\n0.0,1.5,2,3\n0.5,4,5,6.5\n")
	f.Add("% Grid\n0 0.5 1\n1 0\n% Data\n% u (1)\n4 5 6.5\n1.5 2 3\n")
	f.Add("% Coordinates\n0 1\n3 4\n% Elements (edges)\n1 2\n% Data (u (1) @ t=0.5)\n1.5\n2.5\n")
	f.Add("\"V1\" \"V2\"\n\"1\" 1.5 2\n\"2\" 4 5\n")
	f.Add("% X   u (1) @ t=1, k=2 u (1) @ t=2, k=2\n0 1 2\n")
	f.Fuzz(func(t *testing.T, text string) {
		a, err := DecodeGrid(text)
		size := 1
		for _, n := range a.Shape {
			size *= n
		}
		if err == nil && (size == 0 || size != len(a.Values)) {
			t.Errorf("shape %v for %d values", a.Shape, len(a.Values))
		}
	})
}
