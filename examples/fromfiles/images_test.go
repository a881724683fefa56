package main

import (
	"bytes"
	"context"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/subdiffusion/subdiffusion/cq"
	"github.com/subdiffusion/subdiffusion/fem"
	"github.com/subdiffusion/subdiffusion/fem/fieldio"
	"github.com/subdiffusion/subdiffusion/mesh"
	"gonum.org/v1/gonum/spatial/r3"
)

// A camera sees the sample (0,3)×(0,2), and a margin of dark pixels to its right.
const (
	imageColumns, imageRows = 80, 48
	imagePixel              = 1.0 / 24
	darkCount               = 100
)

func lamp(x r3.Vec) float64 { return 6000 + 1000*x.Y }

func writeImage(t *testing.T, path string, count fem.Func) string {
	picture := image.NewGray16(image.Rect(0, 0, imageColumns, imageRows))
	for row := range imageRows {
		for column := range imageColumns {
			if x := (r3.Vec{X: (float64(column) + 0.5) * imagePixel, Y: 2 - (float64(row)+0.5)*imagePixel}); x.X < 3 {
				picture.SetGray16(column, row, color.Gray16{Y: uint16(math.Round(count(x)))})
			}
		}
	}
	var file bytes.Buffer
	must(0, png.Encode(&file, picture))
	return write(t, path, file.String())
}

// writeImages photographs the sample between three kinds of wall, and enters the images' folder.
func writeImages(t *testing.T) {
	t.Chdir(t.TempDir())
	walls := fem.NewWalls(fem.Dirichlet("left", fem.Constant(1)), fem.Flux("bottom", fem.Constant(0.5)), fem.Robin("top", fem.Constant(1.5), fem.Constant(2)))
	space := fem.NewSpace(must(mesh.Rectangle(r3.Vec{}, r3.Vec{X: 3, Y: 2}, 77, 53)))
	op := must(fem.NewOperator(space, fem.Coefficients{Potential: fem.Func(trueQ), Diffusion: fem.Constant(0.7), Walls: walls}))
	p := cq.Problem{Operator: op, Alpha: 0.6, Initial: fem.Func(trueV), Source: fem.Constant(10)}
	rng := rand.New(rand.NewPCG(3, 0))
	for i, s := range must(cq.SolveTimes(context.Background(), p, []float64{0.05, 1}, nil)) {
		writeImage(t, []string{"early.png", "late.png"}[i], func(x r3.Vec) float64 {
			return darkCount + lamp(x)*(s.U.At(x)+sampleNoise*rng.NormFloat64())
		})
	}
	writeImage(t, "lamp.png", func(x r3.Vec) float64 { return darkCount + lamp(x) })
	writeImage(t, "mask.png", func(r3.Vec) float64 { return 1 })
}

const images = "-g1 early.png -g2 late.png -pixel 0.041666666666666664 -bin 2 -dark 100 -reference lamp.png" + model +
	" -diffusivity 0.7 -dirichlet left=1 -flux bottom=0.5 -robin top=1.5,2"

func TestTwoImagesWithWallsNeedNoMesh(t *testing.T) {
	if testing.Short() {
		t.Skip("reconstructs twice")
	}
	writeImages(t)
	for _, outline := range []string{" -crop 0,0,72,48", " -mask mask.png"} {
		s, eq, ev := reconstruct(t, images+outline, trueQ, trueV)
		if eq > 0.04 || ev > 0.05 || s.Mesh.Vertices != 37*25 {
			t.Errorf("%s: e_q = %.3g, e_v = %.3g, summary %+v", outline, eq, ev, s)
		}
	}
}

func TestBoundaryValuesHoldWhereNoWallIsNamed(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "g.csv", "1,1\n1,1\n")
	in := must(openInputs(must(parse(strings.Fields("-g1 g.csv -g2 g.csv -pixel 1 -b 1 -flux left=0" + model)))))
	op := must(fem.NewOperator(in.Space(), fem.Coefficients{Walls: must(in.walls(t.Context()))}))
	if free := op.Unknowns(); len(free) != 2 { // the middle of the left side, and the centre
		t.Errorf("the free vertices are %v", free)
	}
}

func TestPictureOnAMeshHasItsFirstRowAtTheTop(t *testing.T) {
	path := writeImage(t, filepath.Join(t.TempDir(), "f.png"), lamp)
	in := must(openInputs(options{Mesh: "sample/plate.msh"}))
	top := r3.Vec{X: 0.5, Y: 2}
	if got := must(in.Field(t.Context(), path, fieldio.Role{})).At(top); math.Abs(got-lamp(top)) > 100 {
		t.Errorf("the field is %g at the top, want %g", got, lamp(top))
	}
}

func TestWallAndImageFailuresNameTheirCause(t *testing.T) {
	plate := strings.ReplaceAll(sample, "sample/", must(os.Getwd())+"/sample/")
	writeImages(t)
	const good = images + " -crop 0,0,72,48 -bin 8"
	for cause, args := range map[string]string{
		"bottom":             good + " -flux side=1",
		"left":               good + " -flux left=1",
		"β":                  good + " -robin right=-1,2",
		"want NAME=β,u∞":     good + " -robin right=1",
		"want NAME=VALUE":    good + " -dirichlet right",
		"positive":           good + " -diffusivity 0",
		"reaches outside":    good + " -crop 9,0,72,48",
		"LEFT,TOP":           good + " -crop 0,0,72",
		"-pixel is -1":       good + " -pixel -1",
		"absent.png":         good + " -g1 absent.png",
		"-bin needs -pixel":  plate + " -bin 2",
		"either -box or -pi": good + " -box 0,1,0,1",
	} {
		err := run(t.Context(), strings.Fields(args), io.Discard, io.Discard)
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want one line with %q", err, cause)
		}
	}
}
