package misfit

import (
	"cmp"
	"context"
	"math"
	"sync/atomic"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/noise"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"github.com/subdiffusion/subdiffusion/internal/par"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
)

// Modes are the eigenfunctions of −Δ on a sealed mesh, by Galerkin's method in the first waves of a
// prior's basis. They do not change with a constant a or q, nor with the memory.
type Modes struct {
	// Eigenvalues ascend.
	Eigenvalues []float64

	basis               *prior.Basis
	toSensors, toPoints *csr.Rectangular
	// waves has each mode's sum of waves as a row. ofWaves has the coefficients of the modes in each wave as a column.
	waves, ofWaves blas64.General
	// spare holds the workers' memory between transforms.
	spare atomic.Pointer[[par.MaxWorkers]transform]
}

// transform is a worker's memory for a block of waves, of values at the vertices, and of their images: under a matrix, or at the sensors.
type transform struct {
	prior.Workspace
	waves, values, images, sensed []float64
}

// NewModes returns the modes in so many waves, with the matrix that takes the vertices to the sensors.
func NewModes(ctx context.Context, space *p1.Space, basis *prior.Basis, count int, toSensors *csr.Rectangular) (*Modes, error) {
	const copies = 60 // of a dense matrix, with those of two rivals and their garbage
	if err := memory.Check(8*copies*float64(count*count), "the modes of the film"); err != nil {
		return nil, err
	}
	m := &Modes{basis: basis, toSensors: toSensors, waves: matrix.New(0, count)}
	m.toPoints, _ = toSensors.Transpose()
	mass, stiffness, identity := matrix.New(count, count), matrix.New(count, count), matrix.New(count, count)
	for i := range count {
		matrix.Row(identity, i)[i] = 1
	}
	err := m.eachBlock(ctx, identity, func(t *transform, first int) {
		basis.Evaluate(t.values, t.waves, &t.Workspace)
		for _, pair := range []struct {
			sparse csr.Matrix
			dense  blas64.General
		}{{space.Mass(), mass}, {space.Stiffness(), stiffness}} {
			pair.sparse.MulBlock(t.images, t.values)
			basis.Analyze(t.waves, t.images[:len(t.values)], &t.Workspace)
			unpack(pair.dense, first, t.waves)
		}
	})
	if err != nil {
		return nil, err
	}

	// On a mesh that does not fill its box, or has fewer vertices than there are waves, some sums of waves vanish.
	orthonormal := orthonormalize(mass)
	reduced := matrix.Product(matrix.Product(orthonormal, blas.NoTrans, stiffness), blas.Trans, orthonormal)
	var vectors blas64.General
	if m.Eigenvalues, vectors, err = matrix.Eigen(reduced); err != nil {
		return nil, err
	}
	for i, value := range m.Eigenvalues {
		m.Eigenvalues[i] = max(value, 0)
	}
	m.waves = matrix.Product(vectors, blas.NoTrans, orthonormal)
	m.ofWaves = matrix.Product(m.waves, blas.NoTrans, mass)
	return m, nil
}

// orthonormalize returns, as rows, sums of the waves that are orthonormal for their Gram matrix. It runs
// Cholesky's method, and leaves out each wave that those before it nearly span.
func orthonormalize(gram blas64.General) blas64.General {
	const nearly = 1e-7 // of a wave's squared norm
	n := gram.Rows
	var kept []int
	lower := matrix.New(n, n)
	for i := range n {
		row, own := matrix.Row(lower, len(kept)), matrix.Row(gram, i)
		for k, j := range kept {
			row[k] = (own[j] - dense.Dot(row[:k], matrix.Row(lower, k)[:k])) / matrix.Row(lower, k)[k]
		}
		if rest := own[i] - dense.Dot(row[:len(kept)], row[:len(kept)]); rest > nearly*own[i] {
			row[len(kept)], kept = math.Sqrt(rest), append(kept, i)
		}
	}
	inverse, rows := matrix.InverseLower(matrix.View(lower, 0, 0, len(kept), len(kept))), matrix.New(len(kept), n)
	for i := range kept {
		for k, j := range kept {
			matrix.Row(rows, i)[j] = matrix.Row(inverse, i)[k]
		}
	}
	return rows
}

