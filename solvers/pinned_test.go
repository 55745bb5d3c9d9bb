package solvers_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os" //nolint:depguard // the test reads and writes its own record
	"runtime"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"siteplan/solvers"
)

var update = flag.Bool("update", false, "record the pinned results afresh")

const pinnedFile = "testdata/pinned.txt"

// pinnedCase is a problem whose one-thread result is on record.
type pinnedCase struct {
	name           string
	sites, demands int
	fixedCost      float64
	targetGap      float64
	rules          []rule
}

// rule adds a rule to a scattered problem.
type rule func(*solvers.Problem, *rand.Rand)

func openCount(least, most int) rule {
	return func(p *solvers.Problem, _ *rand.Rand) { p.MinOpen, p.MaxOpen = least, most }
}

func budget(amount float64) rule {
	return func(p *solvers.Problem, _ *rand.Rand) { p.Budget = amount }
}

// changeLimit takes effect in the re-plan.
func changeLimit(changes int) rule {
	return func(p *solvers.Problem, _ *rand.Rand) { p.MaxSiteChanges = changes }
}

func changeCosts(p *solvers.Problem, _ *rand.Rand) {
	p.SiteChangeCost = 300
	p.ReassignCost = 4
}

func singleSource(p *solvers.Problem, _ *rand.Rand) { p.SingleSource = true }

func worstDistance(p *solvers.Problem, _ *rand.Rand) { p.Objective = solvers.WorstDistance }

func everyDemand(edit func(*solvers.Demand)) rule {
	return func(p *solvers.Problem, _ *rand.Rand) {
		for j := range p.Demands {
			edit(&p.Demands[j])
		}
	}
}

func totalQuantity(p *solvers.Problem) (total float64) {
	for _, d := range p.Demands {
		total += d.Quantity
	}
	return total
}

// capacities gives the sites uneven capacities that add up to about ratio times the demand.
func capacities(ratio float64) rule {
	return func(p *solvers.Problem, rng *rand.Rand) {
		mean := ratio * totalQuantity(p) / float64(len(p.Facilities))
		for i := range p.Facilities {
			p.Facilities[i].Capacity = float64(int(mean * (0.6 + 0.8*rng.Float64())))
		}
	}
}

func minimumLoads(share float64) rule {
	return func(p *solvers.Problem, _ *rand.Rand) {
		for i := range p.Facilities {
			p.Facilities[i].MinLoad = share * totalQuantity(p)
		}
	}
}

func threeSizes(p *solvers.Problem, _ *rand.Rand) {
	for i := range p.Facilities {
		f := &p.Facilities[i]
		f.Sizes = []solvers.Size{
			{Name: "small", Capacity: f.Capacity / 2, FixedCost: 0.7 * f.FixedCost, UnitCost: 3},
			{Name: "medium", Capacity: f.Capacity, FixedCost: f.FixedCost, UnitCost: 2},
			{Name: "large", Capacity: 2 * f.Capacity, FixedCost: 1.7 * f.FixedCost, UnitCost: 1},
		}
	}
}

func threeCopies(p *solvers.Problem, _ *rand.Rand) {
	for i := range p.Facilities {
		p.Facilities[i].MaxCopies = 3
	}
}

// plants moves the first few sites to level 2, each with room for half of the demand.
func plants(count int) rule {
	return func(p *solvers.Problem, _ *rand.Rand) {
		for i := range count {
			p.Facilities[i].Level = 2
			p.Facilities[i].Capacity = totalQuantity(p) / 2
		}
	}
}

func profit(p *solvers.Problem, rng *rand.Rand) {
	p.Objective = solvers.Profit
	for j := range p.Demands {
		p.Demands[j].Price = 100 + 100*rng.Float64()
		p.Demands[j].Penalty = 0
	}
}

var (
	redundancy = everyDemand(func(d *solvers.Demand) { d.Redundancy = 2 })
	penalties  = everyDemand(func(d *solvers.Demand) { d.Penalty = 330 })
	shortReach = everyDemand(func(d *solvers.Demand) { d.MaxDistance = 220 })
)

