package fieldio_test

import (
	"context"
	"fmt"
	"log"

	"github.com/subdiffusion/subdiffusion/fem/fieldio"
)

func ExampleLoader() {
	images := fieldio.Images{Path: "testdata/two_series.tif:2", PixelSize: 0.5, Bin: 2, Reference: "1-2"}
	loader, err := fieldio.NewLoader(fieldio.Setup{Images: images})
	if err != nil {
		log.Fatal(err)
	}
	film, err := loader.Film(fieldio.Timing{Frames: "3-5", Times: "23:59:50,00:00:00,00:00:30"})
	if err != nil {
		log.Fatal(err)
	}
	wall, err := loader.Wall(context.Background(), "robin", "left=1.5,20")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(loader.Space().Len(), "vertices,", len(film.Frames[0].Values), "values at each of", film.Times)
	fmt.Println(wall.Name, wall.Beta, wall.Data)
	// Output:
	// 20 vertices, 12 values at each of [0 10 40]
	// left 1.5 20
}
