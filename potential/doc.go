// Package potential recovers the potential q and the initial state v of
//
//	∂ₜᵅU − ΔU + qU = f,   U = b on the boundary,   U(0) = v
//
// from two noisy snapshots g₁ ≈ U(T₁) and g₂ ≈ U(T₂).
//
// [Reconstruct] does it in one call. With nil settings it estimates the noise and
// chooses all smoothing from the data. It then also takes other walls, a diffusivity,
// α = 1, and data with blur, outliers, gaps or saturation. Given γ and a coarse mesh, it runs
// Algorithm 1 of Wu, Yang and Zhou (arXiv:2509.15633), for which [APriori] has
// the parameter rule. [FixedPoint] exposes the iteration, one update at a time.
//
// In the source, algorithm.go is that algorithm, step by step.
//
// Read [Result.Warnings]: an iteration can converge to a wrong answer.
package potential
