package misfit

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Projection is a film's cost as a function of the modes' coefficients X, which has a row for each time:
//
//	cost(X) = cost(X₀) + ⟨G, X − X₀⟩ + ½⟨X − X₀, FᵀA·F(X − X₀)·B⟩.
//
// The cost and the gradient G at the anchor X₀ come from the whole film. A and B are the noise's
// precisions in time and between the modes, and F takes out the flicker. It is exact for noise
// that is [noise.Separable], and otherwise right to first order. It follows the likelihood as
// that changes, with a new anchor. A copy follows on its own.
type Projection struct {
	modes      *Modes
	likelihood *noise.Likelihood

	whitener               *noise.Whitener // that the anchor is for
	scale                  float64         // of the present cost to the anchor's
	anchor, anchorGradient blas64.General
	anchorCost             float64
	separable              noise.Separable
	gram                   blas64.General // B
	// With flicker, signals has the anchor's frames with norm 1 under B, and images those times B.
	signals, images blas64.General

	predicted  []float64
	predictedX blas64.General
	sampled    blas64.General // the modes at some sensors
	place      map[int32]int  // of each of those sensors
}

// NewProjection returns that of a likelihood on a grid.
func NewProjection(m *Modes, l *noise.Likelihood) *Projection {
	return &Projection{modes: m, likelihood: l}
}

// For returns a copy that follows another likelihood of the same values.
func (p *Projection) For(l *noise.Likelihood) *Projection {
	other := *p
	other.likelihood = l
	other.Release()
	return &other
}

// Release gives up the memory of the latest predictions, which the caller may then keep, and of the transforms.
func (p *Projection) Release() {
	p.predicted, p.predictedX = nil, blas64.General{}
	p.modes.spare.Store(nil)
}

func (p *Projection) predict(ctx context.Context, x blas64.General) ([]float64, error) {
	if floats.Equal(x.Data, p.predictedX.Data) {
		return p.predicted, nil
	}
	if p.predicted == nil {
		memory.CollectFor(len(p.likelihood.Values))
		p.predicted = dense.Alloc(len(p.likelihood.Values))
	}
	p.predictedX = blas64.General{}
	if err := p.modes.synthesize(ctx, matrix.Of(p.predicted, x.Rows), x); err != nil {
		return nil, err
	}
	p.predictedX = x
	return p.predicted, nil
}

// residuals returns those at x. They take the place of the predictions, unless a caller has asked for those.
func (p *Projection) residuals(ctx context.Context, x blas64.General) ([]float64, error) {
	if floats.Equal(x.Data, p.predictedX.Data) {
		return p.likelihood.Residuals(p.predicted), nil
	}
	predicted, err := p.predict(ctx, x)
	if err != nil {
		return nil, err
	}
	p.predictedX = blas64.General{}
	return floats.SubTo(predicted, p.likelihood.Values, predicted), nil
}

// follow anchors the cost at x, if the noise has changed in more than its level.
func (p *Projection) follow(ctx context.Context, x blas64.General) error {
	w := p.likelihood.Whitener
	if p.whitener != nil {
		if proportion := w.Proportion(p.whitener); proportion > 0 {
			p.scale = proportion * proportion
			return nil
		}
	}
	white, err := p.residuals(ctx, x)
	if err != nil {
		return err
	}
	cost := w.Squares(white) / 2
	w.ApplyTransposed(white)
	if p.anchorGradient, err = p.modes.analyze(ctx, matrix.Of(white, x.Rows)); err != nil {
		return err
	}
	floats.Scale(-1, p.anchorGradient.Data)

	separable := p.likelihood.Separable(contrasts(x))
	if p.gram.Data == nil || !separable.Space.Resembles(p.separable.Space) {
		if p.gram, err = p.modes.gram(ctx, separable.Space); err != nil {
			return err
		}
	} else {
		separable.Space = p.separable.Space
	}
	p.whitener, p.scale, p.anchor, p.anchorCost, p.separable = w, 1, x, cost, separable
	if separable.Shrinks != nil {
		p.signals, p.images = matrix.Clone(x), matrix.Product(x, blas.NoTrans, p.gram)
		for t := range x.Rows {
			signal, image := matrix.Row(p.signals, t), matrix.Row(p.images, t)
			norm := max(math.Sqrt(dense.Dot(signal, image)), math.SmallestNonzeroFloat64)
			floats.Scale(1/norm, signal)
			floats.Scale(1/norm, image)
		}
	}
	return nil
}

