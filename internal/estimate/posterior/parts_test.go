package posterior

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/internal/element/p1"
	"github.com/subdiffusion/subdiffusion/internal/estimate/prior"
	"github.com/subdiffusion/subdiffusion/internal/estimate/response"
	"github.com/subdiffusion/subdiffusion/internal/geometry/simplex"
	"github.com/subdiffusion/subdiffusion/internal/linalg/dense"
	"github.com/subdiffusion/subdiffusion/internal/linalg/matrix"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func square(t *testing.T) *p1.Space {
	m, err := mesh.Rectangle(r3.Vec{}, r3.Vec{X: 1, Y: 1}, 6, 6)
	if err != nil {
		t.Fatal(err)
	}
	return p1.New(simplex.Of(m))
}

// testCoordinates has α, and the fields a and q with its unit, of which q has an envelope.
func testCoordinates(t *testing.T, rng *rand.Rand) *coordinates {
	space := square(t)
	n, cosines := len(space.Points), prior.NewCosines(space.Complex)
	c := &coordinates{cosines: cosines, bins: newBins(cosines.Lambdas), logTime: 1.3, numbers: 1, size: 1, entries: 1}
	c.alpha = &variable{Unknown: response.Unknown{Quantity: response.Alpha, Size: 1}, count: 1, base: []float64{0.6}}
	for _, q := range []response.Quantity{response.Diffusivity, response.Potential} {
		c.fields = append(c.fields, &variable{
			Unknown: response.Unknown{Quantity: q, Size: n}, offset: c.entries, at: c.size, count: cosines.Len(),
			base: normals(rng, n), timed: true, cosines: cosines,
		})
		c.entries, c.size = c.entries+n, c.size+cosines.Len()
	}
	c.fields[1].envelope = normals(rng, n)
	c.variables = append([]*variable{c.alpha}, c.fields...)
	return c
}

func TestPushIsTheDerivativeAndPullItsTranspose(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	c := testCoordinates(t, rng)
	z, dz, weights := normals(rng, c.size), normals(rng, c.size), normals(rng, c.entries)
	floats.Scale(0.02, z)
	const h = 1e-6
	at := func(step float64) []float64 {
		return c.pointAt(floats.AddScaledTo(make([]float64, c.size), z, step, dz)).x
	}
	want := floats.SubTo(make([]float64, c.entries), at(h), at(-h))
	floats.Scale(0.5/h, want)

	pushed, pulled := make([]float64, lanes*c.entries), make([]float64, lanes*c.size)
	c.push(c.pointAt(z), pushed, dense.InFirstLane(dz))
	c.pull(c.pointAt(z), pulled, dense.InFirstLane(weights), allModes)
	if !floats.EqualApprox(dense.FirstLane(pushed), want, 1e-6) {
		t.Error("push is not the derivative")
	}
	if a, b := floats.Dot(dense.FirstLane(pushed), weights), floats.Dot(dense.FirstLane(pulled), dz); math.Abs(a-b) > 1e-11*math.Abs(a) {
		t.Errorf("pull is not the transpose: %g and %g", a, b)
	}
}

func TestGaussianAgainstADenseInverse(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	c := testCoordinates(t, rng)
	h, full := c.newCurvature(c.cutFor(10)), mat.NewSymDense(c.size, nil)
	fill := func(block blas64.General) {
		matrix.Gram(blas.NoTrans, 1, blas64.General{Rows: block.Rows, Cols: 3, Stride: 3, Data: normals(rng, 3*block.Rows)}, 0, block)
	}
	const scale = 7
	fill(h.core)
	for i, a := range h.indices {
		for j, b := range h.indices {
			full.SetSym(int(a), int(b), scale*matrix.Row(h.core, i)[j])
		}
	}
	for k, block := range h.tail {
		fill(block)
		for mode := c.bins[h.cut+k].lo; mode < c.bins[h.cut+k].hi; mode++ {
			for i, value := range block.Data {
				full.SetSym(c.fields[i/2].at+mode, c.fields[i%2].at+mode, scale*value)
			}
		}
	}
	c.fields[0].unit, c.fields[1].unit = 0.1, 0.1
	c.fields[0].shape, c.fields[1].shape = shape{0, 4, 0.5}, shape{2, 5, 1}
	variances, logPrior := c.variances(make([]float64, c.size)), 0.0
	for i, variance := range variances {
		full.SetSym(i, i, full.At(i, i)+1/variance)
		logPrior += math.Log(variance)
	}
	var factor mat.Cholesky
	var inverse mat.SymDense
	if !factor.Factorize(full) || factor.InverseTo(&inverse) != nil {
		t.Fatal("the dense matrix has no inverse")
	}

	g, err := c.newGaussian(h, scale, variances)
	if err != nil {
		t.Fatal(err)
	}
	if want := factor.LogDet() + logPrior; math.Abs(g.logDet-want) > 1e-8 {
		t.Errorf("the log determinant is %g, want %g", g.logDet, want)
	}
	for i, variance := range variances {
		if !floats.EqualApprox(g.column(i), mat.Col(nil, i, &inverse), 1e-9) || math.Abs(g.informed[i]-1+inverse.At(i, i)/variance) > 1e-9 {
			t.Fatalf("column %d is wrong", i)
		}
	}
}

