package infer_test

import (
	"math"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/spatial/r3"
)

func smallProblem() infer.Problem {
	return infer.Problem{
		Model:    infer.Model{Space: box(1, 4), Alpha: 0.5, Walls: fem.NewWalls(fem.Dirichlet("left", fem.Constant(1)))},
		Data:     []infer.Observation{{Time: 1, Point: r3.Vec{X: 0.3}, Value: 0.5}, {Time: 2, Point: r3.Vec{X: 0.6}, Value: 0.6}},
		Unknowns: unknowns(infer.Potential),
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	type problem = *infer.Problem
	schedule := func(name string, times, values []float64) func(problem) {
		return func(p problem) { p.Model.Schedules = map[string]infer.Schedule{name: {Times: times, Values: values}} }
	}
	unknown := func(u infer.Unknown) func(problem) { return func(p problem) { p.Unknowns[0] = u } }
	prior := func(q infer.Quantity, prior infer.Prior) func(problem) {
		return unknown(infer.Unknown{Quantity: q, Prior: prior})
	}
	for want, spoil := range map[string]func(problem){
		"Space is nil":             func(p problem) { *p = infer.Problem{} },
		"there is no data":         func(p problem) { p.Data = nil },
		"all 2 values are missing": func(p problem) { p.Data[0].Value, p.Data[1].Value = math.NaN(), math.NaN() },
		"negative time -1":         func(p problem) { p.Data[1].Time = -1 },
		"the time NaN":             func(p problem) { p.Data[1].Time = math.NaN() },
		"is +Inf":                  func(p problem) { p.Data[1].Value = math.Inf(1) },
		"finite coordinates":       func(p problem) { p.Data[1].Point.X = math.NaN() },
		"outside the mesh":         func(p problem) { p.Data[0].Point.X, p.Data[1].Point.X = 30, 60 },
		"more dimensions":          func(p problem) { p.Data[0].Point.Y = 1 },
		"for all or for none":      func(p problem) { p.Data[0].Sigma = 1 },
		"Sigma of -1":              func(p problem) { p.Data[0].Sigma = -1 },
		"Alpha is 0":               func(p problem) { p.Model.Alpha = 0 },
		"Alpha is 1.5":             func(p problem) { p.Model.Alpha = 1.5 },
		"positive values":          func(p problem) { p.Model.Diffusion = fem.Constant(0) },
		"no negative values":       func(p problem) { p.Unknowns, p.Model.Potential = nil, fem.Constant(-1) },
		"nil or empty Function":    func(p problem) { p.Model.Initial = new(fem.Function) },
		"no wall takes them":       func(p problem) { p.Model.Boundary = fem.Constant(1) },
		"listed twice":             func(p problem) { p.Unknowns = unknowns("q", "q") },
		"SpaceShare is 1":          func(p problem) { p.Noise = &infer.Noise{SpaceShare: 1} },
		"TimeLength is 0":          func(p problem) { p.Noise = &infer.Noise{TimeShare: 0.5} },
		"1 FrameLevels for 2":      func(p problem) { p.Noise = &infer.Noise{FrameLevels: []float64{1}} },
		"out of order":             schedule("left", []float64{0, 2, 1}, []float64{1, 2, 3}),
		"0 times and 0 values":     schedule("left", nil, nil),
		"want finite numbers":      schedule("left", []float64{0}, []float64{math.NaN()}),
		"the walls are [\"left\"]": schedule("hot", []float64{0}, []float64{1}),
		"no such quantity":         unknown(infer.Unknown{Quantity: "gamma"}),
		"the Form is 9":            unknown(infer.Unknown{Quantity: "q", Form: 9}),
		"must be Constant":         unknown(infer.Unknown{Quantity: "alpha", Form: infer.Field}),
		"the mesh names none":      unknown(infer.Unknown{Quantity: "q", Form: infer.Regions}),
		"SD is -1":                 prior("q", infer.Prior{SD: -1}),
		"Exponent is 0.4":          prior("q", infer.Prior{Exponent: 0.4}),
		"but no Mean":              prior("alpha", infer.Prior{SD: 1}),
		"for the form Field":       prior("diffusivity", infer.Prior{Edges: true}),
		"power has no rate":        func(p problem) { p.Model.Rate = 2 },
		"capacity is 0":            func(p problem) { p.Model.Memory = infer.TwoTerm },
		"the Memory is 7":          func(p problem) { p.Model.Memory = 7 },
		"Delay is NaN":             func(p problem) { p.Model.Delay = math.NaN() },
		"too coarse":               func(p problem) { p.Model.Drift.X = fem.Constant(1e3) },
		"both Data and":            func(p problem) { p.Film = new(infer.Film) },
		"1 values for 2 Points": func(p problem) {
			p.Data, p.Film = nil, &infer.Film{Times: []float64{1}, Points: grid(1, 2), Values: [][]float64{{1}}}
		},
		"\"core\"":                func(p problem) { p.Data[0].Point, p.Data[0].Of = r3.Vec{}, infer.RegionMean("core") },
		"\"lid\"":                 func(p problem) { p.Data[0].Point, p.Data[0].Of = r3.Vec{}, infer.WallFlow("lid") },
		"the memory power has":    unknown(infer.Unknown{Quantity: infer.Rate}),
		"Robin":                   unknown(infer.Unknown{Quantity: infer.WallBeta, On: "left"}),
		"drift_y":                 unknown(infer.Unknown{Quantity: infer.DriftY}),
		"History":                 unknown(infer.Unknown{Quantity: "q", Form: infer.History}),
		"Mean: diffusivity is -2": prior("diffusivity", infer.Prior{Mean: fem.Constant(-2)}),
	} {
		p := smallProblem()
		spoil(&p)
		if r, err := infer.Fit(t.Context(), p, nil); r != nil || err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, err := infer.Fit(t.Context(), smallProblem(), &infer.Settings{Samples: -1}); err == nil {
		t.Error("a negative number of samples passes")
	}
}

func TestForwardRefusesBadVectors(t *testing.T) {
	ctx, good := t.Context(), must(infer.NewForward(t.Context(), smallProblem()))
	x, data := good.Start(), make([]float64, 2)
	second := func(_ []float64, err error) error { return err }
	_, modelErr := good.Model(nil)
	_, misfitErr := good.Misfit(ctx, data, x)
	_, solveErr := infer.Model{}.Solve(ctx, []float64{1})
	_, timeErr := smallProblem().Model.Solve(ctx, []float64{-1})
	for i, err := range []error{
		modelErr, misfitErr, solveErr, timeErr,
		second(new(infer.Forward).Predict(ctx, nil)),
		second((*infer.Forward)(nil).Predict(ctx, nil)),
		second(good.Predict(ctx, []float64{0, 0, math.NaN(), 0, 0})),
		second(good.Predict(ctx, []float64{-1e3, -1e3, -1e3, -1e3, -1e3})),
		good.MulJacobian(ctx, x, x, x),
		good.MulJacobianTrans(ctx, x, x, []float64{0, math.Inf(1)}),
	} {
		if err == nil {
			t.Errorf("call %d passes", i)
		}
	}
}

// No tiny or degenerate problem may panic, hang or give a value that is not finite.
func TestDegenerateProblemsEndWell(t *testing.T) {
	if testing.Short() {
		t.Skip("it is slow")
	}
	all := unknowns(infer.Alpha, infer.Diffusion, infer.Potential, infer.Initial, infer.Source)
	for name, change := range map[string]func(*infer.Problem){
		"one value":     func(p *infer.Problem) { p.Data = p.Data[:1] },
		"only time 0":   func(p *infer.Problem) { p.Data[0].Time, p.Data[1].Time = 0, 0 },
		"all zero":      func(p *infer.Problem) { p.Data[0].Value, p.Data[1].Value, p.Model.Walls = 0, 0, nil },
		"no free value": func(p *infer.Problem) { p.Model.Space, p.Model.Walls = box(1, 1), nil },
		"repeats":       func(p *infer.Problem) { p.Data = append(p.Data, p.Data...) },
		"huge values":   func(p *infer.Problem) { p.Data[0].Value = 1e90 },
		"far times":     func(p *infer.Problem) { p.Data[0].Time, p.Data[1].Time = 1e-20, 1e20 },
	} {
		for _, list := range [][]infer.Unknown{nil, all[:2], all[2:3], all} {
			p := smallProblem()
			change(&p)
			p.Unknowns = list
			r, err := infer.Fit(t.Context(), p, &infer.Settings{Samples: 1, MaxIterations: 30})
			if err != nil {
				t.Logf("%s, %d unknowns: %v", name, len(list), err)
				continue
			}
			sum := r.Misfit + r.Noise.Level
			for _, n := range r.Numbers {
				sum += n.Value + n.SD + r.Correlation.At(0, 1)
			}
			if math.IsNaN(sum) || math.IsInf(sum, 0) || list != nil && r.Warnings == nil {
				t.Errorf("%s, %d unknowns: %+v", name, len(list), r)
			}
		}
	}
}
