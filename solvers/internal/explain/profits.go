package explain

import "math"

// Profit is an open site as a provider, which its demands pay what their next-best sites would cost them.
// Revenue is +Inf if one of them has none.
type Profit struct {
	Facility      int32
	Revenue, Cost float64
}

// trade holds what each site earns and spends on its flows.
type trade []struct{ revenue, cost float64 }

// add adds the flows of a plan, whose costs have some weight.
func (t trade) add(weight float64, plan *pricedPlan, nextBest []NextBest) {
	for _, next := range nextBest {
		for _, flow := range plan.flowsOf(next.Demand) {
			site, units := &t[flow.Facility], weight*flow.Quantity
			unitCost := plan.costs.Pair(flow.Facility, flow.Demand).Cost
			site.cost += units * unitCost
			if math.IsInf(next.Extra, 1) {
				site.revenue = next.Extra
			} else {
				site.revenue += units * (unitCost + next.Extra)
			}
		}
	}
}

func (t trade) profits(sites *choices) (list []Profit) {
	for i, site := range t {
		if sites.open[i] {
			list = append(list, Profit{Facility: int32(i), Revenue: site.revenue, Cost: site.cost + sites.paid[i]})
		}
	}
	return list
}
