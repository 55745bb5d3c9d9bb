package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"strings"

	"github.com/spf13/cobra"

	"siteplan/jobs"
	"siteplan/planner"
	"siteplan/schema"
)

// service returns a service for runs in this process, which logs only errors.
func (a *app) service(store *schema.Store, limit planner.MemoryLimit) *jobs.Service {
	log := slog.New(slog.NewTextHandler(a.log, &slog.HandlerOptions{Level: slog.LevelError}))
	return jobs.New(store, a.planner(store, limit), log)
}

func (a *app) scenarioCommand() *cobra.Command {
	var scenario planner.Scenario
	var options schema.RunOptions
	var set []string
	var asJSON bool
	command := &cobra.Command{
		Use:   "scenario NEW --from NAME",
		Short: "Copy an instance, change the copy, and plan it from the original's plan",
		Example: `  siteplan scenario boom --from us-warehouses --set max_open=12 ` +
			`--sql "UPDATE demands SET quantity = quantity * 1.2"`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) (err error) {
			ctx := command.Context()
			if scenario.Name = args[0]; scenario.From == "" {
				return badInput("name the instance to copy with --from")
			}
			if scenario.Set, err = pairs("set", set); err != nil {
				return err
			}
			if err := planner.CheckAlgorithm(options.Algorithm); err != nil {
				return err
			}
			return a.withStore(ctx, false, func(store *schema.Store) error {
				notes, err := a.planner(store, planner.MemoryLimit{}).MakeScenario(ctx, scenario)
				for _, note := range notes {
					a.tell("note: %s", note)
				}
				if err != nil {
					return err
				}
				return a.solve(ctx, store, scenario.Name, options, asJSON)
			})
		},
	}
	f := command.Flags()
	f.StringVar(&scenario.From, "from", "", "the `instance` to copy")
	f.StringArrayVar(&set, "set", nil, "a setting, or a column of every row, as `name=value`")
	f.StringArrayVar(&scenario.SQL, "sql", nil, "an INSERT, UPDATE or DELETE `statement`, which sees only the copy")
	a.registerMemory(f)
	f.StringVar(&options.Algorithm, "algorithm", "", "run the algorithm of this `name`, as solve does")
	f.BoolVar(&asJSON, "json", false, "print the new row of plans as JSON")
	return command
}

func (a *app) evaluateCommand() *cobra.Command {
	var sites []string
	var asJSON bool
	command := &cobra.Command{
		Use:     "evaluate NAME --open ID,...",
		Short:   "Price a given set of sites against the instance's plan",
		Example: "  siteplan evaluate us-warehouses --open chicago-il,dallas-tx --open reno-nv",
		Args:    cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			if len(sites) == 0 {
				return badInput("name the sites with --open")
			}
			return a.withStore(command.Context(), false, func(store *schema.Store) error {
				return a.evaluate(command.Context(), store, args[0], sites, asJSON)
			})
		},
	}
	command.Flags().StringSliceVar(&sites, "open", nil, "the `ids` of the open sites, separated by commas")
	a.registerMemory(command.Flags())
	command.Flags().BoolVar(&asJSON, "json", false, "print the row of plans for those sites as JSON")
	return command
}

func (a *app) evaluate(ctx context.Context, store *schema.Store, name string, sites []string, asJSON bool) error {
	service := a.service(store, planner.MemoryLimit{})
	best, err := store.CurrentPlan(ctx, name)
	if err != nil || *best.Stale == 1 {
		var run schema.Run
		if run, err = service.Solve(ctx, name, schema.RunOptions{}, nil); err == nil {
			best, err = planOf(ctx, store, run)
		}
	}
	if err != nil {
		return err
	}
	run, err := service.Evaluate(ctx, name, sites)
	if err != nil {
		return err
	}
	given, err := planOf(ctx, store, run)
	if err != nil {
		return err
	}
	if asJSON {
		return json.NewEncoder(a.out).Encode(given)
	}
	return a.compare(ctx, store, best.ID, given.ID)
}

func (a *app) compareCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "compare PLAN PLAN",
		Short: "Show how one plan differs from another; each is an id, or an instance for its current plan",
		Args:  cobra.ExactArgs(2),
		RunE: func(command *cobra.Command, args []string) error {
			ctx := command.Context()
			return a.withStore(ctx, false, func(store *schema.Store) error {
				var ids [2]int64
				for k, arg := range args {
					plan, err := store.CurrentPlan(ctx, arg)
					if id, isID := schema.ParseParam(arg).(int64); isID && err != nil {
						plan, err = store.Plan(ctx, id)
					}
					if ids[k] = plan.ID; err != nil {
						return err
					}
				}
				return a.compare(ctx, store, ids[0], ids[1])
			})
		},
	}
}

// periodComparison gives the total cost of each period of two plans, in the order of the second.
const periodComparison = `
	SELECT period, round(first, 2) AS first, round(second, 2) AS second, round(second - first, 2) AS difference
	FROM (
		SELECT period, max(iif(plan_id = :first, total_cost, NULL)) AS first,
			max(iif(plan_id = :second, total_cost, NULL)) AS second,
			coalesce(max(iif(plan_id = :second, position, NULL)), 0) AS position
		FROM plan_periods WHERE plan_id IN (:first, :second) GROUP BY period)
	ORDER BY position, period`

