package memory

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

const (
	// Collect acts when the heap has grown by this share, and by so many bytes.
	growthShare = 1.0 / 16
	leastGrowth = 24 << 20
)

// heap is shared so that Collect does not allocate.
var heap = struct {
	sync.Mutex
	samples [3]metrics.Sample
}{samples: [3]metrics.Sample{
	{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"},
}}

// Collect runs the garbage collector if much was allocated since it last ran, so
// that the next large arrays reuse the memory of dead ones whatever GOGC is.
//
// A collection costs in proportion to the memory that holds pointers, of which
// arrays of numbers have none. Where the caller's own data makes it dear, Collect
// waits for as many new bytes, as the runtime would.
func Collect() {
	heap.Lock()
	metrics.Read(heap.samples[:])
	allocated := float64(heap.samples[0].Value.Uint64())
	live := float64(heap.samples[1].Value.Uint64())
	scanned := float64(heap.samples[2].Value.Uint64())
	heap.Unlock()
	if allocated-live > max(leastGrowth, growthShare*live, scanned) {
		runtime.GC()
	}
}

// CollectFor is Collect before an array of so many numbers is made. A huge one fits none of the heap's gaps, so
// their pages go back to the system first.
func CollectFor(numbers int) {
	const huge = 1 << 24
	if numbers < huge {
		Collect()
		return
	}
	debug.FreeOSMemory()
}
