package fem

import (
	"context"
	"errors"
	"fmt"

	"github.com/subdiffusion/subdiffusion/internal/element/fitting"
)

// FitWall is [Space.FitBoundary] for samples along one named part of the boundary.
// The result is zero at the other vertices, so it serves only as that wall's data.
// The name [Rest] needs samples along the whole boundary.
func (s *Space) FitWall(ctx context.Context, name string, data Samples) (*Function, error) {
	if s == nil || s.elements == nil {
		return nil, errors.New("fem: the space is nil or zero")
	}
	if name == Rest {
		return s.FitBoundary(ctx, data)
	}
	facets, err := s.wallFacets(name)
	if err != nil {
		return nil, err
	}
	var vertices []int32
	for _, f := range facets {
		for _, v := range s.Mesh().BoundaryFacet(nil, f) {
			vertices = append(vertices, int32(v))
		}
	}
	fit, err := fitting.AtWall(ctx, s.elements, vertices, data.Points, data.Values)
	if err != nil {
		return nil, fmt.Errorf("fem: wall %q: %w", name, err)
	}
	return &Function{s, fit.Values}, nil
}