// siteComparison gives the sites that only one of two plans opens. It has %s for any further column of a row's key.
const siteComparison = `
	SELECT iif(min(plan_id) = :first, 'first', 'second') AS only_in, facility%[1]s, round(max(load), 2) AS load
	FROM plan_facilities
	WHERE plan_id IN (:first, :second) AND :first <> :second
	GROUP BY facility%[1]s HAVING count(DISTINCT plan_id) = 1 ORDER BY 1, facility%[1]s`

// compare prints two plans' figures side by side, and the sites in which they differ. If both have periods, it does
// so for each period too.
func (a *app) compare(ctx context.Context, store *schema.Store, first, second int64) error {
	var figures []string
	for _, column := range []string{
		"open_count", "fixed_cost", "handling_cost", "transport_cost", "penalty_cost", "total_cost", "objective_value",
	} {
		figures = append(figures, fmt.Sprintf(`
			SELECT '%s' AS figure, round(a.%[1]s, 2) AS first, round(b.%[1]s, 2) AS second,
				round(b.%[1]s - a.%[1]s, 2) AS difference,
				round(100.0 * (b.%[1]s - a.%[1]s) / abs(a.%[1]s), 2) AS percent
			FROM plans a, plans b WHERE a.id = :first AND b.id = :second`, column))
	}
	queries := []string{
		`SELECT iif(id = :first, 'first', 'second') AS plan, id, instance, round(100 * gap, 4) AS gap_percent
			FROM plans WHERE id IN (:first, :second) ORDER BY 1`,
		strings.Join(figures, " UNION ALL "),
	}
	ofFirst, err1 := store.PlanExtras(ctx, first)
	ofSecond, err2 := store.PlanExtras(ctx, second)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	if ofFirst.Periods && ofSecond.Periods {
		queries = append(queries, periodComparison, fmt.Sprintf(siteComparison, ", period"))
	} else {
		queries = append(queries, fmt.Sprintf(siteComparison, ""))
	}
	for _, query := range queries {
		params := map[string]any{"first": first, "second": second}
		err := store.Query(ctx, a.out, schema.Query{SQL: query, Format: "table", Params: params})
		if err == nil {
			_, err = fmt.Fprintln(a.out)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (a *app) sweepCommand() *cobra.Command {
	var vary string
	var broker natsFlags
	var asJSON bool
	command := &cobra.Command{
		Use:   "sweep NAME --vary column=FROM:TO[:STEP]",
		Short: "Plan a copy of an instance for each value of one setting",
		Example: "  siteplan sweep france-clinics --vary max_open=10:30:5\n" +
			"  siteplan sweep us-warehouses --vary fixed_cost_scale=0.5:2:0.25",
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			return a.withStore(command.Context(), false, func(store *schema.Store) error {
				service := a.service(store, planner.MemoryLimit{Remote: broker.URL != ""})
				detach, err := broker.attach(command.Context(), service)
				if err != nil {
					return err
				}
				defer detach()
				return a.sweep(command.Context(), store, service, args[0], vary, asJSON)
			})
		},
	}
	command.Flags().StringVar(&vary, "vary", "",
		"a setting, fixed_cost_scale or a side constraint's limit (ID.at_least), and its `range`")
	command.Flags().BoolVar(&asJSON, "json", false,
		"print the rows of plans as a JSON array; a point with no plan is null")
	broker.registerAsking(command.Flags())
	a.registerMemory(command.Flags())
	return command
}

func (a *app) sweep(
	ctx context.Context, store *schema.Store, service *jobs.Service, name, vary string, asJSON bool,
) error {
	bar := a.progress(-1, "sweeping")
	var plans []*schema.Plan
	var copied string
	var first float64
	err := service.Sweep(ctx, name, vary, schema.RunOptions{}, func(value float64, run schema.Run) error {
		bar.Describe(fmt.Sprintf("sweeping, at %v", value))
		if plans = append(plans, nil); len(plans) == 1 {
			copied, first = run.Instance, value
		}
		if failure := runError(run); failure != nil {
			a.tell("at %v: %v", value, failure)
			return ctx.Err()
		}
		plan, err := planOf(ctx, store, run)
		plans[len(plans)-1] = &plan
		return err
	})
	if _ = bar.Finish(); err != nil {
		return err
	}
	if asJSON {
		return json.NewEncoder(a.out).Encode(plans)
	}
	a.tell("The points are in the view sweep_points, under the instance %q.", copied)
	params := map[string]any{"name": copied, "first": first}
	return store.Query(ctx, a.out, schema.Query{Format: "table", Params: params, SQL: `
		SELECT value, state, open_count, round(fixed_cost, 2) AS fixed_cost, round(transport_cost, 2) AS transport_cost,
		       round(objective_value, 2) AS objective_value, round(100 * gap, 4) AS gap_percent, plan_id
		FROM sweep_points WHERE instance = :name ORDER BY abs(value - :first)`})
}
