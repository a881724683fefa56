package noise

import (
	"cmp"
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/memory"
	"gonum.org/v1/gonum/floats"
)

// Likelihood is measured values with a model of their noise, which its methods adapt to a fit.
//
// Its cost is ½‖W(values − predictions)‖². Where the noise follows the signal, W is that of the
// predictions at the latest update. For counts those updates are Fisher's scoring, and end at
// the maximum of Poisson's likelihood. A copy adapts on its own.
type Likelihood struct {
	Values   []float64
	Model    Model
	Whitener *Whitener
	// Outliers are the indices of the values that have lost their weight, in ascending order.
	Outliers []int
	// Covers reports that the level is that of the predictions' own error, which is above the noise.
	Covers bool
	// Magnitudes are those of the first group of sensors.
	Magnitudes

	all, layout  *Layout // without and with the outliers skipped
	given        *Model
	keepOutliers bool
	sensors      []int32 // of the sample
	sample       *sample // nil until it is needed
}

// firstSignalToNoise is assumed until there are residuals.
const firstSignalToNoise = 10

// New returns the likelihood of some values, with the given model or with white noise if that is nil.
// The values that the layout skips must be finite. Those that stand out from all the rest start as outliers.
func New(layout *Layout, values []float64, given *Model, keepOutliers bool) *Likelihood {
	l := &Likelihood{Values: values, all: layout, layout: layout, given: given, keepOutliers: keepOutliers}
	if given != nil {
		l.Model = *given
	}
	groups := []Magnitudes{measure(layout, values, func(sensor int32) bool { return layout.Groups == nil || layout.Groups[sensor] == 0 })}
	for g := int32(1); layout.Groups != nil && g <= slices.Max(layout.Groups); g++ {
		groups = append(groups, measure(layout, values, func(sensor int32) bool { return layout.Groups[sensor] == g }))
	}
	if l.Magnitudes = groups[0]; layout.Groups != nil {
		l.Magnitudes = groups[slices.Min(layout.Groups)]
	}
	if len(slices.Compact(slices.Sorted(slices.Values(layout.Groups)))) > 1 && layout.Sigmas == nil && l.Model.GroupLevels == nil {
		for _, g := range groups {
			l.Model.GroupLevels = append(l.Model.GroupLevels, g.Spread/l.Spread)
		}
	}
	level := dense.Alloc(len(values))
	layout.eachFrame(level, func(t int, frame []float64) {
		for k, sensor := range layout.Frames[t] {
			if frame[k] = l.Centre; layout.Groups != nil {
				frame[k] = groups[layout.Groups[sensor]].Centre
			}
		}
	})
	l.Model.Level = 1
	l.findOutliers(level, 0, l.Spread)
	l.Whitener = NewWhitener(l.layout, l.Model, values)
	l.setLevel(max(l.contrast(level)/firstSignalToNoise, l.levelOf(l.Floor()), l.GivenLevel()))
	return l
}

// contrast returns the Level at which the values would be noise around their centres, if those are all shifted alike.
func (l *Likelihood) contrast(centres []float64) float64 {
	var count, sum, squares, weights float64
	l.layout.eachOfMany(func(i, _ int, _ int32) {
		count++
		weight, residual := l.Whitener.weight(i), l.Values[i]-centres[i]
		sum, squares, weights = sum+weight*residual, squares+weight*residual*residual, weights+weight
	})
	return cmp.Or(math.Sqrt(max(squares-sum*sum/max(weights, math.SmallestNonzeroFloat64), 0)/max(count, 1)), l.levelOf(l.Spread))
}

// Layout returns that of the values that have weight.
func (l *Likelihood) Layout() *Layout { return l.layout }

// Count returns the number of values that have weight.
func (l *Likelihood) Count() float64 { return float64(l.Whitener.count) }

// IsFree reports whether the data may choose the form of the noise.
func (l *Likelihood) IsFree() bool { return l.given == nil }

// GivenLevel returns the Level that the caller has stated or implied, or zero.
func (l *Likelihood) GivenLevel() float64 {
	switch {
	case l.given != nil && l.given.Level > 0:
		return l.given.Level
	case l.all.Sigmas != nil || l.Model.Gain > 0:
		return 1
	}
	return 0
}

// levelOf returns the Level at which an error of the given size in every value is typical.
func (l *Likelihood) levelOf(size float64) float64 {
	return size * math.Exp(-l.Whitener.logScales/l.Count())
}

// Deviation returns the typical standard deviation of a value.
func (l *Likelihood) Deviation() float64 { return l.Model.Level / l.levelOf(1) }

