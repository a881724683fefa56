package infer

import (
	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
)

// Model is m(∂ₜ)(U − v) + w·∇U − ∇·(a∇U) + qU = f·g(t), and its walls.
type Model struct {
	// Space may have a symmetry, which the model then has too.
	Space *fem.Space
	// Alpha is the order α, in (0, 1].
	Alpha float64
	// Memory is m, with the Capacity β and the Rate κ if it has them.
	Memory         Memory
	Capacity, Rate float64
	// Diffusion is the diffusivity a > 0. Nil means 1.
	Diffusion fem.Field
	// Potential is q ≥ 0, Initial is v, and Source is f. Nil means zero.
	Potential, Initial, Source fem.Field
	// Drift is w. A mesh that is too coarse for it gives [fem.ErrTooCoarse].
	Drift fem.Vector

	// Walls and Boundary mean what they do for a [fem.Operator]. With nil Walls, U
	// equals Boundary on the whole boundary; fem.NewWalls() seals it.
	Walls    *fem.Walls
	Boundary fem.Field
	// Schedules make walls vary in time: the b, g or u∞ of the wall with that name
	// is multiplied by its schedule's value.
	Schedules map[string]Schedule
	// SourceSchedule is g(t). Without rows it is 1.
	SourceSchedule Schedule

	// Delay, of either sign, is added to the times of the data to give the model's, which the
	// schedules are in. Until the model's time 0, U is v.
	Delay float64
}

// Memory is a kind of time derivative, given by its symbol m(s) as in [cq.Memory].
type Memory int

const (
	// Power is sᵅ, the Caputo derivative.
	Power Memory = iota
	// TwoTerm is s + βsᵅ: a mobile phase, and traps with power-law waiting times.
	TwoTerm
	// Tempered is (s + κ)ᵅ − κᵅ: subdiffusion that turns ordinary after the time 1/κ.
	Tempered
	// Exchange is s + βκs/(s + κ): ordinary diffusion, and first-order exchange with a store. Its α is 1.
	Exchange
)

var memoryNames = []string{"power", "two-term", "tempered", "exchange"}

// String returns "power", "two-term", "tempered" or "exchange".
func (m Memory) String() string {
	if m < 0 || int(m) >= len(memoryNames) {
		return "unknown memory"
	}
	return memoryNames[m]
}

// has reports whether a quantity is one of the memory's numbers.
func (m Memory) has(q Quantity) bool {
	switch q {
	case Alpha:
		return m != Exchange
	case Capacity:
		return m == TwoTerm || m == Exchange
	case Rate:
		return m == Tempered || m == Exchange
	}
	return false
}

// symbol returns m(s), for the numbers that valueOf gives.
func (m Memory) symbol(valueOf func(Quantity) float64) func(s complex128) complex128 {
	switch m {
	case TwoTerm:
		return cq.Power(1).Plus(cq.Power(valueOf(Alpha)).Times(valueOf(Capacity))).At
	case Tempered:
		return cq.Tempered(valueOf(Alpha), valueOf(Rate)).At
	case Exchange:
		return cq.Exchange(valueOf(Capacity), valueOf(Rate)).At
	}
	return cq.Power(valueOf(Alpha)).At
}

// Schedule is a function of time. It is linear between its rows, whose times
// must ascend, and constant before the first and after the last.
type Schedule struct {
	Times, Values []float64
}

// number returns the model's place for a quantity that is a plain number, or nil.
func (m *Model) number(q Quantity) *float64 {
	return map[Quantity]*float64{Alpha: &m.Alpha, Capacity: &m.Capacity, Rate: &m.Rate, Delay: &m.Delay}[q]
}

// field returns the model's place for a quantity that is a field, or nil.
func (m *Model) field(q Quantity) *fem.Field {
	return map[Quantity]*fem.Field{
		Diffusion: &m.Diffusion, Potential: &m.Potential, Initial: &m.Initial, Source: &m.Source,
		DriftX: &m.Drift.X, DriftY: &m.Drift.Y, DriftZ: &m.Drift.Z,
	}[q]
}
