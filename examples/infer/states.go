package main

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
)

// States are solved in batches, which share their factorizations and bound the memory.
const (
	batchValues              = 1 << 22
	leastBatch, largestBatch = 8, 1000
)

// writeStates writes the fitted U at each time, and the index with which ParaView plays them.
func (o outputs) writeStates(ctx context.Context, times []float64) error {
	space := o.result.Model.Space
	var frames []fieldio.Frame
	for batch := range slices.Chunk(times, min(max(batchValues/space.Len(), leastBatch), largestBatch)) {
		states, err := o.result.Model.Solve(ctx, batch)
		if err != nil {
			return fmt.Errorf("-states: %w", err)
		}
		for k, u := range states {
			name := fmt.Sprintf("state-%04d.vtu", len(frames)+1)
			frames = append(frames, fieldio.Frame{Time: batch[k], Path: name})
			err := o.folder.WriteFile(name, func(w io.Writer) error {
				return fieldio.WriteVTU(w, space.Mesh(), fieldio.Named{Name: "u", Values: u.Values()})
			})
			if err != nil {
				return err
			}
		}
	}
	return o.folder.WriteFile("states.pvd", func(w io.Writer) error { return fieldio.WritePVD(w, frames) })
}
