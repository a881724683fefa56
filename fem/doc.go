// Package fem provides continuous piecewise linear finite elements on a mesh.
//
// Coefficients and data are a [Field]: a [Constant], a Go [Func], a finite
// element [Function] on any mesh, a [Piecewise] constant, or a [Fit] of measured
// samples. A [Space] interpolates and projects fields, and assembles matrices.
//
// An [Operator] is −∇·(a∇u) + qu with its [Walls]. It solves for the steady state,
// and [Operator.Apply] applies any function of it.
package fem
