package potential_test

import (
	"encoding/csv"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
)

// The file has the errors of an independent implementation in SciPy, with other noise.
func TestErrorsAreNoWorseThanTheReference(t *testing.T) {
	skipIfShort(t)
	file := must(os.Open("testdata/paper-errors.csv"))
	defer file.Close()
	for rows := range slices.Chunk(must(csv.NewReader(file).ReadAll())[1:], 3) {
		c := must(problems.New(rows[0][0], 2))
		u1, u2, err := c.Snapshots(ctx, must(c.Mesh(480)))
		for _, row := range must(rows, err) {
			number := func(i int) float64 { return must(strconv.ParseFloat(row[i], 64)) }
			rule := must(c.Parameters(number(1)))
			p := must(c.Problem(must(c.Mesh(rule.Cells)), u1, u2, number(1), 1))
			r := must(potential.Reconstruct(ctx, p, rule.Settings(must(c.Mesh(rule.CoarseCells)))))
			eq, ev, err := c.Errors(r)
			t.Logf("%s at δ = %s: %.2f of its e_q, %.2f of its e_v", row[0], row[1], eq/number(3), ev/number(2))
			if err != nil || ev > 1.15*number(2) || eq > 1.15*number(3) || len(r.Warnings) > 0 {
				t.Errorf("%v: e_v = %.4f, e_q = %.4f, error %v, warnings %v", row, ev, eq, err, r.Warnings)
			}
		}
	}
}
