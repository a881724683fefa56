package infer

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// decisive is the lead in log evidence that rules a rival out: odds of 1,000 to 1. The rivals have more numbers
// than α, and the evidence charges each for its prior's width, so a smaller lead could be those priors' doing.
const decisive = 6.9

// notable is the least lead that is worth a word (Kass and Raftery, J. Am. Stat. Assoc. 90, 1995).
const notable = 1

// isBelowOne reports whether α is so by more than two standard deviations.
func isBelowOne(alpha Number) bool { return alpha.Value+2*alpha.SD < 1 }

// remedies say what would tell each rival from subdiffusion.
var remedies = map[Departure]string{
	NoDeparture:    "a longer record with less noise would decide",
	Loss:           "a record of the sample at rest, or a measured loss, would decide",
	ClockDelay:     "the true time of the start, or earlier readings, would decide",
	TwoPopulations: "a record over more decades of time would decide",
	Storage:        "a record over more decades of time would decide",
	Binding:        "a record over more decades of time, or with another size of spot, would decide",
}

// judge adds the verdict on subdiffusion, and the warnings that rest on it.
func (r *run) judge(result *Result, d *diagnosis) {
	at := slices.IndexFunc(result.Numbers, func(n Number) bool { return n.Quantity == Alpha })
	if at < 0 {
		return
	}
	alpha := result.Numbers[at]
	stated := strings.Replace(alpha.String(), string(Alpha), "α", 1)
	best := func(freeAlpha bool) *Rival {
		if i := slices.IndexFunc(result.Rivals, func(rival Rival) bool { return rival.FreeAlpha == freeAlpha }); i >= 0 {
			return &result.Rivals[i]
		}
		return nil
	}
	ordinary, beside := best(false), best(true)

	verdict := "The data are consistent with ordinary diffusion: " + stated + "."
	if vague := alpha.SD > wideAlpha; vague && !isBelowOne(alpha) {
		verdict = "The data say too little about α to show subdiffusion or to rule it out: " + stated + "."
	} else if isBelowOne(alpha) {
		doubt := r.doubt(result, alpha, ordinary, d)
		if doubt != "" {
			result.warn(DoubtfulAlpha, stated+" is no proof of subdiffusion: "+doubt)
			verdict = "The data do not show subdiffusion, though " + stated + ": " + doubt + "."
		} else if ordinary != nil {
			verdict = fmt.Sprintf("The data show subdiffusion, with %s: the best rival, %v, is behind by %.0f in log evidence.", stated, ordinary, result.LogEvidence-ordinary.LogEvidence)
		}
	}
	if result.Rivals != nil {
		result.Verdict = verdict
	}
	// A departure that does better still with α = 1 has been named above.
	if beside != nil && beside.LogEvidence > result.LogEvidence+notable && (ordinary == nil || ordinary.LogEvidence < beside.LogEvidence) {
		result.warn(MissingTerm, fmt.Sprintf("the data prefer %v, by %.1f in log evidence; the error bars leave that out, so add it to the model if it may be there",
			beside, beside.LogEvidence-result.LogEvidence))
	}
}

// doubt returns the reason why an α below 1 is no proof of subdiffusion, or "". rival is the best with α = 1, or nil.
func (r *run) doubt(result *Result, alpha Number, rival *Rival, d *diagnosis) string {
	switch {
	case rival != nil && rival.LogEvidence > result.LogEvidence+decisive/2:
		return fmt.Sprintf("%s fits better; %s", rival.subject(), remedies[rival.Departure])
	case rival != nil && rival.LogEvidence > result.LogEvidence-decisive:
		return fmt.Sprintf("%s fits about as well, so these data cannot decide; %s", rival.subject(), remedies[rival.Departure])
	case clearly*math.Abs(d.meshBias[r.offsets[r.index(Alpha)]]) > 1-alpha.Value:
		return "the mesh's own error could move α as far; refine the mesh, and compare"
	case d.alphaEffect < r.systematic(d):
		// The part of a model's error that the unknowns can mimic leaves no residual, and may well be as large as the part that does.
		return fmt.Sprintf("α = 1 would change the predictions by no more than the model's own error may, which leaves %.2g in the residuals; find the cause of that", r.systematic(d))
	}
	return ""
}
