package median

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/network"
)

const (
	// An option is kept if its regret is within optionReach times the scale of costs.
	optionReach = 4
	// The temperature falls to coolest of its first value.
	coolest = 0.1
	// A site's weight rises after each sweep that leaves it overloaded, and falls after any other.
	weightRise = 1.2
	weightFall = 0.97
	// Any overload counts for leastOverload of a mean client more than it is.
	leastOverload = 0.1
	// repairSweeps is the most sweeps that are added to get rid of an overload.
	repairSweeps = 60

	workPerTrial    = 25
	workPerEjection = 4
)

// annealer assigns each client to one open site, which is a generalised assignment problem. It anneals over shifts of
// one client, each with the best ejection of another, and penalises overloads with weights that adapt (after
// Yagiura, Ibaraki and Glover 2004). Each goroutine needs its own.
type annealer struct {
	rng     *rand.Rand
	bins    []bin
	clients []binClient
	options []option
	// movable are the clients that have a choice.
	movable []int32
	// step is what any overload counts for, beside its size.
	step float64
	cost float64
	best []int32
	work int64
}

// bin is an open site.
type bin struct {
	// room is negative in an overloaded bin.
	room, weight, leastWeight float64
	// members are its movable clients.
	members []int32
}

type binClient struct {
	quantity float64
	// Its options are those from first up to end.
	first, end, chosen int32
}

type option struct {
	cost float64
	arc  distance.Arc
	bin  int32
}

// annealing describes one run.
type annealing struct {
	// from holds each client's first site. One that has none, or none that is listed, starts at its cheapest under
	// prices.
	from   []int32
	prices []float64
	sweeps int
	// heat is the first temperature, as a share of the scale of costs.
	heat float64
}

// run returns the best feasible assignment that it meets on the lists of a transport. If there is none, it gives the
// clients more options, and at last any open site. It returns nil if that fails too.
func (n *annealer) run(t *transport, request annealing) []shipment {
	scale := costScale(t, request.prices)
	var shipments []shipment
	for _, reach := range []float64{optionReach * scale, optionReach * optionReach * scale, math.Inf(1)} {
		n.prepare(t, request, scale, reach)
		feasible := n.search(request.heat*scale, request.sweeps)
		shipments = shipments[:0]
		for j, c := range n.clients {
			arc := n.options[c.chosen].arc
			shipments = append(shipments, shipment{client: int32(j), arc: arc, quantity: c.quantity})
		}
		if feasible {
			return shipments
		}
		request.from, request.sweeps = mainSites(t.problem, shipments), 0
	}
	if !t.relieve(shipments) {
		return nil
	}
	return shipments
}

// relieve moves clients from overloaded sites to any with room, the cheapest move first. It reports whether that
// was enough.
func (t *transport) relieve(shipments []shipment) bool {
	p := t.problem
	loads, pairs := p.loads(shipments), make([]distance.Pair, len(t.open))
	for _, from := range t.open {
		for !p.holds(from, loads[from]) {
			var best shipment
			least := math.Inf(1)
			for _, s := range shipments {
				if s.site() != from {
					continue
				}
				p.costs.Pairs(t.open, p.clients[s.client].demand, pairs)
				relief := min(s.quantity, loads[from]-p.sites[from].capacity)
				for k, to := range t.open {
					rise := s.quantity * (pairs[k].Cost - s.arc.Cost()) / relief
					if rise < least && p.holds(to, loads[to]+s.quantity) {
						best, least = s, rise
						best.arc = distance.NewArc(to, pairs[k].Cost)
					}
				}
				t.work += int64(workPerPair * len(pairs))
			}
			if math.IsInf(least, 1) {
				return false
			}
			shipments[best.client] = best
			loads[from] -= best.quantity
			loads[best.site()] += best.quantity
		}
	}
	return true
}

// costScale returns what it costs to move a client on a border: the regret that two clients for each site stay below.
func costScale(t *transport, prices []float64) float64 {
	var regrets []float64
	for j, list := range t.lists {
		first, second := math.Inf(1), math.Inf(1)
		for _, arc := range list {
			cost := arc.Cost() + prices[arc.Site()]
			first, second = min(first, cost), min(second, max(first, cost))
		}
		if regret := (second - first) * t.problem.clients[j].quantity; regret > 0 && !math.IsInf(regret, 1) {
			regrets = append(regrets, regret)
		}
	}
	if len(regrets) == 0 {
		return 1 // all choices cost the same, so any scale will do
	}
	slices.Sort(regrets)
	return regrets[min(2*len(t.open), len(regrets)/2)]
}

