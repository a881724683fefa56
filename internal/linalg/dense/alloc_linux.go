package dense

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

func adviseHugePages(data []float64) {
	const hugePage = 2 << 20
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&data[0])), 8*len(data))
	if skip := int(-uintptr(unsafe.Pointer(&data[0])) % hugePage); skip+hugePage <= len(bytes) {
		// It is only advice, and all works without it.
		_ = unix.Madvise(bytes[skip:][:(len(bytes)-skip)/hugePage*hugePage], unix.MADV_HUGEPAGE)
	}
}
