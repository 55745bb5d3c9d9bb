package main

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

// comparedSeeds is the number of instances of each model.
const comparedSeeds = 3

// flavour is a generated instance turned into one of the models of the published algorithms.
type flavour struct {
	name string
	set  map[string]string
	// plants adds a tenth as many sites on level 2. atDemands makes the demands the only sites.
	plants, atDemands bool
}

func flavours(s shape) []flavour {
	// Quantities average 50, so a site can carry about a tenth of the demand.
	capacity, open := fmt.Sprint(5*s.demands), fmt.Sprint(max(1, s.sites/5))
	soft := map[string]string{"capacity": capacity, "max_copies": "100"}
	profit := map[string]string{"objective": "profit", "price": "800", "penalty": "0"}
	return []flavour{
		{name: "uncapacitated"},
		{name: "k-median", set: map[string]string{"max_open": open, "fixed_cost": "0"}},
		{name: "max_open", set: map[string]string{"max_open": fmt.Sprint(max(1, s.sites/15))}},
		{name: "max_distance", set: map[string]string{"max_open": open, "max_distance": "1100"}, atDemands: true},
		{name: "soft capacities", set: soft},
		{name: "hard capacities", set: map[string]string{"capacity": capacity}},
		{name: "redundancy 2", set: map[string]string{"redundancy": "2"}},
		{name: "two levels", plants: true},
		{name: "two levels, penalties", set: map[string]string{"penalty": "1000"}, plants: true},
		{name: "two levels, soft capacities", set: soft, plants: true},
		{name: "profit", set: profit},
		{name: "profit, two levels", set: profit, plants: true},
	}
}

func (f flavour) request(s shape) (planner.Import, error) {
	w := s.world()
	request := planner.Import{
		Set:              map[string]string{},
		Files:            []planner.File{demandFile(s.drawDemands(w), nil)},
		SitesFromDemands: f.atDemands,
	}
	maps.Copy(request.Set, f.set)
	sites := bytes.NewBufferString("id,lat,lon,fixed_cost,level\n")
	for i := range s.sites + max(2, s.sites/10) {
		if at, level := w.place(), 1+min(1, i/s.sites); level == 1 || f.plants {
			fmt.Fprintf(sites, "f%d,%.5f,%.5f,%.2f,%d\n", i, at.lat, at.lon, s.fixedCost()*(0.7+0.6*w.Float64()), level)
		}
	}
	if !f.atDemands {
		request.Files = append(request.Files, planner.File{Table: "facilities", Name: "generated sites", Data: sites})
	}
	return request, nil
}

// score sums up one algorithm's runs on one model.
type score struct {
	plans, cutOff, failed         int
	loss, worstLoss, seconds, gap float64
}

// compareAlgorithms prints a Markdown table of the default solver and of every published
// algorithm, on each model that it takes.
func (c config) compareAlgorithms(ctx context.Context, s shape) error {
	var names []string
	for _, a := range solvers.Algorithms() {
		names = append(names, a.Name)
	}
	names = append([]string{"default"}, slices.Compact(names)...)
	fmt.Println("| model | algorithm | mean loss | worst loss | seconds | remarks |\n|---|---|--:|--:|--:|---|")
	for _, f := range flavours(s) {
		if !c.match.MatchString(f.name) {
			continue
		}
		scores := make([]score, len(names))
		for k := range uint64(comparedSeeds) {
			s.seed = c.seed + k
			err := withInstance(ctx, func() (planner.Import, error) { return f.request(s) }, func(w *workspace) error {
				return c.scoreAll(ctx, w, names, scores)
			})
			if err != nil {
				return fmt.Errorf("%s: %w", f.name, err)
			}
		}
		label := f.name
		for k, t := range scores {
			if t.plans+t.failed > 0 {
				fmt.Printf("| %s | `%s` | %s |\n", label, names[k], t.cells(k == 0))
				label = ""
			}
		}
	}
	return nil
}

// ownSeconds finds an algorithm's time, without that of the bound, in the run's message.
var ownSeconds = regexp.MustCompile(`took ([\d.]+) s`)

// scoreAll runs each algorithm on an instance. The first is the default solver, which the others are held to.
func (c config) scoreAll(ctx context.Context, w *workspace, names []string, scores []score) error {
	options := c.options()
	reference, err := w.solve(ctx, options)
	if err != nil {
		return err
	}
	scores[0].plans++
	scores[0].seconds += reference.SolveSeconds
	scores[0].gap = max(scores[0].gap, reference.Gap)
	options.TargetGap = new(0.5) // their bounds are not shown, so they need not be good
	for k := 1; k < len(names); k++ {
		options.Algorithm, options.Cold = names[k], true
		run, err := w.jobs.Solve(ctx, instance, options, nil)
		if err == nil {
			err = scores[k].add(ctx, w, run, reference)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", names[k], err)
		}
	}
	return nil
}

func (t *score) add(ctx context.Context, w *workspace, run schema.Run, reference schema.Plan) error {
	switch *run.StopReason {
	case planner.ReasonRefused:
		return nil
	case "no_plan":
		t.failed++
		return nil
	case "time_limit":
		t.cutOff++
	}
	plan, err := w.planOf(ctx, run)
	if err != nil {
		return err
	}
	loss := (plan.ObjectiveValue - reference.ObjectiveValue) / math.Abs(reference.ObjectiveValue)
	if reference.Revenue > 0 { // only the instances for profit have prices
		loss = -loss
	}
	if loss < -reference.Gap-1e-6 {
		return fmt.Errorf("its objective %v is beyond the default solver's bound %v",
			plan.ObjectiveValue, reference.Bound)
	}
	seconds, err := strconv.ParseFloat(ownSeconds.FindStringSubmatch(*run.Message)[1], 64)
	if t.plans == 0 || loss > t.worstLoss {
		t.worstLoss = loss
	}
	t.plans, t.loss, t.seconds = t.plans+1, t.loss+loss, t.seconds+seconds
	return err
}

func (t *score) cells(isDefault bool) string {
	var remarks []string
	if t.cutOff > 0 {
		remarks = append(remarks, fmt.Sprintf("%d stopped by the time limit", t.cutOff))
	}
	if t.failed > 0 {
		remarks = append(remarks, fmt.Sprintf("%d without a plan", t.failed))
	}
	n, remark := float64(t.plans), strings.Join(remarks, ", ")
	switch {
	case isDefault:
		return fmt.Sprintf(" |  | %.3f | proven gap at most %.2f%%", t.seconds/n, 100*t.gap)
	case t.plans == 0:
		return " |  |  | " + remark
	default:
		// Equal plans may differ by rounding, which must not print as -0.00.
		return fmt.Sprintf("%.2f%% | %.2f%% | %.3f | %s", 100*t.loss/n+1e-9, 100*t.worstLoss+1e-9, t.seconds/n, remark)
	}
}
