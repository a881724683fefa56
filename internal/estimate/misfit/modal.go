package misfit

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/chain"
	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mode"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Modal is the misfit of a film of a sealed sample with constant a and q, in which v is a field. Each of
// the [Modes] then decays alone: at the time t it has the coefficient
//
//	X(t, j) = R(t, aμⱼ + q)·cⱼ,
//
// where c are those of v. The data are projected on the modes once for each model of the noise, and
// after that nothing depends on the number of pixels.
type Modal struct {
	*Projection
	response *response.Response
	prior    *prior.Prior
	field    *prior.Block
	// diffusivity and potential are the known ones.
	diffusivity, potential float64

	clock        chain.Clock
	point        *prior.Point
	rates        []float64 // aμ + q
	initial      []float64 // c
	decays, x    blas64.General
	numberSlopes []blas64.General // of X in each number's coordinate; nil until needed
	holdsNumbers bool
}

// CanReduce reports whether an experiment is one for a [Modal] misfit.
func CanReduce(e *response.Experiment) bool {
	uniform := func(values []float64) bool { return len(values) == 0 || floats.Min(values) == floats.Max(values) }
	plain := e.Readings == nil && e.Flows == nil && len(e.Drives) == 1 && len(e.Walled) == 0 && e.Drift.Values == nil
	plain = plain && floats.Norm(e.Drives[0].Load, 1) == 0 && uniform(e.Diffusivity) && uniform(e.Potential.Vertices) && uniform(e.Potential.Cells)
	fields := 0
	for _, u := range e.Unknowns {
		switch {
		case u.Role == response.Initial && u.Groups == nil:
			fields++
		case u.Role == response.Kernel || u.Role == response.Delay:
		case u.Role > response.Potential || u.Size > 1 || slices.Contains(u.Groups, -1):
			return false
		}
	}
	return plain && fields == 1
}

// NewModal returns the misfit of a response that CanReduce, for a prior whose field has the projection's waves.
func NewModal(r *response.Response, p *prior.Prior, projection *Projection) *Modal {
	return &Modal{Projection: projection, response: r, prior: p, field: p.Spatial[0], diffusivity: r.Diffusivity[0], potential: r.Potential.Vertices[0]}
}

// modalAccuracy is the logarithm of the accuracy in time, which costs next to nothing here.
const modalAccuracy = 23

// Cost moves to z.
func (m *Modal) Cost(ctx context.Context, z []float64) (float64, error) {
	if m.point == nil || !floats.Equal(z, m.point.Z) {
		m.moveTo(z)
	}
	if sum := floats.Sum(m.x.Data); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return 0, fmt.Errorf("%w: it is not finite", mode.ErrInadmissible)
	}
	if err := m.follow(ctx, m.x); err != nil {
		return 0, err
	}
	return m.cost(m.x), ctx.Err()
}

func (m *Modal) moveTo(z []float64) {
	if m.numberSlopes = nil; m.point == nil {
		m.point = m.prior.NumbersAt(z)
	} else {
		m.point.MoveNumbers(z)
	}
	a, q := m.diffusivity, m.potential
	for i, u := range m.response.Unknowns {
		switch value := m.point.X[m.prior.Blocks[i].Offset]; u.Role {
		case response.Diffusivity:
			a += value
		case response.Potential:
			q += value
		}
	}
	m.rates = floats.ScaleTo(make([]float64, len(m.modes.Eigenvalues)), a, m.modes.Eigenvalues)
	floats.AddConst(q, m.rates)

	// The first wave is the constant 1, so the centre of the prior belongs to it.
	waves := slices.Clone(m.field.Coordinates(z, 1))
	waves[0] += m.field.Centre[0]
	m.initial = make([]float64, len(m.rates))
	matrix.MulVec(blas.NoTrans, m.modes.ofWaves, waves, m.initial)

	kernel := m.response.KernelAt(m.point.X)
	m.clock.Set(kernel, chain.Spectrum{}, m.response.Timing(m.point.X), modalAccuracy)
	m.decays = m.clock.Approach(kernel, nil, m.rates)
	for i, approach := range m.decays.Data {
		m.decays.Data[i] = 1 - approach
	}
	m.x = scaledColumns(m.decays, m.initial)
}

// scaledColumns returns a·diag(scales).
func scaledColumns(a blas64.General, scales []float64) blas64.General {
	scaled := matrix.New(a.Rows, a.Cols)
	for t := range a.Rows {
		floats.MulTo(matrix.Row(scaled, t), matrix.Row(a, t), scales)
	}
	return scaled
}

// slopes returns the derivative of X in each number's coordinate.
func (m *Modal) slopes() []blas64.General {
	if m.holdsNumbers {
		return nil
	}
	if m.numberSlopes != nil {
		return m.numberSlopes
	}
	for range m.prior.Numbers {
		m.numberSlopes = append(m.numberSlopes, matrix.New(m.x.Rows, m.x.Cols))
	}
	kernel := m.response.KernelAt(m.point.X)
	for i, u := range m.response.Unknowns {
		b, scales := m.prior.Blocks[i], slices.Clone(m.initial)
		change := chain.Change{Eigenvalue: 1}
		switch u.Role {
		case response.Initial:
			continue
		case response.Diffusivity:
			floats.Mul(scales, m.modes.Eigenvalues)
		case response.Kernel, response.Delay:
			change = chain.Change{Kernel: m.response.KernelSlope(m.point.X, b.Offset, u.Role)}
		}
		fall := scaledColumns(m.clock.Approach(kernel, &change, m.rates), scales)
		for number, slope := range m.point.NumberSlopes(b, 0) {
			floats.AddScaled(m.numberSlopes[number].Data, -slope, fall.Data)
		}
	}
	return m.numberSlopes
}

