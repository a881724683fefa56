package potential_test

import (
	"cmp"
	"context"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
)

var ctx = context.Background()

func must[T any](value T, err error) T { return testmesh.Must(value, err) }

// experiment is one of the paper's problems. Zero fields take the paper's values.
type experiment struct {
	name                  string
	dim, cells, dataCells int
	delta, alpha, t2      float64
}

// build returns the problem, and the settings of the paper's rule.
func (e experiment) build() (problems.Case, potential.Problem, *potential.Settings) {
	c := must(problems.New(cmp.Or(e.name, "v2q2"), cmp.Or(e.dim, 2)))
	c.Alpha, c.T2 = cmp.Or(e.alpha, c.Alpha), cmp.Or(e.t2, c.T2)
	rule := must(c.Parameters(e.delta))
	m := must(c.Mesh(cmp.Or(e.cells, rule.Cells)))
	dataMesh := m
	if e.dataCells != e.cells {
		dataMesh = must(c.Mesh(e.dataCells))
	}
	u1, u2, err := c.Snapshots(ctx, dataMesh)
	p := must(must(c, err).Problem(m, u1, u2, e.delta, 1))
	return c, p, rule.Settings(must(c.Mesh(rule.CoarseCells)))
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("takes seconds")
	}
}
