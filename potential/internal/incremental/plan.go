package incremental

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/spectral"
	"github.com/subdiffusion/subdiffusion/internal/linalg/rational"
)

// The functions of the trackers for y and for c. The one for c has no initial state.
const (
	toFirstState = iota
	toSecondState
	toRate
	toInitialState
)

const (
	// decayRounding bounds the error of a decay F(λ), and a series cannot be more accurate.
	decayRounding = 2e-14
	// maxSeriesTerms is three times what usual parameters need.
	maxSeriesTerms = 64
	// stateWeight lowers the accuracy of the states at T₁ and T₂, which only give the misfits.
	stateWeight = 1e-2
	// usefulRatio is the least ratio of two poles, seen from the spectrum's lower end, at which
	// the second is worth a factorization.
	usefulRatio = 3
)

// poles returns the shifts of the series, with σ first.
//
// F(λ) turns at λ = t⁻ᵅ. As α nears 1 it also falls ever faster from there, which moves the best pole up.
func (s *Solver) poles() []float64 {
	const mostSteepness = 12
	steepness := min(0.5/(1-s.Alpha), mostSteepness)
	early, late := math.Pow(min(s.T1, s.T2), -s.Alpha), math.Pow(max(s.T1, s.T2), -s.Alpha)
	shifts := []float64{steepness * early}
	for _, shift := range []float64{spectral.InverseShift(s.Operator, s.Alpha, s.T1, s.Gamma), steepness * late} {
		near := func(other float64) bool {
			return max(shift, other)+s.lowestOfLaplacian < usefulRatio*(min(shift, other)+s.lowestOfLaplacian)
		}
		if !slices.ContainsFunc(shifts, near) {
			shifts = append(shifts, shift)
		}
	}
	return shifts
}

// lowestOfLaplacian returns a lower bound of the eigenvalues of −Δ with fixed boundary values: the
// first of the bounding box. A smaller domain and a mesh can only raise it.
func lowestOfLaplacian(space *fem.Space) (bound float64) {
	box := p1.Of(space).Bounds
	size := box.Size()
	sides := []float64{size.X, size.Y, size.Z}[:space.Mesh().Dim()]
	if space.Symmetry() != fem.Planar {
		const besselZero = 2.404 // the first of J₀. A disc's eigenvalue is below a ball's.
		sides[0] = box.Max.X * math.Pi / besselZero
	}
	for _, side := range sides {
		bound += math.Pow(math.Pi/side, 2)
	}
	return bound
}

// followSpectrum makes new series if the spectrum's lower end has left the present ones, or is so far
// inside them that new ones are much shorter.
func (s *Solver) followSpectrum() {
	least, planned := slices.Min(s.form.Potential.Vertices), s.refiner.Lowest
	if lowest := s.lowestOfLaplacian + least; planned == 0 || lowest < planned || lowest > usefulRatio*(planned+s.state.shift) {
		s.refiner.Lowest = s.lowestOfLaplacian + least/2 // with room for q to fall
		s.plan()
	}
}

// plan makes the series, for the present lower bound of the spectrum.
func (s *Solver) plan() {
	gamma, shift, lowest := s.Gamma, s.state.shift, s.refiner.Lowest
	first, second := s.Snapshots[0].Decay, s.Snapshots[1].Decay
	ofClip := []func(float64) float64{
		toFirstState:  func(lambda float64) float64 { return stateWeight * first(lambda) / s.stateUnit },
		toSecondState: func(lambda float64) float64 { return stateWeight * second(lambda) / s.stateUnit },
		toRate:        func(lambda float64) float64 { return -lambda * second(lambda) / s.rateUnit },
	}
	// ofY turns a function of v − W, less so many times G − W, into one of y.
	ofY := func(f func(float64) float64, less float64) func(float64) float64 {
		return func(lambda float64) float64 {
			return (f(lambda)*(1+gamma)/(gamma+first(lambda)) - less) * (lambda + shift) / lambda
		}
	}
	ofData := []func(float64) float64{
		toFirstState:   ofY(ofClip[toFirstState], stateWeight/s.stateUnit),
		toSecondState:  ofY(ofClip[toSecondState], stateWeight/s.stateUnit),
		toRate:         ofY(ofClip[toRate], 0),
		toInitialState: ofY(func(float64) float64 { return 1 / s.stateUnit }, 1/s.stateUnit),
	}

	request := rational.Request{Lowest: lowest, Shifts: s.shifts, Accuracy: decayRounding, MaxTerms: maxSeriesTerms}
	request.Functions = ofClip
	clip := rational.NewSeries(request)
	// The factor (λ + σ)/λ magnifies the rounding, though only where the functions are γ times their largest.
	request.Functions, request.Accuracy = ofData, decayRounding*max(1, gamma*shift/lowest)
	data := rational.NewSeries(request)
	s.tracking = data.Converged && clip.Converged && !s.PlainOnly
	s.refiner.Rough = s.tracking
	s.ofData.Reset(data)
	s.ofClip.Reset(clip)
	s.planStep()

	// A solver leaves an error that is small in energy, so at λ it is smaller by √((λ₁ + σ)/(λ + σ)).
	s.stateGain = 1 / s.stateUnit
	for lambda := lowest; lambda <= 2*max(slices.Max(s.shifts), lowest); lambda *= 2 {
		gain := max(math.Abs(ofData[toRate](lambda)), ofData[toInitialState](lambda))
		s.stateGain = max(s.stateGain, gain*math.Sqrt((lowest+shift)/(lambda+shift)))
	}
}