func (n *annealer) prepare(t *transport, request annealing, scale, reach float64) {
	p, prices := t.problem, request.prices
	meanQuantity := p.load / float64(len(p.clients))
	n.step = leastOverload * meanQuantity
	n.bins = slices.Grow(n.bins[:0], len(t.open))[:len(t.open)]
	for k, i := range t.open {
		weight := scale / meanQuantity
		n.bins[k] = bin{
			room:        p.sites[i].capacity * (1 + network.Tolerance/2),
			weight:      prices[i] + weight,
			leastWeight: (prices[i] + weight) / 2,
			members:     n.bins[k].members[:0],
		}
	}
	n.clients, n.options, n.movable, n.cost = n.clients[:0], n.options[:0], n.movable[:0], 0
	for j, list := range t.lists {
		c := binClient{quantity: p.clients[j].quantity, first: int32(len(n.options))}
		cheapest := list[cheapestPriced(list, prices)]
		first := cheapest
		if k := slices.IndexFunc(list, func(arc distance.Arc) bool { return arc.Site() == request.from[j] }); k >= 0 {
			first = list[k]
		}
		limit := cheapest.Cost() + prices[cheapest.Site()] + reach/c.quantity
		for _, arc := range list {
			if arc == first {
				c.chosen = int32(len(n.options))
			} else if arc.Cost()+prices[arc.Site()] > limit {
				continue
			}
			n.options = append(n.options, option{cost: c.quantity * arc.Cost(), arc: arc, bin: t.indexOf[arc.Site()]})
		}
		c.end = int32(len(n.options))
		n.clients = append(n.clients, c)
		b := &n.bins[n.options[c.chosen].bin]
		b.room -= c.quantity
		if c.end-c.first > 1 {
			b.members, n.movable = append(b.members, int32(j)), append(n.movable, int32(j))
		}
	}
	n.work += int64(4 * workPerTrial * len(n.clients))
}

// search reports whether it met a feasible assignment.
func (n *annealer) search(temperature float64, sweeps int) bool {
	bestCost := math.Inf(1)
	cooling := math.Pow(coolest, 1/float64(max(1, sweeps)))
	for sweep := range sweeps + repairSweeps {
		repairing := sweep >= sweeps
		feasible := n.reweigh(repairing)
		if feasible && n.cost < bestCost {
			bestCost, n.best = n.cost, n.best[:0]
			for _, c := range n.clients {
				n.best = append(n.best, c.chosen)
			}
		} else if feasible && sweep > sweeps {
			break
		}
		if temperature *= cooling; repairing {
			temperature = 0
		}
		for _, j := range n.movable {
			c := &n.clients[j]
			if repairing {
				if sweep == sweeps && sweeps > 0 || n.bins[n.options[c.chosen].bin].room < 0 {
					n.tryAll(j)
				}
				continue
			}
			to := c.first + n.rng.Int32N(c.end-c.first-1)
			if to >= c.chosen {
				to++
			}
			n.try(j, to, temperature*n.rng.ExpFloat64())
		}
	}
	if math.IsInf(bestCost, 1) {
		return false
	}
	for j, chosen := range n.best {
		n.clients[j].chosen = chosen
	}
	return true
}

// reweigh reports whether no bin is overloaded.
func (n *annealer) reweigh(repairing bool) (feasible bool) {
	feasible = true
	for k := range n.bins {
		switch b := &n.bins[k]; {
		case b.room < 0:
			b.weight, feasible = b.weight*weightRise, false
		case !repairing:
			b.weight = max(b.leastWeight, b.weight*weightFall)
		}
	}
	return feasible
}

func (n *annealer) tryAll(client int32) {
	c := &n.clients[client]
	for to := c.first; to < c.end; to++ {
		if to != c.chosen {
			n.try(client, to, 0)
		}
	}
}

// penalty returns that of a bin if it had some room.
func (n *annealer) penalty(b *bin, room float64) float64 {
	if room >= 0 {
		return 0
	}
	return b.weight * (n.step - room)
}

// try moves a client to an option, with the best ejection from there, if that adds less than some allowance.
func (n *annealer) try(client, to int32, allowance float64) {
	c := &n.clients[client]
	old := &n.options[c.chosen]
	source, target := &n.bins[old.bin], &n.bins[n.options[to].bin]
	sourceRoom, targetRoom := source.room+c.quantity, target.room-c.quantity
	rise := n.options[to].cost - old.cost +
		n.penalty(source, sourceRoom) - n.penalty(source, source.room) - n.penalty(target, target.room)
	least, ejected, ejectedTo := n.penalty(target, targetRoom), int32(none), int32(none)
	n.work += workPerTrial
	if targetRoom < 0 {
		for _, k := range target.members {
			other := &n.clients[k]
			leaving := n.penalty(target, targetRoom+other.quantity) - n.options[other.chosen].cost
			for at := other.first; at < other.end; at++ {
				o := &n.options[at]
				total := leaving + o.cost
				if total >= least || at == other.chosen {
					continue
				}
				b := &n.bins[o.bin]
				room := b.room
				if b == source {
					room = sourceRoom
				}
				if total += n.penalty(b, room-other.quantity) - n.penalty(b, room); total < least {
					least, ejected, ejectedTo = total, k, at
				}
			}
			n.work += int64(workPerEjection * (other.end - other.first))
		}
	}
	if rise+least >= allowance {
		return
	}
	n.move(client, to)
	if ejected != none {
		n.move(ejected, ejectedTo)
	}
}

func (n *annealer) move(client, to int32) {
	c := &n.clients[client]
	source, target := &n.bins[n.options[c.chosen].bin], &n.bins[n.options[to].bin]
	last := len(source.members) - 1
	source.members[slices.Index(source.members, client)] = source.members[last]
	source.members, target.members = source.members[:last], append(target.members, client)
	source.room += c.quantity
	target.room -= c.quantity
	n.cost += n.options[to].cost - n.options[c.chosen].cost
	c.chosen = to
}
