package potential_test

import (
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"gonum.org/v1/gonum/spatial/r3"
)

// Each of these needs one refinement of the filters, without which it is several times worse.

// With q nearly known, the snapshots' mean tells more of v than their difference does.
func TestTheMeanCorrectsV(t *testing.T) {
	s := onLine()
	s.q, s.T2 = func(r3.Vec) float64 { return 15 }, 1.5*s.T1
	s.BoundaryPotential = s.q
	s.check(t, 0.01, 0.005)
}

func TestFiltersAreChosenAgainFarFromTheSteadyState(t *testing.T) {
	s := onLine()
	s.T1, s.T2, s.noise = 1e-4, 2e-3, [2]float64{1e-4, 1e-4}
	s.check(t, 0.002, 0.002)
}

func TestHeatWithAVaryingPotential(t *testing.T) {
	s := onLine()
	s.Alpha, s.T1, s.T2, s.noise = 1, 0.01, 0.3, [2]float64{1e-5, 1e-5}
	if r := s.check(t, 0.001, 0.003); r.Descent != "" {
		t.Error(r.Descent)
	}
}

func TestGeneralFitAllowsForTheMeshsError(t *testing.T) {
	s := newScene(testmesh.Cube(1, 40))
	s.q, s.noise = func(x r3.Vec) float64 { return 15 + 2*x.X }, [2]float64{1e-5, 1e-5}
	s.v = func(x r3.Vec) float64 { return 1 + 3*math.Sin(math.Pi*x.X) }
	s.points = testmesh.Scatter(1, 400, 1)
	s.sensor = func(k int, x r3.Vec, exact float64, noise []float64) float64 {
		return exact + noise[k] + 0*math.Sqrt(math.Abs(x.X-0.5)-0.08)
	}
	if r := s.check(t, 0.02, 0.01); r.Descent == "" {
		t.Error("the filters took data with a gap")
	}
}

func TestExpectedErrorCountsTheMesh(t *testing.T) {
	s := newScene(testmesh.Cube(1, 24))
	s.noise = [2]float64{}
	r := s.check(t, 0.03, 0.03)
	if eq, ev := s.errors(r); r.ErrorQ < eq || r.ErrorV < ev {
		t.Error("the expected errors are too small")
	}
}

func TestOnBoundsCountsZeros(t *testing.T) {
	s := onLine()
	s.q = func(x r3.Vec) float64 { return 30 * hill(x, 0.5, 100) }
	r := must(potential.Reconstruct(ctx, s.problem(), nil))
	zeros := must(s.Space.Tabulate(func(v int) float64 { return math.Floor(1 / (1 + r.Q.Value(v))) }))
	if share := must(fem.L2Error(zeros, nil)); r.OnBounds < 0.1 || math.Abs(r.OnBounds-share*share) > 0.02 || len(r.Warnings) > 0 {
		t.Errorf("%g on the bounds, want %g; warnings %v", r.OnBounds, share*share, r.Warnings)
	}
}