func TestPenaltiesMatricesGiveTheirGradients(t *testing.T) {
	rng, space := rand.New(rand.NewPCG(3, 1)), square(t)
	n := len(space.Points)
	s, direction := normals(rng, n), normals(rng, n)
	for _, p := range []penalty{
		newBarrier(space, &variable{Unknown: response.Unknown{Size: n}}, 5),
		&variation{space: space, weight: 3, softness: 0.5},
	} {
		const h = 1e-6
		at := func(step float64) float64 { return p.cost(floats.AddScaledTo(make([]float64, n), s, step, direction)) }
		half := make([]float64, n)
		p.linearize(s)
		p.matrix().MulVec(half, s)
		if got, want := 2*floats.Dot(half, direction), (at(h)-at(-h))/(2*h); math.Abs(got-want) > 1e-6 || want == 0 {
			t.Errorf("%T: the slope is %g, want %g", p, got, want)
		}
	}
}

func TestShellsFollowAPowerLaw(t *testing.T) {
	s, bins := shells{edges: []int{100, 200, 400, 800}}, []bin{{lo: 100, hi: 104}, {lo: 300, hi: 312}, {lo: 770, hi: 800}}
	law := func(i, j, lo, hi int) float64 {
		sizes := [2]float64{math.Pow(float64(lo*hi), -0.5), 3 * math.Pow(float64(lo*hi), -0.25)}
		return sizes[i] * sizes[j] * [2]float64{1, -0.4}[i^j]
	}
	tail := []blas64.General{matrix.New(2, 2), matrix.New(2, 2), matrix.New(2, 2)}
	s.interpolate(tail, bins, func(i, j int) (products [lanes]float64) {
		for k := range 3 {
			products[k] = law(i, j, s.edges[k], s.edges[k+1])
		}
		return products
	})
	for k, b := range bins {
		for at, got := range tail[k].Data {
			if want := law(at/2, at%2, b.lo, b.hi); math.Abs(got/want-1) > 1e-12 {
				t.Errorf("bin %d has %g, want %g", k, got, want)
			}
		}
	}
}

func TestMinimizeInBox(t *testing.T) {
	a := blas64.General{Rows: 2, Cols: 2, Stride: 2, Data: []float64{2, 1, 1, 2}}
	x, fall := minimizeInBox(a, []float64{-6, 0}, []float64{-9, -9}, []float64{1, 9})
	if !slices.Equal(x, []float64{1, -0.5}) || fall != 5.25 {
		t.Errorf("got %g, with a fall of %g", x, fall)
	}
}

// On half of the box, half as many modes each have twice the mean curvature.
func TestTheTailCountsByTheMeshsShareOfTheBox(t *testing.T) {
	c := testCoordinates(t, rand.New(rand.NewPCG(4, 1)))
	c.cosines.Fill = 0.5
	h := c.newCurvature(len(c.bins) - 1)
	h.tail[0].Data[0] = 1.5
	g, err := c.newGaussian(h, 1, slices.Repeat([]float64{1}, c.size))
	if err != nil {
		t.Fatal(err)
	}
	modes := float64(c.cosines.Len() - h.modes)
	if math.Abs(g.freedom()-modes/2*0.75) > 1e-12 || math.Abs(g.logDet-modes/2*math.Log(4)) > 1e-12 {
		t.Errorf("%g modes have the freedom %g and the log determinant %g", modes, g.freedom(), g.logDet)
	}
}
