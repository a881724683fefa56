package main

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
)

// kind is a family of experiments, from which a seed picks one.
type kind struct {
	name         string
	subdiffusive bool
	draw         func(rng *rand.Rand) (*experiment, error)
}

var kinds = []kind{
	{"film, plain", false, func(rng *rand.Rand) (*experiment, error) { return film(rng, decayFor(power(1)), 0) }},
	{"film, two populations", false, func(rng *rand.Rand) (*experiment, error) {
		return film(rng, twoPopulations(between(rng, 0.2, 0.6), logBetween(rng, 0.05, 0.4)), 0)
	}},
	{"film, a part immobile", false, func(rng *rand.Rand) (*experiment, error) {
		return film(rng, twoPopulations(between(rng, 0.05, 0.3), 0), 0)
	}},
	{"film, binding", false, func(rng *rand.Rand) (*experiment, error) {
		return film(rng, binding(logBetween(rng, 0.3, 2), logBetween(rng, 0.1, 1)), 0)
	}},
	{"film, exchange", false, func(rng *rand.Rand) (*experiment, error) {
		return film(rng, decayFor(exchange(logBetween(rng, 0.3, 3), logBetween(rng, 0.05, 1))), 0)
	}},
	{"rod, late clock", false, func(rng *rand.Rand) (*experiment, error) {
		return rod(rng, rodFlaws{memory: power(1), late: between(rng, 0.2, 1)})
	}},
	{"rod, loss", false, func(rng *rand.Rand) (*experiment, error) {
		return rod(rng, rodFlaws{memory: power(1), loss: logBetween(rng, 0.003, 0.05)})
	}},
	{"rod, exchange", false, func(rng *rand.Rand) (*experiment, error) {
		return rod(rng, rodFlaws{memory: exchange(logBetween(rng, 0.2, 2), logBetween(rng, 0.1, 1))})
	}},

	{"film", true, func(rng *rand.Rand) (*experiment, error) { return film(rng, decayFor(anyPower(rng)), 0) }},
	{"film, flicker", true, func(rng *rand.Rand) (*experiment, error) { return film(rng, decayFor(anyPower(rng)), 0.02) }},
	{"rod", true, func(rng *rand.Rand) (*experiment, error) { return rod(rng, rodFlaws{memory: anyPower(rng)}) }},
	{"rod, drifting noise", true, func(rng *rand.Rand) (*experiment, error) {
		return rod(rng, rodFlaws{memory: anyPower(rng), correlation: 0.8})
	}},
}

func between(rng *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }

func logBetween(rng *rand.Rand, lo, hi float64) float64 { return lo * math.Pow(hi/lo, rng.Float64()) }

// symbol is a memory's m(s).
type symbol func(s complex128) complex128

func power(alpha float64) symbol {
	return func(s complex128) complex128 { return cmplx.Pow(s, complex(alpha, 0)) }
}

func anyPower(rng *rand.Rand) symbol { return power(between(rng, 0.45, 0.9)) }

func exchange(capacity, rate float64) symbol {
	return func(s complex128) complex128 { return s + complex(capacity*rate, 0)*s/(s+complex(rate, 0)) }
}

// decay returns, at s, the Laplace transform of what is seen of a mode with the eigenvalue λ.
type decay func(s complex128) func(lambda complex128) complex128

func decayFor(memory symbol) decay {
	return func(s complex128) func(complex128) complex128 {
		m := memory(s)
		return func(lambda complex128) complex128 { return m / (s * (m + lambda)) }
	}
}

func twoPopulations(share, ratio float64) decay {
	return func(s complex128) func(complex128) complex128 {
		return func(lambda complex128) complex128 {
			return complex(1-share, 0)/(s+lambda) + complex(share, 0)/(s+complex(ratio, 0)*lambda)
		}
	}
}

func binding(capacity, rate float64) decay {
	return func(s complex128) func(complex128) complex128 {
		m, beta := exchange(capacity, rate)(s), complex(capacity, 0)
		return func(lambda complex128) complex128 {
			return (m*m/(s*s*(m+lambda)) + beta/(s+complex(rate, 0))) / (1 + beta)
		}
	}
}

// talbot visits the nodes s and weights w for which f(t) = Re Σ w·F(s), to about eight digits
// (Abate and Valkó, Int. J. Numer. Meth. Eng. 60, 2004).
func talbot(t float64, visit func(s, weight complex128)) {
	const nodes = 14
	radius := 2 * nodes / (5 * t)
	visit(complex(radius, 0), complex(radius*math.Exp(radius*t)/(2*nodes), 0))
	for k := 1; k < nodes; k++ {
		angle := math.Pi * float64(k) / nodes
		cot := 1 / math.Tan(angle)
		s := complex(radius*angle*cot, radius*angle)
		visit(s, complex(radius/nodes, 0)*cmplx.Exp(s*complex(t, 0))*complex(1, angle+(angle*cot-1)*cot))
	}
}
