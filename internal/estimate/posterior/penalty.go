package posterior

import (
	"context"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// penalty is a term of the cost that depends on one field's values s, and is not quadratic.
type penalty interface {
	variable() *variable
	cost(s []float64) float64
	// linearize finds the matrix P for which sᵀPs has the cost's gradient at s.
	linearize(s []float64)
	matrix() csr.Matrix
}

type penaltyBase struct {
	v *variable
	p csr.Matrix
}

func (b *penaltyBase) variable() *variable { return b.v }
func (b *penaltyBase) matrix() csr.Matrix  { return b.p }

// barrier is strength·∫min(s, 0)², by the vertices.
type barrier struct {
	penaltyBase
	lumped   []float64
	strength float64
}

func newBarrier(space *p1.Space, v *variable, strength float64) *barrier {
	pattern := &csr.Pattern{Start: make([]int32, v.Size+1)}
	for i := range pattern.Start {
		pattern.Start[i] = int32(i)
	}
	pattern.Columns = pattern.Start[:v.Size]
	return &barrier{penaltyBase{v, csr.Matrix{Pattern: pattern, Values: make([]float64, v.Size)}}, space.Lumped(), strength}
}

func (b *barrier) cost(s []float64) (cost float64) {
	for i, value := range s {
		cost += b.strength * b.lumped[i] * min(value, 0) * min(value, 0)
	}
	return cost
}

func (b *barrier) linearize(s []float64) {
	for i, value := range s {
		if b.p.Values[i] = 0; value < 0 {
			b.p.Values[i] = b.strength * b.lumped[i]
		}
	}
}

// variation is 2·weight·∫√(|∇s|² + softness²), the total variation of Rudin, Osher and
// Fatemi (Physica D 60, 1992). Its matrix is the lagged diffusivity of Vogel and Oman
// (SIAM J. Sci. Comput. 17, 1996).
type variation struct {
	penaltyBase
	space            *p1.Space
	weight, softness float64
}

// eachCell visits each cell with its measure and its |∇s|².
func (t *variation) eachCell(s []float64, visit func(cell int, measure, slope2 float64)) {
	var frame simplex.Frame
	for cell := range t.space.NumCells() {
		t.space.Frame(&frame, cell)
		visit(cell, frame.Measure, r3.Norm2(p1.Gradient(&frame, t.space.Cell(cell), s)))
	}
}

// total returns ∫|∇s|²/√(|∇s|² + softness²), which is sᵀPs/weight.
func (t *variation) total(s []float64) (sum float64) {
	t.eachCell(s, func(_ int, measure, slope2 float64) {
		sum += measure * slope2 / math.Sqrt(slope2+t.softness*t.softness)
	})
	return sum
}

func (t *variation) cost(s []float64) (cost float64) {
	t.eachCell(s, func(_ int, measure, slope2 float64) {
		cost += 2 * t.weight * measure * math.Sqrt(slope2+t.softness*t.softness)
	})
	return cost
}

func (t *variation) linearize(s []float64) {
	weights := make([]float64, t.space.NumCells())
	t.eachCell(s, func(cell int, _, slope2 float64) { weights[cell] = t.weight / math.Sqrt(slope2+t.softness*t.softness) })
	t.p = t.space.WeightedStiffness(weights)
}

// addPenalty adds BᵀPB·dz to the block dst.
func (f *fit) addPenalty(p penalty, dst, dz []float64) {
	v := p.variable()
	values := v.entryBlock(f.entryBlock)
	v.synthesize(values, v.coordinateBlock(dz), &f.workspaces[0])
	f.addAnalyzed(p, dst, values)
}

// addAnalyzed adds BᵀP·values to the block dst.
func (f *fit) addAnalyzed(p penalty, dst, values []float64) {
	v, w := p.variable(), &f.workspaces[0]
	both := w.block(v.Size + v.count)
	image, analyzed := both[:lanes*v.Size], both[lanes*v.Size:]
	p.matrix().MulBlock(image, values)
	v.analyze(analyzed, image, w)
	floats.Add(v.coordinateBlock(dst), analyzed)
}

func (f *fit) subtractPenaltySlopes(gradient []float64) {
	for _, p := range f.penalties {
		slopes := make([]float64, lanes*f.size)
		f.addAnalyzed(p, slopes, dense.InFirstLane(f.naturalOf(f.point, p.variable())))
		floats.Sub(gradient, dense.FirstLane(slopes))
	}
}

// penaltyCurvature returns that of a linearized penalty.
func (f *fit) penaltyCurvature(ctx context.Context, p penalty, field int) (*curvature, error) {
	h := f.newCurvature(f.curvature.cut)
	apply := func(dst, dz []float64) error {
		clear(dst)
		f.addPenalty(p, dst, dz)
		return ctx.Err()
	}
	if err := f.fillCore(h, f.numbers+field*h.modes, f.numbers+(field+1)*h.modes, apply); err != nil || len(h.tail) == 0 {
		return h, err
	}
	shells := f.newShells(h.cut)
	probes, images := shells.probes(f.size, p.variable()), make([]float64, lanes*f.size)
	if err := apply(images, probes); err != nil {
		return nil, err
	}
	shells.interpolate(h.tail, f.bins[h.cut:], func(i, j int) (products [lanes]float64) {
		if i == field && j == field {
			products = dense.LaneDots(probes, images)
		}
		return products
	})
	return h, nil
}
