package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

// comparisonFlags are the flags that only --compare reads.
var comparisonFlags = []string{"algorithm", "time-limit", "gap", "seed", "threads"}

func (a *app) algorithmsCommand() *cobra.Command {
	var limits limitFlags
	var format formatFlags
	var compare bool
	var chosen []string
	command := &cobra.Command{
		Use:   "algorithms [NAME]",
		Short: "List the published algorithms, say which fit an instance, or compare them on it",
		Example: "  siteplan algorithms\n" +
			"  siteplan algorithms us-warehouses\n" +
			"  siteplan algorithms classic-uncapacitated --compare",
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			options, err := limits.options(command.Flags())
			if err = errors.Join(err, format.settle()); err != nil {
				return err
			}
			if at := slices.IndexFunc(comparisonFlags, command.Flags().Changed); at >= 0 && !compare {
				return badInput("--%s needs --compare", comparisonFlags[at])
			}
			switch {
			case len(args) == 0 && compare:
				return badInput("name the instance to compare the algorithms on")
			case len(args) == 0:
				return a.listAlgorithms(format)
			}
			ctx := command.Context()
			return a.withStore(ctx, false, func(store *schema.Store) error {
				p := a.planner(store, planner.MemoryLimit{})
				if compare {
					return a.compareAlgorithms(ctx, p, args[0], chosen, options, format)
				}
				return a.fitAlgorithms(ctx, p, args[0], format)
			})
		},
	}
	f := command.Flags()
	f.BoolVar(&compare, "compare", false,
		"run all that fit beside the default solver, within one time limit, and store nothing")
	f.StringArrayVar(&chosen, "algorithm", nil, "compare only the algorithm of this `name`; it may be repeated")
	limits.register(f)
	a.registerMemory(f)
	format.register(f)
	return command
}

// listedAlgorithm is a row of the list of all algorithms.
type listedAlgorithm struct {
	Name      string `json:"name"`
	Model     string `json:"model"`
	Guarantee string `json:"guarantee"`
	Citation  string `json:"citation"`
	Options   string `json:"options"`
}

func (a *app) listAlgorithms(format formatFlags) error {
	list := []listedAlgorithm{
		{Name: "default", Model: "every model", Guarantee: defaultGuarantee},
		{Name: "mip", Model: "every small model", Guarantee: defaultGuarantee},
	}
	for _, one := range solvers.Algorithms() {
		list = append(list, listedAlgorithm(one))
	}
	if format.forPrograms() {
		return writeRecords(a.out, format, list)
	}
	var text report
	text.row("name", "model", "guarantee", "citation")
	for _, one := range list {
		text.row(one.Name, one.Model, one.Guarantee, one.Citation)
	}
	var options []string
	for k, one := range list {
		if one.Options != "" && one.Name != list[k-1].Name { // The first model of each name has all its options.
			options = append(options, one.Name+": "+one.Options)
		}
	}
	text.paragraph("Options are given as --option scale=2, or after the name as in myz:scale=2.\n  " +
		strings.Join(options, "\n  "))
	text.paragraph("A guarantee on cost is claimed for a run only where the costs are metric.\n" +
		"multi-swap:P swaps P sites at a time, for a ratio of 3 + 2/P.\n" +
		"mip has an outside MIP solver go on from the default solver's plan.\n" +
		"mip, lp-rounding, better-of-two and profit-rounding need highs or cbc on the PATH.\n" +
		"`siteplan algorithms NAME` says which fit an instance, and --compare runs those.")
	return text.writeTo(a.out)
}

const defaultGuarantee = "a proven gap for each plan"

func (a *app) fitAlgorithms(ctx context.Context, p *planner.Planner, instance string, format formatFlags) error {
	fits, err := p.FitAlgorithms(ctx, instance)
	if err != nil {
		return err
	}
	always := planner.AlgorithmFit{Algorithm: "default", Fits: true, Model: "every model", Guarantee: defaultGuarantee}
	fits = slices.Insert(fits, 0, always)
	for k := range fits {
		fits[k].Command = a.onThisDatabase(fits[k].Command)
	}
	if format.forPrograms() {
		return writeRecords(a.out, format, fits)
	}
	var text report
	text.row("these fit", "model", "guarantee")
	for _, fit := range fits {
		if fit.Fits {
			text.row(fit.Algorithm, fit.Model, fit.Guarantee)
		}
	}
	text.paragraph("mip also takes every rule, if the model is small and highs or cbc is on the PATH.")
	for _, alike := range groupMisfits(fits) {
		lines := alike[0].Reason
		if len(alike) > 1 {
			var others []string
			for _, fit := range alike[1:] {
				others = append(others, fit.Algorithm)
			}
			lines += "\nThe same holds for " + strings.Join(others, ", ") + "."
		}
		if command := alike[0].Command; command != "" {
			lines += fmt.Sprintf("\nTo plan a copy with %s, run:\n  %s", alike[0].Algorithm, command)
		}
		text.paragraph(lines)
	}
	return text.writeTo(a.out)
}

