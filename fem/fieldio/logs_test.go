package fieldio_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
)

// logged returns the times and the values of the sensors b and a, or the error. A | ends a line.
func logged(text string) string {
	positions := testmesh.Must(fieldio.ReadTable(strings.NewReader("sensor,x\nb,2\na,1\n")))
	table, err := fieldio.ReadTable(strings.NewReader(strings.ReplaceAll(text, "|", "\n")))
	if err != nil {
		return err.Error()
	}
	s, err := table.SensorSeries(positions)
	if err != nil {
		return err.Error()
	}
	got := fmt.Sprint(s.Times)
	for _, frame := range s.Frames {
		got += fmt.Sprint(frame.Values)
	}
	return got
}

const loggedValues = "[2.5 1.5][4.5 3.25][7.5 6.5]"

// logOf puts the values behind three times.
func logOf(header, times, separator, end string) string {
	for i, time := range strings.Split(times, "|") {
		values := [][]string{{"1.5", "2.5"}, {"3.25", "4.5"}, {"6.5", "7.5"}}[i]
		header += "|" + time + separator + strings.Join(values, separator) + end
	}
	return header
}

func TestTimesAsLoggersWriteThem(t *testing.T) {
	for _, times := range []string{
		"14:00:00|14:00:30|14:01:30",
		"23:59:30|00:00:00|00:01:00",
		"23:59:30|24:00:00|24:01:00",
		"11:59:45 AM|12:00:15 PM|12:01:15 PM",
		"11:59:45 PM|12:00:15 AM|12:01:15 AM",
		"9:59:59.100|10:00:29.100|10:01:29.100",
		"9:59:59:100|10:00:29:100|10:01:29:100",
		"99:59:30|100:00:00|100:01:00",
		"00:00.0|00:30.0|01:30.0",
		"0 days 23:59:30|1 days 00:00:00|1 days 00:01:00",
		"2020-02-29T23:59:30Z|2020-03-01T00:00:00Z|2020-03-01T00:01:00Z",
		"2020-10-25 02:59:30+02:00|2020-10-25 02:00:00+01:00|2020-10-25 02:01:00+01:00",
		"2020/03/04 23:59:30|2020/03/05 00:00:00|2020/03/05 00:01:00",
		"12/03/2020 23:59:30|13/03/2020 00:00:00|13/03/2020 00:01:00",
		"03/12/20 11:59:30 PM|03/13/20 12:00:00 AM|03/13/20 12:01:00 AM",
		"14/03/20 23:59:30|15/03/20 00:00:00|15/03/20 00:01:00",
		"03/04/2020 10:00:00|03/04/2020 10:00:30|03/04/2020 10:01:30",
		"03.04.2020 23:59:30|04.04.2020 00:00:00|04.04.2020 00:01:00",
		"31-Dec-2020 23:59:30|01-Jan-2021 00:00:00|01-Jan-2021 00:01:00",
		"Sat Mar 14 14:00:00 2020|Sat Mar 14 14:00:30 2020|Sat Mar 14 14:01:30 2020",
		"20200314T140000|20200314T140030|20200314T140130",
	} {
		for _, separator := range []string{",", ";", "\t"} {
			for _, name := range []string{"Time", "", "Datum/Uhrzeit"} {
				text := logOf(name+separator+"a"+separator+"b", times, separator, "")
				if got := logged(text); got != "[0 30 90]"+loggedValues {
					t.Errorf("%s\ngave %s", text, got)
				}
			}
		}
	}
}

