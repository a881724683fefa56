package response

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/subdiffusion/subdiffusion/internal/estimate/chain"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// ErrOutOfReach reports unknowns for which the solution overflows, or cannot be resolved.
var ErrOutOfReach = errors.New("the solution is out of reach")

// Response is an experiment at one value of its unknowns. After Linearize, its products
// are safe for concurrent use, each with its own [Workspace]. Nothing else is.
type Response struct {
	Experiment
	// Predicted has the value of each reading.
	Predicted []float64
	// Chain is the one in use.
	Chain chain.Chain

	parts    []*part
	varied   []*part // those that are not held
	size     int
	mass     *csr.Rectangular
	sensing  linear // from the vertices to the sensors
	solves   atomic.Int64
	prepared bool // the parts and the sensing have their matrices
	atRest   bool // v and the first drive are zero, whatever the unknowns

	x []float64 // nil unless the last Set succeeded
	equation
	timing    chain.Timing
	shifted   []*pencil.Shifted // of each state of a drive
	tolerance float64
	// states has the shifts of each drive in turn, on all vertices. Those of a drive without data are nil.
	states [][]float64
	// sensed has a row for each state and then one for v, and weights a column for each.
	sensed, weights blas64.General
	// meshError is that of sensed, once it has been asked for.
	meshError  blas64.General
	linearized bool
	workspaces [par.MaxWorkers]Workspace
}

// New returns the response of an experiment, which is ready once Set has succeeded. Until then it takes next to no memory.
func New(e Experiment) *Response {
	r := &Response{Experiment: e, mass: rectangular(e.Space.Mass())}
	r.atRest = isZero(e.InitialLoad) && isZero(e.Drives[0].Load) && isZero(e.Drives[0].Fixed)
	for _, u := range e.Unknowns {
		r.parts, r.size = append(r.parts, &part{Unknown: u, offset: r.size}), r.size+u.Size
		if u.Role == Initial || u.Role == Source && u.Drive == 0 || u.Term != nil && u.Term.Load != nil && u.Term.Drive == 0 {
			r.atRest = false
		}
	}
	r.varied = r.parts
	return r
}

// Release frees the memory of the latest Set, but for the predictions. The next one starts afresh.
func (r *Response) Release() {
	r.freeSolvers()
	r.x, r.equation, r.sensed, r.meshError = nil, equation{}, blas64.General{}, blas64.General{}
}

func (r *Response) freeSolvers() {
	r.Pencil.Forget()
	r.shifted, r.states = nil, nil
	clear(r.workspaces[:])
}

// Len returns the length of the vector of unknowns, which has their entries in turn.
func (r *Response) Len() int { return r.size }

// NumReadings returns the length of a vector of data.
func (r *Response) NumReadings() int {
	if r.Readings == nil {
		return len(r.Times) * r.Sensing.Height()
	}
	return len(r.Readings)
}

// Solves counts the vectors solved for.
func (r *Response) Solves() int { return int(r.solves.Load()) }

// AtSensors returns the matrix that takes values at the vertices to the sensors, leaving the flows out.
func (r *Response) AtSensors() *csr.Rectangular {
	if r.sensing.forward == nil {
		r.sensing.forward = Unknown{Size: len(r.Space.Points)}.sensing(r.Space, r.Sensing)
	}
	return r.sensing.forward
}

// initialSensing returns the map from the entries of a part of v to the sensors.
func (r *Response) initialSensing(p *part) linear {
	if p.Groups == nil {
		return r.sensing
	}
	return p.atSensors
}

// Set solves for the unknowns x. The tolerance is the error in time, relative to the change of U.
func (r *Response) Set(ctx context.Context, x []float64, tolerance float64) error {
	if r.x != nil && slices.Equal(x, r.x) && tolerance == r.tolerance {
		return ctx.Err()
	}
	if err := r.solveAt(ctx, x, tolerance); err != nil {
		return err
	}
	return r.predict(x)
}

// SetOnce is Set for a response that is then only read, in less memory.
func (r *Response) SetOnce(ctx context.Context, x []float64, tolerance float64) error {
	if err := r.solveAt(ctx, x, tolerance); err != nil {
		return err
	}
	r.freeSolvers()
	return r.predict(x)
}

