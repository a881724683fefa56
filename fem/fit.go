package fem

import (
	"context"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/spatial/r3"
)

// Samples are measured values at points. A NaN value is a missing one.
type Samples struct {
	Points []r3.Vec
	Values []float64
}

// Fit is a function fitted to samples. It remembers them, so pass it as a
// [Field] rather than its Function: the automatic methods then work from the
// samples' own noise. It is safe for concurrent use.
type Fit struct {
	*Function
	// Used, Missing and Outside count the samples that went into the fit, that
	// were NaN, and that lay outside the mesh.
	Used, Missing, Outside int
	// AtVertices reports that the samples sat at the vertices, and were taken as they are.
	AtVertices bool
	// Uncovered is the share of the domain in regions without data. Only
	// [Space.FitWithGaps] allows any.
	Uncovered float64

	samples
}

type samples = fitting.Handle

// Fit returns the function that the samples measure.
//
// Samples at the vertices, in any order and with coordinates rounded to as few
// as six digits, are taken as they are; a few missing ones are interpolated.
// Samples on a grid or scattered, denser or sparser than the mesh, get a
// least-squares fit with a thin-plate penalty, whose weight generalized
// cross-validation chooses. That takes about ten sparse factorizations.
//
// Samples that repeat a point are averaged, and count for that much less noise. A
// symmetry changes nothing: a sample near the axis counts as much as any other.
//
// A region without data, wider than a cell and than about five times the
// spacing of the samples around it, gives [ErrNotCovered].
func (s *Space) Fit(ctx context.Context, data Samples) (*Fit, error) { return s.fit(ctx, data, 0) }

// FitWithGaps is [Space.Fit] for a masked snapshot. It bridges regions without
// data smoothly, as long as they make up no more than a third of the domain.
//
// The values there are no measurements. The automatic reconstruction knows that,
// and uses the samples alone. Solvers that need data everywhere refuse such a fit.
func (s *Space) FitWithGaps(ctx context.Context, data Samples) (*Fit, error) {
	// More is as likely a mistake in the units or a file cut short as a mask.
	const maxUncovered = 1.0 / 3
	return s.fit(ctx, data, maxUncovered)
}

func (s *Space) fit(ctx context.Context, data Samples, maxUncovered float64) (*Fit, error) {
	if _, _, err := s.resolve(nil); err != nil {
		return nil, err
	}
	// About what the search trees and the smoother's matrices take.
	const bytesPerCell, bytesPerSample = 200, 200
	if err := memory.Check(float64(bytesPerCell*s.elements.NumCells()+bytesPerSample*len(data.Points)), "the fit of the samples"); err != nil {
		return nil, fmt.Errorf("fem: %w", err)
	}
	fit, err := fitting.New(ctx, s.elements.Planar(), data.Points, data.Values, maxUncovered)
	if err != nil {
		return nil, fmt.Errorf("fem: %w", err)
	}
	u, err := s.adopt(fit.Values, nil)
	if err != nil {
		return nil, err
	}
	return &Fit{
		Function: u, Used: fit.Used, Missing: fit.Missing, Outside: fit.Outside,
		AtVertices: fit.AtVertices, Uncovered: fit.Uncovered, samples: fitting.NewHandle(fit),
	}, nil
}

// FitBoundary is [Space.Fit] for boundary values that were sampled along the
// boundary only. It interpolates them at the boundary vertices, without
// smoothing, and returns their harmonic lifting.
func (s *Space) FitBoundary(ctx context.Context, data Samples) (*Function, error) {
	laplacian, err := NewOperator(s, Coefficients{})
	if err != nil {
		return nil, err
	}
	fit, err := fitting.OnBoundary(ctx, s.elements, data.Points, data.Values)
	if err != nil {
		return nil, fmt.Errorf("fem: %w", err)
	}
	return laplacian.Lift(ctx, &Function{s, fit.Values})
}

// EstimateNoise returns the standard deviation of the independent noise in the
// vertex values of a [Function], or in one sample of a [Fit]. A type that embeds
// either is evaluated at its vertices. Other fields have no samples, and give zero.
//
// It takes the median residual of local polynomials of degree 4, so it needs the
// field to be smooth between the samples on most of the domain. Noise that is
// correlated between neighbours is underestimated.
func EstimateNoise(data Field) (float64, error) {
	u, fit, err := Unwrap(data)
	if u == nil && err == nil {
		u, err = nodal(data)
	}
	if u == nil {
		return 0, err
	}
	readings := &fitting.Readings{Points: u.space.elements.Points, Measured: u.values}
	if samples := fitting.Of(fit); samples != nil {
		readings = &samples.Readings
	}
	noise, err := readings.Noise(u.space.elements.Dim)
	if err != nil {
		return 0, fmt.Errorf("fem: %w", err)
	}
	return noise, nil
}

// Smoothing reports what an automatic method chose for one unknown field.
//
// Such a method expands the data in the eigenfunctions of an operator, and
// multiplies each coefficient by s/(s + n), where n is the variance of its noise
// and s that of its signal. The unknown's own coefficients are taken to have a
// variance proportional to (λ + κ)^(−Exponent).
type Smoothing struct {
	// Length is the wavelength at which that factor is 1/2: finer detail is lost.
	Length float64
	// Exponent says how smooth the unknown seems. In d dimensions it is about
	// (d+1)/2 for a field with jumps, and (d+3)/2 for one with kinks.
	Exponent float64
	// DegreesOfFreedom is the sum of the factors: how many numbers the data determine.
	DegreesOfFreedom float64
}
