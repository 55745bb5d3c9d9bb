package general

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/progress"
)

// solution returns the best plan in the problem's terms.
func (e *solver) solution() *model.Solution {
	best, n := e.best, int32(len(e.clients))
	s := &model.Solution{
		Objective: best.cost, Bound: progress.ReportedBound(best.cost, e.bound, e.wholeCosts), Algorithm: "general",
		Stop: model.NoProgress, Warm: model.Warm{Multipliers: slices.Repeat([]float32{float32(math.NaN())}, len(e.problem.Demands))},
	}
	if e.proven() {
		s.Stop = model.TargetGap
	} else if e.runner.Stopped() {
		s.Stop = model.TimeLimit
	}
	for i, choice := range best.choice {
		if f := e.sites[i].form(choice); choice > 0 {
			s.Open = append(s.Open, model.Opening{Facility: int32(i), Copies: f.copies, Size: f.size})
		}
	}
	flows := make([]model.Flow, 0, len(best.flows))
	for _, f := range best.flows {
		if f.Demand >= n {
			s.Transfers = append(s.Transfers, model.Transfer{Facility: f.Demand - n, Supplier: f.Facility, Quantity: f.Quantity})
			continue
		}
		// The pivots' rounding errors must not show as 2.9999999999999996 of 3.
		c := &e.clients[f.Demand]
		if f.Demand = c.demand; f.Quantity > c.quantity*(1-dust) {
			f.Quantity = c.quantity
		}
		flows = append(flows, f)
	}
	var start []int32
	s.Flows, start = byConsumer(flows, len(e.problem.Demands))
	for j := range e.problem.Demands {
		if own := s.Flows[start[j]:start[j+1]]; len(own) > 1 {
			slices.SortFunc(own, func(a, b model.Flow) int { return cmp.Compare(a.Facility, b.Facility) })
		}
	}
	slices.SortFunc(s.Transfers, func(a, b model.Transfer) int {
		return cmp.Or(cmp.Compare(a.Facility, b.Facility), cmp.Compare(a.Supplier, b.Supplier))
	})
	for j, c := range e.clients {
		s.Warm.Multipliers[c.demand] = float32(e.climb.point[j])
	}
	s.Warm.Index = &index{e.instance, e.climb.point, best.rate}
	return s
}
