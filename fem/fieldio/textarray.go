package fieldio

import (
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/format/table"
)

func textArray(raw string) (*Array, error) {
	t, err := table.Decode(raw)
	if err != nil {
		return nil, err
	}
	// A row or column too many or too few would shift the grid unnoticed.
	if t.HeaderLine > 0 && !t.HeaderIsComment || t.HasCoordinates() {
		return nil, fmt.Errorf("line %d has column names, which a grid does not: read the file as a table, or remove them", t.HeaderLine)
	}
	if t.Skipped != "" {
		return nil, fmt.Errorf("%s has only empty cells: write NaN in them if they are part of the grid, or else remove them", t.Skipped)
	}
	a := &Array{Shape: []int{t.Len(), len(t.Columns)}, Values: make([]float64, t.Len()*len(t.Columns))}
	for j, c := range t.Columns {
		if c.Err != nil {
			return nil, c.Err
		}
		for i, v := range c.Values {
			a.Values[i*len(t.Columns)+j] = v
		}
	}
	return a, nil
}
