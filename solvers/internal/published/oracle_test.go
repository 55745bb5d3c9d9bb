package published

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"testing"

	"siteplan/solvers/internal/model"
)

// This file finds optima by brute force, and audits solutions, with none of the package's code.

// mostListedCopies is more copies than any test problem can fill.
const mostListedCopies = 20

func laneOrStraight(p *model.Problem, lanes []model.Lane, from, to int, a, b model.Point) float64 {
	for _, lane := range lanes {
		if int(lane.From) == from && int(lane.To) == to {
			return lane.Distance
		}
	}
	return math.Hypot(a.X-b.X, a.Y-b.Y) * p.Circuity.Value()
}

func demandDistance(p *model.Problem, site, demand int) float64 {
	return laneOrStraight(p, p.Lanes, site, demand, p.Facilities[site].At, p.Demands[demand].At)
}

func demandCost(p *model.Problem, site, demand int) float64 {
	factor := p.Facilities[site].CostFactor.Value() * p.Demands[demand].CostFactor.Value()
	return demandDistance(p, site, demand) * factor
}

func supplyCost(p *model.Problem, supplier, site int) float64 {
	from := &p.Facilities[supplier]
	return laneOrStraight(p, p.SupplyLanes, supplier, site, from.At, p.Facilities[site].At) * from.CostFactor.Value()
}

// topLevel needs the facilities to be in order of level.
func topLevel(p *model.Problem) int { return p.Facilities[len(p.Facilities)-1].Level }

// plainPath is a path to a demand: its sites as a set of bits, and its costs per unit.
type plainPath struct {
	sites               int
	transport, handling float64
}

func (p plainPath) cost() float64 { return p.transport + p.handling }

// pathsTo lists the paths to a demand, cheapest first.
func pathsTo(p *model.Problem, demand int) []plainPath {
	var paths []plainPath
	var extend func(site int, below plainPath)
	extend = func(site int, below plainPath) {
		f := &p.Facilities[site]
		below.sites |= 1 << site
		below.handling += f.UnitCost
		if f.Level == topLevel(p) {
			paths = append(paths, below)
		}
		for k, supplier := range p.Facilities {
			if supplier.Level == f.Level+1 {
				longer := below
				longer.transport += supplyCost(p, k, site)
				extend(k, longer)
			}
		}
	}
	for i, f := range p.Facilities {
		if distance := demandDistance(p, i, demand); f.Level == 1 && distance <= p.Demands[demand].MaxDistance {
			extend(i, plainPath{transport: demandCost(p, i, demand)})
		}
	}
	slices.SortFunc(paths, func(a, b plainPath) int { return cmp.Compare(a.cost(), b.cost()) })
	return paths
}

// optimum returns the best objective.
func optimum(p *model.Problem) float64 {
	if slices.ContainsFunc(p.Facilities, func(f model.Facility) bool { return f.Capacity < inf }) {
		return capacitatedOptimum(p)
	}
	paths := make([][]plainPath, len(p.Demands))
	for j := range paths {
		paths[j] = pathsTo(p, j)
	}
	least := inf
	for open := range 1 << len(p.Facilities) {
		if bits.OnesCount(uint(open)) > p.MaxOpen {
			continue
		}
		var cost float64
		for i, f := range p.Facilities {
			if inSet(open, i) {
				cost += f.FixedCost
			}
		}
		for j, d := range p.Demands {
			served := cheapestOpenPaths(paths[j], open, d.Redundancy) - revenuePerUnit(p, j)
			cost += d.Quantity * min(served, d.Penalty)
		}
		least = min(least, cost)
	}
	if p.Objective == model.Profit {
		return -least
	}
	return least
}

// cheapestOpenPaths returns the cost of the first few open paths, or +Inf if there are too few.
func cheapestOpenPaths(paths []plainPath, open int, needed int32) (cost float64) {
	for _, p := range paths {
		if p.sites&^open == 0 && needed > 0 {
			cost += p.cost()
			needed--
		}
	}
	if needed > 0 {
		return inf
	}
	return cost
}

func revenuePerUnit(p *model.Problem, demand int) float64 {
	if p.Objective == model.Profit {
		return p.Demands[demand].Price
	}
	return 0
}

// loads counts the grains at each site.
type loads [8]int8

// capacitatedOptimum places one grain after another, and keeps the least cost of every vector of loads.
func capacitatedOptimum(p *model.Problem) float64 {
	costs := map[loads]float64{{}: 0}
	for j, d := range p.Demands {
		choices := pathsTo(p, j)
		if d.Penalty < inf {
			choices = append(choices, plainPath{transport: d.Penalty})
		}
		if p.SingleSource {
			costs = placeGrains(costs, choices, grainsIn(d.Quantity))
			continue
		}
		for range grainsIn(d.Quantity) {
			costs = placeGrains(costs, choices, 1)
		}
	}
	least := inf
	for load, cost := range costs {
		for i := range p.Facilities {
			cost += curveAt(&p.Facilities[i], grain*float64(load[i]))
		}
		least = min(least, cost)
	}
	return least
}

