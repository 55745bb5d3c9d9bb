package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"siteplan/schema"
)

func (a *app) adoptCommand() *cobra.Command {
	var id int64
	var none bool
	command := &cobra.Command{
		Use:   "adopt NAME",
		Short: "Name the plan that is really in use, against which change rules then count",
		Example: "  siteplan adopt us-warehouses\n" +
			"  siteplan adopt us-warehouses --plan 12\n" +
			"  siteplan adopt us-warehouses --clear",
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			ctx, name, named := command.Context(), args[0], command.Flags().Changed("plan")
			if named && none {
				return badInput("give --plan or --clear, but not both")
			}
			return a.withStore(ctx, false, func(store *schema.Store) error {
				if none {
					return a.adopt(ctx, store, name, nil)
				}
				if named {
					return a.adopt(ctx, store, name, &id)
				}
				latest, err := store.CurrentPlan(ctx, name)
				if err != nil {
					return err
				}
				return a.adopt(ctx, store, name, &latest.ID)
			})
		},
	}
	command.Flags().Int64Var(&id, "plan", 0, "the `id` of one of the instance's plans (default: the latest)")
	command.Flags().BoolVar(&none, "clear", false, "adopt none, so that change rules count against the latest plan")
	return command
}

// adopt adopts a plan, or none for nil, and says what follows from that.
func (a *app) adopt(ctx context.Context, store *schema.Store, name string, plan *int64) error {
	if err := store.Adopt(ctx, name, plan); err != nil {
		return err
	}
	text := fmt.Sprintf("%q has no adopted plan now.\n", name)
	if plan != nil {
		text = fmt.Sprintf("Plan %d is now the adopted plan of %q.\n", *plan, name)
	}
	if latest, err := store.CurrentPlan(ctx, name); err == nil && *latest.Stale == 1 {
		text += "The latest plan is stale until the next run.\n"
	}
	_, err := fmt.Fprint(a.out, text)
	return err
}

// pending is what lies between an instance's adopted plan and its latest one.
type pending struct {
	AdoptedPlan, Opened, Closed int64
	Objective, Message          string
	// Saving is nil if the adopted sites have no price, and Value is that price.
	Saving *float64
	Value  float64
}

// describePending returns the lines of a summary on what a plan would change and save. There are none unless it is
// the latest of an instance that has an adopted plan.
func describePending(ctx context.Context, store *schema.Store, plan schema.Plan) (string, error) {
	var row bytes.Buffer
	params := map[string]any{"plan": plan.ID, "instance": plan.Instance}
	err := store.Query(ctx, &row, schema.Query{Format: "ndjson", Params: params, SQL: `
		SELECT v.adopted_plan AS adoptedplan, v.opened, v.closed, n.objective, v.message, v.saving,
			v.adopted_objective_value AS value
		FROM pending_savings v JOIN instances n ON n.name = v.instance
		WHERE v.instance = :instance AND v.plan_id = :plan`})
	if err != nil || row.Len() == 0 {
		return "", err
	}
	var p pending
	if err := json.Unmarshal(row.Bytes(), &p); err != nil {
		return "", err
	}
	moves, err := describeMoves(ctx, store, plan.Instance)
	if err != nil {
		return "", err
	}
	text := fmt.Sprintf("Pending since the adopted plan %d: %d opened, %d closed, %s.\n",
		p.AdoptedPlan, p.Opened, p.Closed, moves)
	if p.Saving != nil {
		text += p.describeSaving(plan) + "\n"
	}
	if p.Message != "" {
		text += strings.ToUpper(p.Message[:1]) + p.Message[1:] + ".\n"
	}
	return text, nil
}

// countingTime is how long a summary waits for the number of pending moves. That is enough for some ten thousand.
const countingTime = time.Second

func describeMoves(ctx context.Context, store *schema.Store, instance string) (string, error) {
	var row bytes.Buffer
	err := store.Query(ctx, &row, schema.Query{
		SQL:     "SELECT count(DISTINCT demand) AS moved FROM pending_changes WHERE instance = :instance",
		Params:  map[string]any{"instance": instance},
		Format:  "ndjson",
		Timeout: countingTime,
	})
	if schema.CodeOf(err) == schema.Timeout {
		return "and the moves in the view pending_changes", nil
	}
	var count struct{ Moved int }
	if err == nil {
		err = json.Unmarshal(row.Bytes(), &count)
	}
	return fmt.Sprintf("%d demands moved", count.Moved), err
}

func (p *pending) describeSaving(plan schema.Plan) string {
	if *p.Saving == 0 {
		return "This plan saves nothing over the adopted sites."
	}
	amount := money(math.Abs(*p.Saving))
	if p.Value != 0 {
		amount += fmt.Sprintf(" (%.2f%%)", 100*math.Abs(*p.Saving/p.Value))
	}
	switch {
	case p.Objective == "worst_distance":
		amount += " of the longest distance"
	case p.Objective == "dispersion":
		amount += " of the least distance between sites"
	case plan.ChangeCost != 0:
		amount += ", after change costs,"
	}
	if *p.Saving < 0 {
		return fmt.Sprintf("This plan loses %s against the adopted sites on today's rows.", amount)
	}
	return fmt.Sprintf("This plan saves %s over the adopted sites on today's rows.", amount)
}
