package explain

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// This file explains a plan with orders or direct shipping. Without limits on load, the flows of one product in one
// period are those of a plain problem, whose demands are the orders. Its sites are those that handle the product and
// may serve demand, and a unit from one also costs its cheapest supply (supply.go).

// sumOrders returns the sums over all periods and products. They are incomplete if the runner is stopped.
func sumOrders(runner par.Runner, effort Effort, sites *choices, s *model.Solution) *account {
	p := sites.problem
	n, orders := newNetwork(sites), model.OrdersOf(p)
	sums := &account{total: newTotals(len(p.Facilities)), trade: make(trade, len(p.Facilities))}
	means := make([]meanNextBest, len(p.Demands))
	for t, period := range model.PeriodsOf(p) {
		openings := inPeriod(s.Open, t, func(o *model.Opening) int32 { return o.Period })
		wanted := byProduct(p, inPeriod(orders, t, func(o *model.Order) int32 { return o.Period }),
			func(o *model.Order) int32 { return o.Product })
		flows := byProduct(p, inPeriod(s.Flows, t, func(f *model.Flow) int32 { return f.Period }),
			func(f *model.Flow) int32 { return f.Product })
		for product, own := range wanted {
			if len(own) == 0 || runner.Stopped() {
				continue
			}
			plan := n.planOf(runner, int32(product), openings, own, flows[product])
			plan.index()
			share := Effort{Work: effort.Work * float64(len(own)) / float64(len(orders)), Swaps: effort.Swaps}
			part := surveyAll(runner, share, plan)
			if runner.Stopped() {
				return sums
			}
			sums.total.addPeriod(period.Weight, part.total)
			sums.trade.add(period.Weight, plan, part.nextBest)
			for _, next := range part.nextBest {
				means[own[next.Demand].Demand].add(period.Weight*largest(plan.flowsOf(next.Demand)), next)
			}
		}
	}
	for j := range means {
		if means[j].served {
			sums.nextBest = append(sums.nextBest, means[j].of(int32(j)))
		}
	}
	return sums
}

// byProduct divides some rows among a problem's products, and keeps their order.
func byProduct[Row any](p *model.Problem, rows []Row, productOf func(*Row) int32) [][]Row {
	parts := make([][]Row, len(model.ProductsOf(p)))
	for k := range rows {
		product := productOf(&rows[k])
		parts[product] = append(parts[product], rows[k])
	}
	return parts
}

func largest(flows []model.Flow) (quantity float64) {
	for _, flow := range flows {
		quantity = max(quantity, flow.Quantity)
	}
	return quantity
}

// meanNextBest gathers the next-best sites of one demand's orders.
type meanNextBest struct {
	served bool
	// leading is that of the order with the most units, or of one that has no next-best site.
	leading      NextBest
	leadingUnits float64
	units, extra float64
}

func (m *meanNextBest) add(units float64, next NextBest) {
	rank := units
	if next.Facility == model.None {
		rank = math.Inf(1)
	} else {
		m.units, m.extra = m.units+units, m.extra+units*next.Extra
	}
	if !m.served || rank > m.leadingUnits {
		m.served, m.leading, m.leadingUnits = true, next, rank
	}
}

func (m *meanNextBest) of(demand int32) NextBest {
	next := NextBest{Demand: demand, Facility: m.leading.Facility, Extra: m.leading.Extra}
	if next.Facility != model.None && m.units > 0 {
		next.Extra = m.extra / m.units
	}
	return next
}

// network is what all periods and products of a problem share.
type network struct {
	*choices
	laneStart []int32
	// productLanes and supplyLanes have those of each product.
	productLanes, supplyLanes [][]model.ProductLane
	// transport prices the pairs of sites. It is nil on one level.
	transport distance.Costs
	// levels lists the sites of each level, from the lowest.
	levels [][]int32
}

func newNetwork(sites *choices) *network {
	p := sites.problem
	productOf := func(lane *model.ProductLane) int32 { return lane.Product }
	n := &network{
		choices:      sites,
		laneStart:    model.LaneStarts(p),
		productLanes: byProduct(p, p.ProductLanes, productOf),
		supplyLanes:  byProduct(p, p.ProductSupplyLanes, productOf),
		levels:       make([][]int32, model.Levels(p)),
	}
	for i := range p.Facilities {
		level := p.Facilities[i].Level - 1
		n.levels[level] = append(n.levels[level], int32(i))
	}
	if len(n.levels) > 1 {
		n.transport = tariffOf(p, distance.NoHandling).Costs()
	}
	return n
}

// planOf returns the plain plan of one product's orders in one period. It changes the flows.
func (n *network) planOf(
	runner par.Runner, product int32, openings []model.Opening, orders []model.Order, flows []model.Flow,
) *pricedPlan {
	p := n.problem
	open, closed := make([]bool, len(p.Facilities)), slices.Clone(n.closed)
	for _, opening := range openings {
		open[opening.Facility] = true
	}
	handling := n.suppliedCosts(runner, product, open, unitCosts(p, openings))
	for i, cost := range handling {
		if f := &p.Facilities[i]; math.IsInf(cost, 1) || (f.Level > 1 && !f.ShipsDirect) {
			open[i], closed[i], handling[i] = false, false, 0
		}
	}
	order := 0
	for k := range flows {
		for orders[order].Demand < flows[k].Demand {
			order++
		}
		flows[k].Demand = int32(order)
	}
	return newPricedPlan(n.problemOf(product, orders), flows, open, closed, handling)
}

// problemOf returns the problem that has a demand for each of one product's orders, and no orders.
func (n *network) problemOf(product int32, orders []model.Order) *model.Problem {
	p, plain := n.problem, *n.problem
	plain.Products, plain.Periods, plain.Orders, plain.SideConstraints = nil, nil, nil, nil
	plain.ProductLanes, plain.ProductSupplyLanes = nil, nil
	plain.Demands, plain.Lanes = make([]model.Demand, len(orders)), nil

	factor, own := model.ProductsOf(p)[product].CostFactor.Value(), n.productLanes[product]
	for k, order := range orders {
		d := p.Demands[order.Demand]
		d.Quantity, d.Penalty, d.Price = order.Quantity, order.Penalty, order.Price
		d.CostFactor = model.FactorOf(factor * d.CostFactor.Value())
		plain.Demands[k] = d

		for len(own) > 0 && own[0].To < order.Demand {
			own = own[1:]
		}
		count := 0
		for count < len(own) && own[count].To == order.Demand {
			count++
		}
		shared := p.Lanes[n.laneStart[order.Demand]:n.laneStart[order.Demand+1]]
		plain.Lanes = appendLanes(plain.Lanes, int32(k), shared, own[:count])
	}
	return &plain
}

// appendLanes appends the lanes to one demand, under a new index. A product's own lanes replace their unit costs.
func appendLanes(lanes []model.Lane, to int32, shared []model.Lane, own []model.ProductLane) []model.Lane {
	for len(shared)+len(own) > 0 {
		var lane model.Lane
		if len(own) == 0 || (len(shared) > 0 && shared[0].From <= own[0].From) {
			lane, shared = shared[0], shared[1:]
		} else {
			lane = model.Lane{From: own[0].From, Distance: math.NaN()}
		}
		if len(own) > 0 && own[0].From == lane.From {
			lane.UnitCost, own = own[0].UnitCost, own[1:]
		}
		lane.To = to
		lanes = append(lanes, lane)
	}
	return lanes
}
