package posterior

import (
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"

	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func Env(name string, value float64) float64 {
	if x, err := strconv.ParseFloat(os.Getenv(name), 64); err == nil {
		return x
	}
	return value
}

// constrain moves from the mode under the Gaussian priors to that with q ≥ 0, and with
// total variation for the fields that have edges. The noise and the other priors stay as
// they are. variances has that of each entry under the Gaussian priors.
func (f *fit) constrain(ctx context.Context, variances []float64) error {
	priorVariances := slices.Clone(f.gaussian.variances)
	f.choosePenalties(priorVariances, variances)
	if f.penalties == nil {
		return nil
	}
	mostSteps := int(Env("TVSTEPS", 12))
	for range mostSteps {
		total := f.newCurvature(f.curvature.cut)
		total.addScaled(1/(f.level*f.level), f.curvature)
		for _, p := range f.penalties {
			p.linearize(f.naturalOf(f.point, p.variable()))
			h, err := f.penaltyCurvature(ctx, p, slices.Index(f.fields, p.variable()))
			if err != nil {
				return err
			}
			total.addScaled(1, h)
		}
		var err error
		if f.gaussian, err = f.newGaussian(total, 1, priorVariances); err != nil {
			return err
		}
		s, err := f.solveStep(ctx)
		if err != nil {
			return err
		}
		o, err := f.takeStep(ctx, s)
		if err != nil {
			return err
		}
		if err := f.report(o.decrement); err != nil {
			return err
		}
		change := f.reweighVariations()
		if Debug {
			fmt.Fprintf(os.Stderr, "%2d dec %.3g share %.2g cg %d change %.3g misfit %.5g\n", f.iterations, o.decrement, o.share, o.conjugate, change, f.misfit())
		}
		if o.share == 0 || o.decrement < Env("TVDEC", 0.3) && change < 0.02 || f.iterations >= f.MaxIterations {
			break
		}
	}
	return nil
}

// choosePenalties also widens the Gaussian priors of the fields with edges, out of the way.
func (f *fit) choosePenalties(priorVariances, variances []float64) {
	space := f.Response.Form.Space
	for _, v := range f.fields {
		s := f.naturalOf(f.point, v)
		freedom := max(floats.Sum(v.coordinates(f.gaussian.informed)), 1)
		if v.Edges {
			// The slope at which the field would vary by its spread over the domain is soft.
			spread := max(stat.StdDev(s, nil), 1e-6*v.unit)
			t := &variation{penaltyBase: penaltyBase{v: v}, space: space, softness: Env("TVSOFT", 0.3) * spread / f.cosines.Diameter}
			t.weight = Env("TVW", 1) * freedom / max(t.total(s), t.softness*space.TotalMeasure())
			f.penalties = append(f.penalties, t)
			for i, variance := range v.coordinates(priorVariances) {
				priorVariances[v.at+i] = max(variance, spread*spread)
			}
		}
		if v.Quantity == response.Potential && floats.Min(s) < 0 {
			// A patch that the data resolve feels the barrier this many times as much as the data.
			const stiffness = 30
			slope := v.entries(f.point.slopes)[0]
			variance := stat.Mean(v.entries(variances), nil) / (slope * slope)
			f.penalties = append(f.penalties, newBarrier(space, v, stiffness*freedom/(space.TotalMeasure()*variance)))
		}
	}
}

// reweighVariations moves each weight towards γ/∫|∇s|, where γ is the freedom of its
// field: MacKay's rule for a prior of the first degree. It returns the largest relative change.
func (f *fit) reweighVariations() (change float64) {
	for _, p := range f.penalties {
		t, ok := p.(*variation)
		if !ok {
			continue
		}
		s := f.naturalOf(f.point, t.v)
		freedom := max(f.dataFreedom(t.v), 1)
		wanted := Env("TVW", 1) * freedom / max(t.total(s), t.softness*t.space.TotalMeasure())
		ratio := min(max(wanted/t.weight, 0.5), 2)
		if Env("TVFIX", 0) > 0 {
			ratio = 1
		}
		t.weight *= ratio
		if Debug {
			fmt.Fprintln(os.Stderr, "  weight", t.weight, "freedom", freedom)
		}
		change = max(change, math.Abs(math.Log(ratio)))
	}
	return change
}

// dataFreedom returns the trace of Σ·H over the coordinates of one field.
func (f *fit) dataFreedom(v *variable) (trace float64) {
	g, h, field := f.gaussian, f.curvature, slices.Index(f.fields, v)
	modes := f.bins[h.cut-1].hi
	trace = blockTrace(g.core, h.core, f.numbers+field*modes, modes)
	for k, block := range h.tail {
		b := f.bins[h.cut+k]
		trace += float64(b.hi-b.lo) * blockTrace(g.tail[k], block, field, 1)
	}
	return trace / (f.level * f.level)
}

// admissible returns x with no q below zero and no α above 1, which only rounding or a barrier's give can leave.
func (c *coordinates) admissible(x []float64) []float64 {
	x = slices.Clone(x)
	for _, v := range c.variables {
		for i, value := range v.entries(x) {
			switch v.Quantity {
			case response.Potential:
				x[v.offset+i] = max(value, 0)
			case response.Alpha:
				x[v.offset+i] = min(max(value, lowestAlpha), 1)
			}
		}
	}
	return x
}