// eachBlock visits the rows of a matrix of waves, a block at a time and on several workers. Nil data gives no waves.
func (m *Modes) eachBlock(ctx context.Context, rows blas64.General, visit func(t *transform, first int)) error {
	memory.Collect()
	workers := cmp.Or(m.spare.Swap(nil), new([par.MaxWorkers]transform))
	defer m.spare.Store(workers)
	return par.Try(rows.Rows, lanes, func(w, first, end int) error {
		t := &workers[w]
		if t.values == nil {
			t.waves, t.values = dense.Alloc(lanes*m.waves.Cols), dense.Alloc(lanes*m.toSensors.Width)
			t.images = dense.Alloc(lanes * max(m.toSensors.Width, m.toSensors.Height()))
			t.sensed = t.images[:lanes*m.toSensors.Height()]
		}
		clear(t.waves)
		for lane := 0; rows.Data != nil && first+lane < end; lane++ {
			dense.SetLane(t.waves, lane, matrix.Row(rows, first+lane))
		}
		visit(t, first)
		return ctx.Err()
	})
}

// unpack copies the vectors of a block to the rows of a matrix, from the first on.
func unpack(dst blas64.General, first int, block []float64) {
	own := matrix.View(dst, first, 0, min(lanes, dst.Rows-first), dst.Cols)
	matrix.Transpose(own, blas64.General{Rows: dst.Cols, Cols: own.Rows, Stride: lanes, Data: block})
}

func (m *Modes) sense(t *transform) {
	m.basis.Evaluate(t.values, t.waves, &t.Workspace)
	m.toSensors.MulBlock(t.sensed, t.values)
}

func (m *Modes) senseTransposed(t *transform) {
	m.toPoints.MulBlock(t.values, t.sensed)
	m.basis.Analyze(t.waves, t.values, &t.Workspace)
}

// synthesize sets each row of frames to the values at the sensors of that row of the modes' coefficients.
func (m *Modes) synthesize(ctx context.Context, frames, coefficients blas64.General) error {
	return m.eachBlock(ctx, matrix.Product(coefficients, blas.NoTrans, m.waves), func(t *transform, first int) {
		m.sense(t)
		unpack(frames, first, t.sensed)
	})
}

// analyze is the transpose of synthesize.
func (m *Modes) analyze(ctx context.Context, frames blas64.General) (blas64.General, error) {
	waves := matrix.New(frames.Rows, m.waves.Cols)
	err := m.eachBlock(ctx, blas64.General{Rows: frames.Rows}, func(t *transform, first int) {
		own := matrix.View(frames, first, 0, min(lanes, frames.Rows-first), frames.Cols)
		if own.Rows < lanes {
			clear(t.sensed)
		}
		matrix.Transpose(blas64.General{Rows: own.Cols, Cols: own.Rows, Stride: lanes, Data: t.sensed}, own)
		m.senseTransposed(t)
		unpack(waves, first, t.waves)
	})
	return matrix.Product(waves, blas.Trans, m.waves), err
}

// gram returns the products of the modes at the sensors, after a whitener of one frame.
func (m *Modes) gram(ctx context.Context, space *noise.Whitener) (blas64.General, error) {
	images := matrix.New(m.waves.Rows, m.waves.Cols)
	err := m.eachBlock(ctx, m.waves, func(t *transform, first int) {
		m.sense(t)
		space.Apply(t.sensed)
		space.ApplyTransposed(t.sensed)
		m.senseTransposed(t)
		unpack(images, first, t.waves)
	})
	return matrix.Product(images, blas.Trans, m.waves), err
}

// at returns the modes' values at some sensors, with a row for each of those.
func (m *Modes) at(ctx context.Context, sensors []int32) (blas64.General, error) {
	values := matrix.New(len(sensors), m.waves.Rows)
	basis := m.basis.Through(m.toSensors, sensors)
	err := m.eachBlock(ctx, m.waves, func(t *transform, first int) {
		basis.Evaluate(t.sensed[:lanes*len(sensors)], t.waves, &t.Workspace)
		for i := range sensors {
			copy(matrix.Row(values, i)[first:], dense.Row(t.sensed, i)[:])
		}
	})
	return values, err
}
