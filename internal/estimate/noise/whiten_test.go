package noise

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat/distuv"
)

func lattice(side int) (points []r3.Vec) {
	for i := range side * side {
		points = append(points, r3.Vec{X: float64(i % side), Y: float64(i / side)})
	}
	return points
}

func normals(seed uint64, n int) []float64 {
	rng, x := rand.New(rand.NewPCG(seed, 1)), make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}

// covariance writes out the model's.
func covariance(l *Layout, m Model, signal []float64) *mat.SymDense {
	deviation := func(i int) float64 {
		time, _ := l.Locate(i)
		d := m.Level
		if m.Knee > 0 {
			d *= math.Sqrt(1 + math.Pow(math.Abs(signal[i]-m.Baseline)/m.Knee, m.Power))
		}
		if m.Gain > 0 {
			d *= math.Sqrt(m.Gain * (signal[i] - m.Offset))
		}
		if l.Sigmas != nil {
			d *= l.Sigmas[i]
		}
		if m.FrameLevels != nil {
			d *= m.FrameLevels[time]
		}
		return d
	}
	c := mat.NewSymDense(l.Len(), nil)
	for i := range l.Len() {
		for j := range i + 1 {
			timeA, a := l.Locate(i)
			timeB, b := l.Locate(j)
			value := deviation(i) * deviation(j)
			if a != b {
				value *= m.SpaceShare * math.Exp(-math.Pow(r3.Norm(r3.Sub(l.Sensors[a], l.Sensors[b]))/(m.SpaceLength+1e-300), m.SpaceShape))
			}
			if lag := l.Times[timeA] - l.Times[timeB]; lag > 0 {
				if m.LagInSamples {
					lag = float64(timeA - timeB)
				}
				value *= m.OffsetShare + m.TimeShare*math.Exp(-lag/m.TimeLength)
			} else {
				value += m.Flicker * m.Flicker * signal[i] * signal[j]
			}
			c.SetSym(i, j, value)
		}
	}
	return c
}

func whitened(w *Whitener, x []float64) []float64 {
	x = slices.Clone(x)
	w.Apply(x)
	return x
}

func TestWhitenerAgainstTheDenseCovariance(t *testing.T) {
	l := NewGrid([]float64{0.5, 0.7, 2, 2.1, 6}, lattice(3))
	signal, x := normals(1, l.Len()), normals(2, l.Len())
	for _, z := range normals(3, l.Len()) {
		l.Sigmas = append(l.Sigmas, math.Exp(z))
	}
	for _, m := range []Model{
		{},
		{Gain: 0.2, Offset: -4, Flicker: 0.7, SpaceShare: 0.4, SpaceLength: 1, SpaceShape: 1},
		{FrameLevels: []float64{1, 2, 3, 0.5, 9}, Knee: 0.4, Power: 1.5, Baseline: 0.3},
		{OffsetShare: 0.6},
		{OffsetShare: 0.2, TimeShare: 0.7, TimeLength: 1.3},
		{TimeShare: 0.9, TimeLength: 2, LagInSamples: true, SpaceShare: 0.8, SpaceLength: 1.7, SpaceShape: 2, Knee: 1, Power: 2},
		{OffsetShare: 0.3, SpaceShare: 0.5, SpaceLength: 3, SpaceShape: 1},
	} {
		m.Level = 0.3
		var factor mat.Cholesky
		factor.Factorize(covariance(l, m, signal))
		var want mat.VecDense
		if err := factor.SolveVecTo(&want, mat.NewVecDense(len(x), x)); err != nil {
			t.Fatal(err)
		}
		w := NewWhitener(l, m, signal)
		block := make([]float64, lanes*len(x))
		dense.SetLane(block, 0, whitened(w, x))
		w.ApplyTransposed(block)
		if !floats.EqualApprox(dense.FirstLane(block), want.RawVector().Data, 1e-9) || math.Abs(w.LogDet()-factor.LogDet()) > 1e-9 {
			t.Errorf("%v: WᵀW is not the inverse, or the log determinant is %g for %g", m, w.LogDet(), factor.LogDet())
		}
	}
}

func TestManySensorsAreNearlyWhitened(t *testing.T) {
	l, m := NewGrid([]float64{1}, lattice(16)), Model{Level: 1, SpaceShare: 0.95, SpaceLength: 2, SpaceShape: 2}
	signal := make([]float64, l.Len())
	var factor mat.Cholesky
	factor.Factorize(covariance(l, m, signal))
	// The excess is twice the Kullback-Leibler divergence of the approximation.
	if excess := (NewWhitener(l, m, signal).LogDet() - factor.LogDet()) / float64(len(signal)); excess < 0 || excess > 0.04 {
		t.Errorf("the log determinant exceeds the true one by %g a datum", excess)
	}
}

func TestSkippedDataHaveNoWeight(t *testing.T) {
	l, m := NewGrid([]float64{1, 2, 3}, lattice(2)), Model{Level: 1, OffsetShare: 0.5, SpaceShare: 0.5, SpaceLength: 1, SpaceShape: 1}
	l.Skip = make([]bool, l.Len())
	l.Skip[5] = true
	x := normals(1, l.Len())
	w := NewWhitener(l, m, x)
	before := whitened(w, x)
	if x[5] = 1e9; !floats.Equal(before, whitened(w, x)) || before[5] != 0 || l.Count() != 11 {
		t.Error("a skipped datum counts")
	}
}

func TestDevianceIsPoissons(t *testing.T) {
	m := Model{Gain: 2, Offset: 100}
	for _, c := range [][2]float64{{0, 3}, {1, 0.5}, {7, 4.2}, {40, 55}} {
		n, mean := c[0], c[1]
		// Below the least counts the weight is bounded, which lowers the deviance of a zero by those.
		want := 2*mean - leastCounts
		if n > 0 {
			want = 2 * (distuv.Poisson{Lambda: n}.LogProb(n) - distuv.Poisson{Lambda: mean}.LogProb(n))
		}
		got, slope := m.Deviance(100+2*n, 100+2*mean)
		if math.Abs(got-want) > 1e-12 || math.Abs(slope-(1-n/mean)) > 1e-12 {
			t.Errorf("%g counts for %g: the deviance is %g with the slope %g, want %g and %g", n, mean, got, slope, want, 1-n/mean)
		}
	}
}

func TestASeparableWhitenerKnowsWhenItIsExact(t *testing.T) {
	l := NewGrid([]float64{1, 2, 4}, lattice(2))
	l.Skip = make([]bool, l.Len())
	l.Skip[1], l.Skip[5], l.Skip[9] = true, true, true
	given := &Model{Level: 2, FrameLevels: []float64{1, 3, 0.5}, OffsetShare: 0.5, SpaceShare: 0.5, SpaceLength: 1, SpaceShape: 1}
	x := normals(1, l.Len())
	likelihood := New(l, x, given, true)
	s, product := likelihood.Separable([]float64{1, 1, 1}), slices.Clone(x)
	for t := range 3 {
		s.Space.Apply(product[4*t:][:4])
	}
	if s.Time.Apply(product); !s.Exact || !floats.EqualApprox(product, whitened(likelihood.Whitener, x), 1e-12) {
		t.Errorf("a sensor that is always missing gives %g", product)
	}
	if New(l.without([]int{0}), x, given, true).Separable([]float64{1, 1, 1}).Exact {
		t.Error("a single gap is taken for a product")
	}
}
