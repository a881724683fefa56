package main

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"
)

var update = flag.Bool("update", false, "write sample/film.tif again")

// The sample film shows a sealed membrane, before and after a spot in its upper left is bleached.
const (
	columns, rows = 40, 30
	pixel         = 0.25
	framesBefore  = 2
	framesAfter   = 12
	frameInterval = 0.5

	trueAlpha, trueDiffusivity = 0.7, 1.5
	noiseCounts                = 30
)

func trueV(x r3.Vec) float64 {
	return 1 - 0.8*math.Exp(-r3.Norm2(r3.Sub(x, r3.Vec{X: 3.5, Y: 4.75}))/2)
}

// brightness is the count where U = 1. The lamp is weaker towards the corners.
func brightness(x r3.Vec) float64 { return 2000 - 12*r3.Norm2(r3.Sub(x, r3.Vec{X: 5, Y: 3.75})) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// simulateFilm solves on a finer mesh than the fit's, and with another solver.
func simulateFilm(t *testing.T) (counts []uint16) {
	fine := must(mesh.Rectangle(r3.Vec{}, r3.Vec{X: columns * pixel, Y: rows * pixel}, 3*columns+1, 3*rows+1))
	op := must(fem.NewOperator(fem.NewSpace(fine), fem.Coefficients{Diffusion: fem.Constant(trueDiffusivity), Walls: fem.NewWalls()}))
	times := floats.Span(make([]float64, framesAfter-1), frameInterval, (framesAfter-1)*frameInterval)
	states := append(slices.Repeat([]fem.Field{fem.Constant(1)}, framesBefore), fem.Func(trueV))
	for _, s := range must(cq.SolveTimes(t.Context(), cq.Problem{Operator: op, Alpha: trueAlpha, Initial: fem.Func(trueV)}, times, nil)) {
		states = append(states, s.U)
	}
	rng := rand.New(rand.NewPCG(1, 0))
	for _, u := range states {
		for i := range rows * columns {
			x := r3.Vec{X: (float64(i%columns) + 0.5) * pixel, Y: (float64(rows-i/columns) - 0.5) * pixel}
			counts = append(counts, uint16(math.Round(brightness(x)*u.At(x)+noiseCounts*rng.NormFloat64())))
		}
	}
	return counts
}

// tiffStack writes 16-bit frames, each followed by its directory.
func tiffStack(counts []uint16) []byte {
	const long, frameSize = 4, 2 * rows * columns
	file := bytes.NewBufferString("II*\x00")
	put := func(data any) { must(0, binary.Write(file, binary.LittleEndian, data)) }
	for frame := range slices.Chunk(counts, rows*columns) {
		start := uint32(file.Len() + 4)
		put(start + frameSize)
		put(frame)
		// Width, height, bits, no compression, black is zero, and the one strip's offset, rows and size.
		tags := [][2]uint32{{256, columns}, {257, rows}, {258, 16}, {259, 1}, {262, 1}, {273, start}, {278, rows}, {279, frameSize}}
		put(uint16(len(tags)))
		for _, tag := range tags {
			put([]uint32{tag[0] | long<<16, 1, tag[1]})
		}
	}
	put(uint32(0))
	return file.Bytes()
}

// go test ./examples/infer -run SampleFilm -update writes the film again.
func TestSampleFilmIsTheSimulatedOne(t *testing.T) {
	if testing.Short() {
		t.Skip("solves on a fine mesh")
	}
	counts := simulateFilm(t)
	if *update {
		must(0, os.WriteFile("sample/film.tif", tiffStack(counts), 0o666))
	}
	film := must(fieldio.Selection{}.ReadFile("sample/film.tif"))
	near := func(a float64, b uint16) bool { return math.Abs(a-float64(b)) <= 1 }
	if fmt.Sprint(film.Shape) != fmt.Sprint([]int{framesBefore + framesAfter, rows, columns}) || !slices.EqualFunc(film.Values, counts, near) {
		t.Errorf("the film, of shape %v, differs from the simulation", film.Shape)
	}
}
