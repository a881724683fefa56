package memory

import (
	"errors"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
)

func TestCheckNamesWhatDoesNotFit(t *testing.T) {
	if err := Check(5e6, "a little"); err != nil {
		t.Error(err)
	}
	err := Check(2e19, "the sea")
	if !errors.Is(err, ErrTooLarge) || !strings.Contains(err.Error(), "20000000000.0 GB of memory for the sea") {
		t.Errorf("got %v", err)
	}
}

var sink []byte

func TestCollectBoundsGarbageWithoutTheRuntime(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	before, collections := stats.HeapAlloc, stats.NumGC
	for range 100 {
		sink = make([]byte, 1<<20)
		Collect()
	}
	runtime.ReadMemStats(&stats)
	if stats.HeapAlloc > before+2*leastGrowth || stats.NumGC > collections+5 {
		t.Errorf("the heap grew from %d to %d bytes, with %d collections", before, stats.HeapAlloc, stats.NumGC-collections)
	}
}

func TestGrowingTheHeapLeavesOnlyGaps(t *testing.T) {
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	wanted := gaps() + 4*leastGrowth
	growHeap(wanted)
	runtime.ReadMemStats(&after)
	if gaps() < wanted || after.HeapAlloc > before.HeapAlloc+1<<20 {
		t.Errorf("the gaps have %g bytes, want %g; those in use went from %d to %d", gaps(), wanted, before.HeapAlloc, after.HeapAlloc)
	}
}
