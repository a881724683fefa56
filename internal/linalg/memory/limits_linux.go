package memory

import (
	"io/fs"
	"os"
	"path"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

func systemLimits() []limit {
	// Linked with C, each thread maps a whole stack of the size that ulimit -s gives.
	stack := 0.0
	if runtime.NumCgoCall() > 0 {
		const usual = 8 << 20
		stack = min(resourceLimit(unix.RLIMIT_STACK), usual)
	}
	return readLimits(os.DirFS("/"), resourceLimit(unix.RLIMIT_DATA), resourceLimit(unix.RLIMIT_AS), stack)
}

func resourceLimit(resource int) float64 {
	l := unix.Rlimit{Cur: unix.RLIM_INFINITY}
	_ = unix.Getrlimit(resource, &l) // a limit that cannot be read is none
	return float64(l.Cur)
}

// arena is the step in which the runtime reserves address space.
const arena = 64 << 20

// readLimits returns the limits that the files under root show, and those on the
// bytes of data and of address space. Each thread still to come needs stack bytes.
func readLimits(root fs.FS, data, space, stack float64) []limit {
	const kB = 1024
	var limits []limit
	machine := read(root, "proc/meminfo")
	if available, ok := number(machine, "MemAvailable:"); ok {
		swap, _ := number(machine, "SwapFree:")
		limits = append(limits, limit{name: "this machine", room: kB * (available + swap)})
	}
	status := read(root, "proc/self/status")
	usedData, _ := number(status, "VmData:")
	usedSpace, _ := number(status, "VmSize:")
	const idleThreads = 5 // beside those that run Go code
	threads, _ := number(status, "Threads:")
	stacks := stack * max(0, float64(runtime.GOMAXPROCS(0)+idleThreads)-threads)
	limits = append(limits,
		limit{name: "ulimit -d", room: data - kB*usedData - stacks, mapped: true},
		limit{name: "ulimit -v", room: space - kB*usedSpace - stacks - arena, mapped: true})
	for line := range strings.Lines(read(root, "proc/self/cgroup")) {
		_, rest, _ := strings.Cut(strings.TrimSpace(line), ":")
		controllers, group, _ := strings.Cut(rest, ":")
		if controllers == "" {
			limits = append(limits, cgroupV2.limits(root, group)...)
		} else if strings.Contains(controllers, "memory") {
			limits = append(limits, cgroupV1.limits(root, group)...)
		}
	}
	return limits
}

// cgroupFiles names the files of one version of the control groups.
type cgroupFiles struct {
	mount, limit, usage string
	cache               [2]string // the lines of memory.stat that count pages the kernel can drop
}

var (
	cgroupV1 = cgroupFiles{"sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes", [2]string{"total_inactive_file ", "total_active_file "}}
	cgroupV2 = cgroupFiles{"sys/fs/cgroup", "memory.max", "memory.current", [2]string{"inactive_file ", "active_file "}}
)

// limits returns those of a group and of the groups above it.
func (c cgroupFiles) limits(root fs.FS, group string) (limits []limit) {
	for group = path.Clean("/" + group); ; group = path.Dir(group) {
		if most, ok := number(read(root, c.mount, group, c.limit), ""); ok {
			used, _ := number(read(root, c.mount, group, c.usage), "")
			stat := read(root, c.mount, group, "memory.stat")
			for _, key := range c.cache {
				cached, _ := number(stat, key)
				used -= cached
			}
			limits = append(limits, limit{name: "the container's limit", room: most - used})
		}
		if group == "/" {
			return limits
		}
	}
}

// read returns a file's text, or none.
func read(root fs.FS, name ...string) string {
	text, _ := fs.ReadFile(root, path.Join(name...))
	return string(text)
}

// number returns the number that follows key at the start of a line.
func number(text, key string) (float64, bool) {
	for line := range strings.Lines(text) {
		if rest, ok := strings.CutPrefix(line, key); ok {
			word, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
			value, err := strconv.ParseFloat(word, 64)
			return value, err == nil
		}
	}
	return 0, false
}
