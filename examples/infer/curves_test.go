package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/combin"
)

// invert returns the function with a Laplace transform at t, to about 1e-8, by Euler's
// summation on a Bromwich line (Abate and Whitt, ORSA J. Comput. 7, 1995).
func invert(transform func(s complex128) complex128, t float64) (u float64) {
	const damping, terms, averaged = 18.4, 40, 11
	term := func(k int) float64 { return real(transform(complex(damping/2/t, math.Pi*float64(k)/t))) }
	sum := term(0) / 2
	for k := 1; k <= terms+averaged; k++ {
		if sum += math.Pow(-1, float64(k)) * term(k); k >= terms {
			u += sum * float64(combin.Binomial(averaged, k-terms)) / (1 << averaged)
		}
	}
	return u * math.Exp(damping/2) / t
}

// columnU is U in an endless column whose inlet is held at 1, with the memory m.
func columnU(m func(s complex128) complex128, a, w, x, t float64) float64 {
	return invert(func(s complex128) complex128 {
		root := cmplx.Sqrt(complex(w*w, 0) + complex(4*a, 0)*m(s))
		return cmplx.Exp(complex(x/2/a, 0)*(complex(w, 0)-root)) / s
	}, t)
}

func power(alpha float64) func(complex128) complex128 {
	return func(s complex128) complex128 { return cmplx.Pow(s, complex(alpha, 0)) }
}

// sphereMean is the mean of U in the unit ball, from 1, with its surface held at 0.
func sphereMean(alpha, a, t float64) float64 {
	return invert(func(s complex128) complex128 {
		k := cmplx.Sqrt(power(alpha)(s) / complex(a, 0))
		return (1 - 3*(k/cmplx.Tanh(k)-1)/(k*k)) / s
	}, t)
}

// theis is the drawdown around a thin well, with the flux g through its wall.
func theis(a, radius, g, x, t float64) float64 {
	e1 := quad.Fixed(func(y float64) float64 { return math.Exp(-math.Exp(y)) }, math.Log(x*x/(4*a*t)), 4, 100, nil, 0)
	return radius * g / (2 * a) * e1
}

// noisyTable has the columns t,x,u, or t,u if there are no places.
func noisyTable(times, places []float64, noise float64, u func(x, t float64) float64) string {
	rng, text := rand.New(rand.NewPCG(1, 0)), "t,x,u\n"
	if places == nil {
		text = "t,u\n"
	}
	for _, t := range times {
		t = math.Round(1e4*t) / 1e4
		if places == nil {
			text += fmt.Sprintf("%g,%.5f\n", t, u(0, t)+noise*rng.NormFloat64())
		}
		for _, x := range places {
			text += fmt.Sprintf("%g,%g,%.5f\n", t, x, u(x, t)+noise*rng.NormFloat64())
		}
	}
	return text
}

func logSpan(n int, first, last float64) []float64 {
	return floats.LogSpan(make([]float64, n), first, last)
}

