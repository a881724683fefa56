package potential_test

import (
	"math"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"gonum.org/v1/gonum/spatial/r3"
)

// scene is an experiment on the unit interval or square, whose parts a test may change.
type scene struct {
	potential.Problem
	q, v   fem.Func
	noise  [2]float64
	seed   uint64
	points []r3.Vec // of the samples; nil means the vertices
	// sensor returns the sample k, given the exact value and white noise for every sample.
	sensor func(k int, x r3.Vec, exact float64, noise []float64) float64
}

func hill(x r3.Vec, centre, sharpness float64) float64 {
	if x.Y != 0 {
		x.X = centre + math.Hypot(x.X-centre, x.Y-0.5)
	}
	return math.Exp(-sharpness * (x.X - centre) * (x.X - centre))
}

func newScene(m *mesh.Mesh) *scene {
	return &scene{
		Problem: potential.Problem{Space: fem.NewSpace(m), Alpha: 0.6, T1: 0.002, T2: 0.05, Source: fem.Constant(90), Boundary: fem.Constant(1)},
		q:       func(x r3.Vec) float64 { return 15 + 20*hill(x, 0.6, 40) },
		v:       func(x r3.Vec) float64 { return 1 + math.Sin(math.Pi*x.X)*(1+4*hill(x, 0.35, 30)) },
		noise:   [2]float64{2e-3, 2e-3},
		seed:    1,
		sensor:  func(k int, _ r3.Vec, exact float64, noise []float64) float64 { return exact + noise[k] },
	}
}

func onLine() *scene { return newScene(testmesh.Cube(1, 300)) }

// samples returns those of a finer solution.
func (s *scene) samples() (data [2]fem.Samples) {
	m, points := s.Space.Mesh(), s.points
	for v := 0; s.points == nil && v < m.NumVertices(); v++ {
		points = append(points, m.Vertex(v))
	}
	op := must(fem.NewOperator(fem.NewSpace(must(m.Refine(3))), fem.Coefficients{Potential: s.q, Diffusion: s.Diffusion, Walls: s.Walls}))
	forward := cq.Problem{Operator: op, Alpha: s.Alpha, Initial: s.v, Source: s.Source, Boundary: s.Boundary}
	for i, state := range must(cq.SolveTimes(ctx, forward, []float64{s.T1, s.T2}, &cq.KrylovSettings{Tolerance: 1e-8})) {
		noise := testmesh.Noise(len(points)+8, 2*s.seed+uint64(i))
		for k := range noise {
			noise[k] *= s.noise[i]
		}
		for k, x := range points {
			data[i].Points, data[i].Values = append(data[i].Points, x), append(data[i].Values, s.sensor(k, x, state.U.At(x), noise))
		}
	}
	return data
}

func (s *scene) problem() potential.Problem {
	p, data := s.Problem, s.samples()
	p.G1, p.G2 = must(s.Space.FitWithGaps(ctx, data[0])), must(s.Space.FitWithGaps(ctx, data[1]))
	return p
}

func (s *scene) errors(r *potential.Result) (eq, ev float64) {
	return must(fem.RelativeError(r.Q, s.q)), must(fem.RelativeError(r.V, s.v))
}

func kinds(r *potential.Result) (kinds []potential.WarningKind) {
	for _, w := range r.Warnings {
		kinds = append(kinds, w.Kind)
	}
	return kinds
}

// check reconstructs, and wants errors within the limits and just the given warnings.
func (s *scene) check(t *testing.T, limitQ, limitV float64, warnings ...potential.WarningKind) *potential.Result {
	t.Helper()
	r := must(potential.Reconstruct(ctx, s.problem(), nil))
	eq, ev := s.errors(r)
	t.Logf("e_q = %.4f (expected %.4f), e_v = %.4f (%.4f), fallback %q", eq, r.ErrorQ, ev, r.ErrorV, r.Descent)
	if eq > limitQ || ev > limitV || !slices.Equal(kinds(r), warnings) {
		t.Errorf("want at most %g and %g, and the warnings %v; got %v", limitQ, limitV, warnings, r.Warnings)
	}
	return r
}