func (r *Response) solveAt(ctx context.Context, x []float64, tolerance float64) error {
	before := r.x
	r.x, r.linearized, r.tolerance, r.meshError = nil, false, tolerance, blas64.General{}
	if sum := floats.Sum(x); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fmt.Errorf("%w: the unknowns are not finite", ErrOutOfReach)
	}
	if !r.prepared {
		r.AtSensors()
		for _, p := range r.parts {
			p.prepare(&r.Experiment)
		}
		r.prepared = true
	}
	moved := func(p *part) bool { return p.isOfOperator() && !slices.Equal(p.of(x, 1), p.of(before, 1)) }
	if before == nil || slices.ContainsFunc(r.parts, moved) {
		if err := r.assemble(x); err != nil {
			return err
		}
	}
	r.timing = r.Timing(x)
	r.Chain.Set(r.KernelAt(x), r.spectrum, r.timing, tolerance)
	if err := r.factorize(ctx); err != nil {
		return err
	}
	err := r.solveStates(ctx, x)
	r.weights = r.joined(r.Chain.Weights, 1)
	return err
}

func (r *Response) predict(x []float64) error {
	if r.Predicted == nil {
		memory.CollectFor(r.NumReadings())
		r.Predicted = dense.Alloc(r.NumReadings())
	}
	r.mix(r.Predicted, r.weights, r.sensed)
	if sum := floats.Sum(r.Predicted); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return fmt.Errorf("%w: it is not finite", ErrOutOfReach)
	}
	r.x = append([]float64{}, x...)
	return nil
}

// Timing returns the model's times and the schedules, for the unknowns x.
func (r *Response) Timing(x []float64) chain.Timing {
	t := chain.Timing{Times: slices.Clone(r.Times)}
	for _, d := range r.Drives {
		t.Schedules = append(t.Schedules, chain.Schedule{Times: d.Schedule.Times, Values: slices.Clone(d.Schedule.Values)})
	}
	delay := r.Delay
	for _, p := range r.parts {
		switch entries := p.of(x, 1); p.Role {
		case Delay:
			delay += entries[0]
		case Amplitude:
			floats.Scale(entries[0], t.Schedules[p.Drive].Values)
		case History:
			copy(t.Schedules[p.Drive].Values, entries)
		}
	}
	varies := func(g chain.Schedule) bool { return !isZero(g.Values) }
	t.AtRest = r.atRest && slices.ContainsFunc(t.Schedules[1:], varies)
	if delay != 0 {
		// A delay can put a reading as near to the start as it likes, but the clock is no better than this share of its tick.
		const resolution = 1e-3
		floats.AddConst(delay, t.Times)
		t.Resolution = resolution * Tick(r.Times)
	}
	return t
}

// Tick returns the first step of ascending times: that from the first to the second, or else from 0 to the only one.
func Tick(times []float64) float64 {
	if len(times) == 1 {
		return times[0]
	}
	return times[1] - times[0]
}

func (r *Response) factorize(ctx context.Context) error {
	states := len(r.Chain.Shifts) * len(r.Drives)
	if err := memory.Check(8*float64(states-len(r.states))*float64(len(r.Space.Points)+r.Sensing.Height()), "the states"); err != nil {
		return err
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(r.Chain.Shifts)))
	held, err := r.Pencil.Hold(ctx, distinct)
	if err != nil {
		return err
	}
	r.shifted = r.shifted[:0]
	for _, shift := range r.Chain.Shifts {
		r.shifted = append(r.shifted, held[slices.Index(distinct, shift)])
	}
	return nil
}

