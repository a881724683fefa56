package fem_test

import (
	"errors"
	"fmt"
	"math"
	"testing"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/internal/testmesh"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"
)

func TestMeanOfARegionHasOrderTwo(t *testing.T) {
	square := fem.Func(func(x r3.Vec) float64 { return x.X * x.X })
	for _, b := range quickBodies() {
		// The mean of x² between the radii lo and hi.
		lo, hi, p := b.inner, b.inner+0.5, b.power()
		want := (p + 1) / (p + 3) * (math.Pow(hi, p+3) - math.Pow(lo, p+3)) / (math.Pow(hi, p+1) - math.Pow(lo, p+1))
		order := testmesh.Order(b.sizes(), func(n int) float64 {
			m := b.spaceOn(testmesh.Cube(b.dim, n)).Mesh()
			m = testmesh.Must(m.WithRegion("core", func(x r3.Vec) bool { return x.X < hi }))
			s := testmesh.Must(fem.NewSymmetricSpace(m, b.symmetry))
			x := must(s.Interpolate(radius))
			wantClose(t, "the whole mean", number(x.Mean(fem.Rest)), b.integral(1)/b.integral(0), 1e-13)
			return math.Abs(number(must(s.Interpolate(square)).Mean("core")) - want)
		})
		if math.Abs(order-2) > 0.05 {
			t.Errorf("%v: the order is %.2f", b, order)
		}
	}
	_, err := noiseOn(testmesh.Cube(1, 2), 1).Mean("core")
	wantCause(t, err, `no region is named "core"`)
}

// On a refinement the distance is that of the refinement's own matrices.
func TestH1ErrorAgainstAFunction(t *testing.T) {
	for _, b := range allBodies[:6] {
		if b.dim > 1 && testing.Short() {
			continue
		}
		coarse := b.space(2, 1)
		fine := testmesh.Must(fem.NewSymmetricSpace(testmesh.Must(coarse.Mesh().Refine(2)), b.symmetry))
		u, reference := must(coarse.Interpolate(noiseOn(coarse.Mesh(), 1))), must(fine.Interpolate(noiseOn(fine.Mesh(), 2)))
		refined := must(fine.Interpolate(u))
		e := mat.NewVecDense(fine.Len(), refined.Values())
		e.SubVec(e, mat.NewVecDense(fine.Len(), reference.Values()))
		want := math.Sqrt(mat.Inner(e, fine.Mass(), e) + mat.Inner(e, fine.Stiffness(), e))
		wantClose(t, fmt.Sprint(b, ", one mesh"), number(fem.H1Error(refined, reference, nil)), want, 1e-12)
		wantClose(t, fmt.Sprint(b, ", a finer one"), number(fem.H1Error(u, reference, nil)), want, 2e-3)
		wantClose(t, fmt.Sprint(b, ", a coarser one"), number(fem.H1Error(reference, u, nil)), want, 1e-10)
	}
	u := noiseOn(testmesh.Cube(1, 4), 1)
	_, err := fem.H1Error(u, linear, nil)
	wantCause(t, err, "the gradient is nil")
	if _, err := fem.H1Error(u, noiseOn(testmesh.Scaled(testmesh.Cube(1, 4), 0.5), 1), nil); !errors.Is(err, fem.ErrNotCovered) {
		t.Errorf("got %v", err)
	}
}

func TestH1ErrorAgainstAnUnrelatedMeshHasOrderOne(t *testing.T) {
	for _, b := range allBodies[:3] {
		if b.dim > 1 && testing.Short() {
			break
		}
		exact, _ := b.bump()
		reference := must(b.space([]int{1: 500, 2: 150, 3: 37}[b.dim], 2).Interpolate(exact))
		order := testmesh.Order([]int{4, 8}, func(n int) float64 {
			u := must(b.space(n, 1).Interpolate(exact))
			distance := number(fem.H1Error(u, reference, nil))
			wantClose(t, fmt.Sprint(b, ": the error"), distance, number(fem.H1Error(u, exact, bumpGradient)), 0.04)
			return distance
		})
		if t.Log(b, order); math.Abs(order-1) > 0.15 {
			t.Errorf("%v: the order is %.2f", b, order)
		}
	}
}
