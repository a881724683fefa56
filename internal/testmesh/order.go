package testmesh

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// Order returns the p of the least-squares fit of err(n) ≈ C·n⁻ᵖ.
func Order(sizes []int, err func(n int) float64) float64 {
	var x, y []float64
	for _, n := range sizes {
		x, y = append(x, math.Log(float64(n))), append(y, math.Log(err(n)))
	}
	_, slope := stat.LinearRegression(x, y, nil, false)
	return -slope
}
