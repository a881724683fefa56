// Package memory refuses work that would not fit, since Go cannot recover from
// a failed allocation, and keeps garbage from adding to the peak of large runs.
package memory

import (
	"errors"
	"fmt"
	"math"
	"runtime/debug"
	"runtime/metrics"
)

// ErrTooLarge reports a problem that could not be indexed or stored.
var ErrTooLarge = errors.New("the problem is too large")

const (
	// small is a request not worth the system calls of a check.
	small = 4 << 20

	// reserve is kept free for the runtime: its own tables, and the garbage that Collect leaves.
	reserve = 48 << 20

	// usableShare of the heap's gaps is counted on. A large array may fit none of them.
	usableShare = 0.5
)

// limit is one bound on the memory of the process.
type limit struct {
	name string
	room float64 // bytes left
	// mapped is set if it counts address space, which the runtime never gives back.
	mapped bool
}

// Check returns an error that wraps [ErrTooLarge] unless so many more bytes can
// be allocated. what names their use, as in "the factors of 9 unknowns". If they can, it makes room for them.
func Check(bytes float64, what string) error {
	if bytes < small {
		return nil
	}
	Collect()
	if l := tightest(); bytes <= l.room {
		if l.isAmple(bytes) {
			growHeap(bytes)
		}
		return nil
	}
	debug.FreeOSMemory()
	l := tightest()
	if bytes <= l.room {
		return nil
	}
	return fmt.Errorf("%w: it needs %s of memory for %s, and %s leaves %s", ErrTooLarge, format(bytes), what, l.name, format(max(l.room, 0)))
}

// gaps returns the bytes of the heap that are not in use.
func gaps() float64 {
	samples := []metrics.Sample{{Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64() + samples[1].Value.Uint64())
}

// isAmple reports whether the heap may grow by the bytes beside its gaps. That costs only address space.
func (l limit) isAmple(bytes float64) bool { return !l.mapped && 2*bytes < l.room }

// tightest returns the limit with the least room. The heap's gaps count only as address space, since they may be untouched.
func tightest() limit {
	least := limit{name: "the address space", room: math.MaxInt}
	for _, l := range systemLimits() {
		l.room -= reserve
		if l.mapped {
			l.room += usableShare * gaps()
		}
		if l.room < least.room {
			least = l
		}
	}
	return least
}

func format(bytes float64) string {
	if bytes < 1e9 {
		return fmt.Sprintf("%.0f MB", bytes/1e6)
	}
	return fmt.Sprintf("%.1f GB", bytes/1e9)
}
