package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"siteplan/planner"
)

// oneRowEdits each change one row. ?1 is a number that no other edit has, ?2 and ?3 are a place, ?4 is a
// quantity, and ?5 the instance.
var oneRowEdits = []struct{ name, statement string }{
	{"change a quantity", "UPDATE demands SET quantity = ?4 + 0.5 WHERE instance = ?5 AND id = 'd' || ?1"},
	{"move a demand", "UPDATE demands SET lat = ?2, lon = ?3 WHERE instance = ?5 AND id = 'd' || ?1"},
	{"insert a demand",
		"INSERT INTO demands (id, lat, lon, quantity, instance) VALUES ('d' || ?1 || 'b', ?2, ?3, ?4, ?5)"},
	{"delete a demand", "DELETE FROM demands WHERE instance = ?5 AND id = 'd' || ?1"},
	{"change a fixed cost",
		"UPDATE facilities SET fixed_cost = fixed_cost * 1.01 + 1 WHERE instance = ?5 AND id = 'f' || ?1"},
}

// oneRow times re-plans of a generated instance from the request to the stored plan, first in a running service and
// then each in a new process. Before each, another SQLite client changes one row. The limits are the instance's, as in
// a scheduled run.
func (c config) oneRow(ctx context.Context, s shape) error {
	const places = 2 // the service and the new process
	if c.rounds < 1 {
		return errors.New("-rounds must be at least 1")
	}
	if needed := places * c.rounds * len(oneRowEdits); min(s.demands, s.sites) < needed {
		return fmt.Errorf("%d rounds need at least %d demands and %[2]d sites", c.rounds, needed)
	}
	return withInstance(ctx, s.request, func(w *workspace) (err error) {
		limits := map[string]string{"time_limit": fmt.Sprint(c.limit.Seconds()), "target_gap": fmt.Sprint(c.gap)}
		if _, err := w.planner.Import(ctx, planner.Import{Instance: instance, Set: limits}); err != nil {
			return err
		}
		editor := &rowEditor{world: s.world(), rounds: c.rounds}
		s.drawDemands(editor.world) // so that the places that follow are new
		if editor.client, err = sql.Open("sqlite3", w.path); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, editor.client.Close()) }()
		cold, err := c.oneRowInService(ctx, w, editor)
		if err != nil {
			return err
		}
		return editor.measure(ctx, "in a new process", cold, func() (requested, error) {
			result, err := c.solveInChild(ctx, w.path, "-replan")
			return requested{Plan: result.Plan, whole: result.Whole.Seconds()}, err
		})
	})
}

// oneRowInService makes the cold run, which it returns, and the re-plans that follow it.
func (c config) oneRowInService(ctx context.Context, w *workspace, editor *rowEditor) (requested, error) {
	url, stop := w.serve(ctx)
	defer stop()
	run := func() (requested, error) { return w.request(ctx, url, c.scheduledOptions()) }
	cold, err := run()
	if err != nil {
		return cold, err
	}
	fmt.Printf("the cold run takes %.2f s from request to store, with a gap of %.4f%%\n", cold.whole, 100*cold.Gap)
	return cold, editor.measure(ctx, "in a service", cold, run)
}

// rowEditor makes oneRowEdits, each to a row of its own.
type rowEditor struct {
	client      *sql.DB
	world       *world
	rounds, row int
}

// measure prints the times of the re-plans that follow each kind of edit.
func (e *rowEditor) measure(ctx context.Context, title string, cold requested, replan func() (requested, error)) error {
	fmt.Printf("%-20s %9s %9s %9s %11s %11s\n", title, "solve s", "median s", "worst s", "sooner by", "widest gap")
	for _, edit := range oneRowEdits {
		var solves, wholes []float64
		var widestGap float64
		for range e.rounds {
			d := e.world.demand()
			_, err := e.client.ExecContext(ctx, edit.statement, e.row, d.lat, d.lon, d.quantity, instance)
			if err != nil {
				return err
			}
			e.row++
			warm, err := replan()
			if err != nil {
				return err
			}
			solves, wholes = append(solves, warm.SolveSeconds), append(wholes, warm.whole)
			widestGap = max(widestGap, warm.Gap)
		}
		slices.Sort(solves)
		slices.Sort(wholes)
		median := wholes[e.rounds/2]
		fmt.Printf("%-20s %9.3f %9.3f %9.3f %11.1f %10.4f%%\n",
			edit.name, solves[e.rounds/2], median, slices.Max(wholes), cold.whole/median, 100*widestGap)
	}
	return nil
}