// Floor returns the least noise that is believed, since the predictions are no better.
func (l *Likelihood) Floor() float64 {
	const ofChange, ofSize = 1e-8, 1e-12 // the errors of the approximation in time, and of the solves
	return ofChange*l.Spread + ofSize*math.Abs(l.Centre)
}

func (l *Likelihood) setLevel(level float64) {
	if l.IsFree() {
		l.Model.Flicker *= level / l.Model.Level
	}
	l.Model.Level, l.Whitener = level, l.Whitener.withLevel(level)
}

// Residuals returns the values less the predictions.
func (l *Likelihood) Residuals(predicted []float64) []float64 {
	memory.CollectFor(len(predicted))
	return floats.SubTo(dense.Alloc(len(predicted)), l.Values, predicted)
}

// Cost returns ½‖W(values − predicted)‖².
func (l *Likelihood) Cost(predicted []float64) float64 {
	return l.Whitener.Squares(l.Residuals(predicted)) / 2
}

// LogNormalizer returns what −log likelihood has beside the cost.
func (l *Likelihood) LogNormalizer() float64 {
	return (l.Whitener.LogDet() + l.Count()*math.Log(2*math.Pi)) / 2
}

// Misfit returns the root mean square of the residuals that have weight.
func (l *Likelihood) Misfit(predicted []float64) float64 {
	sum := 0.0
	for i, value := range l.Values {
		if !l.layout.skips(i) {
			sum += (value - predicted[i]) * (value - predicted[i])
		}
	}
	return math.Sqrt(sum / l.Count())
}

// UpdateLevel scales the covariance so that ‖W·r‖² = N − γ, with γ the freedom that the fit has used (MacKay,
// Neural Comput. 4, 1992). A given level holds unless the residuals are clearly larger. It takes the
// present cost, and returns by how much −log likelihood has changed.
//
// The covariance stays large enough to cover an error of the predictions, which may be nil and is overwritten.
func (l *Likelihood) UpdateLevel(cost, freedom float64, predictionError []float64) (change float64) {
	spare, before := max(l.Count()-freedom, 1), l.Model.Level
	level := max(before*math.Sqrt(2*cost/spare), l.levelOf(l.Floor()))
	const deviations, allowance = 3, 1.05
	if given := l.GivenLevel(); level < given*(allowance+deviations/math.Sqrt(2*spare)) {
		level = given
	}
	if l.Covers = false; predictionError != nil {
		least := before * math.Sqrt(l.Whitener.Squares(predictionError)/l.Count())
		level, l.Covers = max(level, least), least > level
	}
	l.setLevel(level)
	return spare * math.Pow(math.Log(level/before), 2)
}

// findOutliers takes the weight from them, and reports how many have changed. No residual under floor counts.
func (l *Likelihood) findOutliers(predicted []float64, freedom, floor float64) (changed int) {
	if l.keepOutliers {
		return 0
	}
	const steps = 4 // which a count can well be off by, however rare counts are
	s := screen{Layout: l.all, model: l.Model, values: l.Values, signal: predicted, floor: max(floor, steps*l.Step)}
	outliers := s.outliers(freedom)
	changed = len(outliers) + len(l.Outliers)
	for _, i := range outliers {
		if _, was := slices.BinarySearch(l.Outliers, i); was {
			changed -= 2
		}
	}
	if changed > 0 {
		l.Outliers, l.layout, l.sample = outliers, l.all.without(outliers), nil
	}
	return changed
}

// Reweigh finds the outliers, and lets the weights follow the predictions. It returns the number
// of values that became outliers or ceased to be.
func (l *Likelihood) Reweigh(predicted []float64, freedom float64) (changed int) {
	// Data without noise has residuals of all sizes, none of which is an outlier.
	const least = 1e-4
	floor := least * l.Spread
	if l.Covers {
		const deviations = 10 // since the error of a mesh gathers in a few places
		floor = max(floor, deviations*l.Deviation())
	}
	changed = l.findOutliers(predicted, freedom, floor)
	if !l.IsFree() {
		l.Model.Flicker = l.given.Flicker
	}
	if changed > 0 || l.Model.followsSignal() {
		l.Whitener = NewWhitener(l.layout, l.Model, predicted)
	}
	return changed
}

// Pattern describes a pattern in the residuals, or returns "".
func (l *Likelihood) Pattern(predicted []float64) string {
	white := l.Residuals(predicted)
	l.Whitener.Apply(white)
	return l.sampled().pattern(l.Model, white)
}