// contrasts returns each frame's squared norm without the constant mode, since the frames with the most contrast say the most.
func contrasts(x blas64.General) []float64 {
	squares := make([]float64, x.Rows)
	for t := range squares {
		waves := matrix.Row(x, t)[1:]
		squares[t] = dense.Dot(waves, waves)
	}
	floats.AddConst(max(1e-3*floats.Max(squares), 1e-200), squares)
	return squares
}

// shrink overwrites X with F·X, or with Fᵀ·X if the two matrices are swapped.
func (p *Projection) shrink(x, signals, images blas64.General) {
	for t, share := range p.separable.Shrinks {
		row := matrix.Row(x, t)
		floats.AddScaled(row, -share*dense.Dot(matrix.Row(images, t), row), matrix.Row(signals, t))
	}
}

// inTime returns A·X, for the present level.
func (p *Projection) inTime(x blas64.General) blas64.General {
	weighed := matrix.Clone(x)
	p.separable.Time.Apply(weighed.Data)
	p.separable.Time.ApplyTransposed(weighed.Data)
	floats.Scale(p.scale, weighed.Data)
	return weighed
}

// weigh returns the cost's Hessian times a change of X.
func (p *Projection) weigh(dx blas64.General) blas64.General {
	if p.separable.Shrinks != nil {
		dx = matrix.Clone(dx)
		p.shrink(dx, p.signals, p.images)
	}
	weighed := matrix.Product(p.inTime(dx), blas.NoTrans, p.gram)
	p.shrink(weighed, p.images, p.signals)
	return weighed
}

func (p *Projection) fromAnchor(x blas64.General) blas64.General {
	return matrix.Of(floats.SubTo(make([]float64, len(x.Data)), x.Data, p.anchor.Data), x.Rows)
}

func (p *Projection) gradient(x blas64.General) blas64.General {
	gradient := p.weigh(p.fromAnchor(x))
	floats.AddScaled(gradient.Data, p.scale, p.anchorGradient.Data)
	return gradient
}

func (p *Projection) cost(x blas64.General) float64 {
	dx := p.fromAnchor(x)
	linear := p.anchorCost + dense.Dot(p.anchorGradient.Data, dx.Data)
	return max(p.scale*linear+dense.Dot(dx.Data, p.weigh(dx).Data)/2, 0)
}

// decayHessian returns the cost's Hessian in c, for X = R·diag(c). That is (RᵀAR)∘B, and with the
// flicker's shares κ, its signals U, V = UB and Q = κ·V∘R,
//
//	(RᵀAR)∘B − Qᵀ(AR∘V) − (AR∘V)ᵀQ + Qᵀ(A∘UVᵀ)Q.
func (p *Projection) decayHessian(decays blas64.General) blas64.General {
	weighed := p.inTime(decays)
	h := matrix.TransposedProduct(decays, weighed)
	floats.Mul(h.Data, p.gram.Data)
	if p.separable.Shrinks == nil {
		return h
	}
	q, identity := matrix.Clone(decays), matrix.New(decays.Rows, decays.Rows)
	floats.Mul(q.Data, p.images.Data)
	for t, share := range p.separable.Shrinks {
		floats.Scale(share, matrix.Row(q, t))
		matrix.Row(identity, t)[t] = 1
	}
	floats.Mul(weighed.Data, p.images.Data)
	overlaps := matrix.Product(p.signals, blas.Trans, p.images)
	floats.Mul(overlaps.Data, p.inTime(identity).Data)
	matrix.Mul(blas.Trans, blas.NoTrans, -1, weighed, q, 1, h)
	matrix.Mul(blas.NoTrans, blas.NoTrans, 1, overlaps, q, -1, weighed)
	matrix.Mul(blas.Trans, blas.NoTrans, 1, q, weighed, 1, h)
	return h
}

// sampledModes returns the modes at the sensors of some values, and each sensor's row.
func (p *Projection) sampledModes(ctx context.Context, values []int32) (_ blas64.General, place map[int32]int, err error) {
	sensors := make([]int32, len(values))
	for k, i := range values {
		sensors[k] = i % int32(p.modes.toSensors.Height())
	}
	slices.Sort(sensors)
	sensors = slices.Compact(sensors)
	if slices.ContainsFunc(sensors, func(sensor int32) bool { _, known := p.place[sensor]; return !known }) {
		if p.sampled, err = p.modes.at(ctx, sensors); err != nil {
			return p.sampled, nil, err
		}
		p.place = map[int32]int{}
		for row, sensor := range sensors {
			p.place[sensor] = row
		}
	}
	return p.sampled, p.place, nil
}
