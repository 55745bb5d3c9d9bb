// Package reflow keeps a minimum-cost flow optimal while sites open, close and change size.
//
// It is the successive shortest path method (Ahuja, Magnanti and Orlin 1993, 9.7), restarted from the
// last flow and its node potentials. A change keeps every reduced cost non-negative, and leaves some
// nodes with an excess or a deficit. Each is then routed along shortest paths, which Dijkstra's method
// finds without leaving the neighbourhood. Meanwhile the dual objective
//
//	cost of the arcs' flows + sum over nodes of excess * potential
//
// only rises, and is a lower bound on the new cost. Most bad changes are therefore rejected before any
// path is found, and a journal undoes them. The time of a change does not depend on the size of the map.
//
// As in package assign, flow runs from the clients through the sites to a root, and a site is an inlet
// and an outlet that are joined by its load. Clients are not nodes. A client with flow at one site is an
// edge from there to each of its other sites.
package reflow

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/network"
)

// none stands for an absent arc, node or site.
const none = -1

// Flow is the flow of some sizes within a Core. Each goroutine needs its own.
type Flow struct {
	core *Core
	in   *instance.Instance

	sizes []int32
	sites []siteState
	// cost is that of the plan, once no node has an imbalance.
	cost float64

	arcs []arcState
	// exits holds each consumer's arcs to the root and to open sites, in the first exitCounts of the places that
	// its arcs have in the core. Those to a site that has just closed stay until Commit.
	exits      []exit
	exitCounts []int32
	// firstActive holds, for each consumer, the first of its arcs that carry flow.
	firstActive []int32
	// potentials holds each node's cost of one more unit on to the root. It is +Inf at a closed site.
	potentials []float64
	// excess holds each node's inflow less its outflow, and imbalanced the nodes at which it may not be 0.
	excess     []float64
	imbalanced []int32
	// tolerance is the excess that counts as rounding error.
	tolerance float64

	journal journal
	paths   pathSearch
	items   []knapsack.Item
	work    int64
}

type siteState struct {
	minLoad, capacity, unitCost float64
	load                        float64
	// members are the arcs that carry flow to it.
	members  []int32
	hasExits bool
}

// exit is a copy of an arc, kept where scans find it without passing the arcs to closed sites.
type exit struct {
	cost      float64
	site, arc int32
}

type arcState struct {
	flow float64
	// nextActive is the consumer's next arc with flow, and place the arc's index among its site's members.
	nextActive, place int32
}

// New returns the flow of a plan that is optimal for its sizes and keeps every minimum load. The core
// must allow its flows.
func New(core *Core, plan *instance.Plan) *Flow {
	in := core.in
	nodes := 2*len(in.Sites) + 1
	f := &Flow{
		core:        core,
		in:          in,
		sizes:       slices.Clone(plan.Sizes),
		sites:       make([]siteState, len(in.Sites)+1),
		cost:        in.Net.Constant,
		arcs:        make([]arcState, len(core.arcs)),
		exits:       make([]exit, len(core.arcs)),
		exitCounts:  make([]int32, in.Consumers()),
		firstActive: slices.Repeat([]int32{none}, in.Consumers()),
		potentials:  slices.Repeat([]float64{math.Inf(1)}, nodes),
		excess:      make([]float64, nodes),
		paths:       newPathSearch(nodes),
	}
	f.potentials[core.root()] = 0
	for consumer := range in.Consumers() {
		f.addExit(core.start[consumer+1] - 1)
	}
	missing := make([]float64, in.Consumers())
	for j := range in.Clients {
		missing[j] = in.Clients[j].Load()
		f.tolerance += instance.FlowTolerance * missing[j] / float64(1+len(in.Sites))
	}
	for i := range int32(len(in.Sites)) {
		if plan.IsOpen(i) {
			f.setSize(i, plan.Sizes[i])
			f.addExits(i)
			f.sites[i].load = plan.Loads[i]
			f.cost += in.Sites[i].Cost(plan.Sizes[i], plan.Loads[i])
			f.potentials[i] = plan.SitePrices[i]
			if !in.Net.OnTop(i) {
				f.potentials[core.outlet(i)] = plan.ConsumerPrices[in.ConsumerOf(i)]
				missing[in.ConsumerOf(i)] = plan.Loads[i]
			}
		}
	}
	for _, flow := range plan.Flows {
		first := core.start[flow.Consumer]
		at := slices.IndexFunc(core.arcs[first:], func(a arc) bool { return a.site == flow.Site })
		f.setFlow(first+int32(at), flow.Quantity)
		f.cost += flow.Quantity * core.arcs[int(first)+at].cost
		missing[flow.Consumer] -= flow.Quantity
	}
	for consumer, quantity := range missing {
		if last := core.start[consumer+1] - 1; quantity > f.tolerance {
			f.setFlow(last, quantity)
			f.cost += quantity * core.arcs[last].cost
		}
	}
	f.Commit()
	return f
}

// Cost returns the cost of the plan, with big M for each unit that must be served and is not.
func (f *Flow) Cost() float64 { return f.cost }