func TestLayoutsOfLogs(t *testing.T) {
	const dated = "2020-03-14 23:59:59|2020-03-15 00:00:00|2020-03-15 00:00:01"
	texts := []string{
		logOf("t,a,b", "0|1|2", ",", ","),
		logOf("t;a;b", "0|1|2", ";", ";"),
		logOf("t\ta\tb", "0|1|2", "\t", "\t"),
		logOf("t,a,b,", "0|1|2", ",", ""),
		logOf("t,a,b,Bemerkung,operator", "0|1|2", ",", ""),
		logOf("t a b note", "0|1|2", " ", ""),
		logOf("# t,a,b,,,3/4/2020", "0|1|2", ",", ""),
		logOf("t a b", "1 0|2 1|3 2", " ", ""), // R's row names
		logOf("Date,Time,a,b", strings.ReplaceAll(dated, " ", ","), ",", ""),
		logOf("date time a b", dated, " ", ""),
		logOf("time a b", dated, " ", ""),
		logOf("a,b", dated, ",", ""),
		logOf("stamp,a,b,comment", dated, ",", ""),
		logOf("Time,Elapsed (s),a,b", "10:00:00,0|10:00:01,1|10:00:03,2", ",", ""),
		logOf("t,timestamp,a,b", "0,17|1,18|2,19", ",", ""),
		"t,a,b,note|0,1.5,2.5,heater on|1,3.25,4.5|2,6.5,7.5",
		"t,a,b,note|0,1.5,2.5,on|1,3.25,4.5|2,6.5,7.5,off",
		"time,a,b|ms,K,V|0,1.5,2.5|1,3.25,4.5|2,6.5,7.5",
		logOf("TOA5,station|TIMESTAMP,a,b|TS,C,C|,Avg,Avg", dated, ",", ""),
		"t,a,b|s,K,K|0,1.5,2.5|1,3.25,4.5|2,6.5,7.5",
	}
	for _, name := range []string{"timestamp/s", "Timestamp", "time stamp [s]", "millis", "millis()", "ms", "uptime_ms", "secs", "Zeit (s)", "rel. time", "TimeElapsed", "elapsed_ms", "Time since start (s)"} {
		texts = append(texts, logOf(name+",a,b", "0|1|2", ",", ""))
	}
	for _, text := range texts {
		if got := logged(text); got != "[0 1 2]"+loggedValues {
			t.Errorf("%s\ngave %s", text, got)
		}
	}
}

func TestLogsThatCouldBeMisreadAreRefused(t *testing.T) {
	for text, want := range map[string]string{
		logOf("t,a,b", "0|1|2", ",", ",1"):                                                              "4 cell(s)",
		"t,a,b|1,1.5,2.5,0.1|2,3.25,4.5,0.3|3,6.5,7.5,0.2":                                              "4 cell(s)",
		logOf("time,a,b", "10:00:00|10:00:01|10:00:02", ",", ",1"):                                      "4 cell(s)",
		"t,a,b|0,1.5,2.5,0.1|1,2.5,4.5,0.3|2,3.5,7.5,0.2":                                               "4 cell(s)",
		logOf("", "0|1|2", ",", ""):                                                                     "no header",
		logOf("t,c,a,b", "0|1|2", ",", ""):                                                              "have no cells",
		logOf("t,a,b", "03/04/2020 23:00:00|04/04/2020 01:00:00|04/04/2020 02:00:00", ",", ""):          "day or the month first",
		logOf("t,a,b", "13/04/2020 10:00:00|04/14/2020 10:00:00|04/15/2020 10:00:00", ",", ""):          "line 3",
		logOf("t,a,b", "12:59:00|12:59:30|01:00:00", ",", ""):                                           "turns back",
		logOf("t,a,b", "00:00|00:30|01:30", ",", ""):                                                    "minutes and seconds",
		logOf("t,a,b", "10:00:00|10:61:00|10:02:00", ",", ""):                                           "line 3",
		"# name: a|# type: matrix|# rows: 1|# columns: 2| 1 2||# name: b|# type: matrix|# rows: 1| 3 4": "Octave",
	} {
		if got := logged(text); !strings.Contains(got, want) {
			t.Errorf("%s\ngave %s, want %s", text, got, want)
		}
	}
}

func TestNamesWithSpacesBesideWholeNumbers(t *testing.T) {
	if got := fmt.Sprint(tableOf(t, "sensor,x\nprobe 1,2\nprobe 2,5\n").Column("x")); got != "[2 5] <nil>" {
		t.Errorf("got %s", got)
	}
}

