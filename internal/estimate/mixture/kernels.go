package mixture

import (
	"math"
	"math/cmplx"

	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"gonum.org/v1/gonum/blas/blas64"
)

// contourNodes on the upper half of Talbot's contour give an absolute error of 1e-13.
const contourNodes = 12

// tabulate returns E_α(−λtᵅ) and its derivative in α, with a row for each t and a
// column for each λ. With two kernels, rows for E_α,₂ follow. It sums
//
//	E_α,β(−x) = (1/2πi) ∫ eˢ s^(α−β)/(sᵅ + x) ds
//
// on the contour of Trefethen, Weideman and Schmelzer (BIT 46, 2006). Its nodes serve
// the whole table, which makes it far faster than values to full relative accuracy.
func tabulate(alpha float64, times, lambdas []float64, kernels int) (values, slopes blas64.General) {
	type node struct{ power, step, ramp, logS complex128 }
	var nodes [contourNodes]node
	for k := range nodes {
		const n, a, b, c, d = 2 * contourNodes, 0.5017, 0.6407, 0.6122, 0.2645
		angle := (float64(k) + 0.5) * math.Pi / contourNodes
		sin, cos := math.Sincos(b * angle)
		s := complex(n*(a*angle*cos/sin-c), n*d*angle)
		weight := cmplx.Exp(s) * complex(2*d, -2*a*(cos/sin-b*angle/(sin*sin)))
		power := cmplx.Pow(s, complex(alpha, 0))
		nodes[k] = node{power, weight * power / s, weight * power / (s * s), cmplx.Log(s)}
	}
	values, slopes = matrix.New(kernels*len(times), len(lambdas)), matrix.New(kernels*len(times), len(lambdas))
	for i, t := range times {
		scale, logT := math.Pow(t, alpha), complex(math.Log(t), 0)
		for j, lambda := range lambdas {
			x := lambda * scale
			var sums [2]struct{ value, slope float64 }
			for k := range nodes {
				n := &nodes[k]
				re, im := real(n.power)+x, imag(n.power)
				size := 1 / (re*re + im*im)
				inverse := complex(re*size, -im*size)
				// With p = (s/t)ᵅ, the derivative of p/(p + λ) is itself times log(s/t)·λ/(p + λ).
				growth := (n.logS - logT) * complex(x*real(inverse), x*imag(inverse))
				step := n.step * inverse
				sums[0].value += real(step)
				sums[0].slope += real(step * growth)
				if kernels > 1 {
					ramp := n.ramp * inverse
					sums[1].value += real(ramp)
					sums[1].slope += real(ramp * growth)
				}
			}
			for kernel, sum := range sums[:kernels] {
				at := (kernel*len(times)+i)*len(lambdas) + j
				values.Data[at], slopes.Data[at] = sum.value, sum.slope
			}
		}
	}
	return values, slopes
}