// solveStates takes the fixed values of each drive out of its loads, so that its chain is one with zero walls.
func (r *Response) solveStates(ctx context.Context, x []float64) error {
	vertices, shifts := len(r.Space.Points), len(r.shifted)
	r.states = make([][]float64, shifts*len(r.Drives))
	r.sensed = matrix.New(len(r.states)+1, r.Sensing.Height())
	initialAt := matrix.Row(r.sensed, len(r.states))
	copy(initialAt, r.InitialAt)
	return par.Try(len(r.Drives), 1, func(w, d, _ int) error {
		drive := r.drive(d, x)
		start := make([]float64, vertices)
		if d == 0 {
			copy(start, r.InitialLoad)
			r.addInitial(start, initialAt, x, 1)
		}
		if isZero(start) && isZero(drive.Load) && isZero(drive.Fixed) && isZero(drive.FlowOffsets) {
			return nil
		}
		r.mass.AddMul(start, -1, drive.Fixed)
		rectangular(r.matrix).AddMul(drive.Load, -1, drive.Fixed)
		offsets := make([]float64, r.sensed.Cols)
		r.sensing.forward.Mul(offsets, drive.Fixed)
		for f, flow := range r.Flows {
			offsets[flow.Sensor] = drive.FlowOffsets[f] + floats.Dot(r.ownRows[f], drive.Fixed)
		}
		return r.run(ctx, &r.workspaces[w], pass{
			start: start, sensed: matrix.View(r.sensed, d*shifts, 0, shifts, r.sensed.Cols), tolerance: r.tolerance, ofChanges: true,
			force: func(_ int, load []float64) { floats.Add(load, drive.Load) },
			visit: func(k int, state, sensed []float64) {
				r.states[d*shifts+k] = floats.AddTo(make([]float64, vertices), state, drive.Fixed)
				floats.Add(sensed, offsets)
			},
		})
	})
}

// drive returns a copy of a drive with the unknowns' parts added.
func (r *Response) drive(d int, x []float64) Drive {
	drive := r.Drives[d]
	drive.Load, drive.FlowOffsets = slices.Clone(drive.Load), slices.Clone(drive.FlowOffsets)
	for _, p := range r.parts {
		if p.Role == Source && p.Drive == d {
			p.load.forward.AddMul(drive.Load, 1, p.of(x, 1))
		}
		if p.Term != nil && p.Term.Drive == d {
			addScaled(drive.Load, x[p.offset], p.Term.Load)
			addScaled(drive.FlowOffsets, x[p.offset], p.Term.FlowOffsets)
		}
	}
	return drive
}

// addInitial adds the unknown v, or its changes, to a load and to the sensors' values.
func (r *Response) addInitial(load, sensed, x []float64, width int) {
	for _, p := range r.parts {
		if p.Role == Initial {
			p.load.forward.AddMul(load, 1, p.of(x, width))
			r.initialSensing(p).forward.AddMul(sensed, 1, p.of(x, width))
		}
	}
}

// Field returns the part of U that the states make, on all vertices at one of the times, and the weight that v adds to it.
func (r *Response) Field(time int) (values []float64, initialWeight float64) {
	values = make([]float64, len(r.Space.Points))
	weights := matrix.Row(r.weights, time)
	for s, state := range r.states {
		addScaled(values, weights[s], state)
	}
	return values, weights[len(r.states)]
}

// Tolerance returns that of the latest Set.
func (r *Response) Tolerance() float64 { return r.tolerance }

// SetTolerance suggests one for the first Set.
func (r *Response) SetTolerance(tolerance float64) { r.tolerance, r.x = tolerance, nil }

// TimeErrorLength returns the length of what an error in time of size 1 could do to the whitened readings,
// given each sensor's sum of inverse variances. The range of a sensor's states bounds what the chain has to resolve.
func (r *Response) TimeErrorLength(precisions []float64) float64 {
	shifts, swings := len(r.Chain.Shifts), make([]float64, r.sensed.Cols)
	low, high := make([]float64, len(swings)), make([]float64, len(swings))
	for d, g := range r.timing.Schedules {
		copy(low, matrix.Row(r.sensed, d*shifts))
		copy(high, low)
		for k := 1; k < shifts; k++ {
			for sensor, value := range matrix.Row(r.sensed, d*shifts+k) {
				low[sensor], high[sensor] = min(low[sensor], value), max(high[sensor], value)
			}
		}
		size := g.MeanSize(max(r.timing.Times[len(r.Times)-1], math.SmallestNonzeroFloat64))
		floats.AddScaled(swings, size, floats.SubTo(high, high, low))
	}
	return math.Sqrt(floats.Dot(floats.MulTo(swings, swings, swings), precisions))
}
