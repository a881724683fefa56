// Package cq solves the forward subdiffusion problem
//
//	∂ₜᵅU − ∇·(a∇U) + qU = f,   U(0) = v,
//
// where ∂ₜᵅ is the Caputo derivative of order 0 < α ≤ 1. On the boundary U = b,
// unless the operator has other [fem.Walls]. A [Memory] replaces the Caputo derivative
// by another, and the operator may have a drift.
//
// If f and b do not depend on time, [Solve] and [SolveTimes] give the solution
// in some twenty sparse solves, with no time stepping. [CQStepper] takes every
// step, by convolution quadrature or the L1 scheme. It accepts a reaction, and data
// and coefficients that depend on time.
// [SolveSystemTimes] and [NewSystemStepper] take the caller's own matrices.
//
// [Weights], [Caputo], [Decay] and [MittagLeffler] are the scalar building blocks.
package cq
