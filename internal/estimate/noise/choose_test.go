package noise

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"
)

// noisy returns the signal with a draw of the model's noise.
func noisy(l *Layout, m Model, signal []float64, seed uint64) []float64 {
	var factor mat.Cholesky
	var lower mat.TriDense
	factor.Factorize(covariance(l, m, signal))
	factor.LTo(&lower)
	var x mat.VecDense
	x.MulVec(&lower, mat.NewVecDense(len(signal), normals(seed, len(signal))))
	return floats.AddTo(x.RawVector().Data, x.RawVector().Data, signal)
}

// adapted returns the likelihood of some values, adapted to their true signal.
func adapted(t *testing.T, layout *Layout, values, signal []float64) *Likelihood {
	l := New(layout, values, nil, false)
	for range 4 {
		l.Reweigh(signal, 0)
		l.UpdateLevel(l.Cost(signal), 0, nil)
		if _, err := l.UpdateModel(t.Context(), signal, make([]float64, lanes*len(l.Sampled())), 0, true); err != nil {
			t.Fatal(err)
		}
	}
	return l
}

func TestEachKindOfNoiseIsChosen(t *testing.T) {
	l := NewGrid(floats.Span(make([]float64, 12), 1, 12), lattice(7))
	signal := normals(9, l.Len())
	for i, z := range signal {
		signal[i] = math.Exp(z / 2)
	}
	for _, truth := range []Model{
		{},
		{OffsetShare: 0.6},
		{TimeShare: 0.8, TimeLength: 1.5},
		{SpaceShare: 0.9, SpaceLength: 1.8, SpaceShape: 2},
		{Knee: 0.2, Power: 2, Baseline: 1},
		{FrameLevels: slices.Repeat([]float64{0.5, 2}, 6)},
		{Flicker: 0.05},
	} {
		truth.Level = 0.02
		got := adapted(t, l, noisy(l, truth, signal, 4), signal).Model
		near := func(a, b float64) bool { return math.Abs(a-b) <= 0.4*b }
		if got.String() != truth.String() || got.Power != truth.Power || got.SpaceShape != truth.SpaceShape || !near(got.Level, truth.Level) ||
			!near(got.OffsetShare, truth.OffsetShare) || !near(got.TimeLength, truth.TimeLength) || !near(got.Flicker, truth.Flicker) ||
			!near(got.SpaceLength, truth.SpaceLength) || !near(got.Knee, truth.Knee) || !near(got.Baseline, truth.Baseline) ||
			truth.FrameLevels != nil && !near(got.FrameLevels[1], 2) {
			t.Errorf("chose %#v for %#v", got, truth)
		}
	}
}

func TestFewCountsKeepTheirWeightAndShowTheirGain(t *testing.T) {
	const gain, offset = 0.3, 100
	l, source := NewGrid(floats.Span(make([]float64, 40), 1, 40), lattice(7)), rand.NewPCG(3, 3)
	var signal, values []float64
	for i := range l.Len() {
		mean := 5 * math.Exp(-float64(i%49)/8)
		signal, values = append(signal, offset+gain*mean), append(values, offset+gain*distuv.Poisson{Lambda: mean, Src: source}.Rand())
	}
	got := adapted(t, l, values, signal)
	if m := got.Model; m.String() != "growing like Poisson counts" || math.Abs(m.Gain/gain-1) > 0.1 || math.Abs(m.Offset-offset) > 0.05*gain || got.Outliers != nil {
		t.Errorf("chose %#v, with %d outliers", m, len(got.Outliers))
	}
}

func TestOutliersAreLargeAndAlone(t *testing.T) {
	for _, l := range []*Layout{NewGrid([]float64{1, 2}, lattice(20)), NewGrid(floats.Span(make([]float64, 200), 1, 2), lattice(2))} {
		s := screen{Layout: l, values: normals(5, l.Len()), signal: make([]float64, l.Len())}
		if s.outliers(0) != nil {
			t.Error("Gaussian noise has outliers")
		}
		l.each(func(i, time int, sensor int32) {
			// A feature that the fit has missed.
			x := l.Sensors[sensor]
			s.values[i] += 9 * math.Exp(-(x.X*x.X+x.Y*x.Y)/12-math.Pow((l.Times[time]-1)/0.1, 2))
		})
		s.values[333], s.values[701] = 7, -1e6
		if got := s.outliers(0); !slices.Equal(got, []int{333, 701}) {
			t.Errorf("%d sensors: the outliers are %v", len(l.Sensors), got)
		}
	}
}

func TestAStuckSensorIsLeftOut(t *testing.T) {
	l := NewGrid(floats.Span(make([]float64, 100), 1, 2), lattice(2))
	values := normals(5, l.Len())
	var want []int
	for i := 4*30 + 1; i < 4*70; i += 4 {
		values[i], want = -127, append(want, i)
	}
	if got := New(l, values, nil, false).Outliers; !slices.Equal(got, want) {
		t.Errorf("the outliers are %v", got)
	}
}

func TestPattern(t *testing.T) {
	l := NewGrid(floats.Span(make([]float64, 50), 1, 50), lattice(4))
	sample, white := newSample(l, patchSensors(l)), normals(1, l.Len())
	slow, shared := slices.Clone(white), slices.Clone(white)
	l.each(func(i, time int, _ int32) {
		slow[i] += math.Sin(l.Times[time] / 5)
		shared[i] += white[time]
	})
	for _, c := range []struct {
		model Model
		white []float64
		want  string
	}{
		{Model{OffsetShare: 0.9}, white, ""},
		{Model{TimeShare: 0.9, TimeLength: 1}, white, ""},
		{Model{TimeShare: 0.9, TimeLength: 20}, white, "20 of a sensor's 50 readings"},
		{Model{TimeShare: 0.9, TimeLength: 1808}, white, "whole record"},
		{Model{SpaceShare: 0.9, SpaceLength: 3}, white, "distances"},
		{Model{}, slow, "successive"},
		{Model{}, shared, "neighbouring"},
	} {
		if got := sample.pattern(c.model, c.white); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%v: got %q, want %q", c.model, got, c.want)
		}
	}
}

func TestALargeLayoutIsSampledInPatches(t *testing.T) {
	l := NewGrid([]float64{1, 2}, lattice(100))
	if s := newSample(l, patchSensors(l)); len(s.Sensors) > sampleSensors || s.Len() != 2*len(s.Sensors) || s.scales.spacing != 1 || !s.isDense() {
		t.Errorf("%d sensors, %d values, %+v", len(s.Sensors), s.Len(), s.scales)
	}
}

func TestCostDoesNotDependOnTheScale(t *testing.T) {
	l := NewGrid([]float64{1, 2}, lattice(5))
	c := &chooser{sample: newSample(l, patchSensors(l)), block: normals(1, lanes*l.Len()), signal: make([]float64, l.Len()), freedom: 9}
	if a, b := c.cost(Model{Level: 1}), c.cost(Model{Level: 2, FrameLevels: []float64{3, 3}}); math.Abs(a-b) > 1e-10 {
		t.Errorf("the cost is %g, and %g at six times the scale", a, b)
	}
}
