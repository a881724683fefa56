package problems_test

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
)

func second[T any](_ T, err error) error        { return err }
func third[S, T any](_ S, _ T, err error) error { return err }

func TestBadCallsAreRefused(t *testing.T) {
	ctx, rng := t.Context(), rand.New(rand.NewPCG(1, 1))
	good, line := testmesh.Must(problems.New("v1q1", 2)), testmesh.Cube(1, 4)
	var zero problems.Case
	for i, e := range []struct {
		err   error
		cause string
	}{
		{second(problems.Case{Dim: 7}.Mesh(2)), "dimension is 7"},
		{second(zero.Mesh(2)), "dimension is 0"},
		{second(zero.UnstructuredMesh(2)), "dimension 2"},
		{second(zero.Parameters(0.01)), "smoothness"},
		{third(zero.Experiment(ctx, 0.01, 4, 1)), "smoothness"},
		{third(zero.Snapshots(ctx, line)), "dimension 0"},
		{third(good.Snapshots(ctx, line)), "dimension 2, and the mesh 1"},
		{third(good.Snapshots(ctx, nil)), "mesh is nil"},
		{third(good.Snapshots(ctx, new(mesh.Mesh))), "mesh is nil"},
		{second(good.Problem(nil, nil, nil, 0.01, 1)), "mesh is nil"},
		{second(good.Problem(testmesh.Cube(2, 2), nil, nil, 0.01, 1)), "nil"},
		{second(problems.AddNoise(new(fem.Function), 0.01, rng)), "empty"},
		{third(good.Errors(nil)), "nil"},
		{third(good.Errors(new(potential.Result))), "nil"},
	} {
		if e.err == nil || !strings.Contains(e.err.Error(), e.cause) {
			t.Errorf("call %d: got %v, want an error with %q", i, e.err, e.cause)
		}
	}
}
