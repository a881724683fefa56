package par

import (
	"fmt"
	"runtime"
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
