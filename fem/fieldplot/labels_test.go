package fieldplot

import (
	"math"
	"math/rand/v2"
	"reflect"
	"strconv"
	"strings"
	"testing"
)

func TestGlyphsExist(t *testing.T) {
	missing := typeset("\U0001F600", 10)
	for _, r := range "αβγδεθλμστφψΓΔΩ≤≥≈∞∂→‖×·−±√°ϕϵ\u0304" + subscripts + superscripts {
		if l := typeset(string(r), 10); len(l.path) == 0 || reflect.DeepEqual(l, missing) {
			t.Errorf("%q has no glyph", r)
		}
	}
}

func TestScripts(t *testing.T) {
	for _, same := range [][2]string{{"T₂ = 1", "T_2 = 1"}, {"e_q, e_v", "e_{q}, e_{v}"}, {"10⁻³", "10^{−3}"}, {"L^2", "L²"}} {
		if !reflect.DeepEqual(typeset(same[0], 10), typeset(same[1], 10)) {
			t.Errorf("%q and %q differ", same[0], same[1])
		}
	}
	for text, plain := range map[string]bool{"noisy_data": true, "a_": true, "a^{": true, "e_q": false} {
		var literal label
		literal.write(text, 10, 0)
		if reflect.DeepEqual(typeset(text, 10), literal) != plain {
			t.Errorf("%q: want plain = %t", text, plain)
		}
	}
}

// readNumber parses "2.5", "10^{−3}" or "2×10^{−3}".
func readNumber(t *testing.T, text string) float64 {
	text = strings.NewReplacer("−", "-", "×10^{", "e", "10^{", "1e", "}", "").Replace(text)
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

func TestTicksReadAsTheirPositions(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 5000 {
		lo := rng.NormFloat64() * math.Pow(10, 4*rng.NormFloat64())
		s := span{lo, lo + math.Abs(lo)*math.Pow(10, 3-14*rng.Float64())}
		a := axis{span: s, log: lo > 0 && rng.IntN(2) == 0}
		if a.log {
			a.span = span{math.Log10(s.lo), math.Log10(s.hi)}
		}
		ticks, note := a.ticks()
		factor, offset, numbers := 1.0, 0.0, 0
		for _, part := range strings.Fields(note) {
			if power, ok := strings.CutPrefix(part, "×"); ok {
				factor = readNumber(t, power)
			} else {
				offset = readNumber(t, part)
			}
		}
		for _, tick := range ticks {
			if tick.Label == "" {
				continue
			}
			numbers++
			value := readNumber(t, tick.Label)*factor + offset
			if a.log {
				value = math.Log10(value)
			}
			if !(math.Abs(a.fraction(value)-tick.Value) < 1e-3) || tick.Value < -1e-3 || tick.Value > 1.001 || len([]rune(tick.Label)) > 10 {
				t.Fatalf("%+v: %+v with note %q", a, tick, note)
			}
		}
		if numbers < 2 || numbers > 10 {
			t.Fatalf("%+v has %d numbers", a, numbers)
		}
	}
}

func TestLightnessIsLinear(t *testing.T) {
	linear := func(c uint8) float64 {
		if x := float64(c) / 255; x > 0.04045 {
			return math.Pow((x+0.055)/1.055, 2.4)
		}
		return float64(c) / 255 / 12.92
	}
	table := sequential()
	lightness := func(i int) float64 {
		return 116*math.Cbrt(0.2126*linear(table[i].R)+0.7152*linear(table[i].G)+0.0722*linear(table[i].B)) - 16
	}
	last := len(table) - 1
	for i := range table {
		if want := lightness(0) + (lightness(last)-lightness(0))*float64(i)/float64(last); math.Abs(lightness(i)-want) > 0.6 {
			t.Errorf("colour %d has lightness %g, want %g", i, lightness(i), want)
		}
	}
	if c := diverging().at(0.5); max(c.R, c.G, c.B)-min(c.R, c.G, c.B) > 1 {
		t.Errorf("zero has colour %v, want grey", c)
	}
}
