package fieldio_test

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// put writes a file, in which a | ends a line.
func put(path, text string) string {
	testmesh.Must(0, os.MkdirAll(filepath.Dir(path), 0o777))
	testmesh.Must(0, os.WriteFile(path, []byte(strings.ReplaceAll(text, "|", "\n")), 0o666))
	return path
}

func enterRod(t *testing.T) {
	t.Chdir(t.TempDir())
	testmesh.Must(0, fieldio.WriteFile("rod.msh", func(w io.Writer) error { return fieldio.WriteGmsh(w, testmesh.Must(mesh.Interval(0, 1, 4))) }))
}

func TestLogsShareOneStart(t *testing.T) {
	enterRod(t)
	for _, c := range []struct{ start, data, wall, want string }{
		{"", "14:00:30|14:01:00", "14:00:00|14:02:00", "[0 30] [-30 90] times are seconds since the start at 14:00:30"},
		{"13:59", "14:00:30|14:01:00", "2020-03-14 14:00:00|2020-03-14 14:02:00", "[90 120] [60 180] times are seconds since the given start"},
		{"", "00:00:10|00:00:20", "23:59:50|00:00:30", "[0 10] [-20 20]"},
		{"23:59:00", "00:00:10|00:00:20", "0|500", "[70 80] [0 500]"},
		{"08:00:00", "21:00:00|21:00:01", "0|1", "[46800 46801]"},
		{"14:00:45", "14:00:30|14:01:00", "0|1", "[15] [0 1]"},
		{"", "03/04/2020 10:00:00|03/04/2020 10:00:05", "03/04/2020 09:59:00|03/04/2020 10:01:00", "[0 5] [-60 60]"},
		{"", "03/04/2020 10:00:00|03/04/2020 10:00:05", "04/04/2020 09:59:00|04/04/2020 10:01:00", "month first"},
		{"", "2020-03-14 10:00:00|2020-03-14 10:00:05", "2020-03-13 10:00:00|2020-03-13 11:00:00", "before the start"},
		{"", "1700000005|1700000010", "0|1", "like a Unix time"},
		{"1700000000", "1700000005.1|1700000010", "0|1", "[5.1 10] [0 1]"},
		{"2023-11-14T22:13:20Z", "1700000005000|1700000010000", "1700000000|1700000020", "[5 10] [0 20]"},
		{"22:13:20", "1700000005|1700000010", "0|1", "time zone"},
		{"0", "1700000005|1700000010", "0|1", "[1.700000005e+09"},
		{"100", "105|110", "90|120", "[5 10] [-10 20]"},
		{"100", "14:00:30|14:01:00", "0|1", "give it in that form"},
	} {
		l := testmesh.Must(fieldio.NewLoader(fieldio.Setup{Mesh: "rod.msh", Start: c.start}))
		s, err := l.Series(put("data.csv", "t,x,u|"+strings.ReplaceAll(c.data+"|", "|", ",0.5,1.5|")), "", "")
		got := fmt.Sprint(err)
		if err == nil {
			wall, err := l.Wall(t.Context(), "dirichlet", "left="+put("wall.csv", "t,value|"+strings.ReplaceAll(c.wall+"|", "|", ",2.5|")))
			got = fmt.Sprintln(s.Times, wall.Times, l.TimeZero(), err)
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%+v gave %s", c, got)
		}
	}
	l := testmesh.Must(fieldio.NewLoader(fieldio.Setup{Mesh: "rod.msh"}))
	testmesh.Must(l.Series(put("data.csv", "millis,x,u,comment|900,0,1,|901,0,1,|902,0,1,|903,0,1,|904,0,1,"), "", ""))
	if got := fmt.Sprint(l.Warnings()); !strings.Contains(got, "only from t = 900 to 904") {
		t.Errorf("a late clock gave the warnings %s", got)
	}
	_, _, err := l.History(put("wall.csv", "time (s),value|0,1"), "")
	wantError(t, err, "are in ms")
}

