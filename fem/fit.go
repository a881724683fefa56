package fem

import "gonum.org/v1/gonum/spatial/r3"

// Samples are measured values at points. A NaN value is a missing one.
type Samples struct {
	Points []r3.Vec
	Values []float64
}

// Fit is a function fitted to samples.
type Fit struct {
	*Function
}
