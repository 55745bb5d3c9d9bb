package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"siteplan/schema"
	"siteplan/solvers"
)

var english = message.NewPrinter(language.English)

func money(x float64) string {
	if math.Abs(x) < 1 && x != 0 {
		return fmt.Sprintf("%.4g", x)
	}
	return english.Sprintf("%.2f", x)
}

func percent(share float64) string { return fmt.Sprintf("%.4f%%", 100*share) }

// summarise prints a plan for a person.
func (a *app) summarise(ctx context.Context, store *schema.Store, plan schema.Plan, stop string) error {
	var text strings.Builder
	start := map[int64]string{0: "cold", 1: "warm"}[plan.WarmStart]
	reason := map[string]string{
		"target_gap":   "the target gap was reached",
		"parent_gap":   "it was about as good as the plan before",
		"memory_limit": "memory ran short",
		"time_limit":   "time ran out",
		"no_progress":  "the gap stopped shrinking",
	}[stop]
	if stop == "no_progress" && solvers.IsAlgorithm(plan.Algorithm) {
		reason = plan.Algorithm + " ran to its end"
	}
	fmt.Fprintf(&text, "Plan %d for %q is %s, with a proven gap of %s.\n",
		plan.ID, plan.Instance, plan.Status, percent(plan.Gap))
	fmt.Fprintf(&text, "It took %.3f s from a %s start; %s.\n\n", plan.SolveSeconds, start, reason)
	for _, line := range []struct {
		label string
		value float64
		shown bool
	}{
		{"fixed cost", plan.FixedCost, true},
		{"handling cost", plan.HandlingCost, plan.HandlingCost != 0},
		{"transport cost", plan.TransportCost, true},
		{"penalty cost", plan.PenaltyCost, plan.PenaltyCost != 0},
		{"total cost", plan.TotalCost, true},
		{"change cost", plan.ChangeCost, plan.ChangeCost != 0},
		{"revenue", plan.Revenue, plan.Revenue != 0},
		{"objective", plan.ObjectiveValue, plan.ObjectiveValue != plan.TotalCost},
		{"bound", plan.Bound, true},
	} {
		if line.shown {
			fmt.Fprintf(&text, "  %-15s %20s\n", line.label, money(line.value))
		}
	}
	instance, err := store.Instance(ctx, plan.Instance)
	if err != nil {
		return err
	}
	if meaning := objectiveMeaning(instance, plan); meaning != "" {
		fmt.Fprintf(&text, "\n%s\n", meaning)
	}
	params := map[string]any{"plan": plan.ID}
	var counts struct{ Unserved, Opened, Closed, Moved int }
	var row bytes.Buffer
	err = store.Query(ctx, &row, schema.Query{Format: "ndjson", Params: params, SQL: `
		SELECT opened, closed, moved, (SELECT count(DISTINCT demand) FROM unserved WHERE plan_id = :plan) AS unserved
		FROM cost_history WHERE plan_id = :plan`})
	if err = errors.Join(err, json.Unmarshal(row.Bytes(), &counts)); err != nil {
		return err
	}
	fmt.Fprintf(&text, "\nOpen sites: %d.", plan.OpenCount)
	if counts.Unserved > 0 {
		fmt.Fprintf(&text, " Demands not fully served: %d.", counts.Unserved)
	}
	if plan.ParentID != nil {
		fmt.Fprintf(&text, " Since plan %d: %d opened, %d closed, %d demands moved.",
			*plan.ParentID, counts.Opened, counts.Closed, counts.Moved)
	}
	pending, err := describePending(ctx, store, plan)
	if err != nil {
		return err
	}
	text.WriteString("\n" + pending + "\n")
	if err := writePlanTables(ctx, &text, store, plan); err != nil {
		return err
	}
	_, err = io.WriteString(a.out, text.String())
	return err
}

// progress returns a bar on standard error, which shows only on a terminal. A total
// of -1 gives a spinner.
func (a *app) progress(total int64, label string) *progressbar.ProgressBar {
	if !isTerminal(a.log) {
		return progressbar.NewOptions64(max(1, total), progressbar.OptionSetVisibility(false))
	}
	return progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(a.log),
		progressbar.OptionSetDescription(label),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionClearOnFinish(),
		progressbar.OptionSpinnerType(14),
		progressbar.OptionSetSpinnerChangeInterval(100*time.Millisecond))
}

func isTerminal(w io.Writer) bool {
	file, ok := w.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}
