package published

import (
	"math"
	"slices"
)

// cancellation is the share of a quantity below which a rate that it was just taken from is
// mostly rounding error, and is summed afresh.
const cancellation = 1e-6

// dualAscent is the first phase of Jain and Vazirani 2001, as in Bumb 2002, 2.2.2, which the
// primal-dual and dual-fitting algorithms share. The dual of the uncapacitated problem is
//
//	maximise   sum q_j v_j
//	subject to sum_j q_j max(0, v_j - c_ij) <= f_i  for each site i,
//
// where v_j is the dual price of client j's assignment constraint, for each unit. The price of
// every active client rises with time. Once v_j >= c_ij the client has reached site i, and
// contributes q_j (v_j - c_ij) to it. A site whose constraint is tight is fully paid. The
// algorithms differ in what they do when a site is reached or fully paid.
//
// It jumps from event to event, in O(mn log mn) on one level.
type dualAscent struct {
	in  *instance
	now float64

	// price is v_j, the time at which the client was frozen. It is +Inf while it is active.
	price  []float64
	active int
	// reached holds each client's arrivals so far.
	reached [][]arrival

	payments []payment
	// paid lists the fully paid sites, in order of time.
	paid []int
	// nextPaid is the site that will be fully paid next, or none if that must be found again.
	nextPaid int

	queue arrivalQueue
	// unqueued holds each client's sites of level 1 that have no arrival yet, nearest first.
	unqueued [][]int
}

// payment is the state of the contributions to one site.
type payment struct {
	arrivals []arrival
	// paidAt is when the site was fully paid, and +Inf until then.
	paidAt float64
	// unpaid is the part of the fixed cost that was left at the time asOf.
	unpaid, asOf float64
	// rate is how fast that falls: the total quantity of the active clients that have reached the
	// site. activeClients is their number.
	rate          float64
	activeClients int
}

func (p *payment) advanceTo(now float64) {
	p.unpaid -= p.rate * (now - p.asOf)
	p.asOf = now
}

// due is when the site will be fully paid if nothing else happens. Even a site with no fixed
// cost is not paid before a client reaches it.
func (p *payment) due() float64 {
	if p.activeClients == 0 || finite(p.paidAt) {
		return math.Inf(1)
	}
	return p.asOf + max(0, p.unpaid)/p.rate
}

func newDualAscent(in *instance) *dualAscent {
	a := &dualAscent{
		in:       in,
		price:    filled(in.clients(), math.Inf(1)),
		active:   in.clients(),
		reached:  make([][]arrival, in.clients()),
		payments: make([]payment, in.sites()),
		nextPaid: none,
		unqueued: make([][]int, in.clients()),
	}
	for i, fixed := range in.fixed {
		a.payments[i] = payment{unpaid: fixed, paidAt: math.Inf(1)}
	}
	return a
}

func (a *dualAscent) isActive(client int) bool { return !finite(a.price[client]) }
func (a *dualAscent) isPaid(site int) bool     { return finite(a.payments[site].paidAt) }

// ascentRules is what an algorithm does at each event. A client freezes by itself only at its
// penalty, so the rules must freeze all others in the end.
type ascentRules struct {
	// onReach is called when an active client reaches a site.
	onReach func(client, site int)
	// onPaid is called when a site becomes fully paid, for each client that has reached it,
	// whether active or frozen.
	onPaid func(client, site int)
}

// run raises the prices until every client is frozen.
func (a *dualAscent) run(rules ascentRules) error {
	if err := a.queueFirstArrivals(); err != nil {
		return err
	}
	for a.active > 0 {
		site := a.findNextPaid()
		due := a.payments[site].due()
		switch {
		case a.in.stopped():
			return a.in.outOfTime()
		case len(a.queue) > 0 && a.queue[0].at < due:
			a.arrive(a.queue.pop(), rules)
		case !finite(due):
			return a.in.noPlan("cannot pay for any more sites, since the costs are too large to add up")
		default:
			a.now = max(a.now, due)
			a.markPaid(site, rules)
		}
	}
	return nil
}

