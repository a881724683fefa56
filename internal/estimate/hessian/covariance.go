package hessian

import (
	"errors"
	"math"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
)

// Covariance is Σ = (H + C⁻¹)⁻¹, for a Hessian H and the prior's covariance C. It has the blocks of H.
type Covariance struct {
	*Hessian
	// Variances is the diagonal of C.
	Variances []float64
	// LogDet is log det(I + C·H).
	LogDet float64
	// Informed has 1 − Σᵢᵢ/Cᵢᵢ for each coordinate: its share in what the data determine.
	Informed []float64
	// DenseRoot and DiagonalRoots are the blocks of an R with Σ = RᵀR.
	DenseRoot     blas64.General
	DiagonalRoots []blas64.General
}

// Covariance returns that for the prior's variances.
//
// The mesh fills only a part of the basis's box, so the short waves count by that part, each
// with the curvature that it has there.
func (h *Hessian) Covariance(variances []float64) (*Covariance, error) {
	c := &Covariance{Hessian: h, Variances: variances, Informed: make([]float64, len(variances))}
	own := make([]float64, len(h.Indices))
	dense.Gather(own, variances, h.Indices)
	var informed []float64
	var err error
	if c.DenseRoot, informed, c.LogDet, err = covarianceRoot(h.Dense, 1, own); err != nil {
		return nil, err
	}
	dense.ScatterAdd(c.Informed, h.Indices, informed)

	fields := h.prior.Spatial
	own = make([]float64, len(fields))
	for k, b := range h.Bins {
		fill := fields[0].Field.Basis.Fill
		for i, field := range fields {
			own[i] = variances[field.At+b.Lo]
		}
		root, informed, logDet, err := covarianceRoot(h.Diagonal[k], 1/fill, own)
		if err != nil {
			return nil, err
		}
		c.DiagonalRoots, c.LogDet = append(c.DiagonalRoots, root), c.LogDet+fill*float64(b.Hi-b.Lo)*logDet
		for i, field := range fields {
			for mode := b.Lo; mode < b.Hi; mode++ {
				c.Informed[field.At+mode] = fill * informed[i]
			}
		}
	}
	return c, nil
}

// covarianceRoot returns R = L⁻¹D, where D² is the prior's variances and LLᵀ = I + scale·D·h·D.
func covarianceRoot(h blas64.General, scale float64, variances []float64) (root blas64.General, informed []float64, logDet float64, err error) {
	n := len(variances)
	if n == 0 {
		return root, nil, 0, nil
	}
	deviations := make([]float64, n)
	for i, variance := range variances {
		deviations[i] = math.Sqrt(variance)
	}
	l, err := factorize(n, func(i int, row []float64) {
		floats.MulTo(row, matrix.Row(h, i)[:i+1], deviations[:i+1])
		floats.Scale(scale*deviations[i], row)
		row[i]++
	})
	if err != nil {
		return root, nil, 0, err
	}
	root, informed = matrix.InverseLower(l), make([]float64, n)
	for i := range n {
		logDet += 2 * math.Log(matrix.Row(l, i)[i])
		row := matrix.Row(root, i)[:i+1]
		for j, x := range row {
			informed[j] -= x * x
			row[j] = x * deviations[j]
		}
		informed[i]++
	}
	return root, informed, logDet, nil
}

// factorize returns the Cholesky factor of a matrix that is positive definite but for rounding, given
// a function that sets its rows up to the diagonal. It raises the diagonal by the least share that is needed.
func factorize(n int, setRow func(i int, row []float64)) (blas64.General, error) {
	l := matrix.New(n, n)
	for jitter := 1e-14; jitter < 1; jitter *= 100 {
		for i := range n {
			setRow(i, matrix.Row(l, i)[:i+1])
			matrix.Row(l, i)[i] *= 1 + jitter
		}
		if matrix.Cholesky(l) == nil {
			return l, nil
		}
	}
	return l, errors.New("the derivatives of the predictions are not finite")
}

