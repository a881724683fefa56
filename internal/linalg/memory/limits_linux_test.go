package memory

import (
	"errors"
	"os"
	"runtime"
	"slices"
	"testing"
	"testing/fstest"

	"golang.org/x/sys/unix"
)

func TestReadsEveryLimit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	root := fstest.MapFS{}
	for name, text := range map[string]string{
		"proc/meminfo":     "MemTotal: 9 kB\nMemAvailable:    3 kB\nSwapFree:\t1 kB\n",
		"proc/self/status": "VmSize:\t  2 kB\nVmData:\t  1 kB\nThreads:\t4\n",
		"proc/self/cgroup": "4:cpu,cpuacct:/x\n3:memory:/not/mounted\n0::/job/step\n",

		"sys/fs/cgroup/memory/memory.limit_in_bytes": "700\n",
		"sys/fs/cgroup/memory/memory.usage_in_bytes": "300\n",
		"sys/fs/cgroup/memory/memory.stat":           "inactive_file 1\ntotal_inactive_file 20\n",
		"sys/fs/cgroup/job/step/memory.max":          "max\n",
		"sys/fs/cgroup/job/memory.max":               "900\n",
		"sys/fs/cgroup/job/memory.current":           "100\n",
		"sys/fs/cgroup/job/memory.stat":              "anon 5\ninactive_file 30\nactive_file 4\n",
	} {
		root[name] = &fstest.MapFile{Data: []byte(text)}
	}
	want := []limit{
		{"this machine", 4096, false}, {"ulimit -d", 5000 - 1024 - 20, true}, {"ulimit -v", 1e9 - 2048 - 20 - arena, true},
		{"the container's limit", 420, false}, {"the container's limit", 834, false},
	}
	if got := readLimits(root, 5000, 1e9, 10); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestHeedsTheLimitOnData(t *testing.T) {
	var before unix.Rlimit
	if err := unix.Getrlimit(unix.RLIMIT_DATA, &before); err != nil {
		t.Fatal(err)
	}
	used, _ := number(read(os.DirFS("/"), "proc/self/status"), "VmData:")
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	lower := unix.Rlimit{Cur: uint64(1024*used + 400e6), Max: before.Max}
	if err := unix.Setrlimit(unix.RLIMIT_DATA, &lower); err != nil {
		t.Skip(err)
	}
	defer unix.Setrlimit(unix.RLIMIT_DATA, &before)
	if fits, exceeds := Check(100e6, "some"), Check(700e6, "more"); fits != nil || !errors.Is(exceeds, ErrTooLarge) {
		t.Errorf("got %v and %v", fits, exceeds)
	}
}
