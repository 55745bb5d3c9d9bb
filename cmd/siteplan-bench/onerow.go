package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"siteplan/planner"
	"siteplan/schema"
)

// oneRowRounds is how often each kind of edit is made.
const oneRowRounds = 5

// oneRowEdits each change one row. ?1 is a number that no other edit has, ?2 and ?3 are a place, ?4 is a
// quantity, and ?5 the instance.
var oneRowEdits = []struct{ name, statement string }{
	{"change a quantity", "UPDATE demands SET quantity = ?4 + 0.5 WHERE instance = ?5 AND id = 'd' || ?1"},
	{"move a demand", "UPDATE demands SET lat = ?2, lon = ?3 WHERE instance = ?5 AND id = 'd' || ?1"},
	{"insert a demand",
		"INSERT INTO demands (id, lat, lon, quantity, instance) VALUES ('d' || ?1 || 'b', ?2, ?3, ?4, ?5)"},
	{"delete a demand", "DELETE FROM demands WHERE instance = ?5 AND id = 'd' || ?1"},
	{"change a fixed cost",
		"UPDATE facilities SET fixed_cost = fixed_cost * 1.01 WHERE instance = ?5 AND id = 'f' || ?1"},
}

// oneRow serves a generated instance, and times re-plans from the request to the stored plan. Before
// each, another SQLite client changes one row. The limits are the instance's, as in a scheduled run.
func (c config) oneRow(ctx context.Context, s shape) error {
	if needed := oneRowRounds * len(oneRowEdits); min(s.demands, s.sites) < needed {
		return fmt.Errorf("the shape needs at least %d demands and %[1]d sites", needed)
	}
	return withInstance(ctx, s.request, func(w *workspace) (err error) {
		limits := map[string]string{"time_limit": fmt.Sprint(c.limit.Seconds()), "target_gap": fmt.Sprint(c.gap)}
		if _, err := w.planner.Import(ctx, planner.Import{Instance: instance, Set: limits}); err != nil {
			return err
		}
		client, err := sql.Open("sqlite3", w.path)
		if err != nil {
			return err
		}
		defer func() { err = errors.Join(err, client.Close()) }()
		url, stop := w.serve(ctx)
		defer stop()
		return c.oneRowRounds(ctx, s, w, client, url)
	})
}

func (c config) oneRowRounds(ctx context.Context, s shape, w *workspace, client *sql.DB, url string) error {
	options := schema.RunOptions{Seed: c.seed, Threads: c.threads}
	cold, err := w.request(ctx, url, options)
	if err != nil {
		return err
	}
	fmt.Printf("the cold run takes %.2f s from request to store, with a gap of %.4f%%\n", cold.whole, 100*cold.Gap)
	fmt.Printf("%-20s %9s %9s %11s %11s\n", "edit", "median s", "worst s", "sooner by", "widest gap")
	world, row := s.world(), 0
	s.drawDemands(world) // so that the places that follow are new
	for _, edit := range oneRowEdits {
		var seconds []float64
		var widestGap float64
		for range oneRowRounds {
			d := world.demand()
			if _, err := client.ExecContext(ctx, edit.statement, row, d.lat, d.lon, d.quantity, instance); err != nil {
				return err
			}
			row++
			warm, err := w.request(ctx, url, options)
			if err != nil {
				return err
			}
			seconds, widestGap = append(seconds, warm.whole), max(widestGap, warm.Gap)
		}
		slices.Sort(seconds)
		median := seconds[oneRowRounds/2]
		fmt.Printf("%-20s %9.3f %9.3f %11.1f %10.4f%%\n",
			edit.name, median, slices.Max(seconds), cold.whole/median, 100*widestGap)
	}
	return nil
}
