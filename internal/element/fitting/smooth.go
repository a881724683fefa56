package fitting

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/cholesky"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

// smoother minimizes Σwᵢ(u(xᵢ) − yᵢ)² + density·length⁴·J(u). J sums the squared
// jumps of the gradient across the facets, which is a thin plate's bending
// energy for piecewise linear functions: it leaves linear ones alone, and
// bridges the cells that hold no sample.
type smoother struct {
	*Fit
	misfit, bending csr.Matrix
	density         float64
	averaging       float64
	factor          *cholesky.Factor
	workspace       cholesky.Workspace
	sum, rhs        []float64
	probes          [][]float64
}

// smooth returns the fit whose smoothing length minimizes generalized cross-validation.
func (f *Fit) smooth(ctx context.Context) ([]float64, error) {
	s, err := f.newSmoother(ctx)
	if err != nil {
		return nil, err
	}
	root := func(count int) float64 {
		return math.Pow(floats.Sum(f.space.Lumped())/float64(count), 1/float64(f.space.Dim))
	}
	spacing := max(root(len(f.Points)), root(len(f.space.Points)))
	lo, hi := math.Log(0.03*spacing), math.Log(min(root(1)/2, 100*spacing))
	if f.AtVertices {
		lo = math.Log(1e-3 * spacing)
		hi = lo // only the missing vertices are wanted
	} else if f.pinned != nil && !f.Sparse() {
		lo, hi = f.logLength, f.logLength // with dense samples the length matters little
	}
	var best []float64
	bestScore, bestAt := math.Inf(1), lo
	try := func(logLength float64) error {
		values, score, err := s.solve(ctx, math.Exp(logLength))
		if err == nil && (best == nil || score < bestScore) {
			best, bestScore, bestAt = values, score, logLength
		}
		if errors.Is(err, cholesky.ErrNotPositiveDefinite) {
			return nil // this length is beyond rounding, and another may do
		}
		return err
	}
	const step = 1.2
	for at := lo; at <= max(lo, hi) && at <= bestAt+2.5*step; at += step {
		if err := try(at); err != nil {
			return nil, err
		}
	}
	if best == nil {
		return nil, fmt.Errorf("%w: the %d samples in the mesh leave a piece of it undetermined", simplex.ErrNotCovered, len(f.Points))
	}
	for half := step / 2; half > 0.2 && bestAt > lo; half /= 2 {
		centre := bestAt
		if err := errors.Join(try(centre-half), try(centre+half)); err != nil {
			return nil, err
		}
	}
	f.PredictionVariance, f.logLength = bestScore*float64(len(f.Points)), bestAt
	return best, nil
}

func (f *Fit) newSmoother(ctx context.Context) (*smoother, error) {
	m := f.space.Complex
	// A patch is a cell and the far vertex of a neighbour. A cell with none repeats a vertex.
	var patches []int32
	eachPatch(m, func(c, _, _ int, far int32) { patches = append(append(patches, m.Cell(c)...), far) })
	for c := range m.NumCells() {
		if slices.Max(m.Adjacent(c)) < 0 {
			patches = append(append(patches, m.Cell(c)...), m.Cell(c)[0])
		}
	}
	pattern := csr.NewIncidence(len(m.Points), m.Dim+2, patches).Pattern()
	matrix := func() csr.Matrix { return csr.Matrix{Pattern: pattern, Values: make([]float64, len(pattern.Columns))} }
	s := &smoother{Fit: f, misfit: matrix(), bending: matrix(), sum: matrix().Values, density: float64(len(f.Points)) / floats.Sum(f.space.Lumped())}
	s.averaging = f.Averaging()
	for i, p := range f.places {
		addOuter(s.misfit, m.Cell(p.Cell), p.Weights[:], s.weight(i))
	}
	var frame simplex.Frame
	var patch []int32
	eachPatch(m, func(c, k, neighbor int, far int32) {
		// The jump is by how much the cell's plane misses the far vertex, over its height.
		m.Frame(&frame, c)
		w := frame.Weights(m.Points[far])
		miss := [5]float64{w[0], w[1], w[2], w[3]}
		miss[m.Dim+1] = -1
		inverseHeight2 := r3.Norm2(frame.Gradients[k])
		area2 := inverseHeight2 * frame.Measure * frame.Measure * float64(m.Dim*m.Dim)
		patch = append(append(patch[:0], m.Cell(c)...), far)
		addOuter(s.bending, patch, miss[:], inverseHeight2/(w[k]*w[k])*area2/(frame.Measure+m.Measure(m.Cell(neighbor))))
	})
	s.rhs = f.spread(func(i int) float64 { return s.weight(i) * f.Measured[i] })
	rng := rand.New(rand.NewPCG(1, 1))
	for range min(16, 1+20_000/len(f.Points)) {
		s.probes = append(s.probes, f.spread(func(i int) float64 { return math.Sqrt(s.weight(i)) * float64(2*rng.IntN(2)-1) }))
	}
	analysis, err := cholesky.Analyze(ctx, pattern, m.Points)
	if err != nil {
		return nil, err
	}
	s.factor = analysis.NewFactor()
	return s, nil
}

// weight is the precision of reading i over a typical one's.
func (s *smoother) weight(i int) float64 { return s.Count(i) * s.averaging * s.averaging }

// eachPatch visits each interior facet once, as facet k of cell c.
func eachPatch(m *simplex.Complex, visit func(c, k, neighbor int, far int32)) {
	for c := range m.NumCells() {
		for k, neighbor := range m.Adjacent(c) {
			if int(neighbor) > c {
				visit(c, k, int(neighbor), m.Cell(int(neighbor))[slices.Index(m.Adjacent(int(neighbor)), int32(c))])
			}
		}
	}
}

func addOuter(m csr.Matrix, vertices []int32, x []float64, weight float64) {
	for i, v := range vertices {
		for j, w := range vertices {
			m.Values[m.Find(v, w)] += weight * (x[i] * x[j])
		}
	}
}

// solve returns the fit for one smoothing length, and its cross-validation score
// ‖y − Hy‖²/tr(I − H)², with H the map from readings to fitted values. Random
// signs estimate the trace.
func (s *smoother) solve(ctx context.Context, length float64) (values []float64, score float64, err error) {
	floats.AddScaledTo(s.sum, s.misfit.Values, s.density*math.Pow(length, 4), s.bending.Values)
	const penalty = 1e20 // holds a value to zero within rounding
	for v, pinned := range s.pinned {
		if pinned {
			s.sum[s.misfit.Find(int32(v), int32(v))] *= penalty
		}
	}
	if err := s.factor.Factorize(ctx, s.sum, &s.workspace); err != nil {
		return nil, 0, err
	}
	values = make([]float64, len(s.rhs))
	free := float64(len(s.Points))
	for _, probe := range s.probes {
		s.factor.Solve(values, probe)
		free -= floats.Dot(values, probe) / float64(len(s.probes))
	}
	s.factor.Solve(values, s.rhs)
	for i, p := range s.places {
		residual := s.space.Value(values, p) - s.Measured[i]
		score += s.weight(i) * residual * residual
	}
	return values, score / (free * free), nil
}
