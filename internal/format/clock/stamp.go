package clock

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A stamp is one cell, taken apart.
type stamp struct {
	date     [3]int  // as written
	orders   []order // that the date's spelling allows; nil without a date
	hasClock bool
	clock    time.Duration // since midnight, or since a stopwatch was started
	// twoParts marks a bare 05:30, which clock takes for hours and minutes.
	twoParts bool
	zone     *time.Location // nil if it gives none
}

// An order gives the places of the year, the month and the day in a date.
type order [3]int

var (
	yearFirst  = order{0, 1, 2}
	dayFirst   = order{2, 1, 0}
	monthFirst = order{2, 0, 1}
)

var (
	timeOfDay = regexp.MustCompile(`(?i)(?:^|[ T_,;-])(\d+):(\d\d?)(?::(\d\d?))?(?:[.,](\d+)|:(\d{3}))?` +
		`(?: ?([ap])\.?m\.?)?(?: ?(z|utc|gmt)? ?(?:([-+])(\d\d?):?(\d\d)?)?)(?: |$)`)
	compact     = regexp.MustCompile(`^(\d{4})(\d\d)(\d\d)[T_ -](\d\d):?(\d\d):?(\d\d)`)
	numericDate = regexp.MustCompile(`^(\d{1,4})([-/.:]) ?(\d\d?)[-/.:] ?(\d{1,4})\.?$`)
	wholeDays   = regexp.MustCompile(`^(\d{1,5}) ?(?:d|days?)$`)
	weekday     = regexp.MustCompile(`(?i)^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? `)
	months      = strings.Fields("jan feb mar apr may jun jul aug sep oct nov dec")
)

// longestStamp spares the patterns a look at long texts.
const longestStamp = 64

func parseStamp(cell string) (s stamp, ok bool) {
	if len(cell) > longestStamp || !strings.ContainsAny(cell, "0123456789") {
		return s, false
	}
	cell = strings.Join(strings.Fields(strings.Trim(cell, "[]'")), " ")
	cell = compact.ReplaceAllString(cell, "$1-$2-$3 $4:$5:$6")
	at := timeOfDay.FindStringIndex(cell)
	if at == nil {
		return s, !strings.Contains(cell, ":") && s.setDate(cell)
	}
	rest := strings.Trim(cell[:at[0]]+" "+cell[at[1]:], " ,")
	if !s.setClock(timeOfDay.FindStringSubmatch(cell), rest == "") {
		return s, false
	}
	if days := wholeDays.FindStringSubmatch(rest); days != nil {
		s.clock += time.Duration(whole(days[1])) * day
		return s, true
	}
	return s, rest == "" || s.setDate(rest) && s.clock <= day
}

// whole returns 0 for an empty text.
func whole(digits string) int {
	n, _ := strconv.Atoi(digits)
	return n
}

// setClock takes the groups of timeOfDay.
func (s *stamp) setClock(parts []string, isAlone bool) bool {
	const mostHours = 1e6 // within a Duration
	hours, minutes, seconds := whole(parts[1]), whole(parts[2]), whole(parts[3])
	fraction, half, zoneName, sign := parts[4]+parts[5], strings.ToLower(parts[6]), parts[7], parts[8]
	if hours > mostHours || minutes > 59 || seconds > 60 || half != "" && hours > 12 {
		return false
	}
	if parts[3] == "" && fraction != "" { // a stopwatch's 05:30.2
		hours, minutes, seconds = 0, hours, minutes
	}
	if half != "" {
		hours %= 12
	}
	if half == "p" {
		hours += 12
	}
	nanoseconds := whole((fraction + "000000000")[:9])
	s.hasClock = true
	s.clock = time.Duration(3600*hours+60*minutes+seconds)*time.Second + time.Duration(nanoseconds)
	s.twoParts = isAlone && parts[3]+fraction+half+zoneName+sign == ""
	if zoneName+sign != "" {
		s.zone = time.FixedZone("", whole(sign+"1")*(3600*whole(parts[9])+60*whole(parts[10])))
	}
	return true
}

func (s *stamp) setDate(text string) bool {
	text = weekday.ReplaceAllString(text, "")
	parts := numericDate.FindStringSubmatch(text)
	if parts == nil {
		return s.setNamedDate(text)
	}
	s.date = [3]int{whole(parts[1]), whole(parts[3]), whole(parts[4])}
	switch {
	case len(parts[1]) == 4:
		s.orders = []order{yearFirst}
	case len(parts[4]) != 2 && len(parts[4]) != 4:
		return false
	case parts[2] == "." && s.date[1] <= 12: // no country puts the month first between points
		s.orders = []order{dayFirst}
	case len(parts[4]) == 4:
		s.orders = []order{dayFirst, monthFirst}
	default:
		s.orders = []order{dayFirst, monthFirst, yearFirst}
	}
	return true
}

// setNamedDate reads "14-Mar-2020", "March 14, 2020" and "2020 Mar 14".
func (s *stamp) setNamedDate(text string) bool {
	words := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune(" ,./-", r) })
	if len(words) != len(s.date) {
		return false
	}
	named := -1
	for i, word := range words {
		s.date[i] = whole(word)
		if month := slices.Index(months, word[:min(len(word), 3)]); month >= 0 {
			s.date[i], named = month+1, i
		} else if strings.Trim(word, "0123456789") != "" {
			return false
		}
	}
	switch {
	case named == 0:
		s.orders = []order{monthFirst}
	case named == 1 && len(words[0]) == 4:
		s.orders = []order{yearFirst}
	case named == 1:
		s.orders = []order{dayFirst}
	}
	return s.orders != nil
}

// instant returns the stamp's time with its date in the given order, if that is a date.
// Without a zone it is taken for UTC, which has no summer time.
func (s stamp) instant(o order) (time.Time, bool) {
	year, month, date := s.date[o[0]], time.Month(s.date[o[1]]), s.date[o[2]]
	if year < 100 {
		year += 2000
	}
	midnight := time.Date(year, month, date, 0, 0, 0, 0, s.location())
	isDate := midnight.Month() == month && midnight.Day() == date
	return midnight.Add(s.clock), isDate && slices.Contains(s.orders, o)
}

func (s stamp) location() *time.Location {
	if s.zone == nil {
		return time.UTC
	}
	return s.zone
}

// Parts reports whether a cell holds a date, a clock time, or both.
func Parts(cell string) (hasDate, hasClock bool) {
	s, ok := parseStamp(cell)
	return ok && s.orders != nil, ok && s.hasClock
}

// Is reports whether a cell holds a date or a clock time.
func Is(cell string) bool {
	_, ok := parseStamp(cell)
	return ok
}
