// Package infer fits the subdiffusion equation
//
//	∂ₜᵅU − ∇·(a∇U) + qU = f,   U(0) = v,   with Dirichlet, flux and Robin walls,
//
// to values of U at any points and times: a film, a few sensors, or sensors on the
// boundary alone. Any of α, a, q, v and f may be unknown, as one number, one for each
// region, or a field.
//
// [Fit] needs no start and no weight. It returns the mode of the posterior, with standard
// deviations, bands and samples from a Gaussian approximation around it. The priors of the
// fields and the model of the noise are those of greatest marginal likelihood. Read
// [Result.Warnings]: an error bar is only as good as the model.
//
// [Forward] has the parts for a method of your own: predictions, the misfit and its
// gradient, and products with the Jacobian and its transpose.
//
// Nothing steps in time. The solution at all times is a sum of some 6 to 40 shifted
// solves, and so is a product with the Jacobian.
package infer