func TestLabVIEW(t *testing.T) {
	segment := func(time, names, rows string) string {
		return "|Channels\t2|Samples\t3\t3|Date\t2020/03/04|Time\t" + time + "|X0\t1\t1|Delta_X\t0.5\t0.5|***End_of_Header***|" + names + "\tComment|" + rows
	}
	file := func(columns, segments string) string {
		return "LabVIEW Measurement\t|X_Columns\t" + columns + "|***End_of_Header***|" + segments
	}
	const names = "X_Value\ta\tb"
	one := file("One", segment("09:00:00", names, "1\t1.5\t2.5\tstart|1.5\t3.25\t4.5|2\t6.5\t7.5"))
	for _, text := range []string{
		one,
		strings.ReplaceAll(one, ".", ","),
		strings.ReplaceAll(one, "\t", ","),
		file("No", segment("09:00:00", names, "\t1.5\t2.5|\t3.25\t4.5|\t6.5\t7.5")),
		file("Multi", segment("09:00:00", "X_Value\ta\tX_Value\tb", "1\t1.5\t1\t2.5|1.5\t3.25\t1.5\t4.5|2\t6.5\t2\t7.5")),
		file("No", segment("09:00:00.25", names, "\t1.5\t2.5|\t3.25\t4.5|")+segment("09:00:01.25", names, "\t6.5\t7.5")),
	} {
		if got := logged(text); got != "[1 1.5 2]"+loggedValues {
			t.Errorf("%s\ngave %s", text, got)
		}
	}
	if got := logged(file("Multi", segment("09:00:00", "X_Value\ta\tX_Value\tb", "1\t1.5\t2\t2.5"))); !strings.Contains(got, "different times") {
		t.Errorf("channels with times of their own gave %s", got)
	}
	table := testmesh.Must(fieldio.ReadFile("testdata/labview.lvm", fieldio.ReadTable))
	if got := fmt.Sprint(table.History("far")); got != "[0 2.5 5 7.5] [20.24 20.87 21.38 21.71] <nil>" {
		t.Errorf("got %s", got)
	}
}

func TestFormatsThatAreNotReadAreNamed(t *testing.T) {
	for start, want := range map[string]string{
		"ZISRAWFILE": "CZI", "p\x00\x00\x00\x10\x02\x00\x00*": "LIF", "\xda\xce\xbe\x0a": "ND2", "\xd0\xcf\x11\xe0": "ZVI",
		"BM6\x04\x00\x00\x00\x00\x00\x00": "BMP", "RIFF\x00\x01\x00\x00AVI ": "video", "\x00\x00\x00\x18ftypmp42": "video",
		"<?xml version=\"1.0\"?>\n<VTKFile": "VTU",
	} {
		_, err := fieldio.ReadArray(strings.NewReader(start + strings.Repeat("\x00", 200)))
		wantError(t, err, want)
	}
}

func TestVariablesAndSeriesStayApart(t *testing.T) {
	_, err := fieldio.Selection{}.ReadFile("testdata/two_series.tif")
	wantError(t, err, "1 (5×6×8), 2 (7×6×8)")
	t.Chdir(t.TempDir())
	const octave = "# Created by Octave\n# name: a\n# type: matrix\n# rows: 1\n# columns: 2\n 1 2\n\n# name: b\n# type: matrix\n# ndims: 3\n 1 2 2\n 3\n 4\n 5\n 6\n"
	testmesh.Must(0, os.WriteFile("run.mat", []byte(octave), 0o666))
	_, err = fieldio.Selection{}.ReadFile("run.mat")
	wantError(t, err, "several arrays")
	if got := fmt.Sprint(fieldio.Selection{}.ReadFile("run.mat:b")); got != "&{[2 1 2] [3 4 5 6]} <nil>" {
		t.Errorf("got %s", got)
	}
}

func BenchmarkNamedSensors(b *testing.B) {
	for _, n := range []int{1000, 10000} {
		var header, row, places strings.Builder
		for i := range n {
			fmt.Fprintf(&header, ",Probe %d (K)", i)
			fmt.Fprintf(&row, ",%d.5", i)
			fmt.Fprintf(&places, "probe %d,%d\n", i, i)
		}
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				table := testmesh.Must(fieldio.ReadTable(strings.NewReader("t" + header.String() + "\n1" + row.String())))
				testmesh.Must(table.SensorSeries(testmesh.Must(fieldio.ReadTable(strings.NewReader("sensor,x\n" + places.String())))))
			}
		})
	}
}
