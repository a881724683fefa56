package posterior

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/floats"
)

// coordinates is the map from z to the unknowns x. The numbers come first in z, and then
// the modes of each field in turn.
type coordinates struct {
	variables []*variable // in the response's order
	fields    []*variable
	alpha     *variable // nil if α is known
	numbers   int
	size      int // of z
	entries   int // of x

	cosines *prior.Cosines
	bins    []bin
	logTime float64 // of a typical time

	workspaces [par.MaxWorkers]workspace
}

// bin is a run of modes that are given one variance.
type bin struct {
	lo, hi int
	lambda float64
}

func newBins(lambdas []float64) (bins []bin) {
	const width = 0.04 // relative; under the steepest prior the variance falls by a quarter
	for lo := 0; lo < len(lambdas); {
		hi := min(lo+max(1, int(width*float64(lo))), len(lambdas))
		bins = append(bins, bin{lo, hi, floats.Sum(lambdas[lo:hi]) / float64(hi-lo)})
		lo = hi
	}
	return bins
}

// point is a value of the coordinates, with what follows from it.
type point struct {
	z, x     []float64
	naturals [][]float64 // s, for each variable
	slopes   []float64   // dx/ds
}

func (c *coordinates) timeFactor(z []float64) float64 {
	if c.alpha == nil {
		return 1
	}
	return math.Exp(-(c.alpha.base[0] + z[c.alpha.at]) * c.logTime)
}

func (c *coordinates) pointAt(z []float64) *point {
	p := &point{z: z, x: make([]float64, c.entries), slopes: make([]float64, c.entries)}
	for _, v := range c.variables {
		s := v.variation(v.coordinates(z), &c.workspaces[0])
		floats.Add(s, v.base)
		p.naturals = append(p.naturals, s)
		factor := 1.0
		if v.timed {
			factor = c.timeFactor(z)
		}
		x, slopes := v.entries(p.x), v.entries(p.slopes)
		for i := range s {
			if v.isLogarithm() {
				x[i] = factor * math.Exp(s[i])
				slopes[i] = x[i]
			} else {
				x[i], slopes[i] = factor*s[i], factor
			}
		}
	}
	return p
}

func (c *coordinates) naturalOf(p *point, v *variable) []float64 {
	return p.naturals[slices.Index(c.variables, v)]
}

// push sets the block dx to the change of the unknowns at p for the change dz.
func (c *coordinates) push(p *point, dx, dz []float64) {
	c.eachVariable(func(v *variable, w *workspace) {
		block := v.entryBlock(dx)
		v.synthesize(block, v.coordinateBlock(dz), w)
		dense.ScaleRows(block, block, v.entries(p.slopes))
		if !v.timed {
			return
		}
		if step := dense.Row(dz, c.alpha.at); *step != [lanes]float64{} {
			for i, x := range v.entries(p.x) {
				floats.AddScaled(dense.Row(block, i)[:], -c.logTime*x, step[:])
			}
		}
	})
}

// allModes asks pull for the whole of each field.
const allModes = math.MaxInt

// pull is the transpose of push, for the numbers and the first modes of each field. It overwrites dx.
func (c *coordinates) pull(p *point, dz, dx []float64, modes int) {
	var throughTime [lanes]float64
	for _, v := range c.variables {
		if v.timed {
			dense.SubMulVec(throughTime[:], v.entryBlock(dx), lanes, v.Size, v.entries(p.x))
		}
	}
	c.eachVariable(func(v *variable, w *workspace) { v.pull(p, dz, dx, modes, w) })
	if c.alpha != nil {
		floats.AddScaled(c.alpha.coordinateBlock(dz), c.logTime, throughTime[:])
	}
}

// pull sets the variable's own coordinates in dz, and overwrites its entries in dx.
func (v *variable) pull(p *point, dz, dx []float64, modes int, w *workspace) {
	if v.cosines == nil {
		modes = v.count
	}
	block := v.entryBlock(dx)
	dense.ScaleRows(block, block, v.entries(p.slopes))
	v.analyze(v.coordinateBlock(dz)[:lanes*min(modes, v.count)], block, w)
}

func (c *coordinates) eachVariable(do func(*variable, *workspace)) {
	par.For(len(c.variables), func(w, i int) { do(c.variables[i], &c.workspaces[w]) })
}