// groupMisfits gathers the algorithms that do not fit for the same reasons.
func groupMisfits(fits []planner.AlgorithmFit) (groups [][]planner.AlgorithmFit) {
	groupOf := map[string]int{}
	for _, fit := range fits {
		if fit.Fits {
			continue
		}
		key := strings.ReplaceAll(fit.Reason+fit.Command, fit.Algorithm, "")
		if _, seen := groupOf[key]; !seen {
			groupOf[key], groups = len(groups), append(groups, nil)
		}
		groups[groupOf[key]] = append(groups[groupOf[key]], fit)
	}
	return groups
}

// onThisDatabase makes the command that a refusal suggests name the database, unless that is the default one.
func (a *app) onThisDatabase(text string) string {
	if a.db == defaultDatabase() {
		return text
	}
	return planner.CommandOn(a.db, text)
}

func (a *app) compareAlgorithms(
	ctx context.Context, p *planner.Planner, instance string, chosen []string, options schema.RunOptions,
	format formatFlags,
) error {
	bar := a.progress(-1, "comparing")
	trials, err := p.CompareAlgorithms(ctx, instance, chosen, options, bar.Describe)
	_ = bar.Finish()
	if _, infeasible := errors.AsType[*solvers.InfeasibleError](err); infeasible {
		return &exitError{exitInfeasible, "infeasible: " + err.Error()}
	}
	if err != nil {
		return err
	}
	if len(trials) == 1 && len(chosen) == 0 {
		a.tell("note: no published algorithm fits %q; without --compare, this command says why", instance)
	}
	if format.forPrograms() {
		err = writeRecords(a.out, format, trials)
	} else {
		err = tabulateTrials(trials).writeTo(a.out)
	}
	if err == nil && trials[0].Objective == nil {
		return &exitError{exitFailure, "no algorithm made a plan"}
	}
	return err
}

func tabulateTrials(trials []planner.Trial) *report {
	text := new(report)
	text.row("algorithm", "objective", "from best", "from bound", "sites", "seconds", "guarantee")
	for _, t := range trials {
		seconds, guarantee := fmt.Sprintf("%.4f", t.Seconds), t.Guarantee
		if t.Algorithm == "default" || t.Algorithm == "mip" {
			guarantee = defaultGuarantee
		} else if guarantee == "" {
			guarantee = "none here"
		}
		if t.Objective == nil {
			text.row(t.Algorithm, t.StopReason, "-", "-", "-", seconds, "-")
		} else {
			text.row(t.Algorithm, money(*t.Objective), percent(*t.Loss), percent(*t.Gap),
				strconv.Itoa(*t.OpenCount), seconds, guarantee)
		}
	}
	if bound := trials[0].Bound; bound != nil {
		text.paragraph(fmt.Sprintf("The proven bound is %s. Each plan passed its check, and none was stored.",
			money(*bound)))
	}
	if notes := notesOf(trials); len(notes) > 0 {
		text.paragraph(strings.Join(notes, "\n"))
	}
	return text
}

// notesOf returns each distinct message of some trials once, after the names of their algorithms.
func notesOf(trials []planner.Trial) (notes []string) {
	algorithmsOf := map[string][]string{}
	for _, t := range trials {
		note := strings.TrimPrefix(t.Message, t.Algorithm+" ")
		if note != "" && algorithmsOf[note] == nil {
			notes = append(notes, note)
		}
		algorithmsOf[note] = append(algorithmsOf[note], t.Algorithm)
	}
	for k, note := range notes {
		notes[k] = strings.Join(algorithmsOf[note], ", ") + ": " + note
	}
	return notes
}
