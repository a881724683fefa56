package potential_test

import (
	"context"
	"fmt"
	"log"

	"github.com/subdiffusion/subdiffusion/potential"
	"github.com/subdiffusion/subdiffusion/potential/problems"
)

// One problem, by the paper's method and then with no parameters.
func ExampleReconstruct() {
	ctx := context.Background()
	c, err := problems.New("v2q2", 2)
	if err != nil {
		log.Fatal(err)
	}
	problem, paper, err := c.Experiment(ctx, 1e-3, 160, 1)
	if err != nil {
		log.Fatal(err)
	}
	for _, settings := range []*potential.Settings{paper, nil} {
		result, err := potential.Reconstruct(ctx, problem, settings)
		if err != nil {
			log.Fatal(err)
		}
		eq, ev, err := c.Errors(result)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("q is off by %.0f%% and v by %.0f%%, with %d warnings\n", 100*eq, 100*ev, len(result.Warnings))
	}
	// Output:
	// q is off by 3% and v by 7%, with 0 warnings
	// q is off by 2% and v by 3%, with 0 warnings
}
