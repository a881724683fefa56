package noise

import (
	"math"
	"slices"

	"github.com/subdiffusion/subdiffusion/internal/linalg/robust"
	"gonum.org/v1/gonum/stat/distuv"
)

const (
	// falseOutliers is how many Gaussian values of a whole data set may be taken for outliers.
	falseOutliers = 0.02
	// A value is compared with this many neighbours: in its frame if that has crowd values,
	// and otherwise in its sensor's record.
	compared, crowd = 12, 30
	// quartile is the median of |z| for a standard Gaussian z.
	quartile = 0.6744897501960817
)

// Outliers marks the data whose residuals are both large and unlike their neighbours'. A
// large residual among others like it is more likely a feature that the fit has yet to
// find. No residual under floor counts. It returns nil if there are none.
//
// The scale is the median's, raised for the freedom that the fit has used.
func Outliers(l *Layout, m Model, residuals, signal []float64, freedom, floor float64) []bool {
	n, count := len(l.Data), l.Count()
	if float64(count)-freedom < compared {
		return nil
	}
	scores, sizes := make([]float64, n), make([]float64, 0, min(n, 2*sampleData))
	for i, r := range residuals {
		scores[i] = r / l.Deviation(m, i, signal[i])
		if !l.skips(i) && (count <= sampleData || scrambled(int32(i))%uint64(count) < sampleData) {
			sizes = append(sizes, math.Abs(scores[i]))
		}
	}
	// The median is as good as a third as many squares.
	spread := distuv.StudentsT{Sigma: 1, Nu: (float64(count) - freedom) / 3}
	scale := robust.Median(sizes) / quartile * math.Sqrt(float64(count)/(float64(count)-freedom))
	limit := -scale * spread.Quantile(falseOutliers/float64(2*count))

	var outliers []bool
	records := map[int32][]int32{}
	for _, frame := range l.frames() {
		var finder *finder
		for k, i := range frame {
			if math.Abs(scores[i]) <= limit || math.Abs(residuals[i]) <= floor {
				continue
			}
			var others []float64
			if len(frame) >= crowd || len(l.Sensors) == len(frame) && len(l.Times) < 5 {
				if finder == nil {
					finder = newFinder(l.points(frame))
				}
				for _, near := range finder.others(k, compared) {
					others = append(others, scores[frame[near.Item]])
				}
			} else {
				others = l.aroundInTime(records, i, scores)
			}
			if standsOut(scores[i], others, limit) {
				if outliers == nil {
					outliers = make([]bool, n)
				}
				outliers[i] = true
			}
		}
	}
	return outliers
}

// standsOut reports whether a score lies far from the others, for the limit and for their own spread.
func standsOut(score float64, others []float64, limit float64) bool {
	if len(others) < 3 {
		return true
	}
	centre := robust.Median(others)
	for j := range others {
		others[j] = math.Abs(others[j] - centre)
	}
	const ofLimit, ofSpread = 0.75, 3.5
	return math.Abs(score-centre) > max(ofLimit*limit, ofSpread*robust.Median(others)/quartile)
}

// aroundInTime returns the scores next to datum i in its sensor's record. records is a cache.
func (l *Layout) aroundInTime(records map[int32][]int32, i int32, scores []float64) (others []float64) {
	if len(records) == 0 {
		for j, d := range l.Data {
			if !l.skips(j) {
				records[d.Sensor] = append(records[d.Sensor], int32(j))
			}
		}
	}
	record := records[l.Data[i].Sensor]
	at, _ := slices.BinarySearch(record, i)
	for _, j := range record[max(at-compared/2, 0):min(at+compared/2+1, len(record))] {
		if j != i {
			others = append(others, scores[j])
		}
	}
	return others
}
