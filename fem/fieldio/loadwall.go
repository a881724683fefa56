package fieldio

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/subdiffusion/subdiffusion/fem"
)

// Wall is a wall as [Loader.Wall] has read it.
type Wall struct {
	Name string
	// Condition is for fem.NewWalls.
	Condition fem.Wall
	// Data is the condition's b, g or u∞. Beta is nil unless it is a Robin wall.
	Data, Beta fem.Field
	// Times and Values are nil unless the wall was logged. Data is then 1, and they are its factor in time.
	Times, Values []float64
}

// wallColumn holds a wall's values, if a table has several.
const wallColumn = "value"

// Wall reads a wall of the kind "dirichlet" or "flux" from "NAME=VALUE", or of the kind
// "robin" from "NAME=β,u∞". Each value is what [Loader.Field] takes, and need cover only
// that wall. All but β may also be a log, as [Loader.History] takes it. One log may
// serve several walls, with a column named after each.
func (l *Loader) Wall(ctx context.Context, kind, text string) (Wall, error) {
	return load(l, func() (Wall, error) { return l.wall(ctx, kind, text) })
}

func (l *Loader) wall(ctx context.Context, kind, text string) (w Wall, err error) {
	name, value, _ := strings.Cut(text, "=")
	if name == "" || value == "" {
		return w, errors.New("want NAME=VALUE")
	}
	w.Name = name
	switch kind {
	case "dirichlet":
		err = l.wallData(ctx, &w, value, true)
		w.Condition = fem.Dirichlet(name, w.Data)
	case "flux":
		err = l.wallData(ctx, &w, value, false)
		w.Condition = fem.Flux(name, w.Data)
	case "robin":
		beta, ambient, _ := strings.Cut(value, ",")
		if beta == "" || ambient == "" {
			return w, errors.New("want NAME=β,u∞")
		}
		if w.Beta, err = l.field(ctx, beta, Role{Column: wallColumn, Wall: name}); err == nil {
			err = l.wallData(ctx, &w, ambient, true)
		}
		w.Condition = fem.Robin(name, w.Beta, w.Data)
	default:
		err = fmt.Errorf("the kind of wall is %q, want dirichlet, flux or robin", kind)
	}
	return w, err
}

// wallData reads b, g or u∞. A table without coordinates is a log.
func (l *Loader) wallData(ctx context.Context, w *Wall, text string, isState bool) (err error) {
	_, notNumber := strconv.ParseFloat(text, 64)
	if notNumber != nil && !l.setup.OnlyGrids && exists(text) && !isPicture(text) {
		table, err := l.readTable(text)
		if err != nil {
			return err
		}
		if !table.HasCoordinates() {
			w.Data = fem.Constant(1)
			w.Times, w.Values, err = l.history(table, text, columnOfWall(table, w.Name))
			return err
		}
	}
	w.Data, err = l.field(ctx, text, Role{Column: wallColumn, State: isState, Wall: w.Name})
	return err
}

// columnOfWall returns the wall's name if a log has such a column among several, and else none.
func columnOfWall(log *Table, wall string) string {
	if column, err := log.data.Lookup(wall); column == nil && err == nil || len(log.data.Columns) == 2 {
		return ""
	}
	return wall
}
