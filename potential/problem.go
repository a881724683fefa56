package potential

import (
	"errors"
	"fmt"
	"math"

	"github.com/subdiffusion/subdiffusion/backward"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
)

// Problem is what is known. The paper's theory also asks for a convex domain,
// v ≥ D and f ≥ qD, with D the harmonic lifting of b; none of that is required here.
type Problem struct {
	// Space is where q and v are sought.
	Space *fem.Space
	// Alpha is the order α, in (0, 1]. The paper's method needs α < 1.
	Alpha float64
	// T1 and T2 are the times of the snapshots. They must differ, and T2 should
	// be well beyond T1: errors grow as (T1/T2)^α nears 1.
	T1, T2 float64
	// G1 and G2 are the snapshots. Each may be on a mesh of its own. The automatic
	// method also takes those of [fem.Space.FitWithGaps].
	G1, G2 fem.Field
	// Source is f, which is interpolated at the vertices. Nil means zero.
	Source fem.Field
	// Boundary is b. The paper's method needs it positive. With Walls it holds on
	// those that are left open, and must be nil if none is.
	Boundary fem.Field
	// Walls and Diffusion are those of a [fem.Operator]. Nil means U = b on the whole
	// boundary, and a = 1. Only the automatic method takes others.
	Walls     *fem.Walls
	Diffusion fem.Field

	// BoundaryPotential is q on the boundary. If it is nil, it is inferred by
	// taking q to be level across the boundary.
	BoundaryPotential fem.Field
	// MaxPotential is the bound m in 0 ≤ q ≤ m. If it is zero, the paper's method
	// takes twice the largest value of a first estimate. The automatic one needs none.
	MaxPotential float64
}

// Settings choose the method. Nil and the zero value are the automatic one.
//
// Giving Gamma or Backward, or Coarse or Laplacian, selects the paper's
// iteration. If only one of its two parts is given, the other is automatic.
type Settings struct {
	// Gamma is the parameter γ of the quasi-boundary value method.
	Gamma float64
	// Backward replaces that method with the caller's, and Gamma is then ignored.
	Backward backward.Solver
	// Coarse is the mesh H of the two-grid Laplacian, and Refine how many times
	// finer its mesh H̄ is. Zero means 1.
	Coarse *mesh.Mesh
	Refine int
	// Laplacian replaces the two-grid method with the caller's estimate of Δg₂,
	// and Coarse and Refine are then ignored.
	Laplacian fem.Field

	// Tau is the largest BDF1 time step of the model. Each snapshot has a
	// uniform grid of its own. Zero means the limit τ → 0, which costs no more.
	// The general fit, if the automatic method falls back on it, always takes that limit.
	Tau float64
	// Stepping replaces rational Krylov with time stepping and conjugate
	// gradients, as in the paper. It needs Gamma or Backward, and Tau.
	Stepping bool
	// Plain turns off Anderson mixing, and the loose inner tolerances of early iterations.
	Plain bool
	// NoClipping turns off the paper's step v ← max(v, D). The automatic method never clips.
	NoClipping bool

	// Noise1 and Noise2 are the standard deviations of the noise in one sample of
	// each snapshot. Zero means estimate it, if it is needed.
	Noise1, Noise2 float64

	// Start is the first q. Nil means an estimate from g₂ alone.
	Start fem.Field
	// Tolerance ends the iteration once an update moves q by no more, in L². Zero
	// means 1e-11·‖q‖, or the level of rounding if a very fine mesh makes that
	// higher. For the automatic method it means a small part of [Result.ErrorQ]. The
	// general fit has a rule of its own.
	Tolerance float64
	// MaxIterations limits the updates. Zero means 1000.
	MaxIterations int
	// Callback, if not nil, sees every update. An error from it ends the run.
	Callback func(Iterate) error

	// Resamples, if positive, asks for [Bands] from that many random draws, which
	// Seed determines. It must be at least 2; 30 is usually enough.
	// Backward and Laplacian must then be nil.
	Resamples int
	Seed      uint64
}

type namedValue struct {
	name  string
	value float64
}

func checkNotNegative(values ...namedValue) error {
	for _, v := range values {
		if !(v.value >= 0 && v.value <= math.MaxFloat64) {
			return fmt.Errorf("%s is %g, want a finite number that is not negative", v.name, v.value)
		}
	}
	return nil
}

func (p *Problem) check() error {
	switch {
	case p.Space == nil || p.Space.Mesh() == nil:
		return errors.New("the Space is nil")
	case !(p.Alpha > 0 && p.Alpha <= 1):
		return fmt.Errorf("the order Alpha is %g, want a number in (0, 1]", p.Alpha)
	case !(p.T1 > 0 && p.T2 > 0) || math.IsInf(p.T1+p.T2, 0):
		return fmt.Errorf("the times are T1 = %g and T2 = %g, want both positive and finite", p.T1, p.T2)
	case math.Abs(p.T1-p.T2) <= 1e-12*p.T2:
		return fmt.Errorf("the times T1 and T2 are both %g: one snapshot cannot give both q and v", p.T1)
	case p.G1 == nil || p.G2 == nil:
		return errors.New("the snapshot G1 or G2 is nil")
	case p.Boundary == nil && p.Walls == nil:
		return errors.New("the Boundary is nil: give the boundary values b, or Walls")
	}
	return checkNotNegative(namedValue{"MaxPotential", p.MaxPotential})
}

// orAutomatic ends the refusal of what the paper does not cover.
const orAutomatic = "; leave Gamma, Backward, Coarse and Laplacian unset for the automatic method, which allows it"

// checkForPaper refuses what only the automatic method can do.
func (p *Problem) checkForPaper() error {
	switch {
	case p.Alpha == 1:
		return errors.New("the order Alpha is 1, but the paper's method needs α < 1" + orAutomatic)
	case p.Walls != nil:
		return errors.New("the problem has Walls, but the paper's method needs U = b on the whole boundary" + orAutomatic)
	case p.Diffusion != nil && p.Diffusion != fem.Constant(1):
		return errors.New("the problem has a Diffusion, but the paper's method needs a = 1" + orAutomatic)
	}
	return nil
}

func (s *Settings) check() error {
	switch {
	case s.Coarse == nil && s.Refine != 0:
		return fmt.Errorf("the factor Refine is %d, but there is no Coarse mesh to refine", s.Refine)
	case s.Stepping && (s.Tau == 0 || s.Gamma == 0 && s.Backward == nil):
		return errors.New("the option Stepping needs Tau, and Gamma or Backward")
	case s.Resamples == 1:
		return errors.New("the number of Resamples is 1, want at least 2")
	case s.Resamples > 0 && (s.Backward != nil || s.Laplacian != nil):
		return errors.New("bands cannot be resampled through the caller's Backward or Laplacian")
	}
	return checkNotNegative(namedValue{"Gamma", s.Gamma}, namedValue{"Tau", s.Tau}, namedValue{"Tolerance", s.Tolerance},
		namedValue{"Noise1", s.Noise1}, namedValue{"Noise2", s.Noise2}, namedValue{"Refine", float64(s.Refine)},
		namedValue{"MaxIterations", float64(s.MaxIterations)}, namedValue{"Resamples", float64(s.Resamples)})
}
