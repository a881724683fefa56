// Package fem provides continuous piecewise linear finite elements on a mesh.
//
// Coefficients and data are a [Field]: a [Constant], a Go [Func], a finite
// element [Function] on any mesh, or a [Fit] of measured samples. A [Space]
// interpolates and projects fields, and assembles matrices. An [Operator] is
// −∇·(a∇u) + qu with given boundary values, and solves with it.
package fem