func TestFiltersSuit(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	for name, change := range map[string]func(*scene){
		"white noise": func(*scene) {},
		"heat":        func(s *scene) { s.Alpha, s.T1, s.T2 = 1, 0.005, 0.2 },
		"diffusivity": func(s *scene) { s.Diffusion = fem.Func(func(x r3.Vec) float64 { return 0.3 + x.X }) },
		"b = 0": func(s *scene) {
			s.Boundary, s.v = fem.Constant(0), func(x r3.Vec) float64 { return 5 * math.Sin(math.Pi*x.X) }
		},
		"a negative state": func(s *scene) {
			v := s.v
			s.Boundary, s.Source, s.v = fem.Constant(-1), fem.Constant(-90), func(x r3.Vec) float64 { return -v(x) }
		},
		"sealed walls": func(s *scene) {
			s.Boundary, s.Walls, s.v = nil, fem.NewWalls(), func(x r3.Vec) float64 { return 3 + 3*hill(x, 0.45, 40) }
		},
		"q touching zero":                     func(s *scene) { s.q = func(x r3.Vec) float64 { return 30 * hill(x, 0.5, 60) } },
		"snapshots far from the steady state": func(s *scene) { s.T1, s.T2 = 2e-4, 4e-3 },
	} {
		t.Run(name, func(t *testing.T) {
			s := onLine()
			change(s)
			r := s.check(t, 0.01, 0.007)
			eq, ev := s.errors(r)
			if r.Descent != "" || r.Outliers != 0 || eq > 2*r.ErrorQ || eq < r.ErrorQ/8 || ev > 2*r.ErrorV || ev < r.ErrorV/2 {
				t.Errorf("want the filters, no outliers and errors as expected; got %d outliers", r.Outliers)
			}
		})
	}
}

func TestBlurredNoise(t *testing.T) {
	s := onLine()
	s.sensor = func(k int, _ r3.Vec, exact float64, noise []float64) float64 {
		return exact + (noise[k]+4*noise[k+1]+6*noise[k+2]+4*noise[k+3]+noise[k+4])/math.Sqrt(70)
	}
	if r := s.check(t, 0.008, 0.012); r.Descent != "" || math.Abs(r.Noise1/s.noise[0]-1) > 0.25 {
		t.Errorf("noise %g", r.Noise1)
	}
}

func TestHotPixels(t *testing.T) {
	s := onLine()
	s.sensor = func(k int, _ r3.Vec, exact float64, noise []float64) float64 {
		if k%70 == 30 {
			return exact + 0.5
		}
		return exact + noise[k]
	}
	if r := s.check(t, 0.005, 0.007); r.Descent != "" || r.Outliers != 8 || r.Misfit1 > 1.2*s.noise[0] {
		t.Errorf("%d outliers, misfit %g", r.Outliers, r.Misfit1)
	}
}

func TestGeneralFitSuits(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	for name, e := range map[string]struct {
		change         func(*scene)
		limitQ, limitV float64
		warnings       []potential.WarningKind
	}{
		"a mask": {func(s *scene) {
			s.sensor = func(k int, x r3.Vec, exact float64, noise []float64) float64 {
				if math.Abs(x.X-0.7) < 0.06 {
					return math.NaN()
				}
				return exact + noise[k]
			}
		}, 0.01, 0.016, nil},
		"saturation": {func(s *scene) {
			s.sensor = func(k int, _ r3.Vec, exact float64, noise []float64) float64 { return min(exact+noise[k], 3.6) }
		}, 0.01, 0.016, []potential.WarningKind{potential.Saturated}},
		"a sink": {func(s *scene) { s.Source = fem.Constant(-15) }, 0.08, 0.03, nil},
		"a bath": {func(s *scene) {
			s.Boundary, s.Walls = nil, fem.NewWalls(fem.Dirichlet("left", fem.Constant(1)), fem.Robin("right", fem.Constant(5), fem.Constant(2)))
		}, 0.01, 0.016, nil},
	} {
		t.Run(name, func(t *testing.T) {
			s := onLine()
			e.change(s)
			r := s.check(t, e.limitQ, e.limitV, e.warnings...)
			if r.Descent == "" || r.Solves == 0 || len(r.Steps) != r.Iterations || r.SmoothingQ.Length == 0 || math.Abs(r.Misfit2/s.noise[1]-1) > 0.2 {
				t.Errorf("result %+v", r)
			}
		})
	}
}

func TestLargeErrorsAreWarnedOfOnce(t *testing.T) {
	s := onLine()
	s.q = func(x r3.Vec) float64 { return 2 + 30*math.Round(hill(x, 0.5, 200)) }
	s.noise = [2]float64{0.01, 0.01}
	s.check(t, 0.6, 0.05, potential.Undetermined)

	s = onLine()
	s.Alpha, s.T1, s.T2 = 1, 0.08, 1
	s.check(t, 0.04, 1, potential.WeakSignal)
}

