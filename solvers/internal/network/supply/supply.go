// Package supply states a problem with products, periods, direct shipping and side constraints once, for any method.
//
// In period t, site i has the size number z_it, which is 0 if it is closed. It sends x_ijpt units of product p to
// demand j, and g_ikpt to a site k below it. With out_ipt the sum of those, and load_it = Σ_p volume_p out_ipt:
//
//	minimise    Constant + Σ_it SiteCost(t, i, z_i,t-1, z_it) + Σ_it weight_t · Size.UnitCost · load_it
//	            + Σ ServiceCost · x + Σ TransferCost · g + the penalties of unserved orders and of soft rows
//
//	clients     each gets its orders from Client.Sites open sites, or pays its Penalty
//	balance     out_ipt = Σ_k g_kipt                         for each site below the top level
//	load        Size.MinLoad ≤ load_it ≤ Size.Capacity       and a closed site sends nothing
//	products    out_ipt ≤ Site.Limit(p)
//	rows        Period.Rows, on the openings
//	sides       Limits.Min ≤ Σ coefficient · flow ≤ Limits.Max   for each SideRow
//
// Every cost that the package returns is weighted as the objective needs it. Distances and the costs of pairs come
// from package distance. The package knows nothing of searches or bounds.
package supply

import (
	"math"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/network"
)

// Features are the rules that a Network states. A method that honours all of a Network supports them.
const Features = feature.CostObjective | feature.Rows | feature.PairCosts | feature.SiteCosts | feature.Loads |
	feature.SingleSource | feature.Penalty | feature.Pin | feature.Levels | feature.ManyLevels |
	feature.Redundancy | feature.UnequalRedundancy | feature.StartupCost | feature.ShutdownCost |
	feature.ShipsDirect | feature.Orders | feature.FacilityProducts | feature.ProductLanes | feature.ManyPeriods |
	feature.SameSites | feature.FlowConstraint | feature.SoftConstraint | feature.SpareCopies

// Network is a problem of least cost. Nothing changes one once it is made, so goroutines may share it.
type Network struct {
	Problem *model.Problem
	// Sites have the indexes of their facilities. Levels holds those of each level, from the lowest.
	Sites  []Site
	Levels [][]int32
	// Products and Periods have at least one member each.
	Products []model.Product
	Periods  []Period
	// SameSites says that there are several periods, and that each site has one size number in all of them.
	SameSites bool
	// Sides are the side constraints on flows. Those on openings are among the rows of the periods.
	Sides []Side
	// Constant is the part of every plan's cost that no decision affects.
	Constant float64

	// Costs prices the transport of a product whose factor is 1, without handling or reassignment.
	Costs distance.Costs

	// factors has the cost factor of each product.
	factors []float64
	// These index the problem's product lanes and its baseline's flows by demand, or are nil if there are none.
	laneStart, baselineStart []int32
}

// Site is a facility.
type Site struct {
	Sizes network.Sizes
	// Level counts from 0.
	Level int
	// Serves says that it may send to demands, and Top that goods start there.
	Serves, Top bool
	// Supply holds the arcs from the sites that may open and supply it, in order of site.
	Supply []Arc

	// changeCost is what being open in the first period adds to the cost of changes.
	changeCost float64
	// handling is the cost of sending a unit of each product in the cheapest size, or +Inf if it is not handled.
	handling []float64
	// limits is nil, or has the most units of each product.
	limits []float64
}

// Handles reports whether the site may send a product.
func (s *Site) Handles(product int32) bool { return !math.IsInf(s.handling[product], 1) }

// Handling returns the unweighted cost of sending a unit of a product in the cheapest size, or +Inf.
func (s *Site) Handling(product int32) float64 { return s.handling[product] }

// Limit returns the most units of a product that the site may send in a period, or +Inf.
func (s *Site) Limit(product int32) float64 {
	if s.limits == nil {
		return math.Inf(1)
	}
	return s.limits[product]
}

