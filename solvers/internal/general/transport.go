package general

import (
	"math"
	"slices"

	"siteplan/solvers/internal/flow"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/par"
)

// plan is a choice for each site with the best flow for it.
type plan struct {
	choice []int32
	// flows are by consumer: first the clients, and then each site as the clients'
	// number plus its own.
	flows []model.Flow
	cost  float64
	// short is the quantity by which it breaks a rule; split says that a client which
	// must be whole is not; and optimal that no flow within its rows is cheaper.
	short          float64
	split, optimal bool

	load []float64
	// price is what one more unit would cost each consumer, and rate what one more
	// unit from each open site would, before its transport.
	price, rate []float64
}

// valid reports whether the plan keeps every rule on flows.
func (p *plan) valid() bool { return p.short == 0 && !p.split }

// transport finds the best flow for given choices.
//
// Flow runs against the goods: from clients through sites to the root. Every way of
// breaking a rule is an arc at a big cost, so there always is a flow, and its prices
// point to the cure. Only each client's first few arcs go into the network; the
// others are priced afterwards, and added if they would help.
type transport struct {
	*instance
	net    flow.Network
	domain *domain
	choice []int32
	next   []int32 // how far into each client's row its arcs have been added
	// breaks are the arcs that break a rule if they carry flow, and minimums those
	// that do unless they are full.
	breaks, minimums []int32
	inflow           []float64
	work             int64
	// grows allows it to extend rows, which only one goroutine may do.
	grows bool
	// decides makes it settle from the hint whether a client with pledges is served. The
	// flow is then nearer to a plan, but no longer a bound.
	decides bool
	// headroom is the capacity it leaves unused at each site of level 0.
	headroom float64
}

// The nodes after the root: each client, and each site's way in and way out.
func (t *transport) clientNode(j int) int32 { return int32(1 + j) }
func (t *transport) wayIn(i int32) int32    { return int32(1+len(t.clients)) + 2*i }

func (t *transport) wayOut(i int32) int32 {
	if t.top(&t.sites[i]) {
		return flow.Root
	}
	return t.wayIn(i) + 1
}

// solve returns the plan for some choices. hint guesses the sites' rates.
func (t *transport) solve(runner par.Runner, d *domain, choice []int32, hint []float64) *plan {
	n, m := len(t.clients), len(t.sites)
	t.domain, t.choice, t.breaks, t.minimums = d, choice, t.breaks[:0], t.minimums[:0]
	t.next, t.inflow = slices.Grow(t.next[:0], n)[:n], slices.Grow(t.inflow[:0], m)[:m]
	clear(t.inflow)
	t.net.Reset(1 + n + 2*m)
	t.net.DeclareSources(n)
	lowest := t.lowestRate(func(i int32) float64 { return hint[i] })
	for j := range t.clients {
		t.addClient(j, hint, lowest)
	}
	for _, level := range t.levels {
		for _, i := range level {
			if choice[i] > 0 {
				t.addSite(i, hint)
			}
		}
	}
	optimal := t.net.Solve(runner.Stopped)
	for optimal && (t.addUseful() || t.outgrown(runner)) {
		optimal = t.net.Solve(runner.Stopped)
	}
	t.work, t.net.Work = t.work+t.net.Work+int64(24*int(t.net.Arcs())+16*m), 0
	return t.read(optimal)
}

func (t *transport) lowestRate(rate func(i int32) float64) float64 {
	lowest := math.Inf(1)
	for _, i := range t.levels[0] {
		if t.choice[i] > 0 {
			lowest = min(lowest, rate(i))
		}
	}
	return lowest
}

func (t *transport) addArc(j int, a near.Arc) int32 {
	limit := math.Inf(1)
	if c := &t.clients[j]; c.need > 1 {
		limit = c.quantity
	}
	return t.net.AddArc(t.clientNode(j), t.wayIn(a.Site()), limit, a.Cost())
}

