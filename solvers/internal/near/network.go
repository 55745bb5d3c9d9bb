package near

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/geo"
	"siteplan/solvers/internal/model"
)

// Client is one or more demands that every site serves at the same cost per unit.
type Client struct {
	at    geo.Vector
	reach float64
	// surcharge is added to the cost of every site that is not listed.
	surcharge float64
	// listed are the sites with a cost of their own: lanes, and under
	// reassign_cost today's suppliers. +Inf forbids the pair.
	listed []Arc
}

// Network prices the pairs of a problem: transport, handling and reassignment.
// Sites are the problem's facilities, by index.
type Network struct {
	Clients []Client

	problem   *model.Problem
	metric    geo.Metric
	sites     []geo.Item
	laneStart []int32
	flowStart []int32 // into the current plan's flows; nil if there is none
}

// NewNetwork returns a network with no clients yet. handling is each facility's
// charge per unit.
func NewNetwork(p *model.Problem, handling func(*model.Facility) float64) *Network {
	n := &Network{problem: p, metric: geo.MetricOf(p.Distance), laneStart: model.LaneStarts(p)}
	n.sites = make([]geo.Item, len(p.Facilities))
	for i := range p.Facilities {
		f := &p.Facilities[i]
		n.sites[i] = geo.Item{At: n.metric.Embed(f.At), Charge: handling(f), ID: int32(i)}
	}
	if p.Current != nil {
		n.flowStart = model.FlowStarts(len(p.Demands), p.Current.Flows)
	}
	return n
}

// Sites returns the number of sites.
func (n *Network) Sites() int { return len(n.sites) }

// Spatial reports whether pairs exist without being listed.
func (n *Network) Spatial() bool { return n.problem.Distance != model.LanesOnly }

// Lanes returns a demand's lanes.
func (n *Network) Lanes(demand int32) []model.Lane {
	return n.problem.Lanes[n.laneStart[demand]:n.laneStart[demand+1]]
}

// Suppliers returns the flows into a demand in the current plan.
func (n *Network) Suppliers(demand int32) []model.Flow {
	if n.flowStart == nil {
		return nil
	}
	return n.problem.Current.Flows[n.flowStart[demand]:n.flowStart[demand+1]]
}

// Supplies reports whether a site serves a demand in the current plan.
func (n *Network) Supplies(site, demand int32) bool {
	return slices.ContainsFunc(n.Suppliers(demand), func(f model.Flow) bool { return f.Facility == site })
}

func (n *Network) surcharge(demand int32) float64 {
	if p := n.problem; p.ReassignCost > 0 && p.Current != nil && p.Current.Known[demand] {
		return p.ReassignCost
	}
	return 0
}

// Pair is the exact price of serving a demand from a site.
type Pair struct {
	Cost     float64 // per unit; +Inf if the pair does not exist or is too far
	Distance float64 // NaN if unknown
}

// Pair prices one pair exactly.
func (n *Network) Pair(site, demand int32) Pair {
	lanes := n.Lanes(demand)
	lane := model.Lane{From: site, To: demand, Distance: math.NaN(), UnitCost: math.NaN()}
	k, found := slices.BinarySearchFunc(lanes, site, func(l model.Lane, site int32) int { return cmp.Compare(l.From, site) })
	switch {
	case found:
		lane = lanes[k]
	case !n.Spatial():
		return Pair{Cost: math.Inf(1), Distance: math.NaN()}
	}
	at := n.metric.Embed(n.problem.Demands[demand].At)
	return n.price(&lane, &at)
}

// haul prices transport and handling along a lane that ends at a place.
func (n *Network) haul(lane *model.Lane, at *geo.Vector) Pair {
	site := &n.sites[lane.From]
	pair := Pair{Cost: lane.UnitCost, Distance: lane.Distance}
	if math.IsNaN(pair.Distance) && n.Spatial() {
		pair.Distance = n.metric.Length(geo.Chord2(at, &site.At))
	}
	if math.IsNaN(pair.Cost) {
		pair.Cost = pair.Distance * n.problem.CostPerDistance
	}
	pair.Cost += site.Charge
	return pair
}

// price is haul to a demand, under the rules on it.
func (n *Network) price(lane *model.Lane, at *geo.Vector) Pair {
	pair := n.haul(lane, at)
	if extra := n.surcharge(lane.To); extra > 0 && !n.Supplies(lane.From, lane.To) {
		pair.Cost += extra
	}
	if pair.Distance > n.metric.Reach(n.problem.Demands[lane.To].MaxDistance) {
		pair.Cost = math.Inf(1)
	}
	return pair
}

// Client returns the client that stands for a demand.
func (n *Network) Client(demand int32) Client {
	d := &n.problem.Demands[demand]
	c := Client{at: n.metric.Embed(d.At), reach: n.metric.Reach(d.MaxDistance), surcharge: n.surcharge(demand)}
	lanes := n.Lanes(demand)
	if len(lanes) > 0 {
		c.listed = make([]Arc, len(lanes))
	}
	for k := range lanes {
		c.listed[k] = NewArc(lanes[k].From, n.price(&lanes[k], &c.at).Cost)
	}
	if c.surcharge == 0 || !n.Spatial() {
		return c
	}
	for _, flow := range n.Suppliers(demand) {
		if !slices.ContainsFunc(lanes, func(l model.Lane) bool { return l.From == flow.Facility }) {
			c.listed = append(c.listed, NewArc(flow.Facility, n.Pair(flow.Facility, demand).Cost))
		}
	}
	return c
}

