package check

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"siteplan/solvers"
)

func hasOrders(p *solvers.Problem) bool { return len(p.Periods) > 0 }

// Periods returns a problem's periods. One without orders has a single period with no name.
func Periods(p *solvers.Problem) []solvers.Period {
	if hasOrders(p) {
		return p.Periods
	}
	return []solvers.Period{{Weight: 1}}
}

// Products returns a problem's products. One without orders has a single product with no name.
func Products(p *solvers.Problem) []solvers.Product {
	if hasOrders(p) {
		return p.Products
	}
	return []solvers.Product{{Volume: 1}}
}

// OrderBook reads the orders of one period, demand by demand, whether or not the problem lists them.
type OrderBook struct {
	problem *solvers.Problem
	period  int32
	rest    []solvers.Order
	own     [1]solvers.Order
}

// NewOrderBook opens the orders of a period at a demand.
func NewOrderBook(p *solvers.Problem, period, demand int32) OrderBook {
	first := pack(period, demand)
	rest := from(p.Orders, func(o *solvers.Order) bool { return pack(o.Period, o.Demand) >= first })
	return OrderBook{problem: p, period: period, rest: rest}
}

// Next returns the orders of the next demand, which the caller names. They are good until the next call.
func (b *OrderBook) Next(demand int32) []solvers.Order {
	if hasOrders(b.problem) {
		return take(&b.rest, func(o *solvers.Order) bool { return o.Demand == demand && o.Period == b.period })
	}
	d, own := &b.problem.Demands[demand], &b.own[0]
	if d.Quantity == 0 {
		return nil
	}
	own.Demand, own.Quantity, own.Penalty, own.Price = demand, d.Quantity, d.Penalty, d.Price
	return b.own[:]
}

// Terms returns the terms on which a facility handles a product, or false if it does not.
func Terms(f *solvers.Facility, product int32) (solvers.FacilityProduct, bool) {
	if len(f.Products) == 0 {
		return solvers.FacilityProduct{Product: product, Capacity: math.Inf(1)}, true
	}
	at, handles := slices.BinarySearchFunc(f.Products, product, func(terms solvers.FacilityProduct, k int32) int {
		return cmp.Compare(terms.Product, k)
	})
	if !handles {
		return solvers.FacilityProduct{}, false
	}
	return f.Products[at], true
}

// ofProduct names a product after an amount in a message, if it has a name.
func ofProduct(p *solvers.Problem, product int32) string {
	if name := Products(p)[product].Name; name != "" {
		return fmt.Sprintf(" of product %q", name)
	}
	return ""
}
