package prior_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

func arrays(m *mesh.Mesh, err error) *simplex.Complex {
	if err != nil {
		panic(err)
	}
	return simplex.Of(m)
}

func mode(c *prior.Basis, k, vertices int) []float64 {
	unit, values := make([]float64, c.Len()), make([]float64, vertices)
	unit[k] = 1
	c.Evaluate(values, unit, new(prior.Workspace))
	return values
}

func TestMaternSpectrum(t *testing.T) {
	if got := (prior.Matern{Amplitude: 54, Scale: 2, Exponent: 3}).Variance(4); math.Abs(got-2) > 1e-14 {
		t.Errorf("got %g, want 54/3³", got)
	}
}

func TestModesAreTheBoxsCosines(t *testing.T) {
	m := arrays(mesh.Rectangle(r3.Vec{X: 5, Y: -1}, r3.Vec{X: 8, Y: 1}, 45, 30))
	c := prior.NewBasis(m, 0)
	for k, waves := range [][2]float64{{0, 0}, {1, 0}, {0, 1}, {1, 1}, {2, 0}} {
		kx, ky := math.Pi*waves[0]/3, math.Pi*waves[1]/2
		if want := kx*kx + ky*ky; math.Abs(c.Lambdas[k]-want) > 1e-12 {
			t.Errorf("eigenvalue %d is %g, want %g", k, c.Lambdas[k], want)
		}
		for v, got := range mode(c, k, len(m.Points)) {
			x := m.Points[v]
			want := math.Sqrt((1+min(waves[0], 1))*(1+min(waves[1], 1))) * math.Cos(kx*(x.X-5)) * math.Cos(ky*(x.Y+1))
			if math.Abs(got-want) > 1e-5 {
				t.Fatalf("mode %d is %g at %v, want %g", k, got, x, want)
			}
		}
	}
	if math.Abs(c.Fill-1) > 1e-12 || math.Abs(c.Width-2.4) > 1e-12 || math.Abs(c.Diameter-math.Sqrt(13)) > 1e-12 {
		t.Errorf("the fill is %g, the width %g and the diameter %g", c.Fill, c.Width, c.Diameter)
	}
}

func TestAnalyzeIsTheTranspose(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	random := func(length int) []float64 {
		x := make([]float64, length)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		return x
	}
	for _, m := range []*simplex.Complex{
		arrays(mesh.Interval(0, 1, 20)),
		arrays(mesh.Polygon([]r3.Vec{{}, {X: 2}, {Y: 1}}, 0.1)),
		arrays(mesh.Box(r3.Vec{}, r3.Vec{X: 3, Y: 1, Z: 2}, 9, 3, 6)),
	} {
		c, workspace := prior.NewBasis(m, 0), new(prior.Workspace)
		for _, modes := range []int{7, c.Len()} {
			z, w := random(dense.Lanes*modes), random(dense.Lanes*len(m.Points))
			values, coefficients := random(len(w)), random(len(z))
			c.Evaluate(values, z, workspace)
			c.Analyze(coefficients, w, workspace)
			if a, b := floats.Dot(values, w), floats.Dot(coefficients, z); math.Abs(a-b) > 1e-10*math.Abs(a) || !slices.IsSorted(c.Lambdas[:4]) {
				t.Errorf("%dD, %d modes: %g and %g", m.Dim, modes, a, b)
			}
			oneValues, oneCoefficients := random(len(m.Points)), random(modes)
			c.Evaluate(oneValues, dense.FirstLane(z), workspace)
			c.Analyze(oneCoefficients, dense.FirstLane(w), workspace)
			if !floats.EqualApprox(oneValues, dense.FirstLane(values), 1e-12) || !floats.EqualApprox(oneCoefficients, dense.FirstLane(coefficients), 1e-12) {
				t.Errorf("%dD, %d modes: a vector's transforms differ from a block's", m.Dim, modes)
			}
		}
	}
}

func TestASlantedStripGetsItsOwnBox(t *testing.T) {
	m := arrays(mesh.Polygon([]r3.Vec{{}, {X: 10, Y: 10}, {X: 9.5, Y: 10.5}, {X: -0.5, Y: 0.5}}, 0.2))
	if fill := prior.NewBasis(m, 0).Fill; fill < 0.9 {
		t.Errorf("the strip fills %.2f of its box", fill)
	}
}

func TestPinsAgainstClosedForms(t *testing.T) {
	space := p1.New(arrays(mesh.Interval(0, 1, 200)))
	values := slices.Repeat([]float64{7}, len(space.Points))
	values[0], values[200] = 1, 3
	pins, err := prior.NewPins(t.Context(), space, space.OnBoundary, values, 1)
	if err != nil {
		t.Fatal(err)
	}
	envelope := func(x float64) float64 { return math.Cosh(2.5) - math.Cosh((x-0.5)/0.2) }
	for v, x := range space.Points {
		if math.Abs(pins.Lift[v]-1-2*x.X) > 1e-8 || math.Abs(pins.Envelope[v]-envelope(x.X)/envelope(0.5)) > 1e-4 {
			t.Fatalf("at %g the lift is %g and the envelope %g", x.X, pins.Lift[v], pins.Envelope[v])
		}
	}
}
