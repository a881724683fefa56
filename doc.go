// Package subdiffusion is the root of a library for the time-fractional equation
//
//	∂ₜᵅU − ∇·(a∇U) + qU = f,   U(0) = v,   with Dirichlet, flux or Robin walls,
//
// on meshes of segments, triangles or tetrahedra. It holds no code. Import the
// package for your problem:
//
//   - [github.com/subdiffusion/subdiffusion/potential] recovers q and v from two noisy snapshots.
//   - [github.com/subdiffusion/subdiffusion/potential/infer] fits any of α, a, q, v, f and more to films or sensors.
//   - [github.com/subdiffusion/subdiffusion/backward] recovers v from one.
//   - [github.com/subdiffusion/subdiffusion/cq] solves forward in time.
//   - [github.com/subdiffusion/subdiffusion/twogrid] takes the Laplacian of noisy data.
//   - [github.com/subdiffusion/subdiffusion/fem] has the fields, spaces and operators that they work on.
//   - [github.com/subdiffusion/subdiffusion/mesh] makes and checks meshes.
//
// Everywhere, a call leaves its inputs as they were, nil settings mean the
// defaults, a bad value gives an error that names it, and the same input gives the
// same bits on any number of cores.
//
// The method for two snapshots starts from that of X. Wu, J. Yang and Z. Zhou, arXiv:2509.15633.
package subdiffusion