func placeGrains(costs map[loads]float64, choices []plainPath, count int) map[loads]float64 {
	next := map[loads]float64{}
	for before, costBefore := range costs {
		for _, choice := range choices {
			after := before
			for i := range after {
				if inSet(choice.sites, i) {
					after[i] += int8(count)
				}
			}
			cost := costBefore + float64(count)*grain*choice.transport
			if known, seen := next[after]; !seen || cost < known {
				next[after] = cost
			}
		}
	}
	return next
}

// sizeOf returns one of a facility's sizes, or else that of k + 1 copies.
func sizeOf(f *model.Facility, k int) model.Size {
	if len(f.Sizes) > 0 {
		return f.Sizes[k]
	}
	copies := float64(k + 1)
	return model.Size{Capacity: copies * f.Capacity, FixedCost: copies * f.FixedCost, UnitCost: f.UnitCost}
}

func countSizes(f *model.Facility) int {
	return cmp.Or(len(f.Sizes), min(mostListedCopies, f.MaxCopies))
}

func sizeCost(size model.Size, load float64) float64 {
	if load < size.MinLoad-tolerance || load > size.Capacity+tolerance {
		return inf
	}
	return size.FixedCost + load*size.UnitCost
}

func curveAt(f *model.Facility, load float64) float64 {
	if load == 0 {
		return 0
	}
	least := inf
	for k := range countSizes(f) {
		least = min(least, sizeCost(sizeOf(f, k), load))
	}
	return least
}

// worstProfit is what a profit is shifted by: every site paid for, and each demand's worst choice.
func worstProfit(p *model.Problem) (profit float64) {
	for _, f := range p.Facilities {
		profit -= f.FixedCost
	}
	for j, d := range p.Demands {
		if d.Penalty < inf {
			profit -= d.Quantity * d.Penalty
			continue
		}
		paths := pathsTo(p, j)
		profit += d.Quantity * (d.Price - paths[len(paths)-1].cost())
	}
	return profit
}

// audit fails unless a solution keeps the rules and is worth what it says.
func audit(t *testing.T, p *model.Problem, s *model.Solution) {
	t.Helper()
	sent := make([]float64, len(p.Facilities))
	received := make([]float64, len(p.Facilities))
	served := make([]float64, len(p.Demands))
	var cost float64
	for k, f := range s.Flows {
		if k > 0 && f.Demand == s.Flows[k-1].Demand && f.Facility == s.Flows[k-1].Facility {
			t.Fatalf("flow %v is repeated", f)
		}
		if p.SingleSource && f.Quantity != p.Demands[f.Demand].Quantity {
			t.Fatalf("flow %v is only a part of its demand", f)
		}
		sent[f.Facility] += f.Quantity
		served[f.Demand] += f.Quantity
		cost += f.Quantity * (demandCost(p, int(f.Facility), int(f.Demand)) - revenuePerUnit(p, int(f.Demand)))
	}
	for _, transfer := range s.Transfers {
		sent[transfer.Supplier] += transfer.Quantity
		received[transfer.Facility] += transfer.Quantity
		cost += transfer.Quantity * supplyCost(p, int(transfer.Supplier), int(transfer.Facility))
	}
	for j, d := range p.Demands {
		if served[j] == 0 {
			cost += d.Quantity * d.Penalty
		} else if !near(served[j], d.Quantity*float64(d.Redundancy)) {
			t.Fatalf("demand %d gets %v of %v", j, served[j], d.Quantity)
		}
	}
	open := make([]bool, len(p.Facilities))
	for _, opening := range s.Open {
		open[opening.Facility] = true
		f, k := &p.Facilities[opening.Facility], int(max(opening.Size, opening.Copies-1))
		if k >= countSizes(f) {
			t.Fatalf("%+v is not on offer", opening)
		}
		cost += sizeCost(sizeOf(f, k), sent[opening.Facility])
	}
	for i, f := range p.Facilities {
		if (!open[i] && sent[i] > 0) || (f.Level < topLevel(p) && !near(sent[i], received[i])) {
			t.Fatalf("site %d sends %v and receives %v in %+v", i, sent[i], received[i], s)
		}
	}
	if p.Objective == model.Profit {
		cost = -cost
	}
	if !near(s.Objective, cost) || math.IsInf(cost, 0) || len(s.Open) > p.MaxOpen {
		t.Fatalf("%+v is worth %v", s, cost)
	}
}