// Compare orders demand a of this network and demand b of another. It returns 0
// only if, given the SameSites, every site costs the same for both.
func (n *Network) Compare(a int32, other *Network, b int32) int {
	da, db := &n.problem.Demands[a], &other.problem.Demands[b]
	extra := n.surcharge(a)
	if da.At != db.At || da.MaxDistance != db.MaxDistance || extra != other.surcharge(b) {
		return cmp.Or(cmp.Compare(da.At.X, db.At.X), cmp.Compare(da.At.Y, db.At.Y),
			cmp.Compare(da.MaxDistance, db.MaxDistance), cmp.Compare(extra, other.surcharge(b)))
	}
	order := slices.CompareFunc(n.Lanes(a), other.Lanes(b), func(x, y model.Lane) int {
		return cmp.Or(cmp.Compare(x.From, y.From), cmp.Compare(x.UnitCost, y.UnitCost), cmp.Compare(x.Distance, y.Distance))
	})
	if order != 0 || extra == 0 {
		return order
	}
	return slices.CompareFunc(n.Suppliers(a), other.Suppliers(b), func(x, y model.Flow) int {
		return cmp.Compare(x.Facility, y.Facility)
	})
}

// SameSites reports whether two networks have the same sites at the same rates.
func (n *Network) SameSites(other *Network) bool {
	return n.problem.Distance == other.problem.Distance &&
		n.problem.CostPerDistance == other.problem.CostPerDistance && slices.Equal(n.sites, other.sites)
}

// Whole reports whether the cost of every pair is a whole number.
func (n *Network) Whole() bool {
	p := n.problem
	if n.Spatial() && p.CostPerDistance != 0 && (!n.metric.Integral() || !whole(p.CostPerDistance)) {
		return false
	}
	for k := range p.Lanes {
		cost := p.Lanes[k].UnitCost
		if math.IsNaN(cost) {
			cost = p.Lanes[k].Distance * p.CostPerDistance
		}
		if !math.IsNaN(cost) && !whole(cost) {
			return false
		}
	}
	return whole(p.ReassignCost) && !slices.ContainsFunc(n.sites, func(s geo.Item) bool { return !whole(s.Charge) })
}

func whole(x float64) bool { return x == math.Floor(x) }

// Ceiling returns a function that bounds a client's dearest finite cost from above.
func (n *Network) Ceiling() func(client int) float64 {
	var spread2, charge float64
	for i := range n.sites {
		spread2 = max(spread2, geo.Chord2(&n.sites[0].At, &n.sites[i].At))
		charge = max(charge, n.sites[i].Charge)
	}
	spread := math.Sqrt(spread2)
	return func(client int) float64 {
		c := &n.Clients[client]
		dearest := 0.0
		if n.Spatial() && len(n.sites) > 0 {
			chord := math.Sqrt(geo.Chord2(&c.at, &n.sites[0].At)) + spread
			dearest = min(c.reach, chord*math.Pi/2)*n.problem.CostPerDistance + charge + c.surcharge
		}
		for _, a := range c.listed {
			if cost := a.Cost(); cost > dearest && !math.IsInf(cost, 1) {
				dearest = cost
			}
		}
		return dearest * (1 + 1e-6)
	}
}

// Cells returns, for every site, the nearest of the given centres.
func (n *Network) Cells(centres []bool) []int32 {
	tree := n.tree(centres)
	cells := make([]int32, len(n.sites))
	if len(tree.Items) > 0 {
		for i := range n.sites {
			cells[i], _ = tree.Nearest(&n.sites[i].At)
		}
	}
	return cells
}

func (n *Network) tree(members []bool) geo.Tree {
	var items []geo.Item
	for i, member := range members {
		if member && n.Spatial() {
			items = append(items, n.sites[i])
		}
	}
	return geo.NewTree(items)
}

// Match returns, for each demand, the one of the same id in a network with the
// SameSites if every site costs it the same there, and otherwise None.
func (n *Network) Match(old *Network) []int32 {
	match, was, at := make([]int32, len(n.problem.Demands)), old.problem.Demands, 0
	for j := range match {
		id := n.problem.Demands[j].ID
		for at < len(was) && was[at].ID != id && was[at].ID < id {
			at++
		}
		if match[j] = model.None; at < len(was) && was[at].ID == id {
			if n.Compare(int32(j), old, int32(at)) == 0 {
				match[j] = int32(at)
			}
			at++
		}
	}
	return match
}

// Supply prices a unit from a supplier to a facility below it, with the supplier's
// handling.
func (n *Network) Supply(supplier, facility int32) Pair {
	lanes := n.problem.SupplyLanes
	lane := model.Lane{From: supplier, Distance: math.NaN(), UnitCost: math.NaN()}
	k, found := slices.BinarySearchFunc(lanes, lane, func(l, _ model.Lane) int { return cmp.Or(cmp.Compare(l.To, facility), cmp.Compare(l.From, supplier)) })
	if found {
		lane = lanes[k]
	} else if !n.Spatial() {
		return Pair{Cost: math.Inf(1), Distance: math.NaN()}
	}
	return n.haul(&lane, &n.sites[facility].At)
}
