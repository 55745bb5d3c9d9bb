package exact

import (
	"math"
	"slices"

	"siteplan/solvers/internal/mip"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/network/supply"
)

const (
	// noise is the share of an order or of a site's supply below which a flow is a rounding error.
	noise = 1e-11
	// A quantity is rounded to roundDigits digits if that changes it by less than the share roundingError.
	roundDigits   = 10
	roundingError = 1e-12
)

// planOf returns the plan of a solution, without its rounding errors.
func (f *formulation) planOf(x []float64) *supply.Plan {
	plan := &supply.Plan{Sizes: f.net.NoSizes(), Shipments: make([]supply.Shipments, len(f.periods))}
	for t := range f.periods {
		for i := range plan.Sizes[t] {
			plan.Sizes[t][i] = f.openings[t][i].number(x)
		}
		shipments := &plan.Shipments[t]
		shipments.Flows = f.flowsOf(t, x, plan.Sizes[t])
		shipments.Transfers = f.transfersOf(t, x, plan.Sizes[t], shipments.Flows)
	}
	return plan
}

func (f *formulation) flowsOf(t int, x []float64, sizes []int32) (flows []model.Flow) {
	for c, services := range f.periods[t].services {
		client := &f.net.Periods[t].Clients[c]
		used := slices.DeleteFunc(slices.Clone(services), func(s service) bool {
			return x[s.column] <= noise*f.Columns[s.column].Upper || sizes[s.arc.Site] == network.Closed
		})
		whole := 1.0
		if unserved := f.periods[t].unserved[c]; !client.Whole && (unserved == model.None || x[unserved] <= noise) {
			whole = 0
			for _, s := range used {
				whole += x[s.column]
			}
		}
		for _, s := range used {
			for _, order := range client.Orders {
				flow := model.Flow{Demand: client.Demand, Facility: s.arc.Site, Product: order.Product}
				flow.Quantity = part(order.Quantity, x[s.column]/whole)
				flows = append(flows, flow)
			}
		}
	}
	return flows
}

// transfersOf divides all that each site sends among its suppliers, as the solution does.
func (f *formulation) transfersOf(t int, x []float64, sizes []int32, flows []model.Flow) (transfers []model.Transfer) {
	type stock struct{ site, product int32 }
	sent := map[stock]float64{}
	for _, flow := range flows {
		sent[stock{flow.Facility, flow.Product}] += flow.Quantity
	}
	for rest := f.periods[t].transfers; len(rest) > 0; {
		to, count := stock{rest[0].site, rest[0].product}, 1
		for count < len(rest) && (stock{rest[count].site, rest[count].product}) == to {
			count++
		}
		open := slices.DeleteFunc(slices.Clone(rest[:count]), func(g transfer) bool {
			return sent[to] == 0 || sizes[g.supplier] == network.Closed
		})
		for k, share := range f.sharesOf(open, x, sent[to]) {
			if share == 0 {
				continue
			}
			g, quantity := open[k], part(sent[to], share)
			sent[stock{g.supplier, g.product}] += quantity
			transfers = append(transfers,
				model.Transfer{Facility: g.site, Supplier: g.supplier, Product: g.product, Quantity: quantity})
		}
		rest = rest[count:]
	}
	return transfers
}

// sharesOf returns each transfer's share of a site's supply. The solution may have none of them where that supply is
// below its precision, and the cheapest then gets all.
func (f *formulation) sharesOf(transfers []transfer, x []float64, supplied float64) []float64 {
	shares, whole, cheapest := make([]float64, len(transfers)), 0.0, 0
	for k, g := range transfers {
		if x[g.column] > noise*supplied {
			shares[k] = x[g.column]
			whole += shares[k]
		}
		if f.Columns[g.column].Cost < f.Columns[transfers[cheapest].column].Cost {
			cheapest = k
		}
	}
	if whole == 0 && len(shares) > 0 {
		shares[cheapest], whole = 1, 1
	}
	for k := range shares {
		shares[k] /= whole
	}
	return shares
}

// part returns a share of a quantity, as a round number if it nearly is one.
func part(quantity, share float64) float64 {
	exact := quantity * share
	if share == 1 {
		return exact
	}
	scale := math.Pow(10, roundDigits-math.Ceil(math.Log10(exact)))
	if round := math.Round(exact*scale) / scale; math.Abs(round-exact) < roundingError*exact {
		return round
	}
	return exact
}

// valuesOfSizes returns the values of the columns that build the sites in some sizes.
func (f *formulation) valuesOfSizes(sizes supply.Sizes) (values []mip.Entry) {
	for t := range sizes {
		for i, number := range sizes[t] {
			values = f.openings[t][i].values(values, number)
		}
	}
	return values
}

// valuesOfOpen returns the values of the columns that open just some sites in the first period, in any size.
func (f *formulation) valuesOfOpen(sites []int32) (values []mip.Entry) {
	for i, o := range f.openings[0] {
		if o.exists() {
			value := mip.Entry{Index: o.open}
			if slices.Contains(sites, int32(i)) {
				value.Value = 1
			}
			values = append(values, value)
		}
	}
	return values
}

// valuesOfFlows returns the values of the columns that keep the whole clients of a period at the sites of some flows.
func (f *formulation) valuesOfFlows(t int, flows []model.Flow) (values []mip.Entry) {
	used := map[[2]int32]bool{}
	for _, flow := range flows {
		used[[2]int32{flow.Demand, flow.Facility}] = true
	}
	for c, services := range f.periods[t].services {
		client := &f.net.Periods[t].Clients[c]
		for _, s := range services {
			if client.Whole && used[[2]int32{client.Demand, s.arc.Site}] {
				values = append(values, mip.Entry{Index: s.column, Value: 1})
			}
		}
	}
	return values
}

// valuesOf returns the values of the columns that decide a plan's sizes and whole clients.
func (f *formulation) valuesOf(plan *supply.Plan) []mip.Entry {
	values := f.valuesOfSizes(plan.Sizes)
	for t := range plan.Shipments {
		values = append(values, f.valuesOfFlows(t, plan.Shipments[t].Flows)...)
	}
	return values
}

// planOfSolution returns the plan of another engine's solution.
func planOfSolution(net *supply.Network, solution *model.Solution) *supply.Plan {
	plan := &supply.Plan{Sizes: net.SizesOf(solution.Open), Shipments: make([]supply.Shipments, len(net.Periods))}
	for _, flow := range solution.Flows {
		plan.Shipments[flow.Period].Flows = append(plan.Shipments[flow.Period].Flows, flow)
	}
	for _, g := range solution.Transfers {
		plan.Shipments[g.Period].Transfers = append(plan.Shipments[g.Period].Transfers, g)
	}
	return plan
}
