package dense

import (
	"math"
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

// MachineMemory returns the bytes of memory and swap, or +Inf if they are not known.
func MachineMemory() float64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return math.Inf(1)
	}
	return (float64(info.Totalram) + float64(info.Totalswap)) * float64(info.Unit)
}
