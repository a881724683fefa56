package noise

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func fullLayout(times []float64, sensors []r3.Vec) *Layout {
	l := &Layout{Times: times, Sensors: sensors}
	for t := range times {
		for s := range sensors {
			l.Data = append(l.Data, Datum{int32(t), int32(s)})
		}
	}
	return l
}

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

// covariance writes out the model's, for a Level of 1.
func covariance(l *Layout, m Model, signal []float64) *mat.SymDense {
	deviation := func(i int) float64 {
		d := 1.0
		if m.Knee > 0 {
			d = math.Sqrt(1 + math.Pow(math.Abs(signal[i])/m.Knee, m.Power))
		}
		if l.Sigmas != nil {
			d *= l.Sigmas[i]
		}
		if m.FrameLevels != nil {
			d *= m.FrameLevels[l.Data[i].Time]
		}
		return d
	}
	c := mat.NewSymDense(len(l.Data), nil)
	for i, a := range l.Data {
		for j, b := range l.Data[:i+1] {
			value := deviation(i) * deviation(j)
			if a.Sensor != b.Sensor {
				value *= m.SpaceShare * math.Exp(-math.Pow(r3.Norm(r3.Sub(l.Sensors[a.Sensor], l.Sensors[b.Sensor]))/m.SpaceLength, m.SpaceShape))
			}
			if lag := l.Times[a.Time] - l.Times[b.Time]; lag > 0 {
				if m.LagInSamples {
					lag = float64(a.Time - b.Time)
				}
				value *= m.OffsetShare + m.TimeShare*math.Exp(-lag/m.TimeLength)
			}
			c.SetSym(i, j, value)
		}
	}
	return c
}

func TestWhitenerAgainstTheDenseCovariance(t *testing.T) {
	l := fullLayout([]float64{0.5, 0.7, 2, 2.1, 6}, lattice(3))
	signal, x := normals(1, len(l.Data)), normals(2, len(l.Data))
	for _, z := range normals(3, len(l.Data)) {
		l.Sigmas = append(l.Sigmas, math.Exp(z))
	}
	for _, m := range []Model{
		{},
		{FrameLevels: []float64{1, 2, 3, 0.5, 9}, Knee: 0.4, Power: 1.5},
		{OffsetShare: 0.6},
		{OffsetShare: 0.2, TimeShare: 0.7, TimeLength: 1.3},
		{TimeShare: 0.9, TimeLength: 2, LagInSamples: true, SpaceShare: 0.8, SpaceLength: 1.7, SpaceShape: 2, Knee: 1, Power: 2},
		{OffsetShare: 0.3, SpaceShare: 0.5, SpaceLength: 3, SpaceShape: 1},
	} {
		var factor mat.Cholesky
		factor.Factorize(covariance(l, m, signal))
		var want mat.VecDense
		if err := factor.SolveVecTo(&want, mat.NewVecDense(len(x), x)); err != nil {
			t.Fatal(err)
		}
		w := NewWhitener(l, m, signal)
		block := dense.InFirstLane(w.Whiten(x))
		w.ApplyTransposed(block)
		if !floats.EqualApprox(dense.FirstLane(block), want.RawVector().Data, 1e-9) || math.Abs(w.LogDet-factor.LogDet()) > 1e-9 {
			t.Errorf("%v: WᵀW is not the inverse, or the log determinant is %g for %g", m, w.LogDet, factor.LogDet())
		}
	}
}

func TestManySensorsAreNearlyWhitened(t *testing.T) {
	l, m := fullLayout([]float64{1}, lattice(16)), Model{SpaceShare: 0.95, SpaceLength: 2, SpaceShape: 2}
	signal := make([]float64, len(l.Data))
	var factor mat.Cholesky
	factor.Factorize(covariance(l, m, signal))
	// The excess is twice the Kullback-Leibler divergence of the approximation.
	if excess := (NewWhitener(l, m, signal).LogDet - factor.LogDet()) / float64(len(signal)); excess < 0 || excess > 0.04 {
		t.Errorf("the log determinant exceeds the true one by %g a datum", excess)
	}
}

func TestSkippedDataHaveNoWeight(t *testing.T) {
	l, m := fullLayout([]float64{1, 2, 3}, lattice(2)), Model{OffsetShare: 0.5, SpaceShare: 0.5, SpaceLength: 1, SpaceShape: 1}
	l.Skip = make([]bool, len(l.Data))
	l.Skip[5] = true
	x := normals(1, len(l.Data))
	w := NewWhitener(l, m, x)
	before := w.Whiten(x)
	if x[5] = 1e9; !floats.Equal(before, w.Whiten(x)) || before[5] != 0 || l.Count() != 11 {
		t.Error("a skipped datum counts")
	}
}
