// Package fem provides continuous piecewise linear finite elements on a mesh.
//
// Coefficients and data are a [Field]: a [Constant], a Go [Func], a finite
// element [Function] on any mesh, a [Piecewise] constant, or a [Fit] of measured
// samples. A [Space] interpolates and projects fields, and assembles matrices.
// With a [Symmetry] it stands for a cylinder or a sphere.
//
// An [Operator] is −∇·(a∇u) + w·∇u + qu with its [Walls]. It solves for the steady state,
// [Operator.Flow] gives the flow through a wall, and [Operator.Apply] applies any function of it.
package fem
