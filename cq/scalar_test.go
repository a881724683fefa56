package cq_test

import (
	"encoding/csv"
	"math"
	"math/big"
	"os"
	"strconv"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"pgregory.net/rapid"
)

func must[T any](value T, err error) T { return testmesh.Must(value, err) }

func near(got, want, relative float64) bool { return math.Abs(got-want) <= relative*math.Abs(want) }

// Both files come from mpmath, at 70 digits or more.
func TestMittagLefflerAgainstMultiprecision(t *testing.T) {
	for _, name := range []string{"testdata/mittag-leffler.csv", "testdata/mittag-leffler-wide.csv"} {
		file := must(os.Open(name))
		defer file.Close()
		worst := 0.0
		for _, row := range must(csv.NewReader(file).ReadAll())[1:] {
			var x [4]float64
			for i := range x {
				x[i] = must(strconv.ParseFloat(row[i], 64))
			}
			scale := max(math.Abs(x[3]), 1e-290)
			if x[1] < x[0] {
				scale = max(scale, 1/(1+x[2]*x[2]))
			}
			got := must(cq.MittagLeffler(x[0], x[1], x[2]))
			if worst = max(worst, math.Abs(got-x[3])/scale); !(math.Abs(got-x[3]) <= 1e-12*scale) {
				t.Errorf("%v: got %v", row, got)
			}
		}
		t.Logf("%s: largest error %.2g", name, worst)
	}
}

func TestMittagLefflerClosedForms(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		x := math.Pow(10, rapid.Float64Range(-9, 2.8).Draw(t, "log x"))
		for _, c := range []struct{ alpha, beta, z, want float64 }{
			{1, 1, -x, math.Exp(-x)},
			{1, 2, -x, -math.Expm1(-x) / x},
			{0.5, 1, -math.Sqrt(x), math.Exp(x) * math.Erfc(math.Sqrt(x))},
			{0.5, 1, -1e300, 1e-300 / math.SqrtPi},
			{0.3, 3, 0, 0.5},
			{0.3, 1, math.Inf(-1), 0},
		} {
			if got := must(cq.MittagLeffler(c.alpha, c.beta, c.z)); !near(got, c.want, 1e-12) {
				t.Fatalf("%+v: got %v", c, got)
			}
		}
	})
}

func TestMittagLefflerRefusesOtherArguments(t *testing.T) {
	nan := math.NaN()
	for _, x := range [][3]float64{{0, 1, -1}, {1.1, 1, -1}, {nan, 1, -1}, {0.5, 0, -1}, {0.5, nan, -1}, {0.5, math.Inf(1), -1}, {0.5, 1, 1e-9}, {0.5, 1, nan}} {
		if got, err := cq.MittagLeffler(x[0], x[1], x[2]); err == nil {
			t.Errorf("%v: got %v, want an error", x, got)
		}
	}
}

// exactDecay steps BDF1 in 200-bit arithmetic.
func exactDecay(alpha, x float64, steps int) float64 {
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(200) }
	weights, change := []*big.Float{number(1)}, []*big.Float{number(0)}
	for n := 1; n <= steps; n++ {
		w := number(float64(n - 1))
		weights = append(weights, w.Sub(w, number(alpha)).Quo(w, number(float64(n))).Mul(w, weights[n-1]))
		sum, term := number(-x), number(0)
		for j := range n {
			sum.Sub(sum, term.Mul(weights[n-j], change[j]))
		}
		change = append(change, sum.Quo(sum, term.Add(number(1), number(x))))
	}
	value, _ := number(1).Add(number(1), change[steps]).Float64()
	return value
}

func TestDecayKeepsItsRelativeAccuracy(t *testing.T) {
	for _, alpha := range []float64{1e-8, 0.05, 0.5, 0.99, 1 - 1e-10} {
		for _, steps := range []int{1, 2, 24, 25, 26, 150} {
			decay := must(cq.Decay(alpha, cq.Grid{End: float64(steps), Steps: steps}))
			for _, lambda := range []float64{0, 1e-12, 1e-3, 0.04, 0.3, 1, 7, 1e3, 1e9, 1e30} {
				if got, want := decay(lambda), exactDecay(alpha, lambda, steps); !near(got, want, 5e-14) {
					t.Errorf("α = %g, %d steps, λ = %g: got %v, want %v", alpha, steps, lambda, got, want)
				}
			}
			if got := decay(math.Inf(1)); got != 0 {
				t.Errorf("F(∞) = %v", got)
			}
		}
	}
}

