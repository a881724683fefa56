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

// clockInName matches a name's last time of day, such as 15-21-28, 15h21m28 or 152128,
// and a date before it and a fraction after it.
var clockInName = regexp.MustCompile(`^(?:.*?\D)??(?:(\d{4}-?\d\d-?\d\d|\d\d[-.]\d\d[-.]\d{4})\D{1,4})?` +
	`([01]\d|2[0-3])([-_.:h ]?)([0-5]\d)([-_.:m ]?)([0-5]\d)(?:[-_.,](\d{3,6}))?\D*$`)

// stampInName returns the time in a file's name as a log would have it, or "". Six bare digits need a date to be one.
func stampInName(path string) string {
	name := filepath.Base(path)
	parts := clockInName.FindStringSubmatch(strings.TrimSuffix(name, filepath.Ext(name)))
	if parts == nil || (parts[3] == "") != (parts[5] == "") || parts[1]+parts[3] == "" {
		return ""
	}
	return strings.TrimSpace(fmt.Sprintf("%s %s:%s:%s.%s0", parts[1], parts[2], parts[4], parts[6], parts[7]))
}

// isNamedByClock reports whether each file has a time of its own in its name.
func isNamedByClock(paths []string) bool {
	seen := map[string]bool{"": true}
	for _, path := range paths {
		stamp := stampInName(path)
		if seen[stamp] {
			return false
		}
		seen[stamp] = true
	}
	return true
}

// byClock puts files in order of the times in their names, which may pass midnight.
func byClock(n numbering) (numbering, error) {
	const day = 24 * 3600
	stamps := make([]string, len(n.paths))
	for i, path := range n.paths {
		stamps[i] = stampInName(path)
	}
	seconds := map[string]float64{}
	if isDated, _ := clock.Parts(stamps[0]); isDated {
		log, err := clock.Parse(stamps, "")
		if err != nil {
			return n, err
		}
		times, err := log.Since(log)
		if err != nil {
			return n, err
		}
		for i, path := range n.paths {
			seconds[path] = times[i]
		}
	} else {
		for i, path := range n.paths {
			var hours, minutes, rest float64
			fmt.Sscanf(stamps[i], "%f:%f:%f", &hours, &minutes, &rest)
			seconds[path] = 3600*hours + 60*minutes + rest
		}
		// Sorted by their numbers, the frames after midnight come first, before a gap of most of a day.
		for i := 1; i < len(n.paths); i++ {
			if seconds[n.paths[i]]-seconds[n.paths[i-1]] > day/2 {
				for _, path := range n.paths[:i] {
					seconds[path] += day
				}
			}
		}
	}
	slices.SortStableFunc(n.paths, func(a, b string) int { return cmp.Compare(seconds[a], seconds[b]) })
	if n.untimed != nil {
		n.untimed = fmt.Errorf("files such as %s are named by the clock: give their times (Timing.Times, or -times in examples/infer)", filepath.Base(n.paths[0]))
	}
	return n, nil
}
