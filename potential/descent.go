package potential

import "context"

// descend keeps the filters' answer, and passes the doubt on as a warning.
func (a *automatic) descend(ctx context.Context, r *Result) error {
	r.Warnings = append(r.Warnings, Warning{PoorFit, r.Descent})
	if r.Q != nil {
		return nil
	}
	if err := a.chooseFilters(ctx); err != nil {
		return err
	}
	_, err := a.runFilters(ctx, r)
	return err
}

func (a *automatic) addBands(ctx context.Context, r *Result) (err error) {
	fp := FixedPoint{setup: a.setup, method: a.filters, op: a.op}
	r.Bands, err = fp.resample(ctx, r)
	return err
}
