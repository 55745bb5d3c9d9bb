package published

import (
	"math"
	"slices"

	"siteplan/solvers/internal/flow"
)

// mostFlowPairs keeps one transportation problem to about a second. The capacitated searches
// solve one for every move.
const mostFlowPairs = 1_000_000

// leastBigM keeps a big M positive where all other costs are zero.
const leastBigM = math.SmallestNonzeroFloat32

// assignment is the cheapest way to serve all clients from sites of some capacities.
type assignment struct {
	shipments   [][]shipment // by site
	load        []float64
	serviceCost float64
}

// shipment is the quantity of a client that one site serves.
type shipment struct {
	client   int
	quantity float64
}

func (a *assignment) plan() *plan {
	p := &plan{open: make([]bool, len(a.load))}
	for i, shipments := range a.shipments {
		p.open[i] = len(shipments) > 0
		for _, s := range shipments {
			p.routes = append(p.routes, route{client: s.client, path: path{i}, quantity: s.quantity})
		}
	}
	return p
}

// transportation solves, by the network simplex method and for given capacities u_i,
//
//	minimise   sum c_ij x_ij
//	subject to sum_i x_ij = q_j   for each client
//	           sum_j x_ij <= u_i  for each site
//	           x_ij >= 0.
//
// The network's nodes are the root, the sites and the clients. Its arcs are one from each site to
// the root, then an artificial one from each client to the root, and then those of the pairs.
type transportation struct {
	in  *instance
	net flow.Network
}

func (t *transportation) siteNode(site int) int32        { return int32(1 + site) }
func (t *transportation) clientNode(client int) int32    { return int32(1 + t.in.sites() + client) }
func (t *transportation) capacityArc(site int) int32     { return int32(site) }
func (t *transportation) artificialArc(client int) int32 { return int32(t.in.sites() + client) }

// solveFirst is solve for the start of a search, which fails with a reason. If rounding error has left the capacities
// a little short, it takes the largest instead.
func (t *transportation) solveFirst(capacity, largest []float64) (*assignment, error) {
	in := t.in
	if pairs := in.sites() * in.clients(); pairs > mostFlowPairs {
		return nil, in.refuse("solves a flow over at most %d pairs for each move, and this instance has %d",
			mostFlowPairs, pairs)
	}
	a := t.solve(capacity)
	if a == nil && !slices.Equal(capacity, largest) {
		a = t.solve(largest)
	}
	switch {
	case a != nil:
		return a, nil
	case in.stopped():
		return nil, in.outOfTime()
	default:
		return nil, in.noPlan("has no plan to start from, since all facilities together cannot carry the demand")
	}
}

// solve returns the cheapest assignment, or nil if the capacities fall short or time runs out.
func (t *transportation) solve(capacity []float64) *assignment {
	in, net := t.in, &t.net
	t.buildNetwork(capacity)
	if !net.Solve(in.stopped) {
		return nil
	}
	for j, quantity := range in.quantity {
		if net.Flow[t.artificialArc(j)] > loadTolerance*quantity {
			return nil
		}
	}
	a := &assignment{shipments: make([][]shipment, in.sites()), load: make([]float64, in.sites())}
	firstPairArc := int32(in.sites() + in.clients())
	for arc := firstPairArc; arc < net.Arcs(); arc++ {
		from, to := net.Ends(arc)
		client, site := int(from-t.clientNode(0)), int(to-t.siteNode(0))
		if quantity := net.Flow[arc]; quantity > loadTolerance*in.quantity[client] {
			a.shipments[site] = append(a.shipments[site], shipment{client: client, quantity: quantity})
			a.load[site] += quantity
			a.serviceCost += quantity * in.cost[site][client]
		}
	}
	return a
}

// buildNetwork starts each client at its cheapest site with room for all of it, if there is one.
func (t *transportation) buildNetwork(capacity []float64) {
	in, net := t.in, &t.net
	net.Reset(1 + in.sites() + in.clients())
	var open []int
	var dearest float64
	for i, row := range in.cost {
		net.AddArc(t.siteNode(i), flow.Root, capacity[i], 0)
		if capacity[i] > 0 {
			open = append(open, i)
			dearest = max(dearest, slices.Max(row))
		}
	}
	// An artificial arc costs more than any chain of reassignments.
	bigM := float64(in.sites()+1)*dearest + leastBigM
	for j := range in.clients() {
		net.AddArc(t.clientNode(j), flow.Root, math.Inf(1), bigM)
	}

	load := make([]float64, in.sites())
	for j, quantity := range in.quantity {
		treeArc, server := t.artificialArc(j), none
		for _, i := range open {
			arc := net.AddArc(t.clientNode(j), t.siteNode(i), math.Inf(1), in.cost[i][j])
			if load[i]+quantity < capacity[i] && in.cost[i][j] < net.Cost(treeArc) {
				treeArc, server = arc, i
			}
		}
		net.AddToTree(treeArc, quantity)
		if server != none {
			load[server] += quantity
		}
	}
	for i := range load {
		net.AddToTree(t.capacityArc(i), load[i])
	}
}
