package main

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/mesh"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

// experiment is what the fit is told, which includes no flaw, and a χ² that knows the true noise.
type experiment struct {
	problem   infer.Problem
	chiSquare func(predicted []float64) float64
}

// film records a bleached spot in a sealed square, with 2 to 5% of noise and a lamp that may flicker.
func film(rng *rand.Rand, seen decay, flicker float64) (*experiment, error) {
	const side, pixels, waves, interval = 10.0, 20, 20, 0.4
	frames, level := int(logBetween(rng, 16, 100)), between(rng, 0.02, 0.05)
	a, width, depth := logBetween(rng, 0.5, 2), between(rng, 1.2, 2), between(rng, 0.6, 0.9)

	// The spot is a product of two Gaussians, and each is a sum of cosines.
	var cosines [2]*mat.Dense
	for axis := range cosines {
		cosines[axis] = mat.NewDense(pixels, waves, nil)
		centre := between(rng, 0.42, 0.58) * side
		cosines[axis].Apply(func(pixel, wave int, _ float64) float64 {
			k := math.Pi * float64(wave) / side
			coefficient := min(float64(wave+1), 2) * width * math.SqrtPi / side * math.Exp(-k*k*width*width/4) * math.Cos(k*centre)
			return coefficient * math.Cos(k*side*(float64(pixel)+0.5)/pixels)
		}, cosines[axis])
	}
	f, gains := new(infer.Film), make([]float64, frames)
	for i := range pixels * pixels {
		f.Points = append(f.Points, r3.Scale(side/pixels, r3.Vec{X: float64(i/pixels) + 0.5, Y: float64(i%pixels) + 0.5}))
	}
	for frame := range frames {
		t, decays := interval*float64(frame+1), mat.NewDense(waves, waves, nil)
		talbot(t, func(s, weight complex128) {
			transform := seen(s)
			decays.Apply(func(i, j int, sum float64) float64 {
				return sum + real(weight*transform(complex(a*math.Pi*math.Pi*float64(i*i+j*j)/(side*side), 0)))
			}, decays)
		})
		var image mat.Dense
		image.Product(cosines[0], decays, cosines[1].T())
		gains[frame] = 1 + flicker*rng.NormFloat64()
		image.Apply(func(_, _ int, spot float64) float64 { return gains[frame]*(1-depth*spot) + level*rng.NormFloat64() }, &image)
		f.Times, f.Values = append(f.Times, t), append(f.Values, image.RawMatrix().Data)
	}

	m, err := mesh.Rectangle(r3.Vec{}, r3.Vec{X: side, Y: side}, pixels, pixels)
	if err != nil {
		return nil, err
	}
	e := &experiment{problem: infer.Problem{
		Model: infer.Model{Space: fem.NewSpace(m), Walls: fem.NewWalls()}, Film: f,
		Unknowns: []infer.Unknown{{Quantity: infer.Alpha}, {Quantity: infer.Diffusion}, {Quantity: infer.Initial}},
	}}
	e.chiSquare = func(predicted []float64) (sum float64) {
		for frame, values := range f.Values {
			var squares, along, signal float64
			for i, value := range values {
				u := predicted[frame*len(values)+i] / level
				residual := value/level - u
				squares, along, signal = squares+residual*residual, along+residual*u, signal+u*u
			}
			// Each frame's gain takes its best value.
			sum += squares - along*along/(signal+1/(flicker*flicker))
		}
		return sum
	}
	return e, nil
}

type rodFlaws struct {
	memory symbol
	// late is in samples, and correlation is that of a sensor's successive errors.
	late, loss, correlation float64
}

// rod records four sensors on a rod that is held at 1 at one end, with 0.5 to 2% of noise.
func rod(rng *rand.Rand, flaws rodFlaws) (*experiment, error) {
	const sensors, samples, interval = 4, 60, 0.25
	a, level := logBetween(rng, 0.04, 0.2), logBetween(rng, 0.005, 0.02)
	fresh := level * math.Sqrt(1-flaws.correlation*flaws.correlation)
	var data []infer.Observation
	for sensor := range sensors {
		x, noise := (float64(sensor)+between(rng, 0.4, 1))/(sensors+1), level*rng.NormFloat64()
		for sample := 1.0; sample <= samples; sample++ {
			o := infer.Observation{Time: sample * interval, Point: r3.Vec{X: x}, Value: noise}
			talbot((sample+flaws.late)*interval, func(s, weight complex128) {
				k := cmplx.Sqrt((flaws.memory(s) + complex(flaws.loss, 0)) / complex(a, 0))
				o.Value += real(weight * cmplx.Cosh(k*complex(1-x, 0)) / (s * cmplx.Cosh(k)))
			})
			data, noise = append(data, o), flaws.correlation*noise+fresh*rng.NormFloat64()
		}
	}

	m, err := mesh.Interval(0, 1, 100)
	if err != nil {
		return nil, err
	}
	e := &experiment{problem: infer.Problem{
		Model: infer.Model{Space: fem.NewSpace(m), Walls: fem.NewWalls(fem.Dirichlet("left", fem.Constant(1)))}, Data: data,
		Unknowns: []infer.Unknown{{Quantity: infer.Alpha}, {Quantity: infer.Diffusion}},
	}}
	e.chiSquare = func(predicted []float64) (sum float64) {
		for i, o := range data {
			white := (o.Value - predicted[i]) / level
			if i%samples > 0 {
				white = (o.Value - predicted[i] - flaws.correlation*(data[i-1].Value-predicted[i-1])) / fresh
			}
			sum += white * white
		}
		return sum
	}
	return e, nil
}
