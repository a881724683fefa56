package posterior

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/mode"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// Candidate is values for some coordinates, from which a search might start.
type Candidate map[int]float64

// On returns a copy of z with the candidate's values.
func (c Candidate) On(z []float64) []float64 {
	z = slices.Clone(z)
	for i, value := range c {
		z[i] = value
	}
	return z
}

// Scan is a list of candidates. Along an Ordered one, the cost has a single valley.
type Scan struct {
	Candidates []Candidate
	Ordered    bool
}

// farAbove is the factor on the best cost at which a trial is hopeless.
const farAbove = 10

type trial struct {
	z    []float64
	cost float64
}

var errEnoughSteps = errors.New("the trial has had its steps")

// Start returns the best of several starts, at the fit's present hyperparameters.
//
// Far from the right diffusivity or drift the cost is flat or misleading, so such numbers are scanned. Each
// scan is tried on the best point so far, with the unknowns that enter linearly solved for. Of
// the last scan, so many of the best then descend for a while with all unknowns free.
//
// twin is nil, or a second misfit of the same problem, which takes every other candidate.
func (f *Fit) Start(ctx context.Context, scans []Scan, finalists int, twin Misfit) ([]float64, error) {
	trials := []trial{{z: f.Z}}
	for _, scan := range scans {
		misfits := []Misfit{f.misfit}
		if twin != nil && !scan.Ordered {
			misfits = append(misfits, twin)
		}
		var err error
		if trials, err = f.scan(ctx, scan, trials[0].z, misfits); err != nil {
			return nil, err
		}
	}
	if len(trials) == 1 || finalists == 1 {
		return trials[0].z, nil
	}
	best := trial{trials[0].z, math.Inf(1)}
	for _, finalist := range trials[:min(finalists, len(trials))] {
		const steps = 12
		t, err := f.try(ctx, f.misfit, finalist.z, false, steps, best.cost)
		if err != nil && !errors.Is(err, mode.ErrInadmissible) {
			return nil, err
		}
		if err == nil && t.cost < best.cost {
			best = t
		}
	}
	return best.z, nil
}

// scan returns the trials of the candidates that have a solution, by rising cost.
func (f *Fit) scan(ctx context.Context, scan Scan, from []float64, misfits []Misfit) ([]trial, error) {
	trials, causes := make([]trial, len(scan.Candidates)), make([]error, len(misfits))
	err := par.Try(len(misfits), 1, func(_, k, _ int) error {
		least := math.Inf(1)
		for i := k; i < len(trials); i += len(misfits) {
			t, err := f.try(ctx, misfits[k], scan.Candidates[i].On(from), true, 1, math.Inf(1))
			if errors.Is(err, mode.ErrInadmissible) {
				causes[k] = err
				continue
			} else if err != nil {
				return err
			}
			if trials[i], least = t, min(least, t.cost); scan.Ordered && t.cost > farAbove*least {
				break
			}
		}
		return nil
	})
	if trials = slices.DeleteFunc(trials, func(t trial) bool { return t.z == nil }); err != nil || len(trials) == 0 {
		return nil, cmp.Or(err, causes[0])
	}
	slices.SortStableFunc(trials, func(a, b trial) int { return cmp.Compare(a.cost, b.cost) })
	return trials, nil
}

// try takes up to so many steps from z, with or without holding the numbers that enter nonlinearly.
// It gives up early if it stays far above the cost to beat.
func (f *Fit) try(ctx context.Context, misfit Misfit, z []float64, hold bool, steps int, toBeat float64) (trial, error) {
	s := mode.Search{Prior: f.Prior, Misfit: misfit, Z: z, Modes: f.Modes, Lower: slices.Clone(f.Lower), Upper: slices.Clone(f.Upper)}
	s.SetVariances(f.Prior.Variances(), nil)
	misfit.HoldNumbers(hold)
	defer misfit.HoldNumbers(false)
	free := len(z)
	for _, b := range f.Prior.Blocks {
		if hold && b.IsNonlinearNumber() {
			copy(b.Coordinates(s.Lower, 1), b.Coordinates(z, 1))
			free -= copy(b.Coordinates(s.Upper, 1), b.Coordinates(z, 1))
		}
	}
	if free == 0 {
		err := s.MoveTo(ctx, z)
		return trial{z, s.Cost}, err
	}
	taken := 0
	s.AfterStep = func(length float64) error {
		// A step that takes so little of the cost will not change the ranking.
		const slight = 0.02
		const patience = 3
		if taken++; taken == steps || length*length < slight*s.Cost || taken >= patience && s.Cost > farAbove*toBeat {
			return errEnoughSteps
		}
		return nil
	}
	if err := s.Find(ctx, 0); err != nil && !errors.Is(err, errEnoughSteps) && !errors.Is(err, mode.ErrStalled) {
		return trial{}, err
	}
	return trial{s.Z, s.Cost}, nil
}
