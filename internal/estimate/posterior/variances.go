package posterior

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// squarer is a worker's memory for summing the squared changes of x.
type squarer struct {
	prior.Workspace
	block []float64
}

// add adds those for a block of changes dz to each entry of sums.
func (s *squarer) add(sums []float64, at *prior.Point, dz []float64) {
	s.block = dense.Resized(s.block, lanes*len(sums))
	at.Tangent(s.block, dz, &s.Workspace)
	for i := range sums {
		c := dense.Row(s.block, i)
		sums[i] += (c[0]*c[0] + c[1]*c[1]) + (c[2]*c[2] + c[3]*c[3]) + ((c[4]*c[4] + c[5]*c[5]) + (c[6]*c[6] + c[7]*c[7]))
	}
}

// Variances returns that of each entry of x, for fields on the given space.
func (u *Uncertainty) Variances(ctx context.Context, space *p1.Space) ([]float64, error) {
	p, c := u.fit.Prior, u.mean
	variances := make([]float64, p.Entries)
	var workers [par.MaxWorkers]squarer
	if p.Fields != nil {
		// A fixed number of parts gives the same sums on any number of cores.
		parts := matrix.New(4, p.Entries)
		err := par.Try(parts.Rows, 1, func(w, k, _ int) error {
			dz := dense.Alloc(lanes * p.Len)
			// The covariance is the sum of its root's rows, each times itself.
			for first := k * lanes; first < len(c.Indices) && ctx.Err() == nil; first += parts.Rows * lanes {
				for j, index := range c.Indices {
					own := dense.Row(dz, int(index))
					for lane := range own {
						if own[lane] = 0; first+lane < len(c.Indices) {
							own[lane] = matrix.Row(c.DenseRoot, first+lane)[j]
						}
					}
				}
				workers[w].add(matrix.Row(parts, k), u.point, dz)
			}
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
		for k := range parts.Rows {
			floats.Add(variances, matrix.Row(parts, k))
		}
	}
	u.addShortWaves(variances)
	if u.diagonalMatters() {
		if err := u.correctVariances(ctx, variances, space); err != nil {
			return nil, err
		}
	}
	workers[0].add(variances, u.point, u.shifts.Data)

	covariance := u.NumberCovariance()
	for _, b := range p.Blocks {
		for i := 0; b.Field == nil && i < b.Count; i++ {
			variances[b.Offset+i] = matrix.Row(covariance, b.At+i)[b.At+i]
		}
	}
	return variances, nil
}

// addShortWaves adds those of the diagonal blocks, and those that the prior leaves out. Each has the mean square 1.
func (u *Uncertainty) addShortWaves(variances []float64) {
	for field, b := range u.fit.Prior.Spatial {
		sum := 0.0
		for k, bin := range u.mean.Bins {
			root := u.mean.DiagonalRoots[k]
			for i := range root.Rows {
				sum += float64(bin.Hi-bin.Lo) * math.Pow(matrix.Row(root, i)[field], 2)
			}
		}
		spectrum := b.Field.Spectrum(b.Shape)
		for k, bin := range b.Field.Basis.Bins {
			if bin.Lo >= b.Count {
				sum += float64(bin.Hi-bin.Lo) * spectrum[k]
			}
		}
		for i, slope := range u.point.Slopes(b) {
			if b.Field.Envelope != nil {
				slope *= b.Field.Envelope[i]
			}
			variances[b.Offset+i] += sum * slope * slope
		}
	}
}

// correctVariances scales the variances by the ratio that exact draws have to them, averaged
// over about the dense block's shortest wave. That shows where the data are sparse or weak.
func (u *Uncertainty) correctVariances(ctx context.Context, variances []float64, space *p1.Space) error {
	const blocks = 2
	// leastRatio guards against the scatter of so few draws.
	const leastRatio = 0.25
	var worker squarer
	drawn := make([]float64, len(variances))
	rng := rand.New(rand.NewPCG(3, 3))
	for range blocks {
		draws, err := u.draw(ctx, rng)
		if err != nil {
			return err
		}
		worker.add(drawn, u.point, draws)
	}
	shift := u.mean.Bins[0].Lambda / 4
	smoother := pencil.New(space.Mass(), space.Stiffness(), space.Unknowns(nil).Analysis)
	for _, b := range u.fit.Prior.Spatial {
		ratios, own := make([]float64, b.Size()), b.Entries(variances, 1)
		for i, variance := range own {
			if ratios[i] = shift * space.Lumped()[i]; variance > 0 {
				ratios[i] *= drawn[b.Offset+i] / (blocks * lanes * variance)
			}
		}
		if err := smoother.SolveWithin(ctx, ratios, ratios, shift, 1e-3); err != nil {
			return err
		}
		for i, ratio := range ratios {
			own[i] *= max(ratio, leastRatio)
		}
	}
	return nil
}
