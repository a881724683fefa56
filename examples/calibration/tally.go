package main

import (
	"slices"

	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/potential/infer"
	"gonum.org/v1/gonum/spatial/r3"
)

// tally sums over the data sets. A field counts by the share of the vertices at which its band holds.
type tally struct{ alpha, diffusivity, q, v, named, warned float64 }

func (t *tally) add(truth infer.Model, r *infer.Result, kind noise) {
	t.alpha += numberHolds(r.Numbers[0], truth.Alpha)
	t.diffusivity += numberHolds(r.Numbers[1], truth.Diffusion.At(r3.Vec{}))
	t.q += bandHolds(r.Fields[infer.Potential], truth.Potential)
	t.v += bandHolds(r.Fields[infer.Initial], truth.Initial)
	t.named += count(kind.isNamed(r.Noise))
	t.warned += count(slices.ContainsFunc(r.Warnings, func(w infer.Warning) bool { return w.Kind.CastsDoubt() }))
}

func count(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func numberHolds(n infer.Number, truth float64) float64 {
	return count(n.Lower <= truth && truth <= n.Upper)
}

func bandHolds(f infer.FieldEstimate, truth fem.Field) (share float64) {
	m := f.Value.Space().Mesh()
	for v := range m.NumVertices() {
		value := truth.At(m.Vertex(v))
		share += count(f.Lower.Value(v) <= value && value <= f.Upper.Value(v)) / float64(m.NumVertices())
	}
	return share
}
