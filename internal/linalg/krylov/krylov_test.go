package krylov

import (
	"context"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// diagonal is a pencil whose functions are known exactly.
type diagonal struct{ mass, lambda []float64 }

func (d diagonal) Len() int                 { return len(d.mass) }
func (d diagonal) MulMass(dst, x []float64) { floats.MulTo(dst, d.mass, x) }
func (d diagonal) SolveShifted(ctx context.Context, dst, rhs []float64, shift float64) error {
	for i := range dst {
		dst[i] = rhs[i] / (d.mass[i] * (d.lambda[i] + shift))
	}
	return ctx.Err()
}

func TestFunctionsOfADiagonalPencil(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	var b Basis
	for trial := range 120 {
		n := []int{0, 1, 2, 3, 7, 40, 3000}[trial%7]
		lowest, spread := math.Pow(10, 3*rng.Float64()-2), 2+10*rng.Float64()
		d, x := diagonal{make([]float64, n), make([]float64, n)}, make([]float64, n)
		for i := range x {
			d.mass[i], d.lambda[i], x[i] = 0.5+rng.Float64(), lowest*math.Pow(10, spread*float64(i)/float64(n)), rng.NormFloat64()
			if trial%5 == 0 && i > 1 {
				x[i] = 0 // an invariant subspace
			}
		}
		smooth := func(l float64) float64 { return math.Exp(-l)/2 + 1/(2+l) }
		f := []func(float64) float64{smooth, func(l float64) float64 { return 1 / (1e-3 + smooth(l)) }}
		copy(b.Start(n), x)
		if err := b.Build(t.Context(), d, Request{Shifts: []float64{0, 3, 1000}, Functions: f, Tolerance: 1e-12}); err != nil {
			t.Fatal(trial, err)
		}
		for k := range f {
			want, form := make([]float64, n), 0.0
			for i := range want {
				want[i] = f[k](d.lambda[i]) * x[i]
				form += d.mass[i] * x[i] * want[i]
			}
			if e := floats.Distance(b.Apply(f[k]), want, 2); e > 1e-10*floats.Norm(want, 2) {
				t.Errorf("trial %d, function %d, n = %d, %d vectors: relative error %.2g", trial, k, n, b.size, e/floats.Norm(want, 2))
			}
			nodes, weights := b.Spectrum()
			sum := 0.0
			for i := range nodes {
				sum += weights[i] * f[k](nodes[i])
			}
			if math.Abs(sum-form) > 1e-10*form {
				t.Errorf("trial %d: the quadratic form is %g, want %g", trial, sum, form)
			}
		}
	}
}

// loose errs by all that each solve allows, in the norm of its matrix.
type loose struct {
	diagonal
	rng            *rand.Rand
	solves, digits float64
}

func (l *loose) SolveWithin(ctx context.Context, dst, rhs []float64, shift, tolerance float64) error {
	err := l.SolveShifted(ctx, dst, rhs, shift)
	energy := floats.Dot(dst, rhs) / float64(len(dst))
	for i := range dst {
		dst[i] += tolerance * l.rng.NormFloat64() * math.Sqrt(energy/(l.mass[i]*(l.lambda[i]+shift)))
	}
	l.solves, l.digits = l.solves+1, l.digits-math.Log10(max(tolerance, 1e-15))
	return err
}

func TestLooseSolvesKeepTheTolerance(t *testing.T) {
	const n = 400
	rng := rand.New(rand.NewPCG(9, 10))
	var b Basis
	for trial := range 18 {
		system, x := &loose{diagonal: diagonal{make([]float64, n), make([]float64, n)}, rng: rng}, make([]float64, n)
		for i := range x {
			system.mass[i], system.lambda[i] = 1, 2*math.Pow(1e5, float64(i)/n)
			x[i] = rng.NormFloat64() * math.Pow(system.lambda[i], -float64(trial%2))
		}
		tolerance := []float64{1e-4, 1e-7, 1e-10}[trial/2%3]
		decay := func(l float64) float64 { return 1/math.Sqrt((1+l)*(90+l)) + 1/(2+l) }
		f := []func(float64) float64{
			decay,
			func(l float64) float64 { return 1 / (1e-3 + decay(l)) },
			func(l float64) float64 { return l / (1 + math.Pow(l/1000, 4)) },
		}[trial/6%3]
		copy(b.Start(n), x)
		if err := b.Build(t.Context(), system, Request{Shifts: []float64{0, 1000}, Functions: []func(float64) float64{f}, Tolerance: tolerance}); err != nil {
			t.Fatal(trial, err)
		}
		for i := range x {
			x[i] *= f(system.lambda[i])
		}
		miss, digits := floats.Distance(b.Apply(f), x, 2)/floats.Norm(x, 2), system.digits/system.solves
		if miss > tolerance || digits > 3-math.Log10(tolerance) {
			t.Errorf("trial %d: error %.2g for a tolerance of %g, with %.1f digits a solve", trial, miss, tolerance, digits)
		}
	}
}

func TestStagnationIsAcceptedWhereItIsEnough(t *testing.T) {
	const n = 400
	rng := rand.New(rand.NewPCG(11, 12))
	d := diagonal{make([]float64, n), make([]float64, n)}
	var b Basis
	for i := range n {
		d.mass[i], d.lambda[i], b.Start(n)[i] = 1, float64(1+i*i), 1
	}
	noisy := func(l float64) float64 { return (1 + 1e-7*rng.NormFloat64()) / (1 + l) }
	r := Request{Shifts: []float64{0}, Functions: []func(float64) float64{noisy}, Tolerance: 1e-12, Enough: 1e-5}
	if err := b.Build(t.Context(), d, r); err != nil || b.size > 3*stagnantSteps || math.Abs(b.Apply(noisy)[0]-0.5) > 1e-5 {
		t.Errorf("%d vectors: %v", b.size, err)
	}
}
