package infer

import (
	"maps"
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/estimate/chain"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
)

// hypothesis is one model of an experiment: the problem's own, or a rival.
type hypothesis struct {
	*experiment
	// memory and known are the memory's kind and its known numbers.
	memory Memory
	known  map[Quantity]float64
	// departure is empty for the problem's own model.
	departure Departure
	// unknowns hides the experiment's. offsets has where each one's entries start in x.
	unknowns []*unknown
	offsets  []int
	response *response.Response
	// otherWork was done for it by other responses.
	otherWork fem.Stats
}

// own returns the problem's own hypothesis.
func (e *experiment) own() *hypothesis {
	h := &hypothesis{experiment: e, memory: e.model.Memory, unknowns: e.unknowns}
	h.known = map[Quantity]float64{Alpha: e.model.Alpha, Capacity: e.model.Capacity, Rate: e.model.Rate}
	h.connect(e.inner)
	return h
}

// connect makes the response, once the unknowns are listed.
func (h *hypothesis) connect(inner response.Experiment) {
	offset := 0
	for _, u := range h.unknowns {
		inner.Unknowns, h.offsets = append(inner.Unknowns, u.inner), append(h.offsets, offset)
		offset += u.inner.Size
	}
	inner.Kernel = func(entry func(int) float64) chain.Kernel {
		return h.kernel(h.valuesWith(func(k int) float64 { return entry(h.offsets[k]) }))
	}
	h.response = response.New(inner)
}

// twin returns the same hypothesis with a response of its own.
func (h *hypothesis) twin() *hypothesis {
	twin := &hypothesis{experiment: h.experiment, memory: h.memory, known: h.known, departure: h.departure, unknowns: h.unknowns}
	inner := h.inner
	inner.Pencil = inner.Pencil.Sibling()
	twin.connect(inner)
	return twin
}

// isSmall reports whether one response takes little memory, and cannot keep the cores busy.
func (h *hypothesis) isSmall() bool {
	const small = 20_000
	return len(h.form.Space.Points)+len(h.values) < small
}

func (h *hypothesis) work() fem.Stats {
	return fem.Stats{Solves: h.response.Solves() + h.otherWork.Solves, Factorizations: h.response.Pencil.Factorizations + h.otherWork.Factorizations}
}

func (h *hypothesis) addWork(work fem.Stats) {
	h.otherWork.Solves += work.Solves
	h.otherWork.Factorizations += work.Factorizations
}

// entries returns the part of x that belongs to unknown k.
func (h *hypothesis) entries(x []float64, k int) []float64 {
	return x[h.offsets[k]:][:h.unknowns[k].inner.Size]
}

// index returns that of the first unknown of a quantity, or −1.
func (h *hypothesis) index(q Quantity) int {
	return slices.IndexFunc(h.unknowns, func(u *unknown) bool { return u.Quantity == q })
}

// valuesWith returns the numbers of the kernel, given those of the unknown ones.
func (h *hypothesis) valuesWith(valueOf func(k int) float64) func(Quantity) float64 {
	return func(q Quantity) float64 {
		if k := h.index(q); k >= 0 {
			return valueOf(k)
		}
		return h.known[q]
	}
}

func (h *hypothesis) kernel(valueOf func(Quantity) float64) chain.Kernel {
	symbol := h.memory.symbol(valueOf)
	switch h.departure {
	case TwoPopulations:
		share, ratio := complex(valueOf(slowShare), 0), complex(valueOf(slowRatio), 0)
		return func(s complex128) [2]chain.Population {
			m := symbol(s)
			return [2]chain.Population{{Share: 1 - share, Symbol: m}, {Share: share, Symbol: m / ratio}}
		}
	case Binding:
		// The mobile part and the store are seen together: R̂ = ((m/s)²/(m + λ) + β/(s + κ))/(1 + β).
		total := complex(1+valueOf(Capacity), 0)
		return func(s complex128) [2]chain.Population {
			m := symbol(s)
			return [2]chain.Population{{Share: m / (s * total), Symbol: m}}
		}
	}
	return func(s complex128) [2]chain.Population { return [2]chain.Population{{Share: 1, Symbol: symbol(s)}} }
}

// modelAt returns the problem's model with its unknowns at the entries x. It is for the problem's own hypothesis.
func (h *hypothesis) modelAt(x []float64) (m Model, err error) {
	m = h.model
	onWalls, onRegions := map[*unknown]float64{}, map[Quantity]map[string]float64{}
	for k, u := range h.unknowns {
		entries := slices.Clone(h.entries(x, k))
		switch form := u.form(); {
		case form == History && u.Quantity == Source:
			m.SourceSchedule = Schedule{slices.Clone(u.knots), entries}
		case form == History:
			m.Schedules = maps.Collect(maps.All(m.Schedules))
			m.Schedules[u.On], onWalls[u] = Schedule{slices.Clone(u.knots), entries}, 1
		case u.Quantity.isOfWall():
			onWalls[u] = entries[0]
		case m.number(u.Quantity) != nil:
			*m.number(u.Quantity) = entries[0]
		case form == Field:
			*m.field(u.Quantity), err = m.Space.NewFunction(entries)
		case form == Constant && u.On == "":
			*m.field(u.Quantity) = fem.Constant(entries[0])
		default:
			if onRegions[u.Quantity] == nil {
				onRegions[u.Quantity] = maps.Collect(maps.All(h.onRegions[u.Quantity]))
			}
			for i, value := range entries {
				onRegions[u.Quantity][u.label(i)] = value
			}
			*m.field(u.Quantity), err = piecewise(m.Space.Mesh(), onRegions[u.Quantity])
		}
		if err != nil {
			return m, err
		}
	}
	if len(onWalls) > 0 {
		m.Walls = h.wallsWith(onWalls)
	}
	if m.Memory == Exchange {
		m.Alpha = 1
	}
	return m, nil
}

// given returns the entries that the problem's model has for an unknown, or nil if it has none.
func (e *experiment) given(u *unknown) (entries []float64, err error) {
	m := e.model
	if place := m.number(u.Quantity); place != nil {
		if *place == 0 {
			return nil, nil
		}
		return []float64{*place}, nil
	}
	field, schedule := fem.Field(fem.Constant(1)), m.SourceSchedule
	if u.Quantity.isOfWall() {
		w, _ := e.wall(u.On)
		field, schedule = map[Quantity]fem.Field{WallValue: w.Data, WallBeta: w.Beta}[u.Quantity], m.Schedules[u.On]
		if field == nil || len(w.Vertices) == 0 {
			return nil, nil
		}
		if field = fem.Constant(field.At(e.form.Space.Points[w.Vertices[0]])); field == fem.Constant(0) {
			return nil, nil
		}
	} else if u.Form != History {
		field = *m.field(u.Quantity)
	} else if schedule.Times == nil {
		return nil, nil
	}
	if entries, err = u.entriesOf(m.Space, field); err != nil {
		return nil, err
	}
	for k := 0; schedule.Times != nil && k < len(u.knots); k++ {
		entries[k] *= chain.Schedule(schedule).At(u.knots[k])
	}
	return entries, nil
}
