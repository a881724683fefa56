package response_test

import (
	"math"
	"slices"
	"sync"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/mixture"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/pencil"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

var times = []float64{0, 0.05, 0.2}

// sealedRod has α = 1, the unknowns v = cos πx and q = 2, and a sensor at every fourth vertex.
func sealedRod(t *testing.T, cells int) *response.Response {
	space := fem.NewSpace(must(mesh.Interval(0, 1, cells)))
	op, n := must(fem.NewOperator(space, fem.Coefficients{Walls: fem.NewWalls()})), space.Len()
	e := response.Experiment{
		Form: p1.FormOf(op), Pencil: pencil.Of(op), Alpha: 1, SourceLoad: make([]float64, n),
		Drives: []response.Drive{{Load: make([]float64, n), Fixed: make([]float64, n)}},
		Clock:  must(mixture.NewClock(t.Context(), times, nil)),
		Unknowns: []response.Unknown{
			{Quantity: response.Initial, Size: n}, {Quantity: response.Potential, Size: 1, Groups: make([]int32, cells)},
		},
	}
	var x []float64
	for v, point := range p1.Of(space).Points {
		if x = append(x, math.Cos(math.Pi*point.X)); v%4 == 0 {
			place, _ := p1.Of(space).Locate(point)
			for time := range times {
				e.Readings = append(e.Readings, response.Reading{Time: int32(time), Sensor: int32(len(e.Sensors))})
			}
			e.Sensors = append(e.Sensors, place)
		}
	}
	r := response.New(e)
	if err := r.Set(t.Context(), append(x, 2), 1e-8); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestPredictionsAndTheirErrorOnACosine(t *testing.T) {
	const cells = 40
	r := sealedRod(t, cells)
	estimate := must(r.MeshError(t.Context()))
	var errors []float64
	for i, reading := range r.Readings {
		exact := math.Cos(4*math.Pi*float64(reading.Sensor)/cells) * math.Exp(-(math.Pi*math.Pi+2)*times[reading.Time])
		errors = append(errors, r.Predicted[i]-exact)
	}
	if size := floats.Norm(errors, math.Inf(1)); size > 2e-4 || floats.Distance(errors, estimate, math.Inf(1)) > 0.02*size {
		t.Errorf("the errors are %.2g, and their estimates %.2g", errors, estimate)
	}
}

func TestSensorSlopesAreTheRowsOfTheJacobian(t *testing.T) {
	r := sealedRod(t, 40)
	rows, weights := make([][]float64, len(r.Readings)), make([]float64, r.NumStates())
	var mutex sync.Mutex
	err := r.SensorSlopes(t.Context(), func(_, first, state int, gradients []float64) error {
		mutex.Lock()
		defer mutex.Unlock()
		gradient := make([]float64, r.Len())
		for i, reading := range r.Readings {
			if lane := int(reading.Sensor) - first; lane >= 0 && lane < dense.Lanes {
				r.StateWeights(weights, int(reading.Time))
				dense.GetLane(gradient, gradients, lane)
				rows[i] = append(rows[i], make([]float64, r.Len()-len(rows[i]))...)
				floats.AddScaled(rows[i], weights[state], gradient)
			}
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, row := range rows {
		unit, want := make([]float64, len(rows)), make([]float64, dense.Lanes*r.Len())
		unit[i] = 1
		if err := r.Adjoint(t.Context(), want, dense.InFirstLane(unit)); err != nil {
			t.Fatal(err)
		}
		if !floats.EqualApprox(row, dense.FirstLane(want), 1e-7) || slices.Max(row) <= 0 {
			t.Fatalf("row %d is %.3g, want %.3g", i, row, dense.FirstLane(want))
		}
	}
}
