// Package infer fits the equation
//
//	m(∂ₜ)(U − v) + w·∇U − ∇·(a∇U) + qU = f·g(t),   with Dirichlet, flux and Robin walls,
//
// to measurements: a film, a few sensors, a region's mean or the flow through a wall. The memory
// m is ∂ₜᵅ unless the model names another. Any of its numbers, the coefficients, v, the walls' data
// and the clock may be unknown.
//
// [Fit] needs no start and no weight. It returns the mode of the posterior, with intervals, bands and
// samples. The priors of the fields and the model of the noise are those of greatest evidence. If
// α is unknown, ordinary diffusion with each of several departures is fitted too, and
// [Result.Verdict] says whether the data tell those apart. Read [Result.Warnings]: an error bar is
// only as good as the model.
//
// [Forward] has the parts for a method of your own: predictions, the misfit and its gradient,
// products with the Jacobian, and [Coordinates] for optimizers and samplers.
//
// Nothing steps in time. The solution at all times is a sum of some tens of solves with a few
// factorizations, and so is a product with the Jacobian.
package infer