func TestDecayTendsToMittagLeffler(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		alpha, x := rapid.Float64Range(1e-3, 1).Draw(t, "α"), math.Pow(10, rapid.Float64Range(-6, 12).Draw(t, "log x"))
		want := must(cq.MittagLeffler(alpha, 1, -x))
		if got := must(cq.Decay(alpha, cq.Grid{End: 1}))(x); !near(got, want, 1e-13) {
			t.Fatalf("the limit is %v, want %v", got, want)
		}
		if got := must(cq.Decay(alpha, cq.Grid{End: 1, Steps: 2e9}))(x); math.Abs(got-want) > 1e-9 {
			t.Fatalf("2e9 steps give %v, want %v", got, want)
		}
	})
}

func TestWeightsMultiplyToTheClassicalFormula(t *testing.T) {
	for scheme := cq.BDF1; scheme <= cq.BDF6; scheme++ {
		const n = 500
		a, b, classical := must(cq.Weights(0.3, scheme, n)), must(cq.Weights(0.7, scheme, n)), must(cq.Weights(1, scheme, n))
		for j := range n {
			product := 0.0
			for i := range j + 1 {
				product += a[i] * b[j-i]
			}
			if math.Abs(product-classical[j]) > 1e-14 {
				t.Fatalf("%v, weight %d: %v, want %v", scheme, j, product, classical[j])
			}
		}
		// BDFk differentiates tᵐ exactly, for m ≤ k.
		for m := range int(scheme) + 1 {
			sum := 0.0
			for j, w := range classical[:8] {
				sum += w * math.Pow(float64(1-j), float64(m))
			}
			if math.Abs(sum-float64(m)) > 1e-10 {
				t.Errorf("%v gives %v for the slope of t^%d at 1", scheme, sum, m)
			}
		}
	}
	far := must(cq.Weights(0.3, cq.BDF1, 1_000_001))[1_000_000]
	if want := math.Pow(1e6, -1.3) / math.Gamma(-0.3) * (1 + 0.3*1.3/2e6); !near(far, want, 1e-12) {
		t.Errorf("weight 1e6 is %v, want %v", far, want)
	}
}

func TestCaputoOfAPower(t *testing.T) {
	const alpha = 0.4
	for scheme := cq.BDF1; scheme <= cq.L1; scheme++ {
		order := testmesh.Order([]int{80, 160}, func(steps int) float64 {
			grid, values := cq.Grid{End: 1, Steps: steps}, make([]float64, steps+1)
			for n := range values {
				values[n] = 5 + math.Pow(grid.Time(n), 8)
			}
			return math.Abs(must(cq.Caputo(alpha, values, grid, &cq.Settings{Scheme: scheme}))[steps] - math.Gamma(9)/math.Gamma(9-alpha))
		})
		want := float64(scheme)
		if scheme == cq.L1 {
			want = 2 - alpha
		}
		if math.Abs(order-want) > 0.15 {
			t.Errorf("%v has order %.2f", scheme, order)
		}
	}
}

// The derivative of a jump is the sequence of that increment's weights.
func TestFastHistoryMeetsItsTolerance(t *testing.T) {
	testmesh.Check(t, func(t *rapid.T) {
		alpha := rapid.SampledFrom([]float64{1e-6, 0.05, 0.3, 0.5, 0.8, 0.99, 1 - 1e-9}).Draw(t, "α")
		s := cq.Settings{Scheme: cq.Scheme(rapid.IntRange(1, 7).Draw(t, "scheme")), HistoryTolerance: math.Pow(10, -float64(rapid.IntRange(2, 13).Draw(t, "digits")))}
		grid := cq.Grid{End: math.Pow(10, rapid.Float64Range(-6, 6).Draw(t, "log T")), Steps: 1500}
		if s.Scheme == cq.L1 {
			grid.Steps, grid.Grading = 600, rapid.Float64Range(1, 8).Draw(t, "grading")
		}
		jump := make([]float64, grid.Steps+1)
		for n := rapid.IntRange(1, 50).Draw(t, "jump"); n < len(jump); n++ {
			jump[n] = 1
		}
		fast := must(cq.Caputo(alpha, jump, grid, &s))
		s.DirectHistory = true
		for n, want := range must(cq.Caputo(alpha, jump, grid, &s)) {
			if !near(fast[n], want, s.HistoryTolerance) {
				t.Fatalf("step %d: %v, want %v", n, fast[n], want)
			}
		}
	})
}

func TestNewGridForgivesRounding(t *testing.T) {
	for _, c := range []struct {
		end, tau float64
		steps    int
	}{{0.3, 0.1, 3}, {0.07, 0.01, 7}, {0.1, 0.007, 15}, {1, 5, 1}, {1, 0, 0}} {
		if g := must(cq.NewGrid(c.end, c.tau)); g.Steps != c.steps || g.Time(g.Steps) != c.end {
			t.Errorf("%+v: got %+v", c, g)
		}
	}
}
