package cholesky

import (
	"context"
	"errors"
	"math"
	"runtime"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

// Factor is the factorization of one matrix. Between factorizations, goroutines
// may solve with it at the same time, each with a [Scratch] of its own.
type Factor struct {
	*Analysis
	// AllowRough lets Factorize store its result in single precision, which halves
	// its memory and the traffic of its solves. Such a rough factor suits corrections
	// to single vectors, and cannot solve blocks.
	AllowRough bool

	values  []float64
	single  []float32 // the same memory, if the factor is rough
	pivots  []float64 // the squared diagonal of the Cholesky factor
	scratch Scratch
}

// NewFactor returns a factor, which Factorize can then fill many times.
func (a *Analysis) NewFactor() *Factor {
	return &Factor{Analysis: a, pivots: make([]float64, len(a.order))}
}

// sharesFronts reports whether the cores take level i one front at a time, from
// within, which suits a few large fronts.
func sharesFronts(i int, level []*task) bool {
	const huge = 1 << 19 // entries from which a front for each core would waste memory
	few := len(level) < 2*runtime.GOMAXPROCS(0)
	largest := level[0].size
	return i > 0 && (largest > huge || few && largest > parallelFront*parallelFront/4)
}

// LogDet returns the logarithm of the factored matrix's determinant.
func (f *Factor) LogDet() float64 {
	sum := 0.0
	for _, pivot := range f.pivots {
		sum += math.Log(pivot)
	}
	return sum
}

// Workspace is the scratch memory of a factorization. Factors of one analysis
// can share one, in turn. The zero value is ready to use.
type Workspace struct {
	updates []float64
	fronts  [par.MaxWorkers]*front
	errs    []error

	// For an LU: the workspace of the mirrored fronts, and the transposed matrix.
	mirror     *Workspace
	transposed []float64

	ctx    context.Context
	factor *Factor
	matrix []float64
	level  []*task
}

// Factorize factors the matrix with the given values on the analysed pattern.
// After an error the factor must not be used until a call succeeds.
func (f *Factor) Factorize(ctx context.Context, matrix []float64, w *Workspace) error {
	f.allocate(f.AllowRough)
	if err := f.factorize(ctx, matrix, w); err != nil || !f.Rough() {
		return err
	}
	const safe = 1e25 // so that the inverses keep their digits in single precision
	if !slices.ContainsFunc(f.pivots, func(p float64) bool { return p > safe || p < 1/safe }) {
		return nil
	}
	f.allocate(false)
	return f.factorize(ctx, matrix, w)
}

func (f *Factor) factorize(ctx context.Context, matrix []float64, w *Workspace) error {
	w.begin(f, matrix)
	defer w.end()
	if len(w.errs) < len(f.levels[0]) {
		w.errs = make([]error, len(f.levels[0]))
	}
	w.ctx = ctx
	for i, level := range f.levels {
		w.level = level
		if sharesFronts(i, level) {
			for item := range level {
				w.Do(0, item)
			}
		} else {
			par.Run(len(level), w)
		}
		for _, err := range w.errs[:len(level)] {
			if errors.Is(err, ErrNotPositiveDefinite) {
				clear(f.values) // lest a later solve read a NaN past a column
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *Workspace) begin(f *Factor, matrix []float64) {
	if len(w.updates) < f.updatesLen {
		w.updates = dense.Alloc(f.updatesLen)
	}
	w.factor, w.matrix = f, matrix
}

func (w *Workspace) end() { w.ctx, w.factor, w.matrix = nil, nil, nil }

// front returns a worker's front, for a symmetric matrix.
func (w *Workspace) front(worker int) *front {
	if w.fronts[worker] == nil {
		w.fronts[worker] = &front{workspace: w}
	}
	fr := w.fronts[worker]
	if len(fr.stack) < w.factor.stackLen {
		fr.stack = dense.Alloc(w.factor.stackLen)
	}
	fr.mirror, fr.halves, fr.top = fr, append(fr.halves[:0], fr), 0
	return fr
}

// Do runs one task of the current level.
func (w *Workspace) Do(worker, item int) {
	fr := w.front(worker)
	if w.mirror != nil && w.mirror.factor != nil {
		fr.mirror = w.mirror.front(worker)
		fr.mirror.mirror, fr.halves = fr, append(fr.halves, fr.mirror)
	}
	w.errs[item] = w.run(w.level[item], fr)
}

func (w *Workspace) run(t *task, fr *front) error {
	for i := t.first; i <= t.root; i++ {
		for _, half := range fr.halves {
			half.assemble(t, &w.factor.nodes[i])
		}
		if err := fr.eliminate(w.ctx); err != nil {
			return err
		}
		for _, half := range fr.halves {
			if i == t.root {
				half.saveUpdate(half.workspace.updates[t.update:])
			} else {
				half.saveUpdate(half.stack[half.top:])
				half.top += triangle(half.node.height)
			}
		}
		if (t.root-i)%256 == 0 && w.ctx.Err() != nil {
			return w.ctx.Err()
		}
	}
	return nil
}
