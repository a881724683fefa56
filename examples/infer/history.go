package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// writeHistories writes each unknown function of time with its band, and then the draws from the posterior.
// They all have the same times.
func (o outputs) writeHistories(w io.Writer) error {
	names := slices.Sorted(maps.Keys(o.result.Histories))
	header, columns := []string{"t"}, [][]float64{o.result.Histories[names[0]].Times}
	for _, name := range names {
		h := o.result.Histories[name]
		header = append(header, name, name+"_lower", name+"_upper")
		columns = append(columns, h.Values, h.Lower, h.Upper)
	}
	for k, sample := range o.result.Samples {
		for _, name := range names {
			draw := sample.SourceSchedule
			if wall, ok := strings.CutPrefix(name, "wall:"); ok {
				draw = sample.Schedules[wall]
			}
			header, columns = append(header, fmt.Sprintf("%s_%d", name, k+1)), append(columns, draw.Values)
		}
	}
	rows := [][]string{header}
	for i := range columns[0] {
		var row []string
		for _, column := range columns {
			row = append(row, strconv.FormatFloat(column[i], 'g', -1, 64))
		}
		rows = append(rows, row)
	}
	return csv.NewWriter(w).WriteAll(rows)
}
