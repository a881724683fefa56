// Package par runs the items of a loop on all cores.
//
// Callers cut their work into items in a way that does not depend on the number
// of cores, and combine the items' results in a fixed order. That is what makes
// every result the same, bit for bit, whatever GOMAXPROCS is.
package par

import (
	"cmp"
	"runtime"
	"sync/atomic"
	"time"
)

// MaxWorkers bounds the worker numbers that a job sees.
const MaxWorkers = 64

// Job is the body of a loop. No two concurrent calls of one Run share a worker number.
type Job interface {
	Do(worker, item int)
}

// Run calls job.Do for each item in [0, n) and does not allocate. For as long as
// the cores serve another loop, as in a nested call, it runs serially.
func Run(n int, job Job) {
	helpers, done := 0, 0
	if n > 1 {
		helpers = min(n, runtime.GOMAXPROCS(0), MaxWorkers) - 1
	}
	for ; helpers == 0 || pool.busy.Load() || !pool.busy.CompareAndSwap(false, true); done++ {
		if done >= n {
			return
		}
		job.Do(0, done)
	}
	pool.job, pool.items = job, int64(n)
	pool.next.Store(int64(done))
	for w := 1; w <= helpers; w++ {
		h := &pool.helpers[w]
		h.state.Store(offered)
		if h.alive.CompareAndSwap(false, true) {
			go h.serve(w)
		}
	}
	defer finish(helpers)
	work(0)
}

type funcJob func(worker, item int)

func (f funcJob) Do(worker, item int) { f(worker, item) }

// For is Run for a function.
func For(n int, fn func(worker, item int)) { Run(n, funcJob(fn)) }

// Ranges calls fn on consecutive ranges of grain indices that cover [0, n).
func Ranges(n, grain int, fn func(worker, lo, hi int)) {
	For(Chunks(n, grain), func(worker, i int) { fn(worker, i*grain, min(n, (i+1)*grain)) })
}

// Chunks returns how many ranges of grain indices cover n.
func Chunks(n, grain int) int { return (n + grain - 1) / grain }

// Try is Ranges for a function that can fail. It returns the error of the first
// range that failed, and skips the ranges after one that has.
func Try(n, grain int, fn func(worker, lo, hi int) error) error {
	errs := make([]error, Chunks(n, grain))
	var failedAt atomic.Int64
	failedAt.Store(int64(n))
	Ranges(n, grain, func(worker, lo, hi int) {
		if int64(lo) > failedAt.Load() {
			return
		}
		if errs[lo/grain] = fn(worker, lo, hi); errs[lo/grain] != nil {
			failedAt.Store(int64(lo))
		}
	})
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}

// Both runs two tasks side by side, so that one has the cores while the other is serial.
// The second stays on the caller's goroutine. It returns the first's error before the second's.
func Both(first, second func() error) error {
	if runtime.GOMAXPROCS(0) == 1 {
		return cmp.Or(first(), second())
	}
	other := make(chan error, 1)
	go func() { other <- first() }()
	err := second()
	return cmp.Or(<-other, err)
}

const (
	idle int32 = iota
	offered
	working
)

// linger is how long a helper polls for the next loop before it exits. Waking a
// sleeping thread takes as long as a whole sparse solve on a small mesh.
const linger = 300 * time.Microsecond

type helper struct {
	state atomic.Int32
	alive atomic.Bool
	_     [56]byte // one cache line each
}

var pool struct {
	busy    atomic.Bool
	job     Job
	items   int64
	next    atomic.Int64
	helpers [MaxWorkers]helper
}

func work(worker int) {
	for i := pool.next.Add(1) - 1; i < pool.items; i = pool.next.Add(1) - 1 {
		pool.job.Do(worker, int(i))
	}
}

func finish(helpers int) {
	for w := 1; w <= helpers; w++ {
		h := &pool.helpers[w]
		if h.state.CompareAndSwap(offered, idle) {
			continue
		}
		for !h.await(idle) {
			runtime.Gosched()
		}
	}
	pool.job = nil
	pool.busy.Store(false)
}

// await polls for a state, for the linger time at most.
func (h *helper) await(state int32) bool {
	for start := time.Now(); time.Since(start) < linger; {
		for range 256 {
			if h.state.Load() == state {
				return true
			}
		}
	}
	return false
}

func (h *helper) serve(worker int) {
	for h.await(offered) {
		if h.state.CompareAndSwap(offered, working) {
			work(worker)
			h.state.Store(idle)
		}
	}
	// An offer that this misses is withdrawn by its caller, who does the work.
	h.alive.Store(false)
}
