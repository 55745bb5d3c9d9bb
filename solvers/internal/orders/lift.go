package orders

import (
	"cmp"
	"slices"

	"siteplan/solvers/internal/model"
)

// lift appends a part's plan to that of the whole problem, period by period.
func (p *part) lift(into *model.Solution) {
	starts := model.FlowStarts(len(p.problem.Demands), p.solution.Flows)
	for period := p.first; period < p.end; period++ {
		for _, opening := range p.solution.Open {
			opening.Period = period
			into.Open = append(into.Open, opening)
		}
		first := len(into.Flows)
		into.Flows = p.liftFlows(into.Flows, period, starts)
		if len(p.solution.Transfers) > 0 {
			into.Transfers = append(into.Transfers, p.liftTransfers(into.Flows[first:], period)...)
		}
	}
}

// liftFlows appends a period's flows. Each order has the sites of its demand in the part, in the same shares.
func (p *part) liftFlows(flows []model.Flow, period int32, starts []int32) []model.Flow {
	byFacility := func(a, b model.Flow) int { return cmp.Compare(a.Facility, b.Facility) }
	orders, end, first := p.whole.Orders, p.orderStarts[period+1], len(flows)
	for k := p.orderStarts[period]; k < end; k++ {
		order, own := &orders[k], p.demandOf[k]
		for _, f := range p.solution.Flows[starts[own]:starts[own+1]] {
			f.Quantity = order.Quantity * (f.Quantity / p.problem.Demands[own].Quantity)
			f.Demand, f.Period, f.Product = order.Demand, period, order.Product
			flows = append(flows, f)
		}
		if k+1 == end || orders[k+1].Demand != order.Demand {
			slices.SortStableFunc(flows[first:], byFacility)
			first = len(flows)
		}
	}
	return flows
}

// liftTransfers returns the transfers behind a period's flows. A site gets every product from its suppliers in the same
// shares, so it works up from the lowest level.
func (p *part) liftTransfers(flows []model.Flow, period int32) (transfers []model.Transfer) {
	sites, products := p.whole.Facilities, len(p.whole.Products)
	sent, received := make([]float64, len(sites)*products), make([]float64, len(sites))
	for _, f := range flows {
		sent[int(f.Facility)*products+int(f.Product)] += f.Quantity
	}
	upward := slices.Clone(p.solution.Transfers)
	for _, t := range upward {
		received[t.Facility] += t.Quantity
	}
	level := func(t model.Transfer) int { return sites[t.Facility].Level }
	slices.SortStableFunc(upward, func(a, b model.Transfer) int { return cmp.Compare(level(a), level(b)) })
	for _, t := range upward {
		share := t.Quantity / received[t.Facility]
		for product, quantity := range sent[int(t.Facility)*products:][:products] {
			if t.Quantity, t.Period, t.Product = share*quantity, period, int32(product); t.Quantity > 0 {
				transfers = append(transfers, t)
				sent[int(t.Supplier)*products+product] += t.Quantity
			}
		}
	}
	slices.SortStableFunc(transfers, func(a, b model.Transfer) int { return cmp.Compare(a.Facility, b.Facility) })
	return transfers
}
