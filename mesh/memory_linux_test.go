package mesh_test

import (
	"errors"
	"syscall"
	"testing"

	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestAMeshThatCannotFitIsRefused(t *testing.T) {
	var old syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_DATA, &old); err != nil {
		t.Skip(err)
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_DATA, &syscall.Rlimit{Cur: min(old.Cur, 4<<30), Max: old.Max}); err != nil {
		t.Skip(err)
	}
	defer syscall.Setrlimit(syscall.RLIMIT_DATA, &old)
	// 105 million tetrahedra can be indexed, but take 9 GB.
	if _, err := mesh.Box(r3.Vec{}, r3.Vec{X: 1, Y: 1, Z: 1}, 260, 260, 260); !errors.Is(err, mesh.ErrTooLarge) {
		t.Errorf("got %v", err)
	}
}