func TestTooLowABoundIsWarnedOf(t *testing.T) {
	s := onLine()
	s.MaxPotential = 20
	if r := must(potential.Reconstruct(ctx, s.problem(), nil)); !warns(r, potential.OnBounds) || r.OnBounds < 0.2 || r.MaxPotential != 20 {
		t.Errorf("%g on the bounds, warnings %v", r.OnBounds, r.Warnings)
	}
}

func TestNoResultDependsOnTheOrigin(t *testing.T) {
	s := onLine()
	data, points := s.samples(), testmesh.Scatter(1, 500, 1)
	run := func(origin float64) *potential.Result {
		move := func(x r3.Vec) r3.Vec { return r3.Vec{X: x.X + origin} }
		p := s.Problem
		p.Space = fem.NewSpace(testmesh.Map(s.Space.Mesh(), move))
		for i, g := range []*fem.Field{&p.G1, &p.G2} {
			nodal, scattered := must(s.Space.NewFunction(data[i].Values)), fem.Samples{Values: testmesh.Noise(len(points), uint64(i))}
			for k, x := range points {
				scattered.Points, scattered.Values[k] = append(scattered.Points, move(x)), nodal.At(x)+0.01*scattered.Values[k]
			}
			*g = must(p.Space.Fit(ctx, scattered))
		}
		return must(potential.Reconstruct(ctx, p, nil))
	}
	if d := distance(run(0), run(5e4)); d > 1e-3 {
		t.Errorf("the results differ by %g", d)
	}
}

func TestRepeatsAreAsGoodAsTheirMeans(t *testing.T) {
	const repeats = 16
	s := onLine()
	all, means := s.Problem, s.Problem
	var pooled, averaged [2]fem.Samples
	for s.seed = 1; s.seed <= repeats; s.seed++ {
		for i, data := range s.samples() {
			pooled[i] = fem.Samples{Points: append(pooled[i].Points, data.Points...), Values: append(pooled[i].Values, data.Values...)}
			averaged[i] = fem.Samples{Points: data.Points, Values: make([]float64, len(data.Points))}
		}
	}
	for i := range pooled {
		for k, value := range pooled[i].Values {
			averaged[i].Values[k%s.Space.Len()] += value / repeats
		}
	}
	all.G1, all.G2 = must(s.Space.Fit(ctx, pooled[0])), must(s.Space.Fit(ctx, pooled[1]))
	means.G1, means.G2 = must(s.Space.Fit(ctx, averaged[0])), must(s.Space.Fit(ctx, averaged[1]))
	got, want := must(potential.Reconstruct(ctx, all, nil)), must(potential.Reconstruct(ctx, means, nil))
	if d := distance(got, want); d > 1e-4 || math.Abs(got.Noise1/want.Noise1-4) > 1e-6 || math.Abs(got.Misfit1/s.noise[0]-1) > 0.05 {
		t.Errorf("they differ by %g, with noise %g and %g and misfit %g", d, got.Noise1, want.Noise1, got.Misfit1)
	}
}

func TestWrappedSnapshotsKeepTheirNoise(t *testing.T) {
	p := onLine().problem()
	want := must(potential.Reconstruct(ctx, p, nil))
	p.G1, p.G2 = struct{ *fem.Function }{p.G1.(*fem.Fit).Function}, fem.Func(p.G2.At)
	if got := must(potential.Reconstruct(ctx, p, nil)); distance(got, want) > 1e-4 || math.Abs(got.Noise2/want.Noise2-1) > 1e-6 {
		t.Errorf("they differ by %g, with noise %g and %g", distance(got, want), got.Noise2, want.Noise2)
	}
}

// The error of v − W leaks into the steady filter's data. Unless that allows for it, the
// expected error of q is far too low where the snapshots are close in time.
func TestCloseSnapshotsWidenTheErrorOfQ(t *testing.T) {
	s := onLine()
	s.BoundaryPotential = s.q
	apart := s.check(t, 0.01, 0.01)
	s.T2 = 1.6 * s.T1
	if near := s.check(t, 0.05, 0.02); near.SmoothingQ.Length < 1.1*apart.SmoothingQ.Length || near.ErrorQ < 2.4*apart.ErrorQ {
		t.Errorf("the smoothing went from %+v to %+v", apart.SmoothingQ, near.SmoothingQ)
	}
}
