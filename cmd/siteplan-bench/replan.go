package main

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"slices"
	"time"

	"siteplan/planner"
	"siteplan/schema"
)

// replan serves a generated instance, changes 1% of its demands several times, and
// compares each warm re-plan with a cold solve of the same rows in another database.
func (c config) replan(ctx context.Context, s shape) error {
	return withInstance(ctx, s.request, func(live *workspace) error {
		return withInstance(ctx, s.request, func(control *workspace) error {
			url, stop := live.serve(ctx)
			defer stop()
			return c.replanRounds(ctx, s, live, control, url)
		})
	})
}

func (c config) replanRounds(ctx context.Context, s shape, live, control *workspace, url string) error {
	const rounds = 9
	first, err := live.request(ctx, url, c.options())
	if err != nil {
		return err
	}
	fmt.Printf("the first plan takes %.2f s from request to store, and %.0f KB\n", first.whole, first.growth/1024)
	fmt.Printf("%5s %8s %9s %8s %9s %7s %8s %10s\n",
		"round", "cold s", "gap", "warm s", "gap", "ratio", "whole s", "growth")
	w := s.world()
	demands := s.drawDemands(w)
	var ratios, wholes, growths []float64
	for round := range rounds {
		// Two changes in three are to the quantity; the others move the demand too.
		changed := w.Perm(len(demands))[:max(1, len(demands)/100)]
		for k, j := range changed {
			if next := w.demand(); k%3 == 0 {
				demands[j] = next
			} else {
				demands[j].quantity = next.quantity
			}
		}
		if err := errors.Join(live.merge(ctx, demands, changed), control.merge(ctx, demands, changed)); err != nil {
			return err
		}
		options := c.options()
		options.Cold = true
		cold, err := control.solve(ctx, options)
		if err != nil {
			return err
		}
		warm, err := live.request(ctx, url, c.options())
		if err != nil {
			return err
		}
		ratios = append(ratios, cold.SolveSeconds/warm.SolveSeconds)
		wholes = append(wholes, warm.whole)
		growths = append(growths, warm.growth/first.growth)
		fmt.Printf("%5d %8.3f %8.4f%% %8.3f %8.4f%% %7.1f %8.3f %9.1f%%\n", round+1, cold.SolveSeconds, 100*cold.Gap,
			warm.SolveSeconds, 100*warm.Gap, ratios[round], warm.whole, 100*growths[round])
	}
	slices.Sort(ratios)
	fmt.Printf("warm is %.1f times as fast (median; least %.1f); "+
		"at most %.2f s from request to store; growth at most %.1f%% of a full plan\n",
		ratios[rounds/2], ratios[0], slices.Max(wholes), 100*slices.Max(growths))
	return nil
}

func (w *workspace) merge(ctx context.Context, demands []demand, only []int) error {
	files := []planner.File{demandFile(demands, only)}
	_, err := w.planner.Import(ctx, planner.Import{Instance: instance, Upsert: true, Files: files})
	return err
}

// requested is a plan made over HTTP, with the seconds it took and the bytes it added.
type requested struct {
	schema.Plan
	whole, growth float64
}

func (w *workspace) request(ctx context.Context, url string, options schema.RunOptions) (r requested, err error) {
	const size = "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size"
	before, err := w.number(ctx, size)
	if err != nil {
		return r, err
	}
	body, _ := json.Marshal(options) // plain numbers
	runs := url + "/api/v1/instances/" + instance + "/runs?wait=true"
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, runs, bytes.NewReader(body))
	if err != nil {
		return r, err
	}
	began := time.Now()
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return r, err
	}
	var run schema.Run
	err = errors.Join(json.NewDecoder(response.Body).Decode(&run), response.Body.Close())
	if r.whole = time.Since(began).Seconds(); err == nil {
		r.Plan, err = w.planOf(ctx, run)
	}
	// A large plan's explanation is stored a moment later, and counts as growth.
	for explained := 0.0; explained == 0 && err == nil; time.Sleep(20 * time.Millisecond) {
		explained, err = w.number(ctx, "SELECT count(*) FROM closing_costs")
	}
	after, failure := w.number(ctx, size)
	r.growth = after - before
	return r, errors.Join(err, failure)
}

// number returns the one value of a query, read as any SQLite client would.
func (w *workspace) number(ctx context.Context, query string) (x float64, err error) {
	db, err := sql.Open("sqlite3", w.path)
	if err != nil {
		return 0, err
	}
	err = db.QueryRowContext(ctx, query).Scan(&x)
	return x, errors.Join(err, db.Close())
}

// drift follows the same drifting demand under several policies, and compares each
// plan's cost with that of a cold solve with no change rules.
func (c config) drift(ctx context.Context, s shape) error {
	const steps = 100
	tenth := fmt.Sprint(s.fixedCost() / 10)
	fmt.Printf("%-44s %10s %10s %14s %14s %9s\n",
		"policy", "mean cost", "worst", "sites changed", "demands moved", "solve s")
	var reference []float64
	for k, policy := range []struct {
		name string
		set  map[string]string
	}{
		{"cold, no change rules", nil},
		{"warm, no change rules", nil},
		{"site_change_cost a tenth of a site", map[string]string{"site_change_cost": tenth}},
		{"the same, and reassign_cost 5 km", map[string]string{"site_change_cost": tenth, "reassign_cost": "5"}},
		{"max_site_changes 2", map[string]string{"max_site_changes": "2"}},
	} {
		err := withInstance(ctx, s.request, func(ws *workspace) error {
			if _, err := ws.planner.Import(ctx, planner.Import{Instance: instance, Set: policy.set}); err != nil {
				return err
			}
			w, options := s.world(), c.options()
			options.Cold = k == 0
			demands := s.drawDemands(w)
			var mean, worst, seconds float64
			for step := range steps + 1 {
				plan, err := ws.solve(ctx, options)
				if err != nil {
					return err
				}
				if k == 0 {
					reference = append(reference, plan.TotalCost)
				}
				if excess := plan.TotalCost/reference[step] - 1; step > 0 {
					mean, worst, seconds = mean+excess/steps, max(worst, excess), seconds+plan.SolveSeconds/steps
				}
				wander(w, demands)
				if err := ws.merge(ctx, demands, nil); err != nil {
					return err
				}
			}
			sites, err1 := ws.number(ctx, "SELECT count(*) FROM plan_changes WHERE change <> 'moved'")
			moved, err2 := ws.number(ctx, "SELECT count(*) FROM plan_changes WHERE change = 'moved'")
			fmt.Printf("%-44s %+9.3f%% %+9.3f%% %14.0f %14.0f %9.3f\n",
				policy.name, 100*mean, 100*worst, sites, moved, seconds)
			return errors.Join(err1, err2)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// wander is one step of drift: noise of 10% on every demand, and a boom or a slump
// of up to 30% around one place.
func wander(w *world, demands []demand) {
	centre, swing := w.place(), 0.3*(2*w.Float64()-1)
	for j := range demands {
		d := &demands[j]
		away := math.Hypot(d.lat-centre.lat, d.lon-centre.lon)
		nearness := math.Exp(-away * away / 18)
		d.quantity = max(0.01, d.quantity*math.Exp(0.1*w.NormFloat64()-0.005+swing*nearness))
	}
}
