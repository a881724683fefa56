package fem

import (
	"context"
	"errors"
	"math"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"gonum.org/v1/gonum/spatial/r3"
)

// errorParts is the least number of cells that an error is integrated on, so
// that kinks and jumps of the exact field count fully on a coarse mesh too.
const errorParts = 20_000

// L2Error returns ‖u − exact‖ in L². It uses a rule of degree 5, on parts of
// the cells if there are fewer than 20,000 or exact is on a finer mesh.
func L2Error(u *Function, exact Field) (float64, error) {
	if w, _, _ := Unwrap(exact); u.Space() != nil && u.space.holds(w) {
		return u.space.elements.Distance(u.values, w.values), nil
	}
	p, rule, err := errorProbe(u, exact)
	if err != nil {
		return 0, err
	}
	m, sum := u.space.elements, 0.0
	err = p.eachCell(context.Background(), func(c int) {
		mean := 0.0
		for _, n := range p.weighted(rule, m.Cell(c)) {
			e := m.Value(u.values, simplex.Place{Cell: c, Weights: n.at}) - p.at(m.Cell(c), n.at)
			mean += n.weight * e * e
		}
		sum += mean * m.Measure(m.Cell(c))
	})
	if err != nil {
		return 0, err
	}
	return math.Sqrt(sum), nil
}

// RelativeError returns ‖u − exact‖/‖exact‖ in L², integrated as by [L2Error].
func RelativeError(u *Function, exact Field) (float64, error) {
	distance, err := L2Error(u, exact)
	if err != nil {
		return 0, err
	}
	norm, err := L2Error(&Function{u.space, make([]float64, len(u.values))}, exact)
	if err != nil {
		return 0, err
	}
	if norm == 0 {
		return 0, errors.New("fem: the exact field is zero, so there is no relative error")
	}
	return distance / norm, nil
}

// H1Error returns (‖u − exact‖² + ‖∇u − gradient‖²)^½, integrated as by [L2Error].
// The gradient may be nil if exact is a [Function] or a [Fit], on any mesh: it is then that one's own.
func H1Error(u *Function, exact Field, gradient func(x r3.Vec) r3.Vec) (float64, error) {
	p, rule, err := errorProbe(u, exact)
	if err != nil {
		return 0, err
	}
	if gradient == nil && p.function == nil {
		return 0, errors.New("fem: the gradient is nil, which only a Function as the exact field allows")
	}
	distance, err := L2Error(u, exact)
	if err != nil {
		return 0, err
	}
	m, sum := u.space.elements, distance*distance
	if gradient == nil && u.space.holds(p.function) {
		rule = rules[m.Dim]
	}
	err = p.eachCell(context.Background(), func(c int) {
		var frame simplex.Frame
		m.Frame(&frame, c)
		own := p1.Gradient(&frame, m.Cell(c), u.values)
		for _, n := range p.weighted(rule, m.Cell(c)) {
			x := m.Point(m.Cell(c), n.at)
			var other r3.Vec
			if gradient == nil {
				other = p.gradientAt(c, x)
			} else {
				other = m.Flatten(gradient(x))
			}
			square := r3.Norm2(r3.Sub(own, other))
			if !finite(square) {
				p.refuse(square, x, "finite values")
			}
			sum += frame.Measure * n.weight * square
		}
	})
	if err != nil {
		return 0, err
	}
	return math.Sqrt(sum), nil
}

func errorProbe(u *Function, exact Field) (*probe, []node, error) {
	if u.Space() == nil {
		return nil, nil, errors.New("fem: the function is nil or empty")
	}
	p, err := u.space.probe(exact)
	if err != nil {
		return nil, nil, err
	}
	rule, err := p.cellRule(errorParts)
	return p, rule, err
}
