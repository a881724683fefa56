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
	scanned := []metrics.Sample{{Name: "/gc/scan/heap:bytes"}} // which a collection costs
	if metrics.Read(scanned); bytes < max(gaps()+leastGrowth, float64(scanned[0].Value.Uint64())) {
		return
	}
	var block strings.Builder // whose memory, unlike that of make, is not cleared
	block.Grow(int(bytes))
	block.WriteByte(0)
	AdviseHugePages(unsafe.Pointer(unsafe.StringData(block.String())), block.Cap())
	block.Reset()
	runtime.GC()
}
