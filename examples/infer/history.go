package main

import (
	"encoding/csv"
	"fmt"
	"io"
	"maps"
	"os"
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

// holdsHistories reports whether the file at path is one that writeHistories wrote.
func holdsHistories(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	const longestHeader = 1 << 20
	names, err := csv.NewReader(io.LimitReader(file, longestHeader)).Read()
	return err == nil && len(names) >= 4 && names[0] == "t" && names[2] == names[1]+"_lower" && names[3] == names[1]+"_upper"
}
