package fieldio

import (
	"fmt"
	"math"
	"regexp"

	"github.com/subdiffusion/subdiffusion/internal/format/table"
)

var (
	// counterName matches the columns that say which row it is, and measure nothing.
	counterName = regexp.MustCompile(`(?i)^(sensor|probe|channel|name|label|frame|step|scan|sample|record|row|index|idx|id|no\.?|#)([ _.]?(id|name|number|no\.?))?$`)
	// sigmaName matches a standard deviation, and the quantity that it is of, if it says.
	sigmaName = regexp.MustCompile(`(?i)^(?:(.+?)[ _.])?(?:sigma|σ|sd|std|stde?v|stddev)(?:[ _.]([^(\[]+?))?\s*([(\[].*[)\]])?$`)
)

// measurements returns the columns that hold measured values: not times, which
// may be nil, nor coordinates, counters, standard deviations or text.
func (t *Table) measurements(times *table.Column) []*table.Column {
	var columns []*table.Column
	for i := range t.data.Columns {
		c := &t.data.Columns[i]
		isIndex := c.Unnamed && t.data.HeaderLine > 0 && (i == 0 || !c.HasNumbers || indexLike(c))
		isText := !c.HasNumbers && (c.Err != nil || c.HoldsRemarks())
		isCounter := c.NumbersNodes() || counterName.MatchString(c.Name)
		quantity, _ := table.SplitName(c.Name)
		if c != times && !isIndex && !isText && !isCounter && !c.IsCoordinate() && !sigmaName.MatchString(quantity) {
			columns = append(columns, c)
		}
	}
	return columns
}

func indexLike(c *table.Column) bool {
	_, counts := baseOfCount(c.Values)
	return counts
}

// quantity returns the named column, or else the usual one, or else the only measurement.
func (t *Table) quantity(name string, times *table.Column, usual string) (*table.Column, error) {
	if name != "" {
		column, err := t.data.Find(name)
		if column == times {
			return nil, fmt.Errorf("%q finds only the column of times: %s", name, t.data.Describe())
		}
		return column, err
	}
	if column, err := t.data.Lookup(usual); column != times && column != nil || err != nil {
		return column, err
	}
	columns := t.measurements(times)
	if len(columns) != 1 {
		return nil, fmt.Errorf("%d columns could hold the values: name one, or call it %s: %s", len(columns), usual, t.data.Describe())
	}
	return columns[0], columns[0].Err
}

// sigmaColumn returns the standard deviations of the named column, or nil.
func (t *Table) sigmaColumn(of string) (found *table.Column, err error) {
	for i := range t.data.Columns {
		c := &t.data.Columns[i]
		if !isSigmaOf(c.Name, of) {
			continue
		}
		if found != nil {
			return nil, fmt.Errorf("both %q and %q could be the standard deviation: rename one", found.Name, c.Name)
		}
		found, err = c, c.Err
	}
	return found, err
}

func isSigmaOf(name, quantity string) bool {
	parts := sigmaName.FindStringSubmatch(name)
	if parts == nil || name == quantity {
		return false
	}
	subject := parts[1] + parts[2]
	return subject == "" || table.Answers(quantity, subject)
}

// checkSigma refuses a value without a positive standard deviation.
func (t *Table) checkSigma(sigmas *table.Column, row int, value float64) error {
	if sigma := sigmas.Values[row]; !(sigma > 0) && !math.IsNaN(value) {
		return fmt.Errorf("%s, column %q: the standard deviation is %g: want a positive one for every value, or no such column",
			t.data.Where(row), sigmas.Name, sigma)
	}
	return nil
}
