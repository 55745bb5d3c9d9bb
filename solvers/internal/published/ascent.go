package published

import (
	"math"
	"slices"
)

// ascent is the dual ascent of Jain and Vazirani, which five algorithms share. Each
// client's value v_j per unit rises with time. Once it covers the way to a site, the
// client has reached it, and what it rises further pays toward that site's fixed cost.
// The algorithms differ in what happens when a site is reached or paid for.
//
// It jumps from event to event, in O(mn log mn) on one level.
type ascent struct {
	*instance
	now float64
	// value is the time at which each client stopped, or +Inf while it rises.
	value []float64
	// visited lists the sites that each client has reached.
	visited  [][]visit
	accounts []account
	// paid lists the sites that are paid for, in order of time.
	paid []int

	rising   int
	arrivals arrivals
	ahead    [][]int // each client's sites of level 1 with no arrival queued, nearest first
	// soonest is the site that will be paid for next, or none if that must be found again.
	soonest int
}

// visit is a client or a site, and the time at which the one reached the other.
type visit struct {
	who int
	at  float64
}

// account is what a site has been offered.
type account struct {
	visitors []visit
	paidAt   float64 // +Inf until then
	// owed was still to pay at the time since. It falls at a rate, the weight of the payers.
	owed, since, rate float64
	payers            int
}

func (c *account) settle(now float64) { c.owed, c.since = c.owed-c.rate*(now-c.since), now }

// due is when the site will be paid for if nothing else happens. Even a free site
// waits for its first visitor.
func (c *account) due() float64 {
	if c.payers == 0 || finite(c.paidAt) {
		return math.Inf(1)
	}
	return c.since + max(0, c.owed)/c.rate
}

func newAscent(in *instance) *ascent {
	n := len(in.weight)
	a := &ascent{
		instance: in, value: filled(n, math.Inf(1)), visited: make([][]visit, n), accounts: make([]account, len(in.fixed)),
		rising: n, ahead: make([][]int, n), soonest: none,
	}
	for i, f := range in.fixed {
		a.accounts[i] = account{owed: f, paidAt: math.Inf(1)}
	}
	return a
}

func (a *ascent) isRising(client int) bool { return !finite(a.value[client]) }
func (a *ascent) isPaid(site int) bool     { return finite(a.accounts[site].paidAt) }

// run raises the values until every client has stopped. A client stops by itself at
// its penalty; otherwise the hooks must stop it.
func (a *ascent) run(reached func(client, site int), paid func(site int)) error {
	column := make([]float64, len(a.cost))
	for j := range a.weight {
		if a.stopped() {
			return a.outOfTime()
		}
		for i := range column {
			column[i] = a.cost[i][j]
		}
		a.ahead[j] = ascending(len(column), func(i int) float64 { return column[i] })
		a.queueNext(j)
		if penalty := a.demand(j).Penalty; finite(penalty) {
			a.arrivals.push(arrival{penalty, j, none})
		}
	}
	for a.rising > 0 {
		site := a.nextPaid()
		switch due := a.accounts[site].due(); {
		case a.stopped():
			return a.outOfTime()
		case len(a.arrivals) > 0 && a.arrivals[0].at < due:
			a.arrive(a.arrivals.pop(), reached)
		case !finite(due):
			return a.noPlan("cannot pay for any more sites, since the costs are too large to add up")
		default:
			a.now, a.soonest = max(a.now, due), none
			a.accounts[site].paidAt, a.paid = a.now, append(a.paid, site)
			paid(site)
		}
	}
	return nil
}

// runUntilPaid is run with one hook, for a rising client at a site that is paid for,
// whichever of the two came first.
func (a *ascent) runUntilPaid(met func(client, site int)) error {
	return a.run(func(j, i int) {
		if a.isPaid(i) {
			met(j, i)
		}
	}, func(i int) {
		for _, v := range a.accounts[i].visitors {
			if a.isRising(v.who) {
				met(v.who, i)
			}
		}
	})
}

func (a *ascent) queueNext(client int) {
	if sites := a.ahead[client]; len(sites) > 0 {
		a.arrivals.push(arrival{a.cost[sites[0]][client], client, sites[0]})
		a.ahead[client] = sites[1:]
	}
}

func (a *ascent) nextPaid() int {
	if a.soonest == none {
		a.soonest = 0
		for i, least := 0, math.Inf(1); i < len(a.accounts); i++ {
			if due := a.accounts[i].due(); due < least {
				a.soonest, least = i, due
			}
		}
	}
	return a.soonest
}

func (a *ascent) arrive(e arrival, reached func(client, site int)) {
	j, i := e.client, e.site
	if !a.isRising(j) {
		return
	}
	if a.now = max(a.now, e.at); i == none {
		a.stop(j)
		return
	}
	if i < len(a.cost) {
		a.queueNext(j)
	} else if slices.ContainsFunc(a.visited[j], func(v visit) bool { return v.who == i }) {
		return // it came by a quicker way
	}
	c := &a.accounts[i]
	c.visitors, a.visited[j] = append(c.visitors, visit{j, e.at}), append(a.visited[j], visit{i, e.at})
	c.settle(a.now)
	c.rate, c.payers = c.rate+a.weight[j], c.payers+1
	if c.due() < a.accounts[a.nextPaid()].due() {
		a.soonest = i
	}
	reached(j, i)
}

// stop ends a client's rise. What it has offered stands.
func (a *ascent) stop(client int) {
	// A rate that falls to this share of a weight taken from it is mostly rounding error.
	const cancelled = 1e-6
	a.value[client], a.rising, a.soonest = a.now, a.rising-1, none
	for _, v := range a.visited[client] {
		c := &a.accounts[v.who]
		c.settle(a.now)
		if c.rate, c.payers = c.rate-a.weight[client], c.payers-1; c.rate < cancelled*a.weight[client] {
			c.rate = 0
			for _, other := range c.visitors {
				if a.isRising(other.who) {
					c.rate += a.weight[other.who]
				}
			}
		}
	}
}

// withdraw lowers the offers of a stopped client from those of one value to those of another.
func (a *ascent) withdraw(client int, from, to float64) {
	a.soonest = none
	for _, v := range a.visited[client] {
		a.accounts[v.who].owed += a.weight[client] * (max(0, from-v.at) - max(0, to-v.at))
	}
}

// contributors lists the clients that paid something toward a site.
func (a *ascent) contributors(site int) []int {
	var clients []int
	c := &a.accounts[site]
	for _, v := range c.visitors {
		if v.at < min(a.value[v.who], c.paidAt) {
			clients = append(clients, v.who)
		}
	}
	return clients
}
