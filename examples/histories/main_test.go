package main

import (
	"fmt"
	"strings"
	"testing"
)

func TestALaterT2ConvergesFaster(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes seconds")
	}
	var text strings.Builder
	if err := run(t.Context(), [][]variant{{{0.5, 0.1, 0.5}, {0.5, 0.1, 2}}}, 120, t.TempDir(), &text); err != nil {
		t.Fatal(err)
	}
	for i, want := range []int{32, 17} {
		var v variant
		var plain, fast int
		if _, err := fmt.Sscan(strings.Split(text.String(), "\n")[i+1], &v.alpha, &v.t1, &v.t2, &plain, &fast); err != nil || plain < want-2 || plain > want+2 || fast > 9 {
			t.Fatalf("printed:\n%s", &text)
		}
	}
}
