package instance

import (
	"math"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/network"
)

const (
	// arcMargin lifts the cost of an arc, which is rounded down, above the true one.
	arcMargin = 1 + 1e-6
	// bigMFixedCosts makes one mean client's violation outweigh this many of the dearest site,
	// so that a search opens a site rather than live with it.
	bigMFixedCosts = 20
	// integerTolerance is the relative rounding error in a product that is an integer on paper.
	integerTolerance = 1e-13
)

// setCostScales sets LeastSupplyCost, and the two charges that must exceed any real cost.
func (in *Instance) setCostScales() {
	in.LeastSupplyCost = math.Inf(1)
	for _, i := range in.Levels[0] {
		in.LeastSupplyCost = min(in.LeastSupplyCost, in.Sites[i].SupplyCost)
	}

	in.TrivialUpperBound = 1 + in.Net.Constant
	var dearestSite float64
	var dearestOnward float64 // for a unit, from a site of level 0 up to the top
	for _, level := range in.Levels {
		var dearestHandling, dearestSupply float64
		for _, i := range level {
			site := &in.Sites[i]
			fixed := site.Sizes.At(site.Sizes.Count).FixedCost
			for _, size := range site.Sizes.Listed() {
				fixed = max(fixed, math.Abs(size.FixedCost))
				dearestHandling = max(dearestHandling, size.UnitCost)
			}
			for _, arc := range site.Supply {
				dearestSupply = max(dearestSupply, arc.Cost())
			}
			in.TrivialUpperBound += fixed + math.Abs(site.ChangeCost)
			dearestSite = max(dearestSite, fixed+math.Abs(site.ChangeCost))
		}
		dearestOnward += dearestHandling + dearestSupply*arcMargin
	}

	var dearestUnit, meanQuantity float64
	for j := range in.Clients {
		c := &in.Clients[j]
		unit := in.Net.Costs.Ceiling(&in.targets[j]) + dearestOnward
		if !c.MustServe() {
			unit = max(unit, c.Redundancy*c.Penalty)
		}
		in.TrivialUpperBound += c.Load() * unit
		dearestUnit = max(dearestUnit, unit)
		meanQuantity += c.Quantity / float64(len(in.Clients))
	}
	// An augmenting path that removes a unit of violation passes each site at most once.
	dearestPath := dearestUnit * float64(len(in.Sites)+2)
	in.BigM = 1 + dearestPath + bigMFixedCosts*dearestSite/max(meanQuantity, math.SmallestNonzeroFloat32)
}

// costsAreIntegral reports whether every plan's cost is an integer, so that a bound may be
// rounded up. It looks only at dense instances of one level whose clients are single-sourced.
func (in *Instance) costsAreIntegral() bool {
	if !in.AllSingleSourced || !in.Dense || len(in.Levels) > 1 || !nearInteger(in.Net.Constant) {
		return false
	}
	for i := range in.Sites {
		if !siteIsIntegral(&in.Sites[i]) {
			return false
		}
	}
	for j, c := range in.Clients {
		if !c.MustServe() && !nearInteger(c.Load()*c.Penalty) {
			return false
		}
		if !in.arcsAreIntegral(c, in.Neighbours.Lists[j]) {
			return false
		}
	}
	return true
}

func siteIsIntegral(site *network.Site) bool {
	for _, size := range site.Sizes.Listed() {
		if !nearInteger(size.FixedCost) || size.UnitCost != 0 {
			return false
		}
	}
	return nearInteger(site.ChangeCost)
}

func (in *Instance) arcsAreIntegral(c Client, list []distance.Arc) bool {
	for _, arc := range list {
		if !nearInteger(c.Quantity * in.Net.Costs.Pair(arc.Site(), c.Demand).Cost) {
			return false
		}
	}
	return true
}

func nearInteger(x float64) bool { return math.Abs(x-math.Round(x)) <= integerTolerance*math.Abs(x) }

// DeadEndCost is the charge for flow that a site cannot pass on, under some big M. It is dearer than leaving the client
// unserved, even after the rewards for minimum loads on every level.
func (in *Instance) DeadEndCost(bigM float64) float64 { return bigM * float64(2+len(in.Levels)) }
