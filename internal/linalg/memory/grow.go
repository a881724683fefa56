package memory

import (
	"runtime"
	"runtime/metrics"
	"strings"
	"unsafe"
)

// growHeap makes room for so many bytes on huge pages, without touching any. The first
// touch of small pages can take a third of a fit's time, and the runtime asks for no others.
//
// It allocates one block, gives the advice for it, and has it collected, so that later arrays take its place.
func growHeap(bytes float64) {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(samples)
	gaps, scanned := float64(samples[0].Value.Uint64()+samples[1].Value.Uint64()), float64(samples[2].Value.Uint64())
	if bytes < max(gaps+leastGrowth, scanned) {
		return
	}
	var block strings.Builder // whose memory, unlike that of make, is not cleared
	block.Grow(int(bytes))
	block.WriteByte(0)
	AdviseHugePages(unsafe.Pointer(unsafe.StringData(block.String())), block.Cap())
	block.Reset()
	runtime.GC()
}
