package memory

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// AdviseHugePages asks for those in the given bytes of memory.
func AdviseHugePages(start unsafe.Pointer, bytes int) {
	const hugePage = 2 << 20
	if skip := int(-uintptr(start) % hugePage); skip+hugePage <= bytes {
		// It is only advice, and all works without it.
		_ = unix.Madvise(unsafe.Slice((*byte)(start), bytes)[skip:][:(bytes-skip)/hugePage*hugePage], unix.MADV_HUGEPAGE)
	}
}
