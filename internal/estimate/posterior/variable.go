package posterior

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cg"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

// variable is one unknown. Its entries x follow from its coordinates z by
//
//	s = base + B·z,   x = T·s,   or for the diffusivity x = T·exp(s).
//
// B sums a field's modes, and is the identity for numbers. T is t⁻ᵅ, for a typical time t
// of the data, where α is unknown too and x has that unit: s then hardly depends on α.
type variable struct {
	response.Unknown
	Belief
	offset    int // of its entries in x
	at, count int // its coordinates in z
	base      []float64
	timed     bool
	// unit is a typical size of s, before anything is known.
	unit float64

	cosines  *prior.Cosines // nil for numbers
	envelope []float64      // multiplies the sum of the modes; nil if no vertex is pinned
	shape    shape
}

func (v *variable) entries(x []float64) []float64     { return x[v.offset:][:v.Size] }
func (v *variable) coordinates(z []float64) []float64 { return z[v.at:][:v.count] }

func (v *variable) entryBlock(x []float64) []float64 { return x[lanes*v.offset:][:lanes*v.Size] }

func (v *variable) coordinateBlock(z []float64) []float64 { return z[lanes*v.at:][:lanes*v.count] }

// workspace is the memory of one worker's transforms.
type workspace struct {
	prior.Scratch
	entries []float64
}

func (w *workspace) block(rows int) []float64 {
	if len(w.entries) < lanes*rows {
		w.entries = dense.Alloc(lanes * rows)
	}
	return w.entries[:lanes*rows]
}

// synthesize sets the block s to B·z.
func (v *variable) synthesize(s, z []float64, w *workspace) {
	if v.cosines == nil {
		copy(s, z)
		return
	}
	v.cosines.Evaluate(s, z, &w.Scratch)
	dense.ScaleRows(s, s, v.envelope)
}

// analyze sets the block z to Bᵀ·s, or to as many of its first rows as z has. It may overwrite s.
func (v *variable) analyze(z, s []float64, w *workspace) {
	if v.cosines == nil {
		copy(z, s)
		return
	}
	dense.ScaleRows(s, s, v.envelope)
	v.cosines.Analyze(z, s, &w.Scratch)
}

// variation returns B·z for one vector.
func (v *variable) variation(z []float64, w *workspace) []float64 {
	block := w.block(v.Size)
	v.synthesize(block, dense.InFirstLane(z), w)
	return dense.FirstLane(block)
}

// toNatural returns s for the entries x.
func (v *variable) toNatural(x []float64, timeFactor float64) []float64 {
	s := slices.Clone(x)
	if v.timed {
		floats.Scale(1/timeFactor, s)
	}
	if v.isLogarithm() {
		for i := range s {
			s[i] = math.Log(s[i])
		}
	}
	return s
}

// approach sets z to coordinates that give nearly s: the posterior mean, had s been measured closely.
func (v *variable) approach(ctx context.Context, z, s, variances []float64, w *workspace) error {
	rest := floats.SubTo(make([]float64, len(s)), s, v.base)
	if v.cosines == nil {
		copy(z, rest)
		return nil
	}
	const closeness, tolerance, iterations = 0.01, 1e-4, 15
	precision := 1 / math.Pow(closeness*v.unit, 2)
	rhs, solution := make([]float64, lanes*len(z)), make([]float64, lanes*len(z))
	floats.Scale(precision, rest)
	v.analyze(rhs, dense.InFirstLane(rest), w)
	inverse, diagonal := make([]float64, len(z)), make([]float64, len(z))
	for i, variance := range variances {
		inverse[i], diagonal[i] = 1/variance, 1/(1/variance+precision*float64(v.Size))
	}
	own := make([]float64, len(rhs))
	err := solveLoosely(ctx, cg.Problem{
		Apply: func(dst, x []float64) error {
			block := w.block(v.Size)
			v.synthesize(block, x, w)
			v.analyze(dst, block, w)
			dense.ScaleRows(own, x, inverse)
			floats.AddScaledTo(dst, own, precision, dst)
			return nil
		},
		Precondition: func(dst, r []float64) error { dense.ScaleRows(dst, r, diagonal); return nil },
		Tolerance:    tolerance, MaxIterations: iterations,
	}, new(cg.Workspace), solution, rhs)
	dense.GetLane(z, solution, 0)
	return err
}

// isLogarithm reports whether s is the logarithm of the entries.
func (v *variable) isLogarithm() bool { return v.Quantity == response.Diffusivity }
