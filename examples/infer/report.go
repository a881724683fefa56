package main

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/subdiffusion/subdiffusion/potential/infer"
)

// warn prints the reasons to doubt the error bars, and then the notes, which leave them standing.
func warn(w io.Writer, warnings []warning) {
	for _, one := range warnings {
		if one.CastsDoubt {
			fmt.Fprintln(w, "warning:", one.Message)
		}
	}
	for _, one := range warnings {
		if !one.CastsDoubt {
			fmt.Fprintln(w, "note:", one.Message)
		}
	}
}

// report prints the estimates, how well they fit, and whether they show subdiffusion.
func report(w io.Writer, s summary, r *infer.Result) error {
	var text strings.Builder
	d := s.Diagnostics
	fmt.Fprintf(&text, "%d values, %d vertices, %d steps, %.2f s\n", d.Used, s.Mesh.Vertices, d.Iterations, d.Seconds)
	if s.TimeZero != "" {
		fmt.Fprintln(&text, s.TimeZero)
	}
	for _, n := range r.Numbers {
		fmt.Fprintln(&text, n)
	}
	for _, quantity := range coefficients {
		if f, ok := r.Fields[quantity]; ok {
			fmt.Fprintf(&text, "%s is a field with %.0f degrees of freedom\n", quantity, f.Smoothing.DegreesOfFreedom)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.Histories)) {
		fmt.Fprintf(&text, "%s has its history in history.csv\n", name)
	}
	fmt.Fprintf(&text, "misfit %.3g; noise: %s; %d outliers; log evidence %.1f\n", d.Misfit, s.Noise.Model, d.Outliers, r.LogEvidence)
	var doubts []string
	for _, one := range s.Warnings {
		if one.CastsDoubt && !slices.Contains(doubts, one.Kind) {
			doubts = append(doubts, one.Kind)
		}
	}
	if doubts != nil {
		fmt.Fprintf(&text, "these may be wrong beyond their error bars: see the warnings (%s)\n", strings.Join(doubts, ", "))
	}
	if r.Verdict != "" {
		fmt.Fprintf(&text, "\n%s\n", r.Verdict)
	}
	if len(r.Rivals) > 0 {
		fmt.Fprintln(&text)
		reportRivals(&text, r)
		fmt.Fprintln(&text)
	}
	_, err := io.WriteString(w, text.String())
	return err
}

// reportRivals lists each with its log evidence less the fit's, so that a positive one does better.
func reportRivals(w io.Writer, r *infer.Result) {
	table := tabwriter.NewWriter(w, 0, 0, 0, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "log evidence\t  rival (better than the fit if positive)")
	for _, rival := range r.Rivals {
		text := rival.String()
		if !rival.FreeAlpha && rival.Departure != infer.NoDeparture {
			text += ", with α = 1"
		}
		fmt.Fprintf(table, "%+.1f\t  %s\n", rival.LogEvidence-r.LogEvidence, text)
	}
	table.Flush()
}
