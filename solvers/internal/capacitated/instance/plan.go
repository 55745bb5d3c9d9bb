package instance

import (
	"math"
	"slices"

	"siteplan/solvers/internal/network"
)

const (
	// FlowTolerance is the share of a quantity that the rounding errors of many pivots may add up to.
	FlowTolerance = 1e-10
	// CostTolerance is the share of a plan's cost below which a saving may be rounding error.
	CostTolerance = 1e-11
)

// Cheaper reports whether one cost is below another by more than rounding error.
func Cheaper(cost, than float64) bool { return cost+CostTolerance*math.Abs(cost) < than }

// Flow is a quantity that a site sends to a consumer. The consumers are the clients, and after
// them the sites, which consume what the level above supplies.
type Flow struct {
	Consumer, Site int32
	Quantity       float64
}

// Consumers returns the number of consumers.
func (in *Instance) Consumers() int { return len(in.Clients) + len(in.Sites) }

// IsClient reports whether a consumer is a client.
func (in *Instance) IsClient(consumer int32) bool { return int(consumer) < len(in.Clients) }

// ConsumerOf returns a site's number as a consumer.
func (in *Instance) ConsumerOf(site int32) int32 { return int32(len(in.Clients)) + site }

// SiteOf returns the site that a consumer is, if it is not a client.
func (in *Instance) SiteOf(consumer int32) int32 { return consumer - int32(len(in.Clients)) }

// Plan is a size for each site, with flows for those sizes. It never changes once it is made.
type Plan struct {
	// Sizes holds each site's size number, which may be network.Closed.
	Sizes []int32
	Flows []Flow
	Loads []float64
	Cost  float64

	// Violation is the quantity by which the flows break the assignment and load constraints.
	Violation float64
	// SplitsClient says that some single-sourced client is split.
	SplitsClient bool
	// Optimal says that no flow along the listed arcs is cheaper.
	Optimal bool

	// ConsumerPrices and SitePrices are the flow's dual prices: what one more unit would cost
	// each consumer, and what one more unit from each open site would cost before its arc.
	ConsumerPrices, SitePrices []float64
}

// Feasible reports whether the plan keeps every rule on flows.
func (p *Plan) Feasible() bool { return p.Violation == 0 && !p.SplitsClient }

// IsOpen reports whether the plan opens a site.
func (p *Plan) IsOpen(site int32) bool { return p.Sizes[site] != network.Closed }

// PenalisedCost returns a plan's cost with big M for its violation. Local search minimises that.
func (in *Instance) PenalisedCost(p *Plan) float64 { return p.Cost + in.BigM*p.Violation }

// SupplyPrice returns what a unit from the level above would cost a site under a plan, open or
// not. It is 0 on the top level, and big M if no supplier is open.
func (in *Instance) SupplyPrice(p *Plan, site int32) float64 {
	if in.Net.OnTop(site) {
		return 0
	}
	price := in.BigM
	for _, arc := range in.Sites[site].Supply {
		if p.IsOpen(arc.Site()) {
			price = min(price, arc.Cost()+p.SitePrices[arc.Site()])
		}
	}
	return price
}

// IsReal reports whether a dual price is made of real costs, and owes nothing to big M.
func (in *Instance) IsReal(price float64) bool { return math.Abs(price) < in.BigM/2 }

// FlowsByConsumer is a plan's flows, grouped by consumer.
type FlowsByConsumer struct {
	flows []Flow
	start []int32
}

// GroupFlows groups flows by a counting sort, which keeps each consumer's in their order.
func GroupFlows(flows []Flow, consumers int) FlowsByConsumer {
	grouped := FlowsByConsumer{flows: make([]Flow, len(flows)), start: make([]int32, consumers+1)}
	for _, f := range flows {
		grouped.start[f.Consumer+1]++
	}
	for k := range consumers {
		grouped.start[k+1] += grouped.start[k]
	}
	next := slices.Clone(grouped.start)
	for _, f := range flows {
		grouped.flows[next[f.Consumer]] = f
		next[f.Consumer]++
	}
	return grouped
}

// Of returns one consumer's flows. Appending to them makes a copy.
func (g FlowsByConsumer) Of(consumer int32) []Flow {
	return slices.Clip(g.flows[g.start[consumer]:g.start[consumer+1]])
}