// Period is what must be decided in one period.
type Period struct {
	Weight float64
	// Clients are in order of demand, and then of product.
	Clients []Client
	// Units is what the clients want of each product from all their sites, and Load is the volume of that.
	Units []float64
	Load  float64
	// Fixings has what status, sizes and this period's pins decide for each site. A pin to an excluded site is left
	// for its client to fail on.
	Fixings []constraint.Fixing
	// Rows limit the openings. RowPenalties has the cost of violating each by one unit, which is +Inf if it must hold.
	Rows         *constraint.Set
	RowPenalties []float64
}

// Quantity returns the sum of the period's Units.
func (p *Period) Quantity() (units float64) {
	for _, own := range p.Units {
		units += own
	}
	return units
}

// Client is what is served as one: a single order that may be split, or all of a demand's orders in one period.
type Client struct {
	Demand int32
	// Sites is the number of sites that must each send every order in full, if it is Whole. Otherwise it is 1.
	Sites int32
	// Pin is a site that must be among those, or model.None.
	Pin int32
	// Whole says that it is single-sourced, redundant or pinned. It is then served in full or not at all.
	Whole  bool
	Orders []model.Order
	// Penalty is the cost of leaving all of it unserved, or +Inf if that is not allowed.
	Penalty float64
}

// Quantity returns the units that the client wants from each of its sites.
func (c *Client) Quantity() (units float64) {
	for k := range c.Orders {
		units += c.Orders[k].Quantity
	}
	return units
}

// New returns the network of a problem, in time linear in its size and in the number of pairs of sites that can
// supply each other. It does not look at the objective or at prices.
func New(p *model.Problem) *Network {
	// Reassignment counts in one period only, and takes no product's factor, so ServiceCost adds it.
	transport := *p
	transport.ReassignCost = 0
	n := &Network{
		Problem:   p,
		Products:  model.ProductsOf(p),
		SameSites: p.SameSites && len(p.Periods) > 1,
		Costs:     distance.NewTariff(&transport, distance.NoHandling).Costs(),
	}
	for _, period := range model.PeriodsOf(p) {
		n.Periods = append(n.Periods, Period{Weight: period.Weight})
	}
	for _, product := range n.Products {
		n.factors = append(n.factors, product.CostFactor.Value())
	}
	n.addClients(model.OrdersOf(p))
	n.addSites()
	n.addRows()
	n.addSupply()
	n.addSides()
	n.indexPairs()
	return n
}

func (n *Network) addClients(orders []model.Order) {
	p := n.Problem
	for t := range n.Periods {
		period := &n.Periods[t]
		period.Clients, period.Units, period.Load = nil, make([]float64, len(n.Products)), 0
	}
	for len(orders) > 0 {
		first := orders[0]
		d, period := &p.Demands[first.Demand], &n.Periods[first.Period]
		// A redundancy far above the number of sites is cut down to one that is just as impossible.
		sites := min(max(1, d.Redundancy), int32(len(p.Facilities)+2))
		client := Client{Demand: first.Demand, Sites: sites, Pin: d.PinnedTo}
		client.Whole = p.SingleSource || sites > 1 || client.Pin != model.None
		count := 1
		for client.Whole && count < len(orders) && orders[count].Demand == first.Demand &&
			orders[count].Period == first.Period {
			count++
		}
		client.Orders, orders = orders[:count:count], orders[count:]
		for _, order := range client.Orders {
			client.Penalty += weighted(period.Weight, order.Penalty*order.Quantity)
			period.Units[order.Product] += order.Quantity * float64(sites)
			period.Load += order.Quantity * float64(sites) * n.Products[order.Product].Volume
		}
		if client.Pin != model.None {
			client.Penalty = math.Inf(1)
		}
		period.Clients = append(period.Clients, client)
	}
}

// weighted multiplies a cost by a weight. What is forbidden stays so at a weight of 0.
func weighted(weight, cost float64) float64 {
	if math.IsInf(cost, 1) {
		return cost
	}
	return weight * cost
}