// addClient adds a client's first arcs, and starts it on those the hint favours.
func (t *transport) addClient(j int, hint []float64, lowest float64) {
	const spareArcs = 2
	c := &t.clients[j]
	row, penalty := t.options(t.domain, j)
	decided := t.decides && c.pledges != model.None
	if decided && t.worthServing(j, hint) {
		penalty *= c.need // so that going without is a last resort
	} else if decided {
		row = nil
	}
	unserved := t.net.AddArc(t.clientNode(j), flow.Root, math.Inf(1), min(penalty, t.big))
	if math.IsInf(penalty, 1) {
		t.breaks = append(t.breaks, unserved)
	}
	best, bestCost, spare, k := unserved, min(penalty, t.big), int(c.need)-1+spareArcs, 0
	for ; k < len(row) && spare > 0; k++ {
		a := row[k]
		if t.choice[a.Site()] == 0 {
			continue
		}
		if a.Cost()+lowest >= bestCost {
			spare--
		}
		if arc := t.addArc(j, a); a.Cost()+hint[a.Site()] < bestCost {
			best, bestCost = arc, a.Cost()+hint[a.Site()]
		}
	}
	t.next[j], t.work = int32(k), t.work+int64(k)
	if row == nil {
		t.next[j] = math.MaxInt32
	}
	siteOf := func(arc int32) int32 { _, to := t.net.Ends(arc); return (to - t.wayIn(0)) / 2 }
	if c.need == 1 {
		if t.net.AddToTree(best, c.quantity); best != unserved {
			t.inflow[siteOf(best)] += c.quantity
		}
		return
	}
	missing := c.need
	for arc := unserved + 1; arc < t.net.Arcs() && missing > 0; arc, missing = arc+1, missing-1 {
		t.net.Saturate(arc)
		t.inflow[siteOf(arc)] += c.quantity
	}
	t.net.AddToTree(unserved, missing*c.quantity)
}

// addSite adds an open site whose inflow is known, and passes that on.
func (t *transport) addSite(i int32, hint []float64) {
	s, in, out := &t.sites[i], t.wayIn(i), t.wayOut(i)
	f, left := s.form(t.choice[i]), t.inflow[i]
	if s.level == 0 {
		f.most = max(f.least, f.most-t.headroom)
	}
	hung := false
	segment := func(arc int32, size float64) {
		switch {
		case hung:
		case left < size:
			t.net.AddToTree(arc, left)
			hung = true
		default:
			t.net.Saturate(arc)
			left -= size
		}
	}
	if f.least > 0 {
		t.minimums = append(t.minimums, t.net.AddArc(in, out, f.least, f.unit-t.big))
		segment(t.minimums[len(t.minimums)-1], f.least)
	}
	if f.most > f.least {
		segment(t.net.AddArc(in, out, f.most-f.least, f.unit), f.most-f.least)
	}
	// Dearer than leaving a client unserved, even after the rewards for minimum loads.
	dead := t.big * float64(2+len(t.levels))
	overflow := t.net.AddArc(in, flow.Root, math.Inf(1), dead)
	t.breaks = append(t.breaks, overflow)
	if segment(overflow, math.Inf(1)); out == flow.Root {
		return
	}
	best, bestCost, supplier := t.net.AddArc(out, flow.Root, math.Inf(1), dead), math.Inf(1), int32(model.None)
	t.breaks = append(t.breaks, best)
	for _, a := range s.supply {
		if k := a.Site(); t.choice[k] > 0 {
			if arc := t.net.AddArc(out, t.wayIn(k), math.Inf(1), a.Cost()); a.Cost()+hint[k] < bestCost {
				best, bestCost, supplier = arc, a.Cost()+hint[k], k
			}
		}
	}
	through := min(t.inflow[i], f.most)
	if t.net.AddToTree(best, through); supplier != model.None {
		t.inflow[supplier] += through
	}
}

