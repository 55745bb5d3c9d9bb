package explain

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// suppliedCosts returns what a unit of a product costs as it leaves each site: its handling there, and its cheapest
// way down through open sites. That is +Inf if there is none, or if the site does not handle the product.
// Without it, a site that ships direct would be compared with only the last leg of the others.
func (n *network) suppliedCosts(runner par.Runner, product int32, open []bool, perLoad []float64) []float64 {
	p := n.problem
	volume := model.ProductsOf(p)[product].Volume
	costs := make([]float64, len(p.Facilities))
	var suppliers []int32
	for level, sites := range slices.Backward(n.levels) {
		runner.For(len(sites), rowsPerCheck, func(_, lo, hi int) {
			for _, i := range sites[lo:hi] {
				costs[i] = volume*perLoad[i] + productCost(&p.Facilities[i], product)
				if level < len(n.levels)-1 && (open[i] || n.closed[i]) {
					costs[i] += n.cheapestSupply(product, suppliers, costs, i)
				}
			}
		})
		suppliers = slices.DeleteFunc(suppliers, func(i int32) bool { return !p.Facilities[i].ShipsDirect })
		for _, i := range sites {
			if open[i] {
				suppliers = append(suppliers, i)
			}
		}
	}
	return costs
}

// productCost returns a facility's own cost for a unit of a product, or +Inf if it does not handle it.
func productCost(f *model.Facility, product int32) float64 {
	at, handles := slices.BinarySearchFunc(f.Products, product, func(terms model.FacilityProduct, product int32) int {
		return cmp.Compare(terms.Product, product)
	})
	switch {
	case handles:
		return f.Products[at].UnitCost
	case len(f.Products) == 0:
		return 0
	default:
		return math.Inf(1)
	}
}

// cheapestSupply returns the least cost of a unit that reaches a site, given its cost as it leaves each supplier.
func (n *network) cheapestSupply(product int32, suppliers []int32, costs []float64, site int32) float64 {
	p, lanes, least := n.problem, n.supplyLanes[product], math.Inf(1)
	factor := model.ProductsOf(p)[product].CostFactor.Value()
	for _, supplier := range suppliers {
		transport := n.transport.Supply(supplier, site).Transport
		at, hasLane := slices.BinarySearchFunc(lanes, supplier, func(lane model.ProductLane, supplier int32) int {
			return cmp.Or(cmp.Compare(lane.To, site), cmp.Compare(lane.From, supplier))
		})
		if hasLane {
			transport = lanes[at].UnitCost * p.Facilities[supplier].CostFactor.Value()
		}
		if !math.IsInf(transport, 1) {
			least = min(least, costs[supplier]+factor*transport)
		}
	}
	return least
}
