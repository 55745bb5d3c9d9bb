package main

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

func (a *app) solveCommand() *cobra.Command {
	var limits limitFlags
	var algorithm string
	var tuning []string
	var cold, asJSON bool
	command := &cobra.Command{
		Use:   "solve NAME",
		Short: "Plan an instance now, starting from its current plan",
		Args:  cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			options, err := limits.options(command.Flags())
			if err != nil {
				return err
			}
			options.Cold = cold
			if options.Algorithm, err = withOptions(algorithm, tuning); err != nil {
				return err
			}
			return a.withStore(command.Context(), false, func(store *schema.Store) error {
				return a.solve(command.Context(), store, args[0], options, asJSON)
			})
		},
	}
	f := command.Flags()
	f.BoolVar(&cold, "cold", false, "do not start from the current plan; change rules still apply")
	limits.register(f)
	f.StringVar(&algorithm, "algorithm", "",
		"run the algorithm of this `name`: default, mip to have highs or cbc go on from the default solver's plan, "+
			"or a published one that siteplan algorithms lists (default: the instance's algorithm)")
	f.StringArrayVar(&tuning, "option", nil,
		"give the published algorithm an option, as `name=value`, such as scale=2; it may be repeated")
	a.registerMemory(f)
	f.BoolVar(&asJSON, "json", false, "print the new row of plans as JSON")
	return command
}

// withOptions writes some options after the name of an algorithm, which may have some already.
func withOptions(algorithm string, options []string) (string, error) {
	switch {
	case len(options) == 0:
		return algorithm, nil
	case algorithm == "" || algorithm == "default":
		return "", badInput("--option %s needs --algorithm with the name of a published algorithm", options[0])
	case strings.Contains(algorithm, ":"):
		return algorithm + "," + strings.Join(options, ","), nil
	default:
		return algorithm + ":" + strings.Join(options, ","), nil
	}
}

// limitFlags say how hard to search.
type limitFlags struct {
	timeLimit string
	gap       float64
	seed      uint64
	threads   int
}

func (l *limitFlags) register(f *pflag.FlagSet) {
	f.StringVar(&l.timeLimit, "time-limit", "",
		"stop after this `time`, as in 30s (default: the instance's time_limit)")
	f.Float64Var(&l.gap, "gap", 0, "stop at this proven gap, as in 0.001 (default: the instance's target_gap)")
	f.Uint64Var(&l.seed, "seed", 0, "seed the search")
	f.IntVar(&l.threads, "threads", 0, "use at most this many cores (default: all)")
}

func (l *limitFlags) options(f *pflag.FlagSet) (options schema.RunOptions, err error) {
	options.Seed, options.Threads = l.seed, l.threads
	if f.Changed("gap") {
		options.TargetGap = &l.gap
	}
	options.TimeLimit, err = seconds(l.timeLimit)
	return options, err
}

// seconds reads a duration, or a bare number of seconds. Empty text gives nil.
func seconds(text string) (*float64, error) {
	if text == "" {
		return nil, nil //nolint:nilnil // no limit was given
	}
	if bare, err := strconv.ParseFloat(text, 64); err == nil {
		return &bare, nil
	}
	duration, err := time.ParseDuration(text)
	if err != nil {
		return nil, badInput("--time-limit takes a time such as 500ms, 30s or 2m, not %q", text)
	}
	return new(duration.Seconds()), nil
}

func (a *app) solve(
	ctx context.Context, store *schema.Store, name string, options schema.RunOptions, asJSON bool,
) error {
	warnings, err := store.ImportWarnings(ctx, name)
	if err != nil {
		return err
	}
	a.warn(warnings)
	bar := a.progress(-1, "solving")
	run, err := a.service(store, planner.MemoryLimit{}).Solve(ctx, name, options, func(p solvers.Progress) {
		gap := math.Abs(p.Objective-p.Bound) / max(math.Abs(p.Objective), math.SmallestNonzeroFloat64)
		bar.Describe(fmt.Sprintf("best %s, bound %s, gap %s", money(p.Objective), money(p.Bound), percent(gap)))
	})
	_ = bar.Finish()
	if err != nil {
		return err
	}
	if run.StopReason != nil && *run.StopReason == planner.ReasonRefused {
		// The command that it suggests gets a line of its own.
		return badInput("%s", strings.Replace(a.onThisDatabase(*run.Message), "run: siteplan", "run:\n  siteplan", 1))
	}
	ctx = context.WithoutCancel(ctx)
	plan, err := planOf(ctx, store, run)
	if err != nil {
		return err
	}
	if run.Message != nil {
		a.tell("note: %s", *run.Message)
	}
	if asJSON {
		return json.NewEncoder(a.out).Encode(plan)
	}
	return a.summarise(ctx, store, plan, *run.StopReason)
}

// planOf returns the plan that a finished run made, or why it made none.
func planOf(ctx context.Context, store *schema.Store, run schema.Run) (schema.Plan, error) {
	if err := runError(run); err != nil {
		return schema.Plan{}, err
	}
	return store.Plan(ctx, *run.PlanID)
}

// runError returns why a finished run made no plan, or nil if it made one.
func runError(run schema.Run) error {
	message := string(run.State)
	if run.Message != nil {
		message += ": " + *run.Message
	}
	switch {
	case run.State == schema.Succeeded:
		return nil
	case run.State == schema.Infeasible:
		return &exitError{exitInfeasible, message}
	case run.StopReason != nil && (*run.StopReason == schema.ReasonInvalid || *run.StopReason == planner.ReasonRefused):
		return badInput("%s", *run.Message)
	default:
		return &exitError{exitFailure, message}
	}
}
