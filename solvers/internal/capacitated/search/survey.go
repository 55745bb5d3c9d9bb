package search

import (
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
)

const workPerSurveyedArc = 4

// survey turns the evaluator to a plan.
func (e *Evaluator) survey(plan *instance.Plan) {
	in := e.in
	e.plan = plan
	if e.takeovers == nil {
		e.closing = make([]float64, len(in.Sites))
		e.takeovers = make([][]takeover, len(in.Sites))
		e.supplyPrices = make([]float64, len(in.Sites))
		e.openings = make([]*opening, len(in.Sites))
	}
	clear(e.openings)
	lowestPrice := 0.0
	for i := range int32(len(in.Sites)) {
		e.takeovers[i] = e.takeovers[i][:0]
		e.supplyPrices[i] = in.SupplyPrice(plan, i)
		e.closing[i] = e.ownClosingCost(i)
		lowestPrice = min(lowestPrice, plan.SitePrices[i])
	}
	flows := instance.GroupFlows(plan.Flows, in.Consumers())
	for consumer := range int32(in.Consumers()) {
		own := e.withShortfall(consumer, flows.Of(consumer))
		for _, f := range own {
			e.surveyFlow(f, own, lowestPrice)
		}
	}
	e.rankClosings()
}

// ownClosingCost returns what closing a site adds to the cost, apart from what its consumers lose.
// Those are measured against the site's price. The part of that price which is the dual price of
// a limit on load is no real cost, so closing the site does not save it.
func (e *Evaluator) ownClosingCost(i int32) float64 {
	plan := e.plan
	size, load := e.in.Size(i, plan.Sizes[i]), plan.Loads[i]
	loadLimitPrice := plan.SitePrices[i] - size.UnitCost - e.supplyPrices[i]
	cost := loadLimitPrice*load - e.in.Sites[i].Cost(plan.Sizes[i], 0)
	if plan.IsOpen(i) && load < size.MinLoad {
		cost -= e.in.BigM * (size.MinLoad - load)
	}
	return cost
}

// withShortfall adds what a client lacks to its flows, as a last one from model.None.
func (e *Evaluator) withShortfall(consumer int32, flows []instance.Flow) []instance.Flow {
	if !e.in.IsClient(consumer) {
		return flows
	}
	c := &e.in.Clients[consumer]
	missing := c.Load()
	for _, f := range flows {
		missing -= f.Quantity
	}
	if missing <= instance.FlowTolerance*c.Quantity {
		return flows
	}
	return append(flows, instance.Flow{Consumer: consumer, Site: model.None, Quantity: min(missing, c.Quantity)})
}

// surveyedFlow is one flow of a consumer, with the consumer's alternatives. Its costs are per unit,
// and include the sites' prices.
type surveyedFlow struct {
	flow instance.Flow
	// own are all of the consumer's flows.
	own  []instance.Flow
	arcs []distance.Arc
	// isClient says that the arcs are in order of cost. Supply arcs are not.
	isClient bool
	// redundant says that the consumer cannot take more from a site that it already has.
	redundant bool

	// cost is what the flow costs, and nextBest what it would cost if its site closed.
	cost, nextBest float64
	// dearestCost is that of the consumer's dearest flow, which comes from dearestSite.
	dearestCost float64
	dearestSite int32
}

// isTaken reports whether a site cannot replace the flow, since it sends another.
func (s *surveyedFlow) isTaken(site int32) bool {
	return s.redundant && slices.ContainsFunc(s.own, func(f instance.Flow) bool { return f.Site == site })
}

// surveyFlow adds what a flow would lose to the cost of closing its site, and offers it to the
// sites that are cheaper than its next-best one.
func (e *Evaluator) surveyFlow(flow instance.Flow, own []instance.Flow, lowestPrice float64) {
	in := e.in
	s := surveyedFlow{flow: flow, own: own, isClient: in.IsClient(flow.Consumer), nextBest: in.BigM}
	if s.isClient {
		c := &in.Clients[flow.Consumer]
		s.arcs = in.Neighbours.Lists[flow.Consumer]
		s.nextBest = min(in.BigM, c.Penalty)
		s.redundant = c.Redundancy > 1
	} else {
		s.arcs = in.Sites[in.SiteOf(flow.Consumer)].Supply
	}
	e.findNextBest(&s, lowestPrice)
	if flow.Site != model.None {
		e.closing[flow.Site] += flow.Quantity * (s.nextBest - s.cost)
	}
	e.addTakeovers(&s)
}

// findNextBest sets a flow's costs. It starts with nextBest at the cost of going unserved.
func (e *Evaluator) findNextBest(s *surveyedFlow, lowestPrice float64) {
	plan := e.plan
	s.cost = s.nextBest
	s.dearestCost, s.dearestSite = math.Inf(-1), model.None
	unseen := len(s.own) // of the consumer's sites
	if s.own[len(s.own)-1].Site == model.None {
		s.dearestCost = s.nextBest
		unseen--
	}
	for _, arc := range s.arcs {
		e.work++
		least := arc.Cost() + lowestPrice // of this arc and all after it
		if s.isClient && least > s.nextBest && (unseen == 0 || least > plan.ConsumerPrices[s.flow.Consumer]) {
			break
		}
		i := arc.Site()
		cost := arc.Cost() + plan.SitePrices[i]
		switch {
		case !plan.IsOpen(i):
		case i == s.flow.Site || s.isTaken(i):
			unseen--
			if i == s.flow.Site {
				s.cost = cost
			}
			if cost > s.dearestCost {
				s.dearestCost, s.dearestSite = cost, i
			}
		case cost < s.nextBest:
			s.nextBest = cost
		}
	}
	s.nextBest = max(s.nextBest, s.cost)
}

func (e *Evaluator) addTakeovers(s *surveyedFlow) {
	owner := s.flow.Site
	for _, arc := range s.arcs {
		if s.isClient && arc.Cost()+e.in.LeastSupplyCost >= s.nextBest {
			break
		}
		e.work += workPerSurveyedArc
		i := arc.Site()
		if i != owner && s.isTaken(i) {
			continue
		}
		cost := arc.Cost() + e.supplyPrices[i]
		t := takeover{quantity: s.flow.Quantity, profit: s.cost - cost, profitIfClosed: s.nextBest - cost, owner: owner}
		if s.redundant && owner != s.dearestSite && i != owner {
			// A new site replaces one flow only, and the dearest has the first claim to it.
			t.profit = 0
			t.profitIfClosed = s.nextBest - max(cost, s.dearestCost)
		}
		e.takeovers[i] = append(e.takeovers[i], t)
	}
}