// Sizes returns each site's size number. The caller must not change them.
func (f *Flow) Sizes() []int32 { return f.sizes }

// Work returns the work done so far.
func (f *Flow) Work() int64 { return f.work }

// SitePrices returns the prices of the open sites, and 0 for the others.
func (f *Flow) SitePrices() []float64 {
	prices := make([]float64, len(f.sizes))
	for i, size := range f.sizes {
		if size != network.Closed {
			prices[i] = f.potentials[i]
		}
	}
	return prices
}

func (f *Flow) setSize(site, number int32) {
	size, state := f.in.Size(site, number), &f.sites[site]
	f.sizes[site] = number
	state.minLoad, state.capacity, state.unitCost = size.MinLoad, size.Capacity, size.UnitCost
}

func (f *Flow) exitsOf(consumer int32) []exit {
	first := f.core.start[consumer]
	return f.exits[first : first+f.exitCounts[consumer]]
}

func (f *Flow) addExit(id int32) {
	a := &f.core.arcs[id]
	f.exits[f.core.start[a.consumer]+f.exitCounts[a.consumer]] = exit{cost: a.cost, site: a.site, arc: id}
	f.exitCounts[a.consumer]++
}

func (f *Flow) addExits(site int32) {
	f.sites[site].hasExits = true
	for _, id := range f.core.columns[site] {
		f.addExit(id)
	}
}

// removeExitsIfClosed searches each list from its end, where an exit that was just added is.
func (f *Flow) removeExitsIfClosed(site int32) {
	if f.sizes[site] != network.Closed || !f.sites[site].hasExits {
		return
	}
	f.sites[site].hasExits = false
	for _, id := range f.core.columns[site] {
		consumer := f.core.arcs[id].consumer
		exits := f.exitsOf(consumer)
		at := len(exits) - 1
		for exits[at].arc != id {
			at--
		}
		exits[at] = exits[len(exits)-1]
		f.exitCounts[consumer]--
	}
	f.work += int64(workPerColumnArc * len(f.core.columns[site]))
}

// setFlow sets an arc's flow, and keeps the lists of arcs with flow up to date.
func (f *Flow) setFlow(id int32, flow float64) {
	state, a := &f.arcs[id], &f.core.arcs[id]
	wasActive := state.flow > 0
	state.flow = flow
	if wasActive == (flow > 0) {
		return
	}
	members := &f.sites[a.site].members
	if !wasActive {
		state.nextActive, f.firstActive[a.consumer] = f.firstActive[a.consumer], id
		state.place = int32(len(*members))
		*members = append(*members, id)
		return
	}
	link := &f.firstActive[a.consumer]
	for *link != id {
		link = &f.arcs[*link].nextActive
	}
	*link = state.nextActive
	last := (*members)[len(*members)-1]
	(*members)[state.place] = last
	f.arcs[last].place = state.place
	*members = (*members)[:len(*members)-1]
}

// addFlow adds to an arc's flow, or takes from it, and enters that in the journal and the balances.
func (f *Flow) addFlow(id int32, amount float64) {
	a, old := &f.core.arcs[id], f.arcs[id].flow
	f.journal.flows = append(f.journal.flows, oldValue{index: id, value: old})
	flow := old + amount
	if flow < f.tolerance && amount < 0 {
		flow = 0
	}
	f.setFlow(id, flow)
	f.cost += (flow - old) * a.cost
	f.addExcess(a.site, amount)
	if !f.in.IsClient(a.consumer) {
		f.addExcess(f.core.outletOf(a.consumer), -amount)
	}
}

// setLoad sets the flow from a site's inlet to its outlet.
func (f *Flow) setLoad(site int32, load float64) {
	state := &f.sites[site]
	amount := load - state.load
	f.journal.loads = append(f.journal.loads, oldValue{index: site, value: state.load})
	state.load = load
	f.cost += amount * state.unitCost
	f.addExcess(site, -amount)
	f.addExcess(f.core.outlet(site), amount)
}

// addExcess changes a node's balance. The root's follows from the others, so it is not kept.
func (f *Flow) addExcess(node int32, amount float64) {
	if node == f.core.root() {
		return
	}
	if f.excess[node] == 0 && !slices.Contains(f.imbalanced, node) {
		f.imbalanced = append(f.imbalanced, node)
	}
	f.excess[node] += amount
}

func (f *Flow) setPotential(node int32, potential float64) {
	f.journal.potentials = append(f.journal.potentials, oldValue{index: node, value: f.potentials[node]})
	f.potentials[node] = potential
}

// room returns how much more an arc can carry.
func (f *Flow) room(id int32) float64 {
	a := &f.core.arcs[id]
	if a.site == f.core.root() {
		return math.Inf(1)
	}
	return f.core.limits[a.consumer] - f.arcs[id].flow
}

// price returns the cost of a unit along an arc and on to the root.
func (f *Flow) price(id int32) float64 {
	a := &f.core.arcs[id]
	return a.cost + f.potentials[a.site]
}
