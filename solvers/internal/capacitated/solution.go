package capacitated

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/progress"
)

// algorithmName is stored with every plan of this engine.
const algorithmName = "general"

// solution returns the incumbent in the problem's terms.
func (s *solver) solution() *model.Solution {
	in, plan := s.in, s.searcher.Incumbent()
	solution := &model.Solution{
		Transfers: transfers(in, plan),
		Objective: plan.Cost,
		Bound:     progress.ReportedBound(plan.Cost, s.bound, in.Integral),
		Algorithm: algorithmName,
		Stop:      progress.StopReason(s.proven(), s.runner.Stopped()),
	}
	for i := range int32(len(in.Sites)) {
		if plan.IsOpen(i) {
			size := in.Size(i, plan.Sizes[i])
			solution.Open = append(solution.Open, model.Opening{Facility: i, Copies: size.Copies, Size: size.Origin})
		}
	}
	s.runner.Do(
		func() { solution.Flows = demandFlows(in, plan) },
		func() { solution.Warm = s.warmStart() },
	)
	return solution
}

// warmStart returns what the next solve can use of this one.
func (s *solver) warmStart() model.Warm {
	in := s.in
	kept := &index{instance: in, sitePrices: s.searcher.Incumbent().SitePrices}
	warm := model.Warm{Multipliers: slices.Repeat([]float32{float32(math.NaN())}, len(in.Net.Demands)), Index: kept}
	warm.State = s.writeState()
	if s.ascent != nil {
		multipliers := s.ascent.Save()
		for j := range in.Clients {
			warm.Multipliers[in.Clients[j].Demand] = multipliers.Assignment(j)
		}
	}
	return warm
}

// demandFlows returns the flows to the clients, in order of demand and then of facility.
func demandFlows(in *instance.Instance, plan *instance.Plan) []model.Flow {
	byDemand := make([]instance.Flow, 0, len(plan.Flows))
	for _, f := range plan.Flows {
		if !in.IsClient(f.Consumer) {
			continue
		}
		c := &in.Clients[f.Consumer]
		f.Consumer = c.Demand
		// The pivots' rounding errors must not show as 2.9999999999999996 of 3.
		if f.Quantity > c.Quantity*(1-instance.FlowTolerance) {
			f.Quantity = c.Quantity
		}
		byDemand = append(byDemand, f)
	}
	grouped := instance.GroupFlows(byDemand, len(in.Net.Demands))
	flows := make([]model.Flow, 0, len(byDemand))
	for demand := range int32(len(in.Net.Demands)) {
		own := grouped.Of(demand)
		slices.SortFunc(own, func(a, b instance.Flow) int { return cmp.Compare(a.Site, b.Site) })
		for _, f := range own {
			flows = append(flows, model.Flow{Demand: demand, Facility: f.Site, Quantity: f.Quantity})
		}
	}
	return flows
}

// transfers returns the flows between levels, in order of facility and then of supplier.
func transfers(in *instance.Instance, plan *instance.Plan) (list []model.Transfer) {
	for _, f := range plan.Flows {
		if !in.IsClient(f.Consumer) {
			list = append(list, model.Transfer{Facility: in.SiteOf(f.Consumer), Supplier: f.Site, Quantity: f.Quantity})
		}
	}
	slices.SortFunc(list, func(a, b model.Transfer) int {
		return cmp.Or(cmp.Compare(a.Facility, b.Facility), cmp.Compare(a.Supplier, b.Supplier))
	})
	return list
}