func TestOneLogServesSeveralWalls(t *testing.T) {
	enterRod(t)
	l := testmesh.Must(fieldio.NewLoader(fieldio.Setup{Mesh: "rod.msh"}))
	put("walls.csv", "t,right,left|0,1.5,2.5|1,3.5,4.5")
	if w := testmesh.Must(l.Wall(t.Context(), "robin", "left=2,walls.csv")); fmt.Sprint(w.Beta, w.Data, w.Values) != "2 1 [2.5 4.5]" {
		t.Errorf("got %+v", w)
	}
	_, _, err := l.History("walls.csv", "top")
	wantError(t, err, `no column "top"`)
}

func TestFaultsInAWallsLog(t *testing.T) {
	enterRod(t)
	rng := rand.New(rand.NewPCG(1, 0))
	for name, smooth := range map[string]func(t float64) float64{
		"constant": func(float64) float64 { return 50 },
		"step":     func(t float64) float64 { return 20 + 65*min(math.Floor(t/10), 1) },
		"noisy":    func(t float64) float64 { return 50 - 30*math.Exp(-t/8) + 0.2*rng.NormFloat64() },
		"wave":     func(t float64) float64 { return 10 * math.Sin(t/4) },
	} {
		for fault, want := range map[float64]string{0: "60 []", -127: "58 [wall.csv: 2 value(s) such as -127 at t = 30", 140: "60 [wall.csv has 1 spike(s), the first to 140 at t = 30"} {
			text := "t,value"
			for i := range 60 {
				value := smooth(float64(i))
				if fault != 0 && (i == 30 || i == 31) {
					value = fault
				}
				text += fmt.Sprintf("|%d,%g", i, value)
			}
			l := testmesh.Must(fieldio.NewLoader(fieldio.Setup{Mesh: "rod.msh"}))
			_, values, err := l.History(put("wall.csv", text), "")
			if got := fmt.Sprint(len(values), l.Warnings()); !strings.HasPrefix(got, want) || slices.Contains(values, -127) {
				t.Errorf("%s with %g: got %s, %v", name, fault, got, err)
			}
		}
	}
}

func film(images fieldio.Images, timing fieldio.Timing) (*fieldio.Series, error) {
	images.PixelSize = 1
	l, err := fieldio.NewLoader(fieldio.Setup{Images: images})
	if err != nil {
		return nil, err
	}
	return l.Film(timing)
}

func TestFramesReadOneByOneAreThoseOfTheWholeArray(t *testing.T) {
	checked := 0
	for _, path := range instrumentFiles(t) {
		whole, err := fieldio.Selection{}.ReadFile(path)
		if err != nil || len(whole.Shape) != 3 {
			continue
		}
		s, err := film(fieldio.Images{Path: path}, fieldio.Timing{Frames: "2-", Step: 1})
		if err != nil {
			t.Fatal(err)
		}
		var values []float64
		for _, frame := range s.Frames {
			values = append(values, frame.Values...)
		}
		if checked++; fmt.Sprint(values) != fmt.Sprint(whole.Values[whole.Shape[1]*whole.Shape[2]:]) {
			t.Errorf("%s: got %v", path, values)
		}
	}
	if checked < 5 {
		t.Errorf("only %d stacks were checked", checked)
	}
}

func TestAFilmPastTheLimitGivesItsFrames(t *testing.T) {
	t.Chdir(t.TempDir())
	const frames, pixels = 5000, 256 * 256
	header := npyFile("'|u1'", fmt.Sprint(frames, ", 256, 256"), "")
	f := testmesh.Must(os.Create("huge.npy"))
	defer f.Close()
	testmesh.Must(f.WriteString(header))
	testmesh.Must(f.WriteAt([]byte{7, 9}, int64(len(header)+4000*pixels+256)))
	testmesh.Must(0, f.Truncate(int64(len(header)+frames*pixels)))
	_, err := fieldio.Selection{}.ReadFile("huge.npy")
	wantError(t, err, "over the limit")
	s := testmesh.Must(film(fieldio.Images{Path: "huge.npy", Crop: "0,0,4,2", Bin: 2}, fieldio.Timing{Frames: "4000-4001", Step: 1}))
	if got := fmt.Sprint(s.Frames[0].Values, s.Frames[1].Values); got != "[0 0] [4 0]" {
		t.Errorf("got %s", got)
	}
}

