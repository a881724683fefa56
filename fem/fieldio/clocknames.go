package fieldio

import (
	"cmp"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/subdiffusion/subdiffusion/internal/format/clock"
)

var (
	// clockInName matches a time of day such as 15-21-28, 15h21m28 or 152128, with any date before it and
	// any fraction after it. The first form ends the name's numbers. The second may have a word after it, such as _c1.
	clockInName = [...]*regexp.Regexp{regexp.MustCompile(namedClock + `\D*$`), regexp.MustCompile(namedClock + `[-_. ]*(?:\pL.*|_\d{1,4}\pL.*)$`)}
	// counterInName matches six digits that sort alike as a counter and as a clock, since no midnight precedes them.
	counterInName = regexp.MustCompile(`^\D*(0\d|1[01])\d{4}\D*$`)
)

const namedClock = `^(?:.*?\D)??(?:(\d{4}-?\d\d-?\d\d|\d\d[-.]\d\d[-.]\d{4})\D{1,4})?` +
	`([01]\d|2[0-3])([-_.:h ]?)([0-5]\d)([-_.:m ]?)([0-5]\d)(?:[-_.,](\d{3,6}))??`

// stampInName returns the time in a file's name as a log would have it, or "".
func stampInName(path string) string {
	name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
	for _, pattern := range clockInName {
		if parts := pattern.FindStringSubmatch(name); parts != nil && (parts[3] == "") == (parts[5] == "") {
			return strings.TrimSpace(fmt.Sprintf("%s %s:%s:%s.%s0", parts[1], parts[2], parts[4], parts[6], parts[7]))
		}
	}
	return ""
}

// stampsInNames returns nil unless each file has a time of its own in its name.
func stampsInNames(paths []string) (stamps []string) {
	if counterInName.MatchString(filepath.Base(paths[len(paths)-1])) {
		return nil
	}
	seen := map[string]bool{"": true}
	for _, path := range paths {
		stamp := stampInName(path)
		if seen[stamp] {
			return nil
		}
		stamps, seen[stamp] = append(stamps, stamp), true
	}
	return stamps
}

// byClock takes files in the order of their numbers, and puts them in that of their stamps.
// Frames after midnight have come first, before a gap of most of a day.
func byClock(n numbering, stamps []string) (numbering, error) {
	const day = 24 * 3600
	log, err := clock.Parse(stamps, "")
	if err != nil {
		return n, err
	}
	times, err := log.Since(log)
	if err != nil {
		return n, err
	}
	isDated, _ := clock.Parts(stamps[0])
	seconds, shift := map[string]float64{}, 0.0
	for i, path := range n.paths {
		if !isDated && i > 0 && times[i]-times[i-1] > day/2 {
			shift = -day
		}
		seconds[path] = times[i] + shift
	}
	slices.SortStableFunc(n.paths, func(a, b string) int { return cmp.Compare(seconds[a], seconds[b]) })
	if n.untimed != nil {
		n.untimed = fmt.Errorf("files such as %s are named by the clock: give their times (Timing.Times, or -times in examples/infer)", filepath.Base(n.paths[0]))
	}
	return n, nil
}
