package noise

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func draw(l *Layout, m Model, signal []float64, seed uint64) []float64 {
	var factor mat.Cholesky
	var lower mat.TriDense
	factor.Factorize(covariance(l, m, signal))
	factor.LTo(&lower)
	var x mat.VecDense
	x.MulVec(&lower, mat.NewVecDense(len(signal), normals(seed, len(signal))))
	return x.RawVector().Data
}

func TestChooseFindsEachKind(t *testing.T) {
	l := fullLayout(floats.Span(make([]float64, 12), 1, 12), lattice(7))
	signal, sample := make([]float64, len(l.Data)), NewSample(l)
	for i, z := range normals(9, len(signal)) {
		signal[i] = math.Exp(z)
	}
	levels := slices.Repeat([]float64{0.5, 2}, 6)
	for _, truth := range []Model{
		{},
		{OffsetShare: 0.6},
		{TimeShare: 0.8, TimeLength: 1.5},
		{SpaceShare: 0.9, SpaceLength: 1.8, SpaceShape: 2},
		{Knee: 0.5, Power: 2},
		{FrameLevels: levels},
	} {
		r := Residuals{Block: dense.InFirstLane(draw(l, truth, signal, 4)), Signal: signal}
		var got Model
		for range 3 {
			var err error
			if got, _, err = Choose(t.Context(), sample, got, r); err != nil {
				t.Fatal(err)
			}
		}
		near := func(a, b float64) bool { return math.Abs(a-b) <= 0.4*b }
		if got.String() != truth.String() || got.Power != truth.Power || got.SpaceShape != truth.SpaceShape ||
			!near(got.OffsetShare, truth.OffsetShare) || !near(got.TimeLength, truth.TimeLength) ||
			!near(got.SpaceLength, truth.SpaceLength) || !near(got.Knee, truth.Knee) ||
			truth.FrameLevels != nil && !near(got.FrameLevels[1], 2) {
			t.Errorf("chose %#v for %#v", got, truth)
		}
	}
}

func TestOutliersAreLargeAndAlone(t *testing.T) {
	for _, l := range []*Layout{fullLayout([]float64{1, 2}, lattice(20)), fullLayout(floats.Span(make([]float64, 200), 1, 2), lattice(2))} {
		r := normals(5, len(l.Data))
		if Outliers(l, Model{}, r, r, 0, 0) != nil {
			t.Error("Gaussian noise has outliers")
		}
		for i, d := range l.Data {
			// A feature that the fit has missed.
			x := l.Sensors[d.Sensor]
			r[i] += 9 * math.Exp(-(x.X*x.X+x.Y*x.Y)/12-math.Pow((l.Times[d.Time]-1)/0.1, 2))
		}
		r[333], r[701] = 7, -1e6
		var got []int
		for i, is := range Outliers(l, Model{}, r, r, 0, 0) {
			if is {
				got = append(got, i)
			}
		}
		if !slices.Equal(got, []int{333, 701}) {
			t.Errorf("%d sensors: the outliers are %v", len(l.Sensors), got)
		}
	}
}

func TestPattern(t *testing.T) {
	l := fullLayout(floats.Span(make([]float64, 50), 1, 50), lattice(4))
	sample, white := NewSample(l), normals(1, len(l.Data))
	slow, shared := slices.Clone(white), slices.Clone(white)
	for i, d := range l.Data {
		slow[i] += math.Sin(l.Times[d.Time] / 5)
		shared[i] += white[d.Time]
	}
	for _, c := range []struct {
		model Model
		white []float64
		want  string
	}{
		{Model{OffsetShare: 0.9}, white, ""},
		{Model{TimeShare: 0.9, TimeLength: 1}, white, ""},
		{Model{TimeShare: 0.9, TimeLength: 20}, white, "drift"},
		{Model{SpaceShare: 0.9, SpaceLength: 3}, white, "distances"},
		{Model{}, slow, "successive"},
		{Model{}, shared, "neighbouring"},
	} {
		if got := sample.Pattern(c.model, c.white); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%v: got %q, want %q", c.model, got, c.want)
		}
	}
}

func TestALargeLayoutIsSampledInPatches(t *testing.T) {
	s := NewSample(fullLayout([]float64{1, 2}, lattice(100)))
	if len(s.Sensors) > sampleSensors || len(s.Data) != 2*len(s.Sensors) || s.scales.spacing != 1 || !s.Dense() {
		t.Errorf("%d sensors, %d data, %+v", len(s.Sensors), len(s.Data), s.scales)
	}
}

func TestCostDoesNotDependOnTheScale(t *testing.T) {
	l := fullLayout([]float64{1, 2}, lattice(5))
	n := len(l.Data)
	c := &chooser{Layout: l, Residuals: Residuals{normals(1, lanes*n), make([]float64, n), 9}, count: float64(n), scratch: make([]float64, lanes*n)}
	if a, b := c.cost(Model{}), c.cost(Model{FrameLevels: []float64{3, 3}}); math.Abs(a-b) > 1e-10 {
		t.Errorf("the cost is %g, and %g at three times the scale", a, b)
	}
}
