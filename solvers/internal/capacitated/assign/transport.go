package assign

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/flow"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

const (
	// pricingTolerance is the share of a client's price by which an arc must beat it to be added.
	pricingTolerance = 1e-12
	// allAdded, as a client's number of added arcs, keeps any more from being added.
	allAdded = math.MaxInt32
	// mostImprecision is the share of its cost by which an optimal flow may be off. It is below the rounding of arcs.
	mostImprecision = 1e-8

	workPerArc          = 24
	workPerSite         = 16
	workPerPricedClient = 4
)

// transport solves the minimum-cost flow problem of some sizes by the network simplex method,
// with arcs generated on need.
//
// Flow runs against the goods: from each client through sites to the root. A site is two nodes,
// joined by arcs that carry its load. Every way to break a rule is an arc at a cost of big M, so
// there always is a flow, and its prices point to the cure. Only each client's first few arcs go
// into the graph. The others are priced afterwards, and added if they would lower the cost.
type transport struct {
	in      *instance.Instance
	graph   flow.Network
	request Request
	bigM    float64

	// sitePrices holds the price of each site on level 0, which is +Inf if it is closed.
	sitePrices []float64
	// added holds, for each client, the length of the part of its list that needs no pricing. A client
	// of several sites has all of those arcs in the graph.
	added []int32
	// startLoads holds each site's load in the starting flow.
	startLoads []float64
	// violationArcs break a rule if they carry flow, and minLoadArcs unless they are full.
	violationArcs, minLoadArcs []int32
	starting                   []int32 // scratch space

	work int64
}

// After the root come a node for each client, and then an inlet and an outlet for each site.

func (t *transport) clientNode(client int) int32 { return int32(1 + client) }

func (t *transport) inlet(site int32) int32 { return t.clientNode(len(t.in.Clients)) + 2*site }

// outlet is the root for a site on the top level.
func (t *transport) outlet(site int32) int32 {
	if t.in.Net.OnTop(site) {
		return flow.Root
	}
	return t.inlet(site) + 1
}

func (t *transport) isClientNode(node int32) bool { return node != flow.Root && node < t.inlet(0) }

func (t *transport) isInlet(node int32) bool { return node >= t.inlet(0) && (node-t.inlet(0))%2 == 0 }

// siteAt returns the site of an inlet or an outlet.
func (t *transport) siteAt(node int32) int32 { return (node - t.inlet(0)) / 2 }

func (t *transport) isOpen(site int32) bool { return t.request.Sizes[site] != network.Closed }

// size returns a site's size as the request sees it.
func (t *transport) size(site int32) network.Size {
	size := t.in.Size(site, t.request.Sizes[site])
	if t.request.IgnoreMinLoads {
		size.MinLoad = 0
	}
	return size
}

// solve returns the plan of a request. A prohibitive cost makes big M so large that an empty arc of that cost in the
// spanning tree hides every real saving. The flow is then found again under an ordinary big M. That only lowers the
// charges for breaking rules, so a flow that still breaks none is optimal.
func (t *transport) solve(runner par.Runner, request Request) *instance.Plan {
	plan := t.solveUnder(runner, request, t.in.BigM)
	if t.in.OrdinaryBigM == t.in.BigM || !plan.Optimal || plan.Violation > 0 ||
		t.graph.Imprecision()*t.in.TotalLoad <= mostImprecision*math.Abs(plan.Cost) {
		return plan
	}
	if precise := t.solveUnder(runner, request, t.in.OrdinaryBigM); precise.Optimal && precise.Violation == 0 {
		return precise
	}
	plan.Optimal = false
	return plan
}

func (t *transport) solveUnder(runner par.Runner, request Request, bigM float64) *instance.Plan {
	clients, sites := len(t.in.Clients), len(t.in.Sites)
	t.request, t.bigM = request, bigM
	t.added = slices.Grow(t.added[:0], clients)[:clients]
	t.startLoads = slices.Grow(t.startLoads[:0], sites)[:sites]
	clear(t.startLoads)
	t.violationArcs = t.violationArcs[:0]
	t.minLoadArcs = t.minLoadArcs[:0]
	t.buildGraph()

	optimal := t.graph.Solve(runner.Stopped)
	for optimal && (t.addImprovingArcs() || t.growLists(runner)) {
		optimal = t.graph.Solve(runner.Stopped)
	}
	t.work += t.graph.Work + int64(workPerArc*int(t.graph.Arcs())+workPerSite*sites)
	t.graph.Work = 0
	return t.readPlan(optimal)
}

// addClientArc adds an arc from a client's list. A client of several sites takes no more than
// its quantity from each.
func (t *transport) addClientArc(client int, arc distance.Arc) int32 {
	limit := math.Inf(1)
	if c := &t.in.Clients[client]; c.Redundancy > 1 {
		limit = c.Quantity
	}
	return t.graph.AddArc(t.clientNode(client), t.inlet(arc.Site()), limit, arc.Cost())
}

// addImprovingArcs adds listed arcs of negative reduced cost, and reports whether there were any.
func (t *transport) addImprovingArcs() (found bool) {
	potential := t.graph.Potential
	lowest := t.setSitePrices(func(i int32) float64 { return potential[t.inlet(i)] })
	for j := range t.in.Clients {
		list := t.in.Options(t.request.Domain, j).Arcs
		price := potential[t.clientNode(j)]
		start := int(t.added[j])
		best, last, least := model.None, model.None, price
		k := start
		for ; k < len(list) && list[k].Cost()+lowest < price; k++ {
			cost := list[k].Cost() + t.sitePrices[list[k].Site()]
			if cost < price && cost < price-pricingTolerance*(math.Abs(price)+list[k].Cost()) {
				last = k
				if cost < least {
					best, least = k, cost
				}
			}
		}
		t.work += int64(workPerPricedClient + k - start)
		if best == model.None {
			continue
		}
		found = true
		if t.in.Clients[j].Redundancy == 1 {
			// Its arcs are never full, so one of negative reduced cost is not in the graph yet.
			t.addClientArc(j, list[best])
			continue
		}
		for _, arc := range list[start : last+1] {
			if t.isOpen(arc.Site()) {
				t.addClientArc(j, arc)
			}
		}
		t.added[j] = int32(last + 1)
	}
	return found
}

// setSitePrices fills sitePrices, and returns the lowest on level 0.
func (t *transport) setSitePrices(price func(site int32) float64) (lowest float64) {
	t.sitePrices = slices.Grow(t.sitePrices[:0], len(t.in.Sites))[:len(t.in.Sites)]
	lowest = math.Inf(1)
	for _, i := range t.in.Levels[0] {
		t.sitePrices[i] = math.Inf(1)
		if t.isOpen(i) {
			t.sitePrices[i] = price(i)
			lowest = min(lowest, t.sitePrices[i])
		}
	}
	return lowest
}

// growLists lengthens the lists whose clients' prices are past their floors, if the request
// allows it, and reports whether it did.
func (t *transport) growLists(runner par.Runner) bool {
	if !t.request.MayGrow {
		return false
	}
	potential := t.graph.Potential
	lowest := t.setSitePrices(func(i int32) float64 { return potential[t.inlet(i)] })
	return t.in.GrowPast(runner, potential[t.clientNode(0):t.inlet(0)], lowest)
}
