package main

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/subdiffusion/subdiffusion/potential"
)

// A run is good if both relative errors are under the first limit, and far off if one is over the second.
const goodLimit, farLimit = 0.05, 0.2

type outcome struct {
	labels
	result  *potential.Result
	err     error
	eq, ev  float64
	elapsed time.Duration
}

func (o outcome) good() bool   { return o.err == nil && max(o.eq, o.ev) <= goodLimit }
func (o outcome) farOff() bool { return o.err == nil && max(o.eq, o.ev) > farLimit }
func (o outcome) warned() bool { return o.err == nil && len(o.result.Warnings) > 0 }
func (o outcome) wrong() bool  { return o.err != nil || o.farOff() && !o.warned() }

func (o outcome) String() string {
	if o.err != nil {
		return fmt.Sprintf("%v: %v", o.labels, o.err)
	}
	var kinds []potential.WarningKind
	for _, w := range o.result.Warnings {
		kinds = append(kinds, w.Kind)
	}
	return fmt.Sprintf("%v: e_q %.3f (expected %.3f), e_v %.3f (%.3f), %.2f s, warnings %v, fallback %q",
		o.labels, o.eq, o.result.ErrorQ, o.ev, o.result.ErrorV, o.elapsed.Seconds(), kinds, o.result.Descent)
}

func report(w io.Writer, outcomes []outcome) error {
	fmt.Fprintln(w, "| noise | runs | failed | by the general fit | median e_q | median e_v | good | good, but warned | far off | far off, unwarned |")
	fmt.Fprintln(w, "|---|---|---|---|---|---|---|---|---|---|")
	for _, noise := range noises {
		others := func(o outcome) bool { return o.noise != noise }
		printRow(w, noise, slices.DeleteFunc(slices.Clone(outcomes), others))
	}
	printRow(w, "all", outcomes)
	if wrong := count(outcomes, outcome.wrong); wrong > 0 {
		return fmt.Errorf("%d runs failed, or were far off without a warning", wrong)
	}
	return nil
}

func printRow(w io.Writer, name string, outcomes []outcome) {
	if len(outcomes) == 0 {
		return
	}
	fmt.Fprintf(w, "| %s | %d | %d | %d | %.3f | %.3f | %d | %d | %d | %d |\n", name, len(outcomes),
		count(outcomes, func(o outcome) bool { return o.err != nil }),
		count(outcomes, func(o outcome) bool { return o.err == nil && o.result.Descent != "" }),
		median(outcomes, func(o outcome) float64 { return o.eq }),
		median(outcomes, func(o outcome) float64 { return o.ev }),
		count(outcomes, outcome.good),
		count(outcomes, func(o outcome) bool { return o.good() && o.warned() }),
		count(outcomes, outcome.farOff),
		count(outcomes, func(o outcome) bool { return o.farOff() && !o.warned() }))
}

func count(outcomes []outcome, holds func(outcome) bool) (n int) {
	for _, o := range outcomes {
		if holds(o) {
			n++
		}
	}
	return n
}

func median(outcomes []outcome, value func(outcome) float64) float64 {
	values := make([]float64, len(outcomes))
	for i, o := range outcomes {
		values[i] = value(o)
	}
	slices.Sort(values)
	return values[len(values)/2]
}
