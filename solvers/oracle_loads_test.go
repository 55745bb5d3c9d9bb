package solvers_test

import (
	"math"

	"siteplan/solvers"
)

// These are the most sites, and the largest quantity, that bruteForceLoads can take.
const (
	maxSites    = 4
	maxQuantity = 3
)

type loads [maxSites]int

// sizesOf lists every way to open a facility.
func sizesOf(f *solvers.Facility) []solvers.Size {
	if len(f.Sizes) > 0 {
		return f.Sizes
	}
	var sizes []solvers.Size
	for copies := 1.0; copies <= float64(f.MaxCopies); copies++ {
		sizes = append(sizes, solvers.Size{
			MinLoad:   f.MinLoad,
			Capacity:  copies * f.Capacity,
			FixedCost: copies * f.FixedCost,
			UnitCost:  f.UnitCost,
		})
	}
	return sizes
}

// assignments lists the integral ways to serve a demand, given its cost from each site, with what
// each way costs.
func assignments(p *solvers.Problem, d *solvers.Demand, costs []float64) map[loads]float64 {
	quantity, sitesNeeded := int(d.Quantity), int(d.Redundancy)
	maySplit := sitesNeeded == 1 && !p.SingleSource
	found := map[loads]float64{}
	record := func(sent loads, total int, cost float64) {
		switch {
		case total > sitesNeeded*quantity: // it gets too much
		case d.PinnedTo != solvers.None && sent[d.PinnedTo] != quantity: // its pin is not kept
		case total == sitesNeeded*quantity:
			found[sent] = cost
		case total == 0 || sitesNeeded == 1:
			found[sent] = cost + float64(quantity-total)*penaltyOf(d)
		}
	}
	var assignFrom func(site int, sent loads, total int, cost float64)
	assignFrom = func(site int, sent loads, total int, cost float64) {
		if site == len(costs) {
			record(sent, total, cost)
			return
		}
		assignFrom(site+1, sent, total, cost)
		for units := 1; units <= quantity && !math.IsInf(costs[site], 1); units++ {
			if units == quantity || maySplit {
				sent[site] = units
				assignFrom(site+1, sent, total+units, cost+float64(units)*costs[site])
			}
		}
	}
	assignFrom(0, loads{}, 0, 0)
	return found
}

// cheapestLoads returns the least cost of serving all demands with each vector of loads.
func cheapestLoads(p *solvers.Problem) map[loads]float64 {
	reached := map[loads]float64{{}: 0}
	for j, costs := range pairCosts(p) {
		choices := assignments(p, &p.Demands[j], costs)
		next := map[loads]float64{}
		for before, cost := range reached {
			for sent, extra := range choices {
				total := before
				for i := range total {
					total[i] += sent[i]
				}
				if known, seen := next[total]; !seen || cost+extra < known {
					next[total] = cost + extra
				}
			}
		}
		reached = next
	}
	return reached
}

// bruteForceLoads returns the optimum of a one-level problem with integral quantities and limits,
// which has an integral optimum. For every vector of loads it tries every choice of sizes.
func bruteForceLoads(p *solvers.Problem) float64 {
	best := inf
	open := make([]bool, len(p.Facilities))
	fixedCosts := make([]float64, len(open))
	var buildFrom func(site int, carried loads, cost, fixed float64)
	buildFrom = func(site int, carried loads, cost, fixed float64) {
		if site == len(open) {
			if withinBudget(p, fixed) {
				penalty := sitePenalty(p, open, func(i int) float64 { return fixedCosts[i] })
				best = min(best, cost+fixed+changeCost(p, open)+penalty)
			}
			return
		}
		load := float64(carried[site])
		if load == 0 {
			open[site] = false
			buildFrom(site+1, carried, cost, fixed)
		}
		open[site] = true
		for _, size := range sizesOf(&p.Facilities[site]) {
			if load >= size.MinLoad && load <= size.Capacity {
				fixedCosts[site] = size.FixedCost
				buildFrom(site+1, carried, cost+load*size.UnitCost, fixed+size.FixedCost)
			}
		}
	}
	for carried, cost := range cheapestLoads(p) {
		buildFrom(0, carried, cost, 0)
	}
	return best
}
