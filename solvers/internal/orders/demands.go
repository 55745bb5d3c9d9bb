package orders

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
)

// origin says which orders a demand of a part stands for.
type origin struct {
	demand int32
	// period and product are model.None unless a side constraint needs to tell them apart.
	period, product int32
}

// likeness is what orders of one demand must share for an optimal plan to serve them alike. It is their origin, and the
// costs of a unit of quantity: to move, and to leave unserved. Where nothing else costs, only their ratio counts.
type likeness struct {
	origin
	rate, penalty float64
}

// bundle is some orders of one demand as one. Its costs are for the whole quantity.
type bundle struct {
	likeness
	quantity, transport, penalties float64
}

func emptyBundle(demand int32) bundle {
	return bundle{likeness: likeness{origin: origin{demand: demand, period: model.None, product: model.None}}}
}

// addDemands merges each demand's orders into as few demands as is exact. One without orders stays, with no quantity.
func (p *part) addDemands() {
	whole := p.whole
	next := slices.Clone(p.orderStarts[p.first:p.end])
	p.starts = make([]int32, 1, len(whole.Demands)+1)
	p.origins = make([]origin, 0, len(whole.Demands))
	var bundles, own []bundle
	for j := range int32(len(whole.Demands)) {
		own = own[:0]
		together := whole.SingleSource || whole.Demands[j].Redundancy > 1
		for t := range next {
			end := p.orderStarts[int(p.first)+t+1]
			for next[t] < end && whole.Orders[next[t]].Demand == j {
				first := next[t]
				for next[t]++; together && next[t] < end && whole.Orders[next[t]].Demand == j; {
					next[t]++
				}
				var at int
				own, at = merged(own, p.bundleOf(whole.Orders[first:next[t]]))
				for k := first; k < next[t]; k++ {
					p.demandOf[k] = int32(len(bundles) + at)
				}
			}
		}
		if len(own) == 0 {
			own = append(own, emptyBundle(j))
		}
		bundles = append(bundles, own...)
		p.starts = append(p.starts, int32(len(bundles)))
	}
	p.problem.Demands = make([]model.Demand, len(bundles))
	for k := range bundles {
		p.origins, p.problem.Demands[k] = append(p.origins, bundles[k].origin), p.demandOfBundle(&bundles[k])
	}
}

// merged adds a bundle to the one of some that it is like, or else to their end. It returns where.
func merged(bundles []bundle, b bundle) ([]bundle, int) {
	for k := range bundles {
		if like := &bundles[k]; like.likeness == b.likeness {
			like.quantity += b.quantity
			like.transport += b.transport
			like.penalties += b.penalties
			return bundles, k
		}
	}
	return append(bundles, b), len(bundles)
}

// bundleOf returns the bundle of some orders of one demand and period.
func (p *part) bundleOf(orders []model.Order) bundle {
	first := orders[0]
	b := emptyBundle(first.Demand)
	for _, order := range orders {
		weighted := p.weight(order.Period) * order.Quantity
		quantity := weighted * p.units[order.Product]
		b.quantity += quantity
		b.transport += quantity * p.rates[order.Product]
		b.penalties += weighted * order.Penalty
		p.revenue += p.whole.Periods[order.Period].Weight * order.Quantity * order.Price
	}
	b.rate, b.penalty = b.transport/b.quantity, b.penalties/b.quantity
	if len(orders) == 1 {
		// These are free of the rounding of the quantity, so that like orders have them equal.
		b.rate, b.penalty = p.rates[first.Product], first.Penalty/p.units[first.Product]
	}
	namesProduct := func(c *model.SideConstraint) bool { return c.Product == first.Product }
	mustServe := math.IsInf(b.penalty, 1)
	switch {
	case len(p.onFlows) > 0:
		if b.period = first.Period; slices.ContainsFunc(p.onFlows, namesProduct) {
			b.product = first.Product
		}
	case p.limitsLoad || p.used.Has(feature.Levels) || p.reassigns():
	case mustServe && p.sameHandling:
		b.rate = anyRate
	case p.freeHandling && b.rate > 0:
		b.rate, b.penalty = anyRate, b.penalty/b.rate
	}
	return b
}

// anyRate is the rate in the likeness of orders that may differ in theirs.
const anyRate = -1

func (p *part) demandOfBundle(b *bundle) model.Demand {
	d := p.whole.Demands[b.demand]
	d.Quantity, d.Penalty, d.Price = b.quantity, b.penalty, 0
	rate := b.rate
	switch {
	case b.quantity == 0:
		d.Penalty, rate = math.Inf(1), 1
	case b.rate == anyRate:
		d.Penalty, rate = b.penalties/b.quantity, b.transport/b.quantity
	}
	d.CostFactor = model.FactorOf(d.CostFactor.Value() * rate)
	return d
}
