package published

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"siteplan/solvers/internal/model"
)

// This file finds optima by brute force, and audits solutions, with none of the package's code.

func length(lanes []model.Lane, from, to int, a, b model.Point) float64 {
	if k := slices.IndexFunc(lanes, func(l model.Lane) bool { return int(l.From) == from && int(l.To) == to }); k >= 0 {
		return lanes[k].Distance
	}
	return math.Hypot(a.X-b.X, a.Y-b.Y)
}

func lastLeg(p *model.Problem, i, j int) float64 {
	return length(p.Lanes, i, j, p.Facilities[i].At, p.Demands[j].At)
}

func supplyLeg(p *model.Problem, supplier, i int) float64 {
	return length(p.SupplyLanes, supplier, i, p.Facilities[supplier].At, p.Facilities[i].At)
}

// way is a path to a demand: its sites as a set, and its transport and handling per unit.
type way struct {
	sites               uint
	transport, handling float64
}

// ways lists the paths to a demand. Facilities must be in order of level.
func ways(p *model.Problem, j int) []way {
	var all []way
	var climb func(i int, w way)
	climb = func(i int, w way) {
		w.sites, w.handling = w.sites|1<<i, w.handling+p.Facilities[i].UnitCost
		if p.Facilities[i].Level == p.Facilities[len(p.Facilities)-1].Level {
			all = append(all, w)
		}
		for k, supplier := range p.Facilities {
			if supplier.Level == p.Facilities[i].Level+1 {
				climb(k, way{w.sites, w.transport + supplyLeg(p, k, i), w.handling})
			}
		}
	}
	for i, f := range p.Facilities {
		if f.Level == 1 && lastLeg(p, i, j) <= p.Demands[j].MaxDistance {
			climb(i, way{transport: lastLeg(p, i, j)})
		}
	}
	slices.SortFunc(all, func(a, b way) int { return int(math.Copysign(1, a.transport+a.handling-b.transport-b.handling)) })
	return all
}

// optimum returns the best objective.
func optimum(p *model.Problem) float64 {
	if slices.ContainsFunc(p.Facilities, func(f model.Facility) bool { return f.Capacity < inf }) {
		return optimumByUnits(p)
	}
	choices := make([][]way, len(p.Demands))
	for j := range choices {
		choices[j] = ways(p, j)
	}
	least := inf
	for open := range uint(1) << len(p.Facilities) {
		if bits.OnesCount(open) > p.MaxOpen {
			continue
		}
		var cost float64
		for i, f := range p.Facilities {
			cost += f.FixedCost * float64(open>>i&1)
		}
		for j, d := range p.Demands {
			unit, need := -earned(p, j), d.Redundancy
			for _, w := range choices[j] {
				if w.sites&^open == 0 && need > 0 {
					unit, need = unit+w.transport+w.handling, need-1
				}
			}
			if need > 0 {
				unit = inf
			}
			cost += d.Quantity * min(unit, d.Penalty)
		}
		least = min(least, cost)
	}
	if p.Objective == model.Profit {
		return -least
	}
	return least
}

func earned(p *model.Problem, j int) float64 {
	if p.Objective == model.Profit {
		return p.Demands[j].Price
	}
	return 0
}

// loads counts the grains at each site.
type loads [6]int

// optimumByUnits places one grain after another, and keeps the least cost of all loads.
func optimumByUnits(p *model.Problem) float64 {
	costs := map[loads]float64{{}: 0}
	for j, d := range p.Demands {
		choices := append(ways(p, j), way{transport: d.Penalty})
		for range int(math.Round(d.Quantity / grain)) {
			next := map[loads]float64{}
			for before, cost := range costs {
				for _, w := range choices {
					after := before
					for i := range after {
						after[i] += int(w.sites >> i & 1)
					}
					if old, seen := next[after]; w.transport < inf && (!seen || cost+grain*w.transport < old) {
						next[after] = cost + grain*w.transport
					}
				}
			}
			costs = next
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

// forms lists a facility's sizes, or a size for each number of copies.
func forms(f *model.Facility) []model.Size {
	if len(f.Sizes) > 0 {
		return f.Sizes
	}
	var all []model.Size
	for copies := 1.0; copies <= float64(min(20, f.MaxCopies)); copies++ {
		all = append(all, model.Size{Capacity: copies * f.Capacity, FixedCost: copies * f.FixedCost, UnitCost: f.UnitCost})
	}
	return all
}

func sizeAt(s model.Size, load float64) float64 {
	if load < s.MinLoad-1e-9 || load > s.Capacity+1e-9 {
		return inf
	}
	return s.FixedCost + load*s.UnitCost
}

func curveAt(f *model.Facility, load float64) float64 {
	if load == 0 {
		return 0
	}
	least := inf
	for _, s := range forms(f) {
		least = min(least, sizeAt(s, load))
	}
	return least
}

// worstProfit is what a profit is shifted by: every site paid for, and each demand's worst choice.
func worstProfit(p *model.Problem) float64 {
	var profit float64
	for _, f := range p.Facilities {
		profit -= f.FixedCost
	}
	for j, d := range p.Demands {
		if all := ways(p, j); d.Penalty == inf {
			profit += d.Quantity * (d.Price - all[len(all)-1].transport - all[len(all)-1].handling)
		} else {
			profit -= d.Quantity * d.Penalty
		}
	}
	return profit
}

// audit fails unless a solution keeps the rules and is worth what it says.
func audit(t *testing.T, p *model.Problem, s *model.Solution) {
	t.Helper()
	m := len(p.Facilities)
	sent, received, served := make([]float64, m), make([]float64, m), make([]float64, len(p.Demands))
	var cost float64
	for k, f := range s.Flows {
		if k > 0 && f.Demand == s.Flows[k-1].Demand && f.Facility == s.Flows[k-1].Facility {
			t.Fatalf("flow %v is repeated", f)
		}
		sent[f.Facility], served[f.Demand] = sent[f.Facility]+f.Quantity, served[f.Demand]+f.Quantity
		cost += f.Quantity * (lastLeg(p, int(f.Facility), int(f.Demand)) - earned(p, int(f.Demand)))
	}
	for _, x := range s.Transfers {
		sent[x.Supplier], received[x.Facility] = sent[x.Supplier]+x.Quantity, received[x.Facility]+x.Quantity
		cost += x.Quantity * supplyLeg(p, int(x.Supplier), int(x.Facility))
	}
	for j, d := range p.Demands {
		if served[j] == 0 {
			cost += d.Quantity * d.Penalty
		} else if !near(served[j], d.Quantity*float64(d.Redundancy)) {
			t.Fatalf("demand %d gets %v of %v", j, served[j], d.Quantity)
		}
	}
	for i, f := range p.Facilities {
		k := slices.IndexFunc(s.Open, func(o model.Opening) bool { return int(o.Facility) == i })
		if (k < 0 && sent[i] > 0) || (f.Level < p.Facilities[m-1].Level && !near(sent[i], received[i])) {
			t.Fatalf("site %d sends %v and receives %v in %+v", i, sent[i], received[i], s)
		}
		if k >= 0 {
			cost += sizeAt(forms(&f)[max(s.Open[k].Size, s.Open[k].Copies-1)], sent[i])
		}
	}
	if p.Objective == model.Profit {
		cost = -cost
	}
	if !near(s.Objective, cost) || math.IsInf(cost, 0) || len(s.Open) > p.MaxOpen {
		t.Fatalf("%+v is worth %v", s, cost)
	}
}
