package network_test

import (
	"math"
	"slices"
	"testing"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

// plainChanges counts the sites that a plan opens and closes.
func plainChanges(p *model.Problem, numbers []int32) (changes int) {
	if p.Current == nil {
		return 0
	}
	for i, number := range numbers {
		if (number != network.Closed) != slices.Contains(p.Current.Open, int32(i)) {
			changes++
		}
	}
	return changes + len(p.Current.Gone)
}

// plainTotals returns the number of open sites on level 1, and the fixed cost on all levels.
func plainTotals(net *network.Network, numbers []int32) (count int, fixedCost float64) {
	for i, number := range numbers {
		if number == network.Closed {
			continue
		}
		f := &net.Problem.Facilities[i]
		fixedCost += plainFixedCost(f, net.Sites[i].Sizes.At(number))
		if f.Level == 1 {
			count++
		}
	}
	return count, fixedCost
}

// meetsLimits is a plain reading of min_open, max_open, budget and max_site_changes.
func meetsLimits(net *network.Network, numbers []int32) bool {
	p := net.Problem
	count, fixedCost := plainTotals(net, numbers)
	return count >= p.MinOpen && count <= p.MaxOpen && fixedCost <= p.Budget &&
		plainChanges(p, numbers) <= p.MaxSiteChanges
}

// sitesCost returns what a network charges for some sizes before any flow.
func sitesCost(net *network.Network, numbers []int32) float64 {
	cost := net.Constant
	for i, number := range numbers {
		cost += net.Sites[i].Cost(number, 0)
	}
	return cost
}

func TestRowsAndSiteCostsAgreeWithAPlainReading(t *testing.T) {
	const plans = 40
	verdicts := map[bool]int{}
	for seed := range uint64(trials) {
		g := newGenerator(seed)
		p := g.capacitated(1 + g.rng.IntN(2))
		net := network.New(p)
		for range plans {
			numbers := g.sizeNumbers(net)
			want := meetsLimits(net, numbers)
			verdicts[want]++
			if got := net.Activity(numbers).Holds(); got != want {
				t.Fatalf("seed %d: that the rows hold for %v is %v, want %v", seed, numbers, got, want)
			}
			_, wantCost := plainTotals(net, numbers)
			wantCost += p.SiteChangeCost * float64(plainChanges(p, numbers))
			if got := sitesCost(net, numbers); !near(got, wantCost) {
				t.Fatalf("seed %d: the sizes %v cost %v, want %v", seed, numbers, got, wantCost)
			}
		}
	}
	if min(verdicts[true], verdicts[false]) < trials*plans/4 {
		t.Errorf("the verdicts are too one-sided: %v", verdicts)
	}
}

func TestAChangeOfSizePredictsTheRows(t *testing.T) {
	for seed := range uint64(trials) {
		g := newGenerator(seed)
		net := network.New(g.capacitated(2))
		numbers := g.sizeNumbers(net)
		activity := net.Activity(numbers)
		for i, number := range g.sizeNumbers(net) {
			activity.Apply(net.Change(int32(i), numbers[i], number))
			numbers[i] = number
			if got, want := activity.Holds(), meetsLimits(net, numbers); got != want {
				t.Fatalf("seed %d: that the rows hold for %v is %v, want %v", seed, numbers, got, want)
			}
		}
	}
}

func TestStatusesAndPinsFixSites(t *testing.T) {
	p := newGenerator(1).uncapacitated()
	for j := range p.Demands {
		p.Demands[j].PinnedTo = model.None
	}
	p.Facilities[0].Status = model.Required
	p.Facilities[1].Status = model.Excluded
	p.Demands[0].PinnedTo = 2
	p.Demands[0].Quantity = 1
	p.Demands[1].PinnedTo = 3
	p.Demands[1].Quantity = 0
	p.Facilities[4].Level = 2

	net := network.New(p)
	want := []constraint.Fixing{constraint.FixedOpen, constraint.FixedClosed, constraint.FixedOpen, constraint.Free}
	for i := range want {
		if net.Sites[i].Fixing != want[i] {
			t.Errorf("site %d has the fixing %v, want %v", i, net.Sites[i].Fixing, want[i])
		}
	}
	if got := net.Servers(); !slices.Equal(got, []bool{true, false, true, true, false, true}) {
		t.Errorf("the servers are %v", got)
	}
}

// cheapestSupply returns the cost per unit of the cheapest path from the top level down to a site.
func cheapestSupply(net *network.Network, site int32) float64 {
	facilities := net.Problem.Facilities
	if facilities[site].Level == model.Levels(net.Problem) {
		return 0
	}
	least := inf
	for supplier := range int32(len(facilities)) {
		if facilities[supplier].Level == facilities[site].Level+1 && net.Sites[supplier].MayOpen() {
			least = min(least, net.Costs.Supply(supplier, site).Cost+cheapestSupply(net, supplier))
		}
	}
	return least
}

func TestSupplyCostIsThatOfTheCheapestPath(t *testing.T) {
	// Arcs are rounded down to 32 bits.
	const arcRounding = 2e-7
	for seed := range uint64(trials) {
		p := newGenerator(seed).capacitated(3)
		p.Facilities[0].Status = model.Excluded
		net := network.New(p)
		for i, site := range net.Sites {
			want := cheapestSupply(net, int32(i))
			if site.SupplyCost > want || site.SupplyCost < want*(1-arcRounding) {
				t.Fatalf("seed %d: site %d is supplied for %v, want %v", seed, i, site.SupplyCost, want)
			}
			if hasPath := !net.OnTop(int32(i)) && !math.IsInf(want, 1); hasPath != (len(site.Supply) > 0) {
				t.Fatalf("seed %d: site %d has %d supply arcs, at the cost %v", seed, i, len(site.Supply), want)
			}
		}
	}
}