// tangent returns the change of X for the change dz.
func (m *Modal) tangent(dz []float64) blas64.General {
	change := make([]float64, len(m.rates))
	matrix.MulVec(blas.NoTrans, m.modes.ofWaves, m.field.Coordinates(dz, 1), change)
	dx := scaledColumns(m.decays, change)
	for number, slope := range m.slopes() {
		floats.AddScaled(dx.Data, dz[number], slope.Data)
	}
	return dx
}

// adjoint is the transpose of tangent.
func (m *Modal) adjoint(dx blas64.General) []float64 {
	dz, ofModes, products := make([]float64, m.prior.Len), make([]float64, dx.Cols), make([]float64, dx.Cols)
	for number, slope := range m.slopes() {
		dz[number] = dense.Dot(slope.Data, dx.Data)
	}
	for t := range dx.Rows {
		floats.Add(ofModes, floats.MulTo(products, matrix.Row(m.decays, t), matrix.Row(dx, t)))
	}
	matrix.MulVec(blas.Trans, m.modes.ofWaves, ofModes, m.field.Coordinates(dz, 1))
	return dz
}

// HoldNumbers says whether the derivatives may leave out the numbers, which are all nonlinear.
func (m *Modal) HoldNumbers(hold bool) { m.holdsNumbers = hold }

// HessianPrice is nothing, beside the products that a stale Hessian would need.
func (m *Modal) HessianPrice() float64 { return 0 }

// Gradient returns that of the cost.
func (m *Modal) Gradient(context.Context) ([]float64, error) { return m.adjoint(m.gradient(m.x)), nil }

// Multiply sets dst to the Gauss-Newton Hessian times a vector or a block.
func (m *Modal) Multiply(_ context.Context, dst, dz []float64) error {
	width, own := len(dz)/m.prior.Len, make([]float64, m.prior.Len)
	for lane := range width {
		for i := range own {
			own[i] = dz[i*width+lane]
		}
		for i, value := range m.adjoint(m.weigh(m.tangent(own))) {
			dst[i*width+lane] = value
		}
	}
	return nil
}

// Curvature returns the sum of dzᵀH·dz over a block.
func (m *Modal) Curvature(_ context.Context, dz []float64) (sum float64, _ error) {
	own := make([]float64, m.prior.Len)
	for lane := range lanes {
		dense.GetLane(own, dz, lane)
		dx := m.tangent(own)
		sum += dense.Dot(dx.Data, m.weigh(dx).Data)
	}
	return sum, nil
}

// Hessian returns the whole Gauss-Newton Hessian, as a dense block.
func (m *Modal) Hessian(ctx context.Context, _ int) (*hessian.Hessian, error) {
	h, numbers := hessian.New(m.prior, prior.AllModes), m.prior.Numbers
	ofWaves := m.modes.ofWaves
	half := matrix.Product(m.decayHessian(m.decays), blas.NoTrans, ofWaves)
	matrix.Mul(blas.Trans, blas.NoTrans, 1, ofWaves, half, 0, matrix.View(h.Dense, numbers, numbers, ofWaves.Cols, ofWaves.Cols))
	for number, slope := range m.slopes() {
		for i, value := range m.adjoint(m.weigh(slope)) {
			matrix.Row(h.Dense, number)[i], matrix.Row(h.Dense, i)[number] = value, value
		}
	}
	return h, ctx.Err()
}

// Predicted returns the predictions, in memory that the next call reuses. Unless the projection is
// exact, the next Cost anchors it at them.
func (m *Modal) Predicted(ctx context.Context) ([]float64, error) {
	if !m.separable.Exact && !floats.Equal(m.x.Data, m.anchor.Data) {
		m.whitener = nil
	}
	return m.predict(ctx, m.x)
}

// Tangent returns the given rows of J·dz, for a block.
func (m *Modal) Tangent(ctx context.Context, dz []float64, rows []int32) ([]float64, error) {
	sensors := int32(m.modes.toSensors.Height())
	values, place, err := m.sampledModes(ctx, rows)
	if err != nil {
		return nil, err
	}
	picked, own := make([]float64, lanes*len(rows)), make([]float64, m.prior.Len)
	for lane := range lanes {
		dense.GetLane(own, dz, lane)
		frames := matrix.Product(m.tangent(own), blas.Trans, values)
		for k, i := range rows {
			picked[lanes*k+lane] = matrix.Row(frames, int(i/sensors))[place[i%sensors]]
		}
	}
	return picked, nil
}

// Adjoint returns JᵀWᵀ·white for a vector, which it overwrites.
func (m *Modal) Adjoint(ctx context.Context, white []float64) ([]float64, error) {
	m.likelihood.Whitener.ApplyTransposed(white)
	projected, err := m.modes.analyze(ctx, matrix.Of(white, m.x.Rows))
	if err != nil {
		return nil, err
	}
	return m.adjoint(projected), nil
}
