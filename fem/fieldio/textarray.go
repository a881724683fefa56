package fieldio

import "github.com/subdiffusion/subdiffusion/internal/format/table"

func textArray(raw string) (*Array, error) {
	grid, err := table.DecodeGrid(raw)
	if err != nil {
		return nil, err
	}
	return &Array{Shape: grid.Shape, Values: grid.Values}, nil
}
