package model

// Product is a kind of goods. Each is conserved on its own at every facility below the top level.
type Product struct {
	Name string
	// Volume is what a unit adds to the load of each site that sends it. It may be 0.
	Volume float64
	// CostFactor multiplies its transport cost on every pair, whatever gives that pair's unit cost.
	CostFactor Factor
}

// Period is a span of time, a season or a possible future. Every limit holds in each, on unweighted amounts,
// and nothing is stocked between them.
type Period struct {
	Name string
	// Weight multiplies its costs and its revenue, but not the costs of changes. It may be 0.
	Weight float64
}

// Order is a positive quantity of one product that a demand wants in one period.
//
// Single-sourcing, redundancy and a pin take a demand's orders of one period together. Each of its sites then sends
// every order in full. Without a pin they may instead all go unserved, if each has a penalty.
type Order struct {
	Period, Demand, Product int32
	Quantity                float64
	Penalty                 float64 // +Inf: must be served
	Price                   float64
}

// FacilityProduct lets a facility handle a product, on terms that apply as well as its own.
type FacilityProduct struct {
	Product  int32
	Capacity float64 // in units for each period, whatever the size or the copies
	UnitCost float64 // for each unit; it is part of the handling cost
}

// ProductLane replaces the unit cost of one product on a pair. Under LanesOnly it also makes the pair exist for
// that product, with the distance of the pair's Lane, which is unknown if there is none.
type ProductLane struct {
	From, To, Product int32
	UnitCost          float64
}

// HasOrders reports whether Products, Periods and Orders say what the demands want.
func HasOrders(p *Problem) bool { return len(p.Periods) > 0 }

// ProductsOf returns a problem's products. One without orders has a single product with no name.
func ProductsOf(p *Problem) []Product {
	if HasOrders(p) {
		return p.Products
	}
	return []Product{{Volume: 1}}
}

// PeriodsOf returns a problem's periods. One without orders has a single period with no name.
func PeriodsOf(p *Problem) []Period {
	if HasOrders(p) {
		return p.Periods
	}
	return []Period{{Weight: 1}}
}

// OrdersOf returns a problem's orders, or else makes one for each demand that wants anything.
func OrdersOf(p *Problem) []Order {
	if HasOrders(p) {
		return p.Orders
	}
	orders := make([]Order, 0, len(p.Demands))
	for j := range p.Demands {
		if d := &p.Demands[j]; d.Quantity > 0 {
			orders = append(orders, Order{Demand: int32(j), Quantity: d.Quantity, Penalty: d.Penalty, Price: d.Price})
		}
	}
	return orders
}
