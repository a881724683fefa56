package response

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mixture"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// ErrNotFinite reports unknowns for which the solution overflows.
var ErrNotFinite = errors.New("the solution is not finite")

// Response is an experiment at one value of its unknowns. It is not safe for concurrent use.
type Response struct {
	Experiment
	// Predicted has the value of each reading.
	Predicted []float64
	// Mixture is the one in use.
	Mixture *mixture.Mixture
	// Solves counts the vectors solved for.
	Solves int

	parts   []*part
	size    int
	sensing linear // from the free vertices to the sensors

	x                []float64 // nil unless the last Set succeeded
	alpha, tolerance float64   // of the mixture
	diffusion        csr.Matrix
	matrix           csr.Matrix
	held             []*pencil.Shifted
	states           [][]float64 // on all vertices: the shifts of each drive in turn
	sensed           [][]float64 // the states at the sensors
	workers          [par.MaxWorkers]worker
	derivatives
}

// part is an unknown, and how it acts.
type part struct {
	Unknown
	offset   int
	coupling *coupling
	// loads has the coupling of each state for a and q, and a single one for v and f.
	loads     []linear
	atSensors linear // for v
}

func (p *part) of(x []float64) []float64 { return x[p.offset:][:p.Size] }

type worker struct {
	pencil.Scratch
	block, vector []float64 // on the free vertices
}

func (r *Response) worker(w int) *worker {
	own := &r.workers[w]
	if own.block == nil {
		own.block, own.vector = dense.Alloc(lanes*r.Form.Len()), dense.Alloc(r.Form.Len())
	}
	return own
}

// New returns the response of an experiment, which is ready once Set has succeeded.
func New(e Experiment) *Response {
	space := e.Form.Space
	r := &Response{Experiment: e, Predicted: make([]float64, len(e.Readings)), diffusion: e.Form.Diffusion}
	r.sensing = interpolation(space, e.Sensors, e.Form.Len(), func(cell, corner int) int32 {
		return e.Form.Number[space.Cell(cell)[corner]]
	})
	for _, u := range e.Unknowns {
		p := &part{Unknown: u, offset: r.size}
		r.parts, r.size = append(r.parts, p), r.size+u.Size
		if u.Quantity != Alpha {
			p.coupling = newCoupling(e.Form, u)
		}
		if u.Quantity == Initial || u.Quantity == Source {
			p.loads = make([]linear, 1)
			p.coupling.weightedMass(&p.loads[0], slices.Repeat([]float64{1}, len(space.Points)))
		}
		if u.Quantity == Initial {
			p.atSensors = interpolation(space, e.Sensors, u.Size, func(cell, corner int) int32 { return u.entryOf(space, cell, corner) })
		}
	}
	return r
}

// Len returns the length of the vector of unknowns, which has their entries in turn.
func (r *Response) Len() int { return r.size }

func (r *Response) part(q Quantity) *part {
	for _, p := range r.parts {
		if p.Quantity == q {
			return p
		}
	}
	return nil
}

// Set solves for the unknowns x, with the given tolerance in time. The number of shifts
// never falls, so that the predictions vary smoothly from one call to the next.
func (r *Response) Set(ctx context.Context, x []float64, tolerance float64) error {
	before := r.x
	changed := func(q Quantity) bool {
		p := r.part(q)
		return before == nil || p != nil && !slices.Equal(p.of(x), p.of(before))
	}
	r.x, r.linearized = nil, false
	r.setMixture(x, tolerance)
	if changed(Diffusivity) || changed(Potential) {
		r.setMatrix(x)
	}
	if err := r.checkRoom(); err != nil {
		return err
	}
	var err error
	if r.held, err = r.Pencil.Hold(ctx, r.Mixture.Shifts); err != nil {
		return err
	}
	if err := r.solveStates(ctx, x); err != nil {
		return err
	}
	r.mix(r.Predicted, r.Mixture.Weights)
	if p := r.part(Initial); p != nil {
		r.InitialAt = make([]float64, len(r.Sensors))
		p.atSensors.forward.AddMulVec(r.InitialAt, 1, p.of(x))
	}
	for i, reading := range r.Readings {
		if r.Clock.Times()[reading.Time] == 0 {
			r.Predicted[i] = r.InitialAt[reading.Sensor]
		}
	}
	if sum := floats.Sum(r.Predicted); math.IsNaN(sum) || math.IsInf(sum, 0) {
		return ErrNotFinite
	}
	r.x = append(make([]float64, 0, len(x)), x...)
	return nil
}

// checkRoom refuses more states than there is memory for, with their derivatives.
func (r *Response) checkRoom() error {
	states := len(r.Mixture.Shifts) * len(r.Drives)
	each := 8 * (len(r.Form.Number) + len(r.Sensors))
	if r.parts != nil {
		each += lanes * each
	}
	for _, p := range r.parts {
		if p.Quantity == Diffusivity || p.Quantity == Potential {
			each += 16 * len(p.coupling.source)
		}
	}
	if float64(states+1)*float64(len(r.Sensors)) > math.MaxInt32 {
		return fmt.Errorf("%d points are too many to index with %d shifts: bin or thin them", len(r.Sensors), states)
	}
	return memory.Check(float64(each)*float64(states-len(r.states)), "the states and their derivatives")
}

