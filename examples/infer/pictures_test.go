package main

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/spatial/r3"
)

// staged returns the gallery of a fit on [0, 100], with the sensors that are read in each frame, and the data at the fit.
func staged(frames int, places func(frame int) []int, fit func(x, t float64) float64, spoil func(*fieldio.Series)) gallery {
	series, result := &fieldio.Series{}, &infer.Result{}
	for k := range frames {
		var frame fem.Samples
		for _, x := range places(k) {
			frame.Points, frame.Values = append(frame.Points, r3.Vec{X: float64(x)}), append(frame.Values, fit(float64(x), float64(k)))
		}
		series.Times, series.Frames = append(series.Times, float64(k)), append(series.Frames, frame)
		result.Predicted = append(result.Predicted, frame.Values...)
	}
	if result.Used = len(result.Predicted); spoil != nil {
		spoil(series)
	}
	return gallery{survey: newSurvey(newRecord(series, result, false)), mesh: must(mesh.Interval(0, 100, 1))}
}

func everywhere(int) (places []int) {
	for x := range 100 {
		places = append(places, x)
	}
	return places
}

// spot changes near x = 70 alone.
func spot(x, t float64) float64 { return x + t*math.Exp(-(x-70)*(x-70)/50) }

func TestCurvesAreOfTheSensorsThatChangeMost(t *testing.T) {
	sensors := staged(10, everywhere, spot, nil).liveliest()
	if len(sensors) != shownCurves || sensors[0] != 70 || slices.Min(sensors) < 65 || slices.Max(sensors) > 75 {
		t.Errorf("the curves are of the sensors %v", sensors)
	}
}

func TestTheLargestResidualsAreShown(t *testing.T) {
	g := staged(200, everywhere, spot, func(s *fieldio.Series) {
		s.Frames[33].Values[7] += 5
		s.Frames[150].Values[99] -= 3
		s.Frames[151].Values[0] = math.NaN()
	})
	shown := g.residuals()[0][0].(fieldplot.Chart).Series[0].Y
	if len(shown) > 2*shownPoints || math.Abs(slices.Max(shown)-5)+math.Abs(slices.Min(shown)+3) > 1e-12 {
		t.Errorf("%d residuals are shown, from %g to %g", len(shown), slices.Min(shown), slices.Max(shown))
	}
}

func TestTheMeanNeedsSensorsThatAreReadTogether(t *testing.T) {
	together := staged(10, func(int) []int { return []int{10, 30} }, spot, nil)
	if means := together.means(); len(means) != 10 || math.Abs(means[9].measured-20) > 1e-9 {
		t.Errorf("the means are %v", means)
	}
	inTurn := staged(10, func(k int) []int { return []int{10 + k%2} }, spot, nil)
	if inTurn.means() != nil || inTurn.isMoving() || len(inTurn.fit()[0]) != 1 {
		t.Errorf("sensors that are read in turn have the means %v", inTurn.means())
	}
}

func TestAMovingProbeIsDrawnFromAFewOfItsValues(t *testing.T) {
	g := staged(10000, func(k int) []int { return []int{k} }, spot, nil)
	for _, panel := range slices.Concat(g.fit()[0], g.residuals()[0]) {
		chart := panel.(fieldplot.Chart)
		if slices.ContainsFunc(chart.Series, func(s fieldplot.Series) bool { return !s.Scatter || len(s.X) > 2*shownPoints }) {
			t.Errorf("%s has a line, or too many points", chart.Title)
		}
	}
}

func TestTheRivalIsShownWhereItDiffersMost(t *testing.T) {
	g := staged(10, everywhere, spot, nil)
	c := &contender{predicted: slices.Clone(g.result.Predicted)}
	for index := range c.predicted {
		if x := index % 100; x == 20 || x == 21 {
			c.predicted[index] += float64(x - 18)
		} else if x == 40 { // of the other sign
			c.predicted[index] -= 2
		}
	}
	rows := g.contest(c)
	values, differences := rows[0][0].(fieldplot.Chart), rows[0][1].(fieldplot.Chart)
	if data, lead := values.Series[0].Y[0], differences.Series[2].Y[0]; data != 20.5 || lead != 2.5 {
		t.Errorf("%s: the data are %g, and the rival leads by %g", values.Title, data, lead)
	}
	if err := (fieldplot.Figure{Rows: rows}).Write(io.Discard, "svg"); err != nil {
		t.Error(err)
	}
}

func TestHeadingKeepsAlphaAndItsWarningAmongManyRegions(t *testing.T) {
	r := &infer.Result{Warnings: []infer.Warning{
		{Kind: infer.Undetermined, Message: "wide"}, {Kind: infer.DoubtfulAlpha, Message: "no proof"}, {Kind: infer.PoorFit},
	}}
	for i := range 200 {
		r.Numbers = append(r.Numbers, infer.Number{Quantity: infer.Potential, Region: fmt.Sprint(i), Value: 1, SD: 0.1})
	}
	r.Numbers = append(r.Numbers, infer.Number{Quantity: infer.Alpha, Value: 0.5, SD: 0.1})
	title, caption := heading(r, 1)
	const want = "200 further estimates in summary.json, misfit 0\nWarning: no proof.\nWarning: the error bars may be wrong (poor-fit)."
	if title != "α = 0.50 ± 0.10" || caption != want {
		t.Errorf("got %q and %q", title, caption)
	}
}

func TestReportSetsDoubtsApartAndListsTheRivals(t *testing.T) {
	s := summary{Warnings: []warning{{"undetermined", "wide", false}, {"poor-fit", "wrong", true}}}
	r := &infer.Result{LogEvidence: 10, Verdict: "A sentence.", Rivals: []infer.Rival{{Departure: infer.NoDeparture, LogEvidence: 7.5}}}
	var stdout, stderr strings.Builder
	warn(&stderr, s.Warnings)
	must(0, report(&stdout, s, r))
	if stderr.String() != "warning: wrong\nnote: wide\n" {
		t.Errorf("warned %q", stderr.String())
	}
	for _, want := range []string{"(poor-fit)\n", "\nA sentence.\n", " -2.5  ordinary diffusion\n"} {
		if !strings.Contains(stdout.String(), want) {
			t.Errorf("%q lacks %q", stdout.String(), want)
		}
	}
}
