package par

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"testing"
)

func TestEveryItemRunsOnceUnderNestingAndContention(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	var callers sync.WaitGroup
	for range 3 {
		callers.Go(func() {
			for n := range 60 {
				counts := make([]int, n*7)
				For(n, func(_, i int) {
					Ranges(7, 3, func(_, lo, hi int) {
						for j := lo; j < hi; j++ {
							counts[7*i+j]++
						}
					})
				})
				for i, c := range counts {
					if c != 1 {
						t.Errorf("item %d of %d ran %d times", i, len(counts), c)
					}
				}
			}
		})
	}
	callers.Wait()
}

func TestTryReturnsTheFirstError(t *testing.T) {
	err := Try(100, 1, func(_, lo, _ int) error {
		if lo >= 40 {
			return fmt.Errorf("%d", lo)
		}
		return nil
	})
	if err == nil || err.Error() != "40" {
		t.Errorf("got %v, want 40", err)
	}
}

// A loop that starts while another has the cores takes them over midway.
func TestLoopsSideBySideVisitEachItemOnce(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	loops := func(items int, failure error) func() error {
		return func() error {
			for range 50 {
				visits := make([]int, items)
				For(items, func(_, i int) { visits[i]++ })
				if slices.Min(visits) != 1 || slices.Max(visits) != 1 {
					t.Errorf("the visits are %v", visits)
				}
			}
			return failure
		}
	}
	first := errors.New("first")
	if err := Both(loops(7, first), loops(5000, errors.New("second"))); err != first {
		t.Errorf("got %v", err)
	}
}