// runConnecting is run with one rule, for when an active client is at a fully paid site,
// whether it was reached or paid first.
func (a *dualAscent) runConnecting(connect func(client, site int)) error {
	connectIfReady := func(client, site int) {
		if a.isActive(client) && a.isPaid(site) {
			connect(client, site)
		}
	}
	return a.run(ascentRules{onReach: connectIfReady, onPaid: connectIfReady})
}

func (a *dualAscent) queueFirstArrivals() error {
	in := a.in
	costs := make([]float64, len(in.cost))
	for j := range in.clients() {
		if in.stopped() {
			return in.outOfTime()
		}
		for i := range costs {
			costs[i] = in.cost[i][j]
		}
		a.unqueued[j] = ascending(costs)
		a.queueNextArrival(j)
		if penalty := in.demand(j).Penalty; finite(penalty) {
			a.queue.push(arrival{at: penalty, client: j, site: none})
		}
	}
	return nil
}

func (a *dualAscent) queueNextArrival(client int) {
	if sites := a.unqueued[client]; len(sites) > 0 {
		a.queue.push(arrival{at: a.in.cost[sites[0]][client], client: client, site: sites[0]})
		a.unqueued[client] = sites[1:]
	}
}

func (a *dualAscent) findNextPaid() int {
	if a.nextPaid != none {
		return a.nextPaid
	}
	a.nextPaid = 0
	earliest := math.Inf(1)
	for i := range a.payments {
		if due := a.payments[i].due(); due < earliest {
			a.nextPaid, earliest = i, due
		}
	}
	return a.nextPaid
}

func (a *dualAscent) markPaid(site int, rules ascentRules) {
	a.payments[site].paidAt = a.now
	a.paid = append(a.paid, site)
	a.nextPaid = none
	for _, event := range a.payments[site].arrivals {
		rules.onPaid(event.client, site)
	}
}

func (a *dualAscent) arrive(event arrival, rules ascentRules) {
	client, site := event.client, event.site
	if !a.isActive(client) {
		return
	}
	a.now = max(a.now, event.at)
	switch {
	case site == none:
		a.freeze(client)
		return
	case site < len(a.in.cost): // it is on level 1
		a.queueNextArrival(client)
	case slices.ContainsFunc(a.reached[client], func(earlier arrival) bool { return earlier.site == site }):
		return // the client came by a quicker path
	}
	a.reached[client] = append(a.reached[client], event)

	p := &a.payments[site]
	p.arrivals = append(p.arrivals, event)
	p.advanceTo(a.now)
	p.rate += a.in.quantity[client]
	p.activeClients++
	if p.due() < a.payments[a.findNextPaid()].due() {
		a.nextPaid = site
	}
	rules.onReach(client, site)
}

// freeze fixes an active client's price at the present time. Its contributions stand.
func (a *dualAscent) freeze(client int) {
	a.price[client] = a.now
	a.active--
	a.nextPaid = none
	quantity := a.in.quantity[client]
	for _, event := range a.reached[client] {
		p := &a.payments[event.site]
		p.advanceTo(a.now)
		p.rate -= quantity
		p.activeClients--
		if p.rate < cancellation*quantity {
			p.rate = a.activeQuantity(p.arrivals)
		}
	}
}

func (a *dualAscent) activeQuantity(arrivals []arrival) (quantity float64) {
	for _, event := range arrivals {
		if a.isActive(event.client) {
			quantity += a.in.quantity[event.client]
		}
	}
	return quantity
}

// withdraw lowers the contributions of a frozen client from those of one price to those of another.
func (a *dualAscent) withdraw(client int, from, to float64) {
	a.nextPaid = none
	for _, event := range a.reached[client] {
		a.payments[event.site].unpaid += a.in.quantity[client] * (max(0, from-event.at) - max(0, to-event.at))
	}
}

// contributors lists the clients that paid something toward a site.
func (a *dualAscent) contributors(site int) []int {
	var clients []int
	p := &a.payments[site]
	for _, event := range p.arrivals {
		if event.at < min(a.price[event.client], p.paidAt) {
			clients = append(clients, event.client)
		}
	}
	return clients
}
