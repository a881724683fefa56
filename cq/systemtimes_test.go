package cq_test

import (
	"context"
	"math"
	"testing"

	"github.com/james-bowman/sparse"
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/floats"
)

func TestSystemTimesAgainstEigenvectors(t *testing.T) {
	times := []float64{1, 0, 1e-12, 30, 1e-3, 1e-7, 1}
	for _, q := range []float64{0, 4} {
		op := operator(testmesh.Irregular(2, 6, 1), fem.Coefficients{Potential: fem.Constant(q), Walls: fem.NewWalls()})
		mass, stiffness := op.Space().Mass(), op.Matrix()
		initial, load := testmesh.Noise(op.Len(), 1), must(op.Space().Load(ctx, fem.Func(jump)))
		for _, alpha := range []float64{0.1, 0.6, 1} {
			p := cq.SystemProblem{System: must(cq.NewSystem(mass, stiffness)), Alpha: alpha, Initial: initial, Load: load}
			for i, step := range must(cq.SolveSystemTimes(ctx, p, times, nil)) {
				values, derivative := initial, make([]float64, len(initial))
				if times[i] > 0 {
					values, derivative = byEigenvectors(mass, stiffness, initial, load, alpha, times[i])
				}
				got := &cq.Solution{Time: step.Time, U: must(op.Space().NewFunction(step.Values)), Derivative: must(op.Space().NewFunction(step.Derivative))}
				if agree(t, "SolveSystemTimes", got, values, derivative, 1e-10); step.Index != i || step.Time != times[i] {
					t.Errorf("step %d has index %d and time %g", i, step.Index, step.Time)
				}
			}
		}
	}
}

func TestSystemTimesMatchSolveTimes(t *testing.T) {
	for _, walls := range []*fem.Walls{nil, fem.NewWalls()} {
		op := operator(testmesh.Cube(2, 20), fem.Coefficients{Walls: walls})
		times := floats.LogSpan(make([]float64, 9), 1e-7, 10)
		want := must(cq.SolveTimes(ctx, cq.Problem{Operator: op, Alpha: 0.9, Initial: fem.Func(jump)}, append(times, 0), nil))
		p := cq.SystemProblem{System: op, Alpha: 0.9}
		for _, v := range op.Unknowns() {
			p.Initial = append(p.Initial, want[9].U.Value(v))
		}
		var solves [2]int
		for k, tolerance := range []float64{1e-4, 1e-12} {
			before := op.Stats().Solves
			for i, step := range must(cq.SolveSystemTimes(ctx, p, times, &cq.KrylovSettings{Tolerance: tolerance})) {
				for j, v := range op.Unknowns() {
					if d := step.Values[j] - want[i].U.Value(v); math.Abs(d) > 100*tolerance {
						t.Fatalf("tolerance %g, time %g: off by %g", tolerance, step.Time, d)
					}
				}
			}
			solves[k] = op.Stats().Solves - before
		}
		if solves[0] >= solves[1] {
			t.Errorf("solves for a loose and a tight tolerance: %v", solves)
		}
	}
}

// skewed is a system whose S has an extra entry above the diagonal.
type skewed struct{ cq.System }

func (s skewed) MulStiffness(dst, x []float64) {
	s.System.MulStiffness(dst, x)
	dst[0] += x[1]
}

func TestSystemTimesRefuseWhatTheyCannotSolve(t *testing.T) {
	system := func(a, b float64) cq.System { return must(cq.NewSystem(matrix(2, 1, 0, 0, 1), matrix(2, a, 0, 0, b))) }
	for cause, p := range map[string]cq.SystemProblem{
		"negative eigenvalue":   {System: system(-0.1, 5)},
		"not positive definite": {System: system(-3, 5)},
		"not symmetric":         {System: skewed{system(1, 5)}},
		"LoadAt is set":         {System: system(1, 5), LoadAt: func([]float64, float64) {}},
		"Load has 1 entries":    {System: system(1, 5), Load: []float64{1}},
	} {
		p.Alpha, p.Initial = 0.5, []float64{1, 1}
		_, err := cq.SolveSystemTimes(ctx, p, []float64{1}, nil)
		wantError(t, err, cause)
	}
	p := cq.SystemProblem{System: system(0, 0), Alpha: 1, Load: []float64{1, 2}}
	if got := must(cq.SolveSystemTimes(ctx, p, []float64{3}, nil))[0].Values; !floats.EqualApprox(got, []float64{3, 6}, 1e-14) {
		t.Errorf("with S = 0 got %v", got)
	}
	_, err := cq.SolveSystemTimes(ctx, p, []float64{-1}, nil)
	wantError(t, err, "time 0 is -1")
	canceled, cancel := context.WithCancel(ctx)
	cancel()
	_, err = cq.SolveSystemTimes(canceled, p, []float64{1}, nil)
	wantError(t, err, "canceled")
}

func TestNilAndEmptyOperatorsAreErrors(t *testing.T) {
	grid := cq.Grid{End: 1, Steps: 1}
	for _, op := range []*fem.Operator{nil, new(fem.Operator)} {
		for _, system := range []cq.System{nil, op, struct{ *fem.Operator }{op}} {
			p := cq.SystemProblem{System: system, Alpha: 0.5}
			_, err := cq.NewSystemStepper(p, grid, nil)
			wantError(t, err, "System is nil")
			_, err = cq.SolveSystemTimes(ctx, p, []float64{1}, nil)
			wantError(t, err, "System is nil")
		}
		p := cq.Problem{Operator: op, Alpha: 0.5}
		_, err := cq.NewCQStepper(p, grid, nil)
		wantError(t, err, "Operator is nil")
		_, err = cq.SolveTimes(ctx, p, nil, nil)
		wantError(t, err, "Operator is nil")
	}
	for _, stepper := range []*cq.CQStepper{nil, new(cq.CQStepper)} {
		_, err := stepper.Last(ctx)
		wantError(t, err, "stepper is empty")
	}
	for _, m := range []*sparse.CSR{nil, new(sparse.CSR)} {
		_, err := cq.NewSystem(m, m)
		wantError(t, err, "matrix")
	}
}