// addUseful adds the arcs that the prices say would lower the cost, with those before
// them in their rows. It reports whether there were any.
func (t *transport) addUseful() (added bool) {
	price := t.net.Potential
	lowest := t.lowestRate(func(i int32) float64 { return price[t.wayIn(i)] })
	for j := range t.clients {
		row, _ := t.options(t.domain, j)
		own, end, k := price[t.clientNode(j)], 0, int(t.next[j])
		for ; k < len(row) && row[k].Cost()+lowest < own; k++ {
			if i := row[k].Site(); t.choice[i] > 0 && row[k].Cost()+price[t.wayIn(i)] < own-1e-12*math.Abs(own) {
				end = k + 1
			}
		}
		for t.work += int64(4 + k - int(t.next[j])); int(t.next[j]) < end; t.next[j]++ {
			if a := row[t.next[j]]; t.choice[a.Site()] > 0 {
				t.addArc(j, a)
				added = true
			}
		}
	}
	return added
}

// outgrown extends the rows of the clients whose price is past their end, if the
// transport may, and reports whether it did.
func (t *transport) outgrown(runner par.Runner) bool {
	return t.grows && t.growTo(runner, t.net.Potential[1:1+len(t.clients)])
}

// read returns the network's flow as a plan.
func (t *transport) read(optimal bool) *plan {
	n, m, net := len(t.clients), len(t.sites), &t.net
	p := &plan{
		choice: t.choice, cost: t.constant, optimal: optimal, flows: make([]model.Flow, 0, n+m),
		load: make([]float64, m), price: make([]float64, n+m), rate: make([]float64, m),
	}
	firstSite := t.wayIn(0)
	for arc, quantity := range net.Flow {
		from, to := net.Ends(int32(arc))
		if quantity <= 0 || (from >= firstSite && (from-firstSite)%2 == 0) {
			continue
		}
		consumer := from - 1
		if from >= firstSite {
			// A site's arcs come after those into it, so its load is known.
			i := (from - firstSite) / 2
			if consumer = int32(n) + i; p.load[i] == 0 || quantity <= dust*p.load[i] {
				continue
			}
		} else if c := &t.clients[consumer]; quantity <= dust*c.quantity {
			continue
		} else if c.whole && quantity < c.quantity*(1-dust) || (to == flow.Root && c.whole && quantity < c.need*c.quantity*(1-dust)) {
			p.split = true
		}
		if to != flow.Root {
			i := (to - firstSite) / 2
			p.flows, p.load[i] = append(p.flows, model.Flow{Demand: consumer, Facility: i, Quantity: quantity}), p.load[i]+quantity
		}
		if cost := net.Cost(int32(arc)); to != flow.Root || cost < t.big {
			if to == flow.Root {
				cost = min(cost, t.clients[consumer].penalty)
			}
			p.cost += quantity * cost
		}
	}
	for _, arc := range t.breaks {
		p.short += t.beyondDust(arc, net.Flow[arc])
	}
	for _, arc := range t.minimums {
		from, _ := net.Ends(arc)
		i := (from - firstSite) / 2
		p.short += t.beyondDust(arc, t.sites[i].form(t.choice[i]).least-net.Flow[arc])
	}
	copy(p.price, net.Potential[1:1+n])
	for i, choice := range t.choice {
		if choice > 0 {
			p.cost += t.sites[i].cost(choice, p.load[i])
			p.rate[i], p.price[n+i] = net.Potential[t.wayIn(int32(i))], net.Potential[t.wayOut(int32(i))]
		}
	}
	return p
}

// dust is the share of a quantity that the rounding errors of many pivots may add up to.
const dust = 1e-10

// beyondDust returns a quantity that breaks a rule at an arc's tail, or 0 if it is
// only rounding error there.
func (t *transport) beyondDust(arc int32, quantity float64) float64 {
	if quantity <= 0 {
		return 0
	}
	from, _ := t.net.Ends(arc)
	var size float64
	if from < t.wayIn(0) {
		size = t.clients[from-1].quantity
	} else {
		i := (from - t.wayIn(0)) / 2
		f := t.sites[i].form(t.choice[i])
		size = max(f.least, min(f.most, t.inflow[i]))
	}
	if quantity <= dust*size {
		return 0
	}
	return quantity
}