// Mixture returns the weighted mean of covariances with the same blocks, with the other fields of the first.
func Mixture(parts []*Covariance, weights []float64) (*Covariance, error) {
	mean := func(root func(*Covariance) blas64.General) (blas64.General, error) {
		n := root(parts[0]).Rows
		sum := matrix.New(n, n)
		for i, part := range parts {
			matrix.Gram(blas.Trans, weights[i], root(part), 1, sum)
		}
		l, err := factorize(n, func(i int, row []float64) { copy(row, matrix.Row(sum, i)) })
		matrix.Transpose(sum, l)
		return sum, err
	}
	mixture := *parts[0]
	var err error
	if mixture.DenseRoot, err = mean(func(c *Covariance) blas64.General { return c.DenseRoot }); err != nil {
		return nil, err
	}
	mixture.DiagonalRoots = make([]blas64.General, len(mixture.Bins))
	for k := range mixture.Bins {
		if mixture.DiagonalRoots[k], err = mean(func(c *Covariance) blas64.General { return c.DiagonalRoots[k] }); err != nil {
			return nil, err
		}
	}
	return &mixture, nil
}

// Freedom returns how many parameters the data determine.
func (c *Covariance) Freedom() float64 { return floats.Sum(c.Informed) }

// FreedomFrom returns how many of them are modes of the fields on the mesh, from the given one on.
func (c *Covariance) FreedomFrom(mode int) (sum float64) {
	for _, b := range c.prior.Spatial {
		sum += floats.Sum(b.Coordinates(c.Informed, 1)[min(mode, b.Count):])
	}
	return sum
}

// Root returns R·x or Rᵀ·x, for any number of interleaved vectors.
func (c *Covariance) Root(trans blas.Transpose, x []float64) []float64 {
	dst, width := make([]float64, len(x)), len(x)/max(c.prior.Len, 1)
	own, image := matrix.New(len(c.Indices), width), matrix.New(len(c.Indices), width)
	for i, index := range c.Indices {
		copy(matrix.Row(own, i), x[int(index)*width:])
	}
	if width == 1 {
		matrix.MulVec(trans, c.DenseRoot, own.Data, image.Data)
	} else if width > 1 {
		matrix.Mul(trans, blas.NoTrans, 1, c.DenseRoot, own, 0, image)
	}
	for i, index := range c.Indices {
		copy(dst[int(index)*width:], matrix.Row(image, i))
	}
	for k, b := range c.Bins {
		root := c.DiagonalRoots[k]
		waves := func(x []float64, field *prior.Block) []float64 {
			return x[width*(field.At+b.Lo) : width*(field.At+b.Hi)]
		}
		for i, to := range c.prior.Spatial {
			for j, from := range c.prior.Spatial {
				entry := root.Data[i*root.Stride+j]
				if trans == blas.Trans {
					entry = root.Data[j*root.Stride+i]
				}
				if entry != 0 {
					floats.AddScaled(waves(dst, to), entry, waves(x, from))
				}
			}
		}
	}
	return dst
}

// Mul returns Σ·x, likewise.
func (c *Covariance) Mul(x []float64) []float64 { return c.Root(blas.Trans, c.Root(blas.NoTrans, x)) }

// Column returns Σ's column for one coordinate.
func (c *Covariance) Column(i int) []float64 {
	unit := make([]float64, c.prior.Len)
	unit[i] = 1
	return c.Mul(unit)
}

// DrawDense returns draws from the Gaussian of the dense block alone, given interleaved standard normals for its coordinates.
func (c *Covariance) DrawDense(normals []float64) []float64 {
	images := matrix.TransposedProduct(c.DenseRoot, matrix.Of(normals, len(c.Indices)))
	draws := make([]float64, images.Cols*c.prior.Len)
	for i, index := range c.Indices {
		copy(draws[int(index)*images.Cols:], matrix.Row(images, i))
	}
	return draws
}

// Normals returns n standard normals, for [Covariance.DrawDense] or [Covariance.Root].
func Normals(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}
