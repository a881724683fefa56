package posterior

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// evidence is −2 log marginal likelihood for some shapes of the priors, in the linear
// model. With g the gradient of its log likelihood at some z, and ρ = g − C⁻¹z, that is up to a constant
//
//	zᵀC⁻¹z − ρᵀΣρ + log det(I + C·H),
//
// and the mode is z + Σρ.
type evidence struct {
	*gaussian
	cost float64
	mode []float64
}

func (f *fit) newEvidence(g *gaussian, z, gradient []float64) *evidence {
	rho := g.lessPriorPull(gradient, z)
	e := &evidence{gaussian: g, mode: g.mulVec(rho)}
	e.cost = g.logDet + g.priorCost(z) - floats.Dot(rho, e.mode)
	floats.Add(e.mode, z)
	for _, v := range f.fields {
		cost, _, _ := v.hyperprior(v.shape, f.meanSize(v))
		e.cost += cost
	}
	return e
}

func (f *fit) meanSize(v *variable) float64 {
	return math.Abs(floats.Sum(f.naturalOf(f.point, v))) / float64(v.Size)
}

// reach bounds one move of a shape. The model is linear only near the current point, and
// one large move can wreck the fit.
var reach = shape{2, 1.2, 0.35}

// tunePriors moves the fields' shapes towards the greatest marginal likelihood, given the
// gradient of the linear model at a point, and sets the Gaussian. It returns what the moves gained.
func (f *fit) tunePriors(mode, gradient []float64) (gain float64, err error) {
	const moves, halvings, worthwhile = 2, 2, 0.25
	current := f.newEvidence(f.gaussian, mode, gradient)
	// The tail's modes count as independent, which overrates them if they see the same few
	// data. So they may gain only so much freedom before the core has a chance to take them in.
	mostTail := 3*f.gaussian.tailFreedom(f.curvature.cut) + 0.2*f.freedom() + 2
	first := current.cost
	for range moves {
		steps, expected := f.shapeSteps(current)
		if expected < worthwhile {
			break
		}
		before, accepted := f.shapes(), false
		for try := 0; try <= halvings && !accepted; try++ {
			for i, v := range f.fields {
				low, high := v.shapeBounds()
				for k := range v.shape {
					v.shape[k] = min(max(before[i][k]+math.Ldexp(steps[i][k], -try), low[k]), high[k])
				}
			}
			g, err := f.currentGaussian()
			if err != nil {
				return 0, err
			}
			trial := f.newEvidence(g, mode, gradient)
			if accepted = trial.cost < current.cost && g.tailFreedom(f.curvature.cut) < mostTail; accepted {
				current = trial
			}
		}
		if !accepted {
			f.setShapes(before)
			break
		}
	}
	f.gaussian = current.gaussian
	return first - current.cost, nil
}

func (f *fit) shapes() (shapes []shape) {
	for _, v := range f.fields {
		shapes = append(shapes, v.shape)
	}
	return shapes
}

func (f *fit) setShapes(shapes []shape) {
	for i, v := range f.fields {
		v.shape = shapes[i]
	}
}

// score returns the derivatives of the evidence in the shapes' parameters. With dₐ the
// derivative of log C in parameter a, γ the informed shares and w = C^(−½)·mode,
//
//	gradientₐ = Σ dₐ·(γ − w²),   curvatureₐᵦ ≈ ½ Σ dₐdᵦγ² + ½ (dₐw)ᵀ(I − C^(−½)ΣC^(−½))(dᵦw).
//
// That is the mean of Fisher's information and the average information (Gilmour, Thompson
// and Cullis, Biometrics 51, 1995), of which one overshoots where the other falls short.
//
// The rows of scaled are R·C^(−½)·dₐw, so that Rᵀ takes them to the derivatives of the mode.
func (f *fit) score(e *evidence) (gradient []float64, curvature, scaled blas64.General) {
	n := each * len(f.fields)
	gradient, curvature, scaled = make([]float64, n), matrix.New(n, n), matrix.New(n, f.size)
	for i, v := range f.fields {
		_, priorGradient, priorCurvature := v.hyperprior(v.shape, f.meanSize(v))
		slopes := v.spectrumSlopes(f.bins)
		for a := range each {
			at := each*i + a
			gradient[at] = priorGradient[a]
			row, own := matrix.Row(curvature, at)[each*i:], matrix.Row(scaled, at)
			row[a] = priorCurvature[a]
			for k, b := range f.bins {
				var share, squares, information float64
				for j := v.at + b.lo; j < v.at+b.hi; j++ {
					own[j] = slopes[a][k] * e.mode[j] / e.variances[j]
					share, squares = share+e.informed[j], squares+e.mode[j]*e.mode[j]/e.variances[j]
					information += e.informed[j] * e.informed[j]
				}
				gradient[at] += slopes[a][k] * (share - squares)
				for c := range each {
					row[c] += slopes[a][k] * slopes[c][k] * (information + squares) / 2
				}
			}
		}
	}
	e.mulRootRows(blas.NoTrans, scaled)
	matrix.Gram(blas.NoTrans, -0.5, scaled, 1, curvature)
	return gradient, curvature, scaled
}

// shapeSteps returns a scoring step for each shape, and the gain that it promises.
func (f *fit) shapeSteps(e *evidence) (steps []shape, expected float64) {
	gradient, curvature, _ := f.score(e)
	var low, high []float64
	for _, v := range f.fields {
		least, most := v.shapeBounds()
		for a, now := range v.shape {
			low, high = append(low, max(least[a]-now, -reach[a])), append(high, min(most[a]-now, reach[a]))
		}
	}
	step, expected := minimizeInBox(curvature, gradient, low, high)
	for i := range f.fields {
		steps = append(steps, shape(step[each*i:]))
	}
	return steps, expected
}

// shapeDoubts returns, as rows, independent changes of the mode that make up its spread over
// the shapes that the data allow. Their squares add to the posterior's covariance (Kass and
// Steffey, J. Am. Stat. Assoc. 84, 1989).
func (f *fit) shapeDoubts() blas64.General {
	if f.fields == nil {
		return blas64.General{}
	}
	_, curvature, changes := f.score(&evidence{gaussian: f.gaussian, mode: f.point.z})
	for i, v := range f.fields {
		low, high := v.shapeBounds()
		for a := range low {
			if low[a] == high[a] {
				const certain = 1e12
				matrix.Row(curvature, each*i+a)[each*i+a] += certain
			}
		}
	}
	if matrix.Cholesky(curvature) != nil {
		return blas64.General{}
	}
	// The evidence is −2 log likelihood, so the shapes' covariance is twice the curvature's inverse.
	matrix.SolveLower(blas.NoTrans, curvature, changes)
	floats.Scale(math.Sqrt2, changes.Data)
	f.gaussian.mulRootRows(blas.Trans, changes)
	return changes
}

// spectrumSlopes returns the derivative of each bin's log variance in each parameter.
func (v *variable) spectrumSlopes(bins []bin) (slopes [each][]float64) {
	const h = 1e-5
	now := v.spectrum(bins, v.shape)
	for a := range slopes {
		moved := v.shape
		moved[a] += h
		slopes[a] = v.spectrum(bins, moved)
		for k := range bins {
			slopes[a][k] = math.Log(slopes[a][k]/now[k]) / h
		}
		if v.hasFreeMean() {
			slopes[a][0] = 0
		}
	}
	return slopes
}
