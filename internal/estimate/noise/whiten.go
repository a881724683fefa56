package noise

import (
	"math"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/par"
)

const lanes = dense.Lanes

// Whitener is a triangular W with WᵀW = Level²·(covariance)⁻¹. It divides each datum by
// its deviation, then takes out what its neighbours in space predict, then what its
// sensor's past predicts. Where all frames have the same sensors, that is the product of
// the two correlations; with gaps it is a covariance near it.
//
// It works on blocks, and is not safe for concurrent use.
type Whitener struct {
	// LogDet is the logarithm of the determinant of the covariance, for a Level of 1.
	LogDet float64

	scales      []float64
	space, back *csr.Rectangular // nil without correlation; back is the transpose
	time        *filter          // likewise
	block       []float64
}

// NewWhitener returns the whitener of a model, for the given signal at each datum.
func NewWhitener(l *Layout, m Model, signal []float64) *Whitener {
	w := &Whitener{scales: make([]float64, len(l.Data))}
	var sum logSum
	for i := range w.scales {
		if !l.skips(i) {
			deviation := l.Deviation(m, i, signal[i])
			w.scales[i] = 1 / deviation
			sum.add(deviation * deviation)
		}
	}
	w.LogDet = sum.value()
	if m.SpaceShare > 0 {
		var logDet float64
		w.space, logDet = l.neighborhood().whitener(m)
		w.LogDet += logDet
	}
	if m.OffsetShare+m.TimeShare > 0 {
		w.time = newFilter(l, m)
		w.LogDet += w.time.logDet
	}
	return w
}

// Apply overwrites the block x with W·x.
func (w *Whitener) Apply(x []float64) {
	if w.space == nil {
		w.scale(x, x)
	} else {
		w.scale(w.scratch(), x)
		w.space.MulBlock(x, w.block)
	}
	if w.time != nil {
		w.time.apply(x)
	}
}

// ApplyTransposed overwrites the block x with Wᵀ·x.
func (w *Whitener) ApplyTransposed(x []float64) {
	if w.time != nil {
		w.time.applyTransposed(x)
	}
	if w.space == nil {
		w.scale(x, x)
		return
	}
	if w.back == nil {
		w.back, _ = w.space.Transpose()
	}
	w.back.MulBlock(w.scratch(), x)
	w.scale(x, w.block)
}

// Whiten returns W·x for one vector.
func (w *Whitener) Whiten(x []float64) []float64 {
	white := make([]float64, len(x))
	for i, scale := range w.scales {
		white[i] = scale * x[i]
	}
	if w.space == nil && w.time == nil {
		return white
	}
	block := make([]float64, lanes*len(x))
	dense.SetLane(block, 0, x)
	w.Apply(block)
	dense.GetLane(white, block, 0)
	return white
}

func (w *Whitener) scratch() []float64 {
	if w.block == nil {
		w.block = dense.Alloc(lanes * len(w.scales))
	}
	return w.block
}

func (w *Whitener) scale(dst, x []float64) {
	par.Ranges(len(w.scales), 4*csr.RowGrain, func(_, lo, hi int) { dense.ScaleRows(dst[lanes*lo:], x[lanes*lo:], w.scales[lo:hi]) })
}

// logSum sums logarithms as a product, which spares a logarithm for each term.
type logSum struct{ logs, product float64 }

func (s *logSum) add(x float64) {
	if s.product == 0 {
		s.product = 1
	}
	if product := s.product * x; product > 1e-100 && product < 1e100 {
		s.product = product
	} else {
		s.logs += math.Log(x)
		s.logs, s.product = s.value(), 1
	}
}

func (s *logSum) value() float64 {
	if s.product == 0 {
		return 0
	}
	return s.logs + math.Log(s.product)
}