func TestAChannelOfAFourAxisArray(t *testing.T) {
	t.Chdir(t.TempDir())
	values := string(testmesh.Must(binary.Append(nil, binary.LittleEndian, []uint8{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11})))
	file := npyFile("'|u1'", "3, 2, 1, 2", values)
	for content, want := range map[string]string{file: "[6 7] [10 11]", strings.Replace(file, "False", "True ", 1): "[4 10] [5 11]"} {
		testmesh.Must(0, os.WriteFile("run.npy", []byte(content), 0o666))
		s := testmesh.Must(film(fieldio.Images{Path: "run.npy", Channel: "2"}, fieldio.Timing{Frames: "2-3", Step: 1}))
		if got := fmt.Sprint(s.Frames[0].Values, s.Frames[1].Values); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	_, err := film(fieldio.Images{Path: "run.npy"}, fieldio.Timing{Step: 1})
	wantError(t, err, "pick a channel")
}

func TestFilesNamedByTheClockNeedTimes(t *testing.T) {
	t.Chdir(t.TempDir())
	for k, names := range []string{
		"t15-21-28 t15-22-06 t15-22-56",
		"23.59.22 00.00.00 00.00.50",
		"a_20200331_235922 a_20200401_000000 a_20200401_000050",
		"31.03.2020_23h59m22s 01.04.2020_00h00m00s 01.04.2020_00h00m50s",
		"21-30-00_c1 21-30-38_c1 02-00-00_c1",
		"15-21-28_488nm 15-21-38_488nm 15-22-06_488nm",
		"15-21-28.100 15-21-28.600 15-21-29.900",
		"img_152128 img_152206 img_152256",
		"img_235922 img_000000 img_000050",
	} {
		folder := fmt.Sprint("run", k)
		for i, name := range strings.Fields(names) {
			put(filepath.Join(folder, name+".csv"), fmt.Sprintf("%d.5,7.5|7.5,7.5", i))
		}
		for _, times := range []string{"0,38,88", "23:59:22,00:00:00,00:00:50", put("times.txt", "time|15:21:28|15:22:06|15:22:56")} {
			s := testmesh.Must(film(fieldio.Images{Path: folder}, fieldio.Timing{Times: times}))
			if got := fmt.Sprint(s.Times, s.Frames[0].Values[0], s.Frames[1].Values[0], s.Frames[2].Values[0]); got != "[0 38 88] 0.5 1.5 2.5" {
				t.Errorf("%s at %s: got %s", names, times, got)
			}
		}
		_, err := film(fieldio.Images{Path: folder}, fieldio.Timing{Step: 1})
		wantError(t, err, "give their times")
	}
}

func TestACurveKeepsRepeatedTimesGapsAndSigmas(t *testing.T) {
	t.Chdir(t.TempDir())
	l := testmesh.Must(fieldio.NewLoader(fieldio.Setup{Domain: testmesh.Must(mesh.Interval(0, 1, 2)), Symmetry: fem.Spherical}))
	if volume := l.Space().Measure(); math.Abs(volume-4*math.Pi/3) > 1e-14 {
		t.Errorf("the ball has the volume %g", volume)
	}
	for text, want := range map[string]string{
		"t,mass,sigma|2,5,0.5|1,3,0.1|1,4,0.2|3,,": "[1 2 3] [3 4] [[0.1 0.2] [0.5] [NaN]]",
		"hours,left|1,3|2,5":                       "[1 2] [3] []",
		"t,x,u|1,0,3":                              "no coordinates",
		"t,a,b|1,2,3":                              "name one",
	} {
		s, err := l.Curve(put("curve.csv", text), "")
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(s.Times, s.Frames[0].Values, s.Sigmas)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
	}
}

func TestAVectorsComponentsGoByName(t *testing.T) {
	t.Chdir(t.TempDir())
	l := testmesh.Must(fieldio.NewLoader(fieldio.Setup{Domain: testmesh.Cube(2, 1)}))
	const rows = "|0,0,2,1|1,0,2,1|0,1,2,1|1,1,2,1"
	for header, want := range map[string]string{
		"x,y,wy,wx": "1 2", "x,y,u (m/s),v (m/s)": "2 1", "X,Y,Vx,Vy": "2 1", "x,y,wx,p": "want the components", "x,y,a,b": "want the components",
	} {
		w, err := l.Vector(t.Context(), put("w.csv", header+rows))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%.6g %.6g", w.X.At(r3.Vec{}), w.Y.At(r3.Vec{}))
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", header, got, want)
		}
	}
}