func (r *Response) setMixture(x []float64, tolerance float64) {
	alpha := r.Alpha
	if p := r.part(Alpha); p != nil {
		alpha = x[p.offset]
	}
	count := 0
	if r.Mixture != nil {
		if alpha == r.alpha && (tolerance >= r.tolerance || r.Mixture.Error <= tolerance) {
			return
		}
		count = len(r.Mixture.Shifts)
	}
	r.Mixture, r.alpha, r.tolerance = r.Clock.Fit(alpha, tolerance, count), alpha, tolerance
}

// CellValues returns the mean over each cell of an unknown with the given entries.
func (u Unknown) CellValues(space *p1.Space, entries []float64) []float64 {
	means := make([]float64, space.NumCells())
	if u.Groups != nil {
		dense.Gather(means, entries, u.Groups)
		return means
	}
	for cell := range means {
		for _, v := range space.Cell(cell) {
			means[cell] += entries[v] / float64(space.Dim+1)
		}
	}
	return means
}

func (r *Response) setMatrix(x []float64) {
	space := r.Form.Space
	if p := r.part(Diffusivity); p != nil {
		r.diffusion = space.WeightedStiffness(p.CellValues(space, p.of(x)))
	}
	potential := r.Form.Potential
	if p := r.part(Potential); p != nil && p.IsField() {
		potential = p1.Potential{Vertices: p.of(x)}
	} else if p != nil {
		potential = p1.Potential{Cells: p.CellValues(space, p.of(x))}
	}
	r.matrix = space.Reaction(r.matrix.Values, potential)
	floats.Add(r.matrix.Values, r.diffusion.Values)
	if r.Form.Robin.Values != nil {
		floats.Add(r.matrix.Values, r.Form.Robin.Values)
	}
	r.Form.Restrict(r.Pencil.EditStiffness(), r.matrix)
}

// load returns (v, φᵢ) or (f, φᵢ) on the free vertices.
func (r *Response) load(q Quantity, known, x []float64) []float64 {
	load := make([]float64, r.Form.Len())
	if p := r.part(q); p != nil {
		p.loads[0].forward.AddMulVec(load, 1, p.of(x))
	} else {
		dense.Gather(load, known, r.Form.Free)
	}
	return load
}

// solveTolerance is what an iterative solve must reach for a sum over the shifts to have the given error.
func (r *Response) solveTolerance(allowed float64) float64 {
	return max(allowed/max(r.Mixture.Gain, 1), 1e-14)
}

func (r *Response) solveStates(ctx context.Context, x []float64) error {
	// The right-hand side of a drive's state is level + σ·rate.
	var levels, rates [][]float64
	for _, d := range r.Drives {
		levels = append(levels, r.Form.Residual(d.Load, r.matrix, d.Fixed))
		rates = append(rates, r.Form.Residual(nil, r.Form.Space.Mass(), d.Fixed))
	}
	floats.Add(levels[0], r.load(Source, r.SourceLoad, x))
	floats.Add(rates[0], r.load(Initial, r.InitialLoad, x))

	shifts := len(r.held)
	r.states, r.sensed = make([][]float64, shifts*len(r.Drives)), make([][]float64, shifts*len(r.Drives))
	r.Solves += len(r.states)
	return par.Try(len(r.states), 1, func(w, s, _ int) error {
		d, k := s/shifts, s%shifts
		free := floats.AddScaledTo(make([]float64, r.Form.Len()), levels[d], r.Mixture.Shifts[k], rates[d])
		if err := r.held[k].Solve(ctx, free, free, r.solveTolerance(r.tolerance), &r.workers[w].Scratch); err != nil {
			return err
		}
		r.states[s] = r.Form.Extend(r.Drives[d].Fixed, free)
		r.sensed[s] = r.sense(r.states[s])
		return nil
	})
}

// sense returns a function's values at the sensors.
func (r *Response) sense(values []float64) []float64 {
	sensed := make([]float64, len(r.Sensors))
	for i, place := range r.Sensors {
		sensed[i] = r.Form.Space.Value(values, place)
	}
	return sensed
}

// mix sets each reading to the states at its sensor, summed with the weights of its time.
func (r *Response) mix(dst []float64, weights []blas64.General) { r.mixStates(dst, weights, r.sensed) }

func (r *Response) mixStates(dst []float64, weights []blas64.General, sensed [][]float64) {
	par.Ranges(len(dst), csr.RowGrain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			reading, sum := r.Readings[i], 0.0
			for d, w := range weights {
				for k, c := range matrix.Row(w, int(reading.Time)) {
					sum += c * sensed[d*w.Cols+k][reading.Sensor]
				}
			}
			dst[i] = sum
		}
	})
}

// Field returns U on all vertices at one of the clock's times, which must not be 0.
func (r *Response) Field(time int) []float64 {
	values := make([]float64, len(r.Form.Number))
	for d, w := range r.Mixture.Weights {
		for k, c := range matrix.Row(w, time) {
			floats.AddScaled(values, c, r.states[d*w.Cols+k])
		}
	}
	return values
}
