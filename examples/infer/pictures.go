package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem/fieldplot"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// How much a picture shows before it gets crowded.
const (
	shownCurves  = 6
	shownPoints  = 1000
	shownNumbers = 12
)

// A gallery draws a fit.
type gallery struct {
	survey
	mesh *mesh.Mesh
	// observed is the text of -observe.
	observed string
}

// writePictures draws the unknowns, the fit, the residuals and the best rival.
func (o outputs) writePictures() error {
	g := gallery{survey: newSurvey(o.record), mesh: o.result.Model.Space.Mesh(), observed: o.Observe}
	pictures := map[string][][]fieldplot.Panel{"result": g.unknowns(), "fit": g.fit(), "residuals": g.residuals()}
	if o.rival != nil {
		pictures["rival"] = g.contest(o.rival)
	}
	for _, name := range []string{"result", "fit", "residuals", "rival"} {
		if pictures[name] == nil {
			continue
		}
		widest := slices.MaxFunc(pictures[name], func(a, b []fieldplot.Panel) int { return len(a) - len(b) })
		title, caption := heading(o.result, len(widest))
		figure := fieldplot.Figure{Title: title, Caption: caption, Rows: pictures[name]}
		if name == "rival" {
			figure.Caption += "\nThe rival is " + o.rival.description + "."
		}
		if err := o.folder.WriteFile(name+"."+o.Pictures, func(w io.Writer) error { return figure.Write(w, o.Pictures) }); err != nil {
			return fmt.Errorf("%w; -pictures none leaves them out", err)
		}
	}
	return nil
}

// heading gives an estimate for each column of a figure, and beneath them the others and the reasons to doubt them.
func heading(r *infer.Result, columns int) (title, caption string) {
	var single, ofRegions, doubts []string
	for _, n := range r.Numbers {
		text := strings.Replace(n.String(), "alpha", "α", 1)
		if n.Region != "" && slices.Contains(coefficients, n.Quantity) {
			ofRegions = append(ofRegions, text)
		} else {
			single = append(single, text)
		}
	}
	numbers := slices.Concat(single, ofRegions)
	if len(numbers) > shownNumbers {
		single = single[:min(len(single), shownNumbers)]
		numbers = append(single, fmt.Sprintf("%d further estimates in summary.json", len(numbers)-len(single)))
	}
	numbers = append(numbers, fmt.Sprintf("misfit %.3g", r.Misfit))
	n := min(len(numbers), columns)
	// A caption is wrapped at plain spaces only.
	for i := n; i < len(numbers); i++ {
		numbers[i] = strings.NewReplacer(" = ", "\u00a0=\u00a0", " ± ", "\u00a0±\u00a0").Replace(numbers[i])
	}
	lines := []string{strings.Join(numbers[n:], ", ")}
	for _, w := range r.Warnings {
		if w.Kind == infer.DoubtfulAlpha {
			lines = append(lines, "Warning: "+w.Message+".")
		} else if w.Kind.CastsDoubt() {
			doubts = append(doubts, string(w.Kind))
		}
	}
	if doubts != nil {
		lines = append(lines, "Warning: the error bars may be wrong ("+strings.Join(doubts, ", ")+").")
	}
	return strings.Join(numbers[:n], ",   "), strings.TrimSpace(strings.Join(lines, "\n"))
}

// quantity names what was measured.
func (g gallery) quantity() string {
	switch kind, name, _ := strings.Cut(g.observed, ":"); {
	case kind == "flux":
		return "flow in through " + name
	case kind == "mean" && name != "":
		return "mean of U over " + name
	case kind == "mean":
		return "mean of U"
	}
	return "U"
}

// place says where a sensor is, for a legend.
func (g gallery) place(sensor int) string {
	if g.observed != "" {
		return ""
	}
	x := g.sensors[sensor]
	coordinates := strings.Fields(fmt.Sprintf("%.4g %.4g %.4g", x.X, x.Y, x.Z))
	return "at " + strings.Join(coordinates[:g.mesh.Dim()], ", ")
}

// overTime returns an empty chart, whose axis is logarithmic if the times crowd at its start.
func (g gallery) overTime(title, yLabel string) fieldplot.Chart {
	times := g.series.Times
	first, middle, last := times[0], times[len(times)/2], times[len(times)-1]
	return fieldplot.Chart{Title: title, XLabel: "t", YLabel: yLabel, LogX: first > 0 && middle-first < (last-first)/4}
}

func dots(name string, readings []reading, x, y measure) fieldplot.Series {
	return fieldplot.Series{Name: name, X: column(readings, x), Y: column(readings, y), Scatter: true}
}