// go test ./examples/infer -run SampleCurves -update writes the tables again.
func TestSampleCurvesOfTheManual(t *testing.T) {
	if testing.Short() {
		t.Skip("fits three curves and their rivals")
	}
	manual := strings.Join(strings.Fields(strings.ReplaceAll(string(must(os.ReadFile("../../docs/infer-command.md"))), "\\\n", "")), " ")
	for _, c := range []struct {
		name, table, flags, verdict string
		truth                       map[string]float64
	}{
		{
			"column.csv",
			noisyTable(logSpan(60, 1, 200), []float64{5}, 0.003, func(x, t float64) float64 { return columnU(power(0.85), 0.2, 1, x, t) }),
			"-interval 0,20 -alpha unknown -diffusivity unknown -drift unknown -v 0 -dirichlet left=1",
			"The data show subdiffusion",
			map[string]float64{"alpha": 0.85, "diffusivity": 0.2, "drift_x": 1},
		},
		{
			"pumping.csv",
			noisyTable(logSpan(25, 1, 1000), []float64{20, 60}, 0.005, func(x, t float64) float64 { return theis(50, 0.1, 200, x, t) }),
			"-interval 0.1,3000,400,30000 -symmetry cylindrical -alpha unknown -diffusivity unknown -v 0 -flux left=unknown",
			"ordinary diffusion",
			map[string]float64{"alpha": 1, "diffusivity": 50, "wall:left": 200},
		},
		{
			"release.csv",
			noisyTable(logSpan(40, 0.05, 100), nil, 0.003, func(_, t float64) float64 { return sphereMean(0.6, 0.02, t) }),
			"-interval 0,1 -symmetry spherical -observe mean -alpha unknown -diffusivity unknown -v 1 -dirichlet right=0",
			"The data show subdiffusion",
			map[string]float64{"alpha": 0.6, "diffusivity": 0.02},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := must(filepath.Abs(filepath.Join("sample", c.name)))
			if *update {
				write(path, c.table)
			}
			if !strings.Contains(manual, "sample/"+c.name+" "+c.flags) {
				t.Errorf("the manual lacks the command %s", c.flags)
			}
			t.Chdir(t.TempDir())
			s := fit(t, c.flags+" -data "+path)
			for name, truth := range c.truth {
				s.wantNear(t, name, truth, truth/20)
			}
			if !strings.Contains(s.Verdict, c.verdict) || len(s.Rivals) == 0 {
				t.Errorf("the verdict is %q, on %d rivals", s.Verdict, len(s.Rivals))
			}
			if _, err := os.Stat("out/rival.png"); err != nil && c.truth["alpha"] < 1 {
				t.Error(err)
			}
		})
	}
}

func TestEachMemoryWithADriftAndADelay(t *testing.T) {
	t.Chdir(t.TempDir())
	const alpha, beta, kappa = 0.6, 2, 0.5
	for flags, m := range map[string]func(s complex128) complex128{
		"-memory two-term -alpha 0.6 -capacity 2":   func(s complex128) complex128 { return s + beta*cmplx.Pow(s, alpha) },
		"-memory tempered -alpha 0.6 -rate 0.5":     func(s complex128) complex128 { return cmplx.Pow(s+kappa, alpha) - cmplx.Pow(kappa, alpha) },
		"-memory exchange -capacity 2 -rate 0.5":    func(s complex128) complex128 { return s + beta*kappa*s/(s+kappa) },
		"-memory power -alpha 0.6 -symmetry planar": power(alpha),
	} {
		write("data.csv", noisyTable(logSpan(5, 1, 4), []float64{1}, 0, func(x, t float64) float64 { return columnU(m, 0.5, 1, x, t-0.25) }))
		s := fit(t, flags+" -data data.csv -interval 0,10,100,10 -diffusivity 0.5 -drift 1 -delay -0.25 -v 0 -dirichlet left=1 -white-noise -pictures none")
		if !(s.Diagnostics.Misfit < 3e-4) {
			t.Errorf("%s: the misfit is %g", flags, s.Diagnostics.Misfit)
		}
	}
}

func TestAMeanInASphereAndItsOutflow(t *testing.T) {
	t.Chdir(t.TempDir())
	const sphere, step = "-interval 0,1,50,0.2 -symmetry spherical -alpha 1 -v 1 -dirichlet right=0 -white-noise -no-rivals -data data.csv", 1e-2
	mean := func(_, t float64) float64 { return sphereMean(1, 0.1, t) }
	inflow := func(_, t float64) float64 { return 4 * math.Pi / 3 * (mean(0, t+step) - mean(0, t-step)) / (2 * step) }
	for observe, u := range map[string]func(x, t float64) float64{"mean -pictures svg": mean, "flux:right -pictures none": inflow} {
		write("data.csv", noisyTable(logSpan(12, 0.5, 3), nil, 0.003, u))
		s := fit(t, sphere+" -diffusivity unknown -observe "+observe)
		s.wantNear(t, "diffusivity", 0.1, 0.005)
		if e := s.Estimates["diffusivity"]; !(e.Lower < e.Value-e.SD && e.Upper > e.Value+e.SD && e.Upper-e.Lower < 6*e.SD) {
			t.Errorf("%s: the estimate is %+v", observe, e)
		}
	}
}
