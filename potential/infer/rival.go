package infer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
)

// Departure is a way in which an experiment may differ from its model, and so mimic subdiffusion. Its value is a stable name.
type Departure string

const (
	// NoDeparture is ordinary diffusion as it is.
	NoDeparture Departure = "ordinary"
	// Loss adds the number "q": a loss towards zero, or towards the mean of a known v.
	Loss Departure = "loss"
	// ClockDelay adds the number "delay".
	ClockDelay Departure = "delay"
	// TwoPopulations adds a slower one, with its "share" of the whole and the "ratio" of its diffusivity
	// to that of the first. At a ratio near zero it is immobile.
	TwoPopulations Departure = "two-populations"
	// Storage is the memory [Exchange], with its "capacity" and "rate": a store that the sensors do not see.
	Storage Departure = "exchange"
	// Binding is that exchange with a store that they do see.
	Binding Departure = "binding"
)

// These are the numbers of TwoPopulations.
const (
	slowShare Quantity = "share"
	slowRatio Quantity = "ratio"
)

// Rival is another model of the same values, fitted with the result's noise and outliers and the same kind of priors.
type Rival struct {
	// Departure is added to the problem's model. Unless FreeAlpha is set, the memory is that of ordinary diffusion.
	Departure Departure
	FreeAlpha bool
	// Numbers are all those that it estimates, with intervals from its Gaussian. The departure's come last.
	Numbers []Number
	// LogEvidence compares with the result's. A rival that is far behind keeps the result's own priors, and its search ends early.
	LogEvidence float64

	predict func(ctx context.Context) ([]float64, error)
}

// Predict returns the rival's value for each observation, as [Result.Predicted] has the model's.
func (r Rival) Predict(ctx context.Context) ([]float64, error) {
	if r.predict == nil {
		return named[[]float64](nil, errors.New("the Rival is not one of a Result"))
	}
	return named(r.predict(ctx))
}

func (r Rival) number(q Quantity) (n Number) {
	for _, other := range r.Numbers {
		if other.Quantity == q {
			n = other
		}
	}
	return n
}

// String describes the rival in words, such as "a second population, 48% at 0.1 of the diffusivity".
func (r Rival) String() string {
	text := "ordinary diffusion"
	switch share, ratio := 100*r.number(slowShare).Value, r.number(slowRatio); r.Departure {
	case Loss:
		text = fmt.Sprintf("a loss at the rate %.2g", r.number(Potential).Value)
	case ClockDelay:
		delay := r.number(Delay).Value
		text = fmt.Sprintf("a start %.2g %s the data's time 0", math.Abs(delay), map[bool]string{true: "before", false: "after"}[delay > 0])
	case TwoPopulations:
		if text = fmt.Sprintf("a second population, %.0f%% at %.2g of the diffusivity", share, ratio.Value); ratio.Value < 3*immobileRatio {
			text = fmt.Sprintf("an immobile population of %.0f%%", share)
		}
	case Storage:
		text = fmt.Sprintf("exchange with a hidden store of capacity %.2g at the rate %.2g", r.number(Capacity).Value, r.number(Rate).Value)
	case Binding:
		text = fmt.Sprintf("binding with the capacity %.2g at the rate %.2g", r.number(Capacity).Value, r.number(Rate).Value)
	}
	if r.FreeAlpha {
		text += fmt.Sprintf(" beside α = %.3g", r.number(Alpha).Value)
	}
	return text
}

// subject is String as the subject of a sentence.
func (r Rival) subject() string {
	if text := r.String(); strings.Contains(text, ",") {
		return text + ","
	}
	return r.String()
}
