// Package diagnose finds out why a capacitated problem has no plan, and words the reason in terms of
// the user's facilities, demands and numbers.
//
// The checks go from cheap to dear: totals, then single clients and a minimum cut, and last the
// verdict of a complete search. Each returns a *model.InfeasibleError or nil, and takes an instance of
// a network from network.New.
package diagnose

import (
	"fmt"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/screen"
)

const penaltyAdvice = "or give demands a penalty to see what goes unserved"

// largestCapacity returns the most that a site can hold.
func largestCapacity(in *instance.Instance, site int32) float64 {
	return in.Size(site, in.Root.Hi[site]).Capacity
}

// Totals looks for the reasons that show in sums over the sites.
func Totals(runner par.Runner, in *instance.Instance) error {
	if err := minimumLoads(in); err != nil {
		return err
	}
	if !slices.Contains(in.Net.Servers(), true) {
		if err := screen.Reach(runner, in.Net); err != nil {
			return err
		}
	}
	for level := range in.Levels {
		if err := capacity(in, level); err != nil {
			return err
		}
	}
	if !in.MayHoldPlan(&in.Root) {
		return screen.RowsConflict(in.Net)
	}
	return nil
}

// minimumLoads compares the minimum loads of the sites that must open with all the load there is.
func minimumLoads(in *instance.Instance) error {
	p := in.Net.Problem
	byLevel := make([]float64, len(in.Levels))
	var sites []int32
	for i := range in.Sites {
		site := &in.Sites[i]
		if in.Root.Lo[i] > in.Root.Hi[i] {
			return model.Infeasible("facility %q must be open, but its min_load is above its capacity in every size",
				p.Facilities[i].ID)
		}
		if in.Root.Lo[i] != network.Closed && site.Sizes.HasMinLoad {
			least, _ := site.Sizes.MinLoadRange()
			byLevel[site.Level] += least
			sites = append(sites, int32(i))
		}
	}
	if most := slices.Max(byLevel); most > in.TotalLoad*(1+network.Tolerance) {
		return model.Infeasible(
			"the facilities that must be open (%s) have a min_load of %s in all, but total demand is only %s",
			model.FacilityNames(p, sites), model.Number(most), model.Number(in.TotalLoad))
	}
	return nil
}

// capacity compares the required load with the most capacity that a level can have: in all, and under
// the upper bound of each constraint row.
func capacity(in *instance.Instance, level int) error {
	check := func(available float64, condition, remedy string) error {
		if available >= in.RequiredLoad*(1-network.Tolerance) {
			return nil
		}
		if len(in.Levels) > 1 {
			condition = fmt.Sprintf(" on level %d%s", level+1, condition)
		}
		return model.Infeasible("total demand that must be served is %s, but total capacity%s is %s. %s, %s",
			model.Number(in.RequiredLoad), condition, model.Number(available), remedy, penaltyAdvice)
	}
	if err := check(in.Capacity(in.Levels[level], in.Root.Hi), "", "Add capacity"); err != nil {
		return err
	}
	for _, row := range in.Net.Rows.Rows() {
		// There may be thousands of short rows, and one of them is seldom the cause.
		short := row.Local && 2*len(row.Terms) < len(in.Levels[level])
		if row.MaxRule == "" || math.IsInf(row.Max, 1) || short {
			continue
		}
		if err := check(capacityWithin(in, level, row), " within "+row.MaxRule, "Raise that limit"); err != nil {
			return err
		}
	}
	return nil
}

// capacityWithin bounds the useful capacity of a level under a row's upper bound. It is the most that
// the bound would buy if parts of sites could be bought, which is a continuous knapsack. It is +Inf if
// the row cannot be met at all, which is another matter.
func capacityWithin(in *instance.Instance, level int, row constraint.Row) float64 {
	useful := func(site int32) float64 { return min(in.RequiredLoad, largestCapacity(in, site)) }
	var items []knapsack.Item
	forSale := make([]bool, len(in.Sites))
	room := row.Max
	for _, term := range row.Terms {
		i, site := term.Site, &in.Sites[term.Site]
		if in.Root.Hi[i] == network.Closed {
			continue
		}
		cheapest, dearest := site.Sizes.FixedCostRange(1, site.Sizes.Count)
		least := term.Opening + min(term.FixedCost*cheapest, term.FixedCost*dearest)
		mustOpen := in.Root.Lo[i] != network.Closed
		if mustOpen && (term.FixedCost == 0 || cheapest == dearest) {
			room -= least
			continue
		}
		room -= min(0, least)
		mayBeFree := term.Opening < 0 || term.FixedCost < 0 || term.FixedCost*cheapest < 0
		if site.Level != level || useful(i) == 0 || mayBeFree {
			continue
		}
		// No size gets a unit of capacity for less of the row than this.
		perUnit := term.Opening/useful(i) + term.FixedCost*leastFixedCostPerUnit(site, in.RequiredLoad)
		if perUnit > 0 {
			forSale[i] = true
			items = append(items, knapsack.Item{Profit: 1 / perUnit, Weight: perUnit * useful(i)})
		}
	}
	if room < 0 {
		return math.Inf(1)
	}
	total := knapsack.Continuous(items, 0, 0, room).Gain
	for _, i := range in.Levels[level] {
		if !forSale[i] {
			total += useful(i)
		}
	}
	return total
}

func leastFixedCostPerUnit(site *network.Site, mostLoad float64) float64 {
	least := math.Inf(1)
	for _, size := range site.Sizes.Listed() {
		if size.Capacity > 0 {
			least = min(least, size.FixedCost/min(mostLoad, size.Capacity))
		}
	}
	return least
}
