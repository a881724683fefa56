package posterior

import (
	"context"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/estimate/hessian"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// linearFit is the model that is linear around the fit's point, under some shapes of the priors. With
// p minus the misfit's gradient there, and ρ = p − C⁻¹z, its mode is
// z + Σρ. Its −2 log evidence is, up to a constant and with the hyperpriors added,
//
//	zᵀC⁻¹z − ρᵀΣρ + log det(I + C·H).
type linearFit struct {
	*hessian.Covariance
	shapes []prior.Shape
	cost   float64
	mode   []float64
}

func (f *Fit) newLinearFit(c *hessian.Covariance, descent []float64) *linearFit {
	restoring := floats.DivTo(make([]float64, len(f.Z)), f.Z, c.Variances)
	rho := floats.SubTo(make([]float64, len(f.Z)), descent, restoring)
	l := &linearFit{Covariance: c, shapes: f.Prior.Shapes(), mode: c.Mul(rho)}
	l.cost = c.LogDet + floats.Dot(f.Z, restoring) - floats.Dot(rho, l.mode)
	floats.Add(l.mode, f.Z)
	for _, b := range f.Prior.Fields {
		cost, _, _ := b.Field.Hyperprior(b.Shape)
		l.cost += cost
	}
	return l
}

// reshaped returns the linear fit whose shapes are moved by a step, which has the parameters of each field in turn.
func (f *Fit) reshaped(l *linearFit, step, descent []float64) (*linearFit, error) {
	defer f.Prior.SetShapes(f.Prior.Shapes())
	shapes := slices.Clone(l.shapes)
	for i := range shapes {
		floats.Add(shapes[i][:], step[prior.ShapeSize*i:][:prior.ShapeSize])
	}
	f.Prior.SetShapes(shapes)
	c, err := l.Hessian.Covariance(f.Prior.Variances())
	if err != nil {
		return nil, err
	}
	return f.newLinearFit(c, descent), nil
}

// firstStride bounds one move of a shape. The model is linear only near the fit's point, and one large move can wreck the fit.
var firstStride = prior.Shape{2, 1.2, 0.35}

// updateShapes moves the priors towards the greatest evidence of the linear model, by Fisher's
// scoring, and returns the fall of −2 log evidence. Since the mode was found, the misfit has been
// multiplied by scale, or has changed slightly in another way if that is 0.
func (f *Fit) updateShapes(ctx context.Context, scale float64) (gain float64, err error) {
	c, err := f.Covariance(ctx)
	if err != nil || f.Prior.Fields == nil {
		return 0, err
	}
	descent := f.descentAtMode(c)
	if scale > 0 {
		floats.Scale(scale, descent)
	}
	first := f.newLinearFit(c, descent)
	moves := 2
	if !slices.ContainsFunc(f.Prior.Fields, func(b *prior.Block) bool { return b.Reach > 0 }) {
		moves = 5
	}
	current := first
	for range moves {
		next, err := f.improve(current, first, descent)
		if err != nil {
			return 0, err
		}
		if next == nil {
			break
		}
		current = next
	}
	for i := range f.strides {
		for k := range prior.ShapeSize {
			// A move that undoes the last one halves the stride, so the rounds cannot cycle. One that goes on regains some.
			move := current.shapes[i][k] - first.shapes[i][k]
			if move*f.moves[i][k] < 0 && math.Abs(move) > math.Abs(f.moves[i][k])/2 {
				f.strides[i][k] /= 2
			} else if move*f.moves[i][k] > 0 {
				f.strides[i][k] = min(1.3*f.strides[i][k], firstStride[k])
			}
			f.moves[i][k] = move
		}
	}
	f.reshapes++
	f.Prior.SetShapes(current.shapes)
	f.SetVariances(current.Variances, current.Covariance)
	return first.cost - current.cost, nil
}

// descentAtMode returns C⁻¹z, which at the mode is minus the misfit's gradient.
func (f *Fit) descentAtMode(c *hessian.Covariance) []float64 {
	return floats.DivTo(make([]float64, len(f.Z)), f.Z, c.Variances)
}

// improve returns the linear fit after one scoring step, or nil if none is worthwhile.
func (f *Fit) improve(current, first *linearFit, descent []float64) (*linearFit, error) {
	const halvings = 2
	gradient, information := f.score(current)
	var low, high []float64
	for i, b := range f.Prior.Fields {
		least, most := b.Field.ShapeBounds()
		for k, now := range current.shapes[i] {
			low, high = append(low, max(least[k]-now, -f.strides[i][k])), append(high, min(most[k]-now, f.strides[i][k]))
		}
	}
	step, promise := minimizeInBox(information, gradient, low, high)
	// The diagonal blocks count their modes as independent, which overrates them if they see the same few
	// data. So they may gain only so much freedom before the dense block has a chance to take them in.
	mostDiagonal := 3*first.FreedomFrom(first.Modes) + 0.2*first.Freedom() + 2
	for try := 0; try <= halvings && promise > negligible(0); try++ {
		trial, err := f.reshaped(current, step, descent)
		if err != nil || trial.cost < current.cost && trial.FreedomFrom(trial.Modes) < mostDiagonal && f.keepsNumbersNear(trial, first) {
			return trial, err
		}
		floats.Scale(0.5, step)
	}
	return nil, nil
}

// keepsNumbersNear reports whether the numbers move so little from one linear fit to another that the linear model holds.
func (f *Fit) keepsNumbersNear(l, from *linearFit) bool {
	const ofReach = 0.5
	for i := range f.Prior.Numbers {
		move := min(max(l.mode[i], f.Lower[i]), f.Upper[i]) - min(max(from.mode[i], f.Lower[i]), f.Upper[i])
		if reach := f.blockOf(i).Reach; reach > 0 && math.Abs(move) > ofReach*reach && !f.isVague(from.Covariance, i) {
			return false
		}
	}
	return true
}

// score returns the derivatives of a linear fit's cost in the shapes' parameters. With dₐ the
// derivative of log C in parameter a, γ the informed shares and w = C^(−½)·mode,
//
//	gradientₐ = Σ dₐ·(γ − w²),   informationₐᵦ ≈ ½ Σ dₐdᵦγ² + ½ (dₐw)ᵀ(I − C^(−½)ΣC^(−½))(dᵦw).
//
// That is the mean of Fisher's information and the average information (Gilmour, Thompson
// and Cullis, Biometrics 51, 1995), of which one overshoots where the other falls short.
func (f *Fit) score(l *linearFit) (gradient []float64, information blas64.General) {
	const each = prior.ShapeSize
	n := each * len(f.Prior.Fields)
	gradient, information = make([]float64, n), matrix.New(n, n)
	directions := matrix.New(len(f.Z), n) // C^(−½)·dₐw as columns
	for i, b := range f.Prior.Fields {
		_, priorGradient, priorCurvature := b.Field.Hyperprior(l.shapes[i])
		slopes := b.Field.SpectrumSlopes(l.shapes[i])
		for a := range each {
			at := each*i + a
			row := matrix.Row(information, at)[each*i:]
			gradient[at], row[a] = priorGradient[a], priorCurvature[a]
			for k, bin := range b.Bins() {
				var share, squares, fisher float64
				for j := b.At + bin.Lo; j < b.At+bin.Hi; j++ {
					matrix.Row(directions, j)[at] = slopes[a][k] * l.mode[j] / l.Variances[j]
					share, squares = share+l.Informed[j], squares+l.mode[j]*l.mode[j]/l.Variances[j]
					fisher += l.Informed[j] * l.Informed[j]
				}
				gradient[at] += slopes[a][k] * (share - squares)
				for c := range each {
					row[c] += slopes[a][k] * slopes[c][k] * (fisher + squares) / 2
				}
			}
		}
	}
	matrix.Gram(blas.Trans, -0.5, matrix.Of(l.Root(blas.NoTrans, directions.Data), len(f.Z)), 1, information)
	return gradient, information
}

// minimizeInBox returns the x between low and high, which enclose 0, that minimizes
// gᵀx + ½xᵀAx for a small positive definite A, and by how much that falls. It minimizes
// along one axis after another.
func minimizeInBox(a blas64.General, g, low, high []float64) (x []float64, fall float64) {
	const sweeps = 300
	x = make([]float64, len(g))
	for range sweeps {
		for i := range x {
			if row := matrix.Row(a, i); row[i] > 0 {
				x[i] = min(max(x[i]-(g[i]+floats.Dot(row, x))/row[i], low[i]), high[i])
			}
		}
	}
	for i := range x {
		fall -= x[i] * (g[i] + floats.Dot(matrix.Row(a, i), x)/2)
	}
	return x, fall
}