var pinnedCases = []pinnedCase{
	{name: "uncapacitated", sites: 200, demands: 1000, fixedCost: 4000},
	{name: "many-open", sites: 900, demands: 2500, fixedCost: 500},
	{name: "median", sites: 300, demands: 600, rules: []rule{openCount(25, 25)}},
	{name: "shortlist", sites: 1500, demands: 3000, targetGap: 0.01, rules: []rule{openCount(0, 4)}},
	{name: "budget", sites: 80, demands: 400, fixedCost: 2000, rules: []rule{budget(15000)}},
	{name: "change-limit", sites: 100, demands: 400, rules: []rule{openCount(15, 15), changeLimit(3)}},
	{name: "change-costs", sites: 100, demands: 600, fixedCost: 3000, rules: []rule{changeCosts}},
	{name: "cover", sites: 80, demands: 300, fixedCost: 10, rules: []rule{shortReach, openCount(0, 13)}},
	{name: "center", sites: 60, demands: 150, rules: []rule{worstDistance, openCount(0, 6)}},
	{name: "profit", sites: 80, demands: 400, fixedCost: 4000, rules: []rule{profit}},

	{name: "split", sites: 40, demands: 200, fixedCost: 6000, targetGap: 0.001, rules: []rule{capacities(3)}},
	{
		name: "single", sites: 20, demands: 100, fixedCost: 6000, targetGap: 0.002,
		rules: []rule{capacities(3), singleSource},
	},
	{
		name: "sizes", sites: 25, demands: 150, fixedCost: 6000, targetGap: 0.003,
		rules: []rule{capacities(3), threeSizes},
	},
	{
		name: "copies", sites: 25, demands: 150, fixedCost: 4000, targetGap: 0.003,
		rules: []rule{capacities(1), threeCopies},
	},
	{name: "min-load", sites: 30, demands: 200, fixedCost: 1000, targetGap: 0.005, rules: []rule{minimumLoads(0.1)}},
	{
		name: "plants", sites: 30, demands: 150, fixedCost: 6000, targetGap: 0.001,
		rules: []rule{capacities(4), plants(5)},
	},
	{name: "redundant", sites: 30, demands: 150, fixedCost: 6000, rules: []rule{redundancy}},
	{name: "all-or-none", sites: 20, demands: 60, fixedCost: 3000, rules: []rule{redundancy, penalties}},
	{name: "full-count", sites: 30, demands: 150, rules: []rule{capacities(4), openCount(9, 9)}},
	{
		name: "full-budget", sites: 30, demands: 150, fixedCost: 1000, targetGap: 0.003,
		rules: []rule{capacities(5), budget(8000)},
	},
	{name: "full-changes", sites: 30, demands: 150, fixedCost: 3000, rules: []rule{capacities(5), changeLimit(2)}},
	{name: "full-profit", sites: 30, demands: 200, fixedCost: 3000, rules: []rule{capacities(2), profit}},
	{name: "regions", sites: 120, demands: 600, fixedCost: 9000, targetGap: 0.0025, rules: []rule{capacities(2.5)}},
	{name: "sparse", sites: 200, demands: 8000, fixedCost: 90000, targetGap: 0.01, rules: []rule{capacities(6)}},
	{
		name: "sparse-single", sites: 200, demands: 8000, fixedCost: 90000, targetGap: 0.02,
		rules: []rule{capacities(6), singleSource},
	},
}

// results plans the case, raises the demand in one corner, and plans again warm.
func (c pinnedCase) results(t *testing.T) string {
	rng := rand.New(rand.NewPCG(uint64(c.sites), uint64(c.demands)))
	p := scattered(rng, c.sites, c.demands, c.fixedCost)
	for _, add := range c.rules {
		add(p, rng)
	}
	options := solvers.Options{Threads: 1, Seed: 1, TargetGap: c.targetGap}
	var lines strings.Builder
	var warm *solvers.Warm
	for _, start := range []string{"cold", "warm"} {
		s, err := solvers.Solve(t.Context(), p, warm, options)
		if err != nil {
			t.Fatal(err)
		}
		fmt.Fprintf(&lines, "%s %s: objective %.10g, bound %.10g, %d open, %s\n",
			c.name, start, s.Objective, s.Bound, len(s.Open), s.Stop)
		p = after(p, s)
		warm = &s.Warm
		for j := range p.Demands {
			if d := &p.Demands[j]; d.At.X < squareSide/4 && d.At.Y < squareSide/4 {
				d.Quantity *= 2
			}
		}
	}
	return lines.String()
}

// A one-thread solve depends only on its input, so a change that should leave the methods
// alone must leave these results alone. After a change of method, run with -update and
// read the difference.
func TestPinnedResults(t *testing.T) {
	t.Parallel()
	if runtime.GOARCH != "amd64" {
		t.Skip("the results were recorded on amd64; other processors fuse multiplications and additions")
	}
	results := make([]string, len(pinnedCases))
	t.Run("solve", func(t *testing.T) {
		for k, c := range pinnedCases {
			t.Run(c.name, func(t *testing.T) {
				t.Parallel()
				results[k] = c.results(t)
			})
		}
	})
	got := strings.Join(results, "")
	if *update {
		if err := os.WriteFile(pinnedFile, []byte(got), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	want, err := os.ReadFile(pinnedFile)
	if err != nil {
		t.Fatal(err)
	}
	if diff := cmp.Diff(strings.Split(string(want), "\n"), strings.Split(got, "\n")); diff != "" {
		t.Errorf("results differ from %s (-recorded +got):\n%s", pinnedFile, diff)
	}
}
