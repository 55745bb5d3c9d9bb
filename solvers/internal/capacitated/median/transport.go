package median

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/flow"
)

// firstArcs is the number of open sites that a client's list starts with.
const firstArcs = 6

const workPerList = 700

// transport solves the transportation problem of some open sites by the network simplex method, on lists that grow
// until no arc that is left off could help. Each goroutine needs its own.
type transport struct {
	problem *problem
	open    []int32
	finder  distance.Finder
	// lists holds each client's cheapest open sites, and floors the least cost of the others.
	lists  [][]distance.Arc
	floors []float64
	memory []distance.Arc
	// indexOf gives each open site's place in open.
	indexOf []int32
	graph   flow.Network
	work    int64
}

// list prepares for some open sites. It reports false if a client can reach none of them.
func (t *transport) list(p *problem, open []int32) bool {
	t.problem, t.open, t.finder = p, open, p.finderOf(open)
	t.indexOf = zeroed(t.indexOf, len(p.sites))
	for k, i := range open {
		t.indexOf[i] = int32(k)
	}
	t.lists, t.floors, t.memory = t.lists[:0], zeroed(t.floors, len(p.clients)), t.memory[:0]
	for j := range p.clients {
		t.lists = append(t.lists, nil)
		if t.lengthen(j, firstArcs); len(t.lists[j]) == 0 {
			return false
		}
	}
	return true
}

func (t *transport) lengthen(client, length int) {
	arcs, floor := cheapestArcs(t.finder, &t.problem.clients[client].target, length)
	t.memory = append(t.memory, arcs...)
	t.lists[client], t.floors[client] = t.memory[len(t.memory)-len(arcs):], floor
	t.work += workPerList
}

func (t *transport) clientNode(client int) int32 { return int32(1 + client) }

func (t *transport) siteNode(site int32) int32 { return int32(1+len(t.lists)) + t.indexOf[site] }

// solve returns the cheapest shipments, or nil if the capacities do not suffice. prices holds a guess at each site's
// dual price, and gets the true one.
func (t *transport) solve(prices []float64, stop func() bool) []shipment {
	overflows := t.build(prices)
	for growing := true; growing; {
		growing = t.graph.Solve(stop) && t.addArcs()
	}
	for k, i := range t.open {
		if t.graph.Flow[overflows[k]] > instance.FlowTolerance*t.problem.sites[i].capacity {
			return nil
		}
		prices[i] = t.graph.Potential[t.siteNode(i)]
	}
	return t.shipments()
}

// build starts with every client at its cheapest site under the prices. It returns each open site's overflow arc.
func (t *transport) build(prices []float64) (overflows []int32) {
	g, p := &t.graph, t.problem
	g.Reset(1 + len(t.lists) + len(t.open))
	g.DeclareSources(len(t.lists))
	loads := make([]float64, len(t.open))
	for j, list := range t.lists {
		first := g.Arcs()
		for _, arc := range list {
			g.AddArc(t.clientNode(j), t.siteNode(arc.Site()), math.Inf(1), arc.Cost())
		}
		best := cheapestPriced(list, prices)
		g.AddToTree(first+int32(best), p.clients[j].quantity)
		loads[t.indexOf[list[best].Site()]] += p.clients[j].quantity
	}
	for k, i := range t.open {
		capacity := p.sites[i].capacity
		within := g.AddArc(t.siteNode(i), flow.Root, capacity, 0)
		overflows = append(overflows, g.AddArc(t.siteNode(i), flow.Root, math.Inf(1), p.overflowCost))
		if loads[k] < capacity {
			g.AddToTree(within, loads[k])
		} else {
			g.Saturate(within)
			g.AddToTree(overflows[k], loads[k]-capacity)
		}
	}
	return overflows
}

// cheapestPriced returns the place in a list of the arc that costs least with its site's price.
func cheapestPriced(list []distance.Arc, prices []float64) (best int) {
	for k, arc := range list {
		if arc.Cost()+prices[arc.Site()] < list[best].Cost()+prices[list[best].Site()] {
			best = k
		}
	}
	return best
}

// addArcs doubles the lists of the clients that pay more than their floors, and reports whether there was one.
func (t *transport) addArcs() (grew bool) {
	for j, list := range t.lists {
		if t.graph.Potential[t.clientNode(j)] <= t.floors[j] {
			continue
		}
		t.lengthen(j, 2*len(list))
		for _, arc := range t.lists[j][len(list):] {
			t.graph.AddArc(t.clientNode(j), t.siteNode(arc.Site()), math.Inf(1), arc.Cost())
			grew = true
		}
	}
	return grew
}

// shipments reads the flows, without those that are only rounding error.
func (t *transport) shipments() []shipment {
	clients := t.problem.clients
	shipments := make([]shipment, 0, len(clients)+len(t.open))
	for arc, quantity := range t.graph.Flow {
		from, to := t.graph.Ends(int32(arc))
		j := from - t.clientNode(0)
		if to == flow.Root || quantity <= instance.FlowTolerance*clients[j].quantity {
			continue
		}
		if quantity >= (1-instance.FlowTolerance)*clients[j].quantity {
			quantity = clients[j].quantity
		}
		site := t.open[int(to)-1-len(clients)]
		shipments = append(shipments, shipment{j, distance.NewArc(site, t.graph.Cost(int32(arc))), quantity})
	}
	slices.SortStableFunc(shipments, byClient)
	return shipments
}

func byClient(a, b shipment) int { return cmp.Compare(a.client, b.client) }

func (t *transport) totalWork() int64 { return t.work + t.graph.Work }
