package assign

import (
	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/flow"
)

// readPlan returns the graph's flow as a plan. It drops the flows that are only rounding error.
func (t *transport) readPlan(optimal bool) *instance.Plan {
	in := t.in
	plan := &instance.Plan{
		Sizes:          t.request.Sizes,
		Flows:          make([]instance.Flow, 0, in.Consumers()),
		Loads:          make([]float64, len(in.Sites)),
		Cost:           in.Net.Constant,
		Violation:      t.violation(),
		Optimal:        optimal,
		ConsumerPrices: make([]float64, in.Consumers()),
		SitePrices:     make([]float64, len(in.Sites)),
	}
	t.readClientFlows(plan)
	t.readSupplyFlows(plan)

	potential := t.graph.Potential
	copy(plan.ConsumerPrices, potential[t.clientNode(0):t.inlet(0)])
	for i := range int32(len(in.Sites)) {
		if t.isOpen(i) {
			plan.Cost += in.Sites[i].Cost(plan.Sizes[i], plan.Loads[i])
			plan.SitePrices[i] = potential[t.inlet(i)]
			plan.ConsumerPrices[in.ConsumerOf(i)] = potential[t.outlet(i)]
		}
	}
	return plan
}

func (t *transport) readClientFlows(plan *instance.Plan) {
	for arc, quantity := range t.graph.Flow {
		if quantity <= 0 {
			continue
		}
		from, to := t.graph.Ends(int32(arc))
		if !t.isClientNode(from) {
			continue
		}
		client := from - t.clientNode(0)
		c := &t.in.Clients[client]
		if quantity <= instance.FlowTolerance*c.Quantity {
			continue
		}
		unsplit := c.Quantity
		if to == flow.Root {
			unsplit = c.Load()
			if cost := t.graph.Cost(int32(arc)); cost < t.bigM {
				plan.Cost += quantity * min(cost, c.Penalty)
			} else if t.bigM < t.in.BigM {
				plan.Violation += quantity // The penalty has been understated.
			}
		} else {
			t.addFlow(plan, client, int32(arc))
		}
		if c.SingleSourced && quantity < unsplit*(1-instance.FlowTolerance) {
			plan.SplitsClient = true
		}
	}
}

// readSupplyFlows relies on the sites' arcs being in order of level, so that a site's load is
// known by the time that its supply is read.
func (t *transport) readSupplyFlows(plan *instance.Plan) {
	if len(t.in.Levels) == 1 {
		return
	}
	for arc, quantity := range t.graph.Flow {
		from, to := t.graph.Ends(int32(arc))
		if to == flow.Root || t.isClientNode(from) || t.isInlet(from) {
			continue
		}
		site := t.siteAt(from)
		if load := plan.Loads[site]; load > 0 && quantity > instance.FlowTolerance*load {
			t.addFlow(plan, t.in.ConsumerOf(site), int32(arc))
		}
	}
}

func (t *transport) addFlow(plan *instance.Plan, consumer, arc int32) {
	_, inlet := t.graph.Ends(arc)
	site, quantity := t.siteAt(inlet), t.graph.Flow[arc]
	plan.Flows = append(plan.Flows, instance.Flow{Consumer: consumer, Site: site, Quantity: quantity})
	plan.Loads[site] += quantity
	plan.Cost += quantity * t.graph.Cost(arc)
}

// violation returns the quantity by which the flow breaks rules.
func (t *transport) violation() (total float64) {
	for _, arc := range t.violationArcs {
		total += t.beyondRounding(arc, t.graph.Flow[arc])
	}
	for _, arc := range t.minLoadArcs {
		inlet, _ := t.graph.Ends(arc)
		total += t.beyondRounding(arc, t.size(t.siteAt(inlet)).MinLoad-t.graph.Flow[arc])
	}
	return total
}

// beyondRounding returns a quantity that breaks a rule at an arc's tail, or 0 if it is only
// rounding error in what passes there.
func (t *transport) beyondRounding(arc int32, quantity float64) float64 {
	if quantity <= 0 {
		return 0
	}
	var passing float64
	if from, _ := t.graph.Ends(arc); t.isClientNode(from) {
		passing = t.in.Clients[from-t.clientNode(0)].Quantity
	} else {
		size := t.size(t.siteAt(from))
		passing = max(size.MinLoad, min(size.Capacity, t.startLoads[t.siteAt(from)]))
	}
	if quantity <= instance.FlowTolerance*passing {
		return 0
	}
	return quantity
}
