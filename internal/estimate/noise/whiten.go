package noise

import (
	"math"
	"slices"
	"sync"

	"github.com/subdiffusion/subdiffusion/internal/linalg/csr"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"gonum.org/v1/gonum/floats"
)

const lanes = dense.Lanes

// Whitener is a W with WᵀW = (covariance)⁻¹. It divides each value by its deviation, then takes
// out what its neighbours in space predict, then the flicker of its frame, and last what its
// sensor's past predicts. Where all frames have the same sensors and there is no flicker, the
// correlation is the product of those in space and time; otherwise it is one near that.
//
// It works on a vector or a block, and is safe for concurrent use.
type Whitener struct {
	layout    *Layout
	count     int
	level     float64
	logDet    float64 // of the covariance, for a level of 1
	logScales float64 // the sum of the deviations' logarithms, likewise

	precisions func() []float64 // for a level of 1
	scales     []float64        // nil if all are 1
	space      *spaceWhitener
	flicker    *flicker
	time       *filter
}

// NewWhitener returns the whitener of a model, for the given signal at each value.
func NewWhitener(l *Layout, m Model, signal []float64) *Whitener {
	w := &Whitener{layout: l, count: l.Count(), level: m.Level}
	if !l.isEven(m) {
		w.scales = make([]float64, l.Len())
		var sum logSum
		l.each(func(i, time int, sensor int32) {
			deviation := l.deviation(&m, i, time, sensor, signal[i])
			w.scales[i] = 1 / deviation
			sum.add(deviation)
		})
		w.logScales, w.logDet = sum.value(), 2*sum.value()
	}
	w.precisions = sync.OnceValue(func() []float64 {
		sums, share := make([]float64, len(l.Sensors)), 1-m.OffsetShare-m.TimeShare
		l.each(func(i, _ int, sensor int32) { sums[sensor] += w.weight(i) / share })
		return sums
	})
	if m.SpaceShare > 0 {
		w.space = l.neighborhood().whitener(m)
		w.logDet += w.space.logDet
	}
	if m.Flicker > 0 {
		directions := slices.Clone(signal)
		w.Apply(directions)
		w.flicker = newFlicker(l, directions, m.Flicker)
		w.logDet += w.flicker.logDet
	}
	if m.OffsetShare+m.TimeShare > 0 {
		w.time = newFilter(l, m)
		w.logDet += w.time.logDet
	}
	return w
}

// weight returns a value's inverse variance, for a level of 1.
func (w *Whitener) weight(i int) float64 {
	if w.scales == nil {
		return 1
	}
	return w.scales[i] * w.scales[i]
}

// Precisions returns, for each sensor, the sum of its values' inverse variances, for the part of the noise that is independent in time.
func (w *Whitener) Precisions() []float64 {
	return floats.ScaleTo(make([]float64, len(w.layout.Sensors)), 1/(w.level*w.level), w.precisions())
}

// withLevel returns the whitener of a covariance that is scaled as a whole.
func (w *Whitener) withLevel(level float64) *Whitener {
	other := *w
	other.level = level
	return &other
}

// Proportion returns the c for which w is c times the other whitener, or 0 if they differ in more than their level.
func (w *Whitener) Proportion(other *Whitener) float64 {
	sameScales := len(w.scales) == len(other.scales) && (w.scales == nil || &w.scales[0] == &other.scales[0])
	if w.layout != other.layout || !sameScales || w.space != other.space || w.flicker != other.flicker || w.time != other.time {
		return 0
	}
	return other.level / w.level
}

// LogDet returns the logarithm of the covariance's determinant.
func (w *Whitener) LogDet() float64 { return w.logDet + 2*float64(w.count)*math.Log(w.level) }

// Apply overwrites x with W·x.
func (w *Whitener) Apply(x []float64) {
	w.layout.eachFrame(x, func(t int, frame []float64) {
		w.scale(t, frame)
		if w.space != nil {
			multiply(frame, w.space.matrices[t])
		}
		if w.flicker != nil {
			w.flicker.shrink(t, frame)
		}
	})
	if w.time != nil {
		w.time.apply(x)
	}
}

// ApplyTransposed overwrites x with Wᵀ·x.
func (w *Whitener) ApplyTransposed(x []float64) {
	if w.time != nil {
		w.time.applyTransposed(x)
	}
	w.layout.eachFrame(x, func(t int, frame []float64) {
		if w.flicker != nil {
			w.flicker.shrink(t, frame)
		}
		if w.space != nil {
			multiply(frame, w.space.transposes[t]())
		}
		w.scale(t, frame)
	})
}

// Squares returns ‖W·x‖² for one vector, which it overwrites with W·x.
func (w *Whitener) Squares(x []float64) float64 {
	w.Apply(x)
	return dense.Dot(x, x)
}

func (w *Whitener) scale(t int, frame []float64) {
	l := w.layout
	start, width := l.starts[t], len(frame)/len(l.Frames[t])
	floats.Scale(1/w.level, frame)
	switch {
	case w.scales != nil && width == lanes:
		dense.ScaleRows(frame, frame, l.frame(w.scales, t))
	case w.scales != nil && width == 1:
		floats.Mul(frame, l.frame(w.scales, t))
	case w.scales != nil:
		for k, scale := range l.frame(w.scales, t) {
			floats.Scale(scale, frame[k*width:][:width])
		}
	case l.Skip != nil:
		for k, skip := range l.Skip[start:l.starts[t+1]] {
			if skip {
				clear(frame[k*width:][:width])
			}
		}
	}
}

// multiply overwrites a vector or a block with its product by a square matrix.
func multiply(x []float64, m *csr.Rectangular) { m.Mul(x, slices.Clone(x)) }

// flicker whitens a random gain of each frame. With the standard deviation g and the whitened
// signal p, a frame has the covariance I + g²ppᵀ, whose inverse root is I − κppᵀ/‖p‖² for
// κ = 1 − (1 + g²‖p‖²)^(−½).
type flicker struct {
	layout     *Layout
	directions []float64 // p/‖p‖ of each frame
	shrinks    []float64 // κ
	logDet     float64
}

func newFlicker(l *Layout, whitenedSignal []float64, deviation float64) *flicker {
	f := &flicker{layout: l, directions: whitenedSignal, shrinks: make([]float64, len(l.Frames))}
	for t := range l.Frames {
		p := l.frame(f.directions, t)
		if squares := dense.Dot(p, p); squares > 0 {
			floats.Scale(1/math.Sqrt(squares), p)
			growth := 1 + deviation*deviation*squares
			f.shrinks[t] = 1 - 1/math.Sqrt(growth)
			f.logDet += math.Log(growth)
		}
	}
	return f
}

func (f *flicker) shrink(t int, frame []float64) {
	direction := f.layout.frame(f.directions, t)
	width := len(frame) / len(direction)
	for lane := range width {
		along := 0.0
		for k, p := range direction {
			along += p * frame[k*width+lane]
		}
		along *= f.shrinks[t]
		for k, p := range direction {
			frame[k*width+lane] -= along * p
		}
	}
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
