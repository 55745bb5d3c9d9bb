package priced

import (
	"math"
	"slices"
	"sync"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
)

const (
	// clientChunk is the number of clients that a thread takes at a time.
	clientChunk = 512
	// arcNoise is the share by which two priced costs may differ through rounding.
	arcNoise = 1e-5
	// A list whose floor holds the bound back grows by floorGrowth of that floor, unless that would make it more than
	// mostLengthening times as long. Then nearly all sites cost the same, and little is lost.
	floorGrowth     = 0.3
	mostLengthening = 8
	// The work of finding an arc, of pricing it, and of the searches for one list.
	workPerFoundArc  = 40
	workPerPricedArc = 5
	workPerList      = 1000
)

// list is a client's arcs, in order of priced cost.
type list struct {
	arcs    []arc
	horizon horizon
	// built is false until the list is first made. short says that the relaxation has used its floor.
	built, short bool
}

// lists are the neighbour lists of some clients over the member sites. They hold every member within their horizons,
// and some of a plan's sites beyond.
type lists struct {
	form    *formulation
	clients []client
	members []bool
	index   siteIndex
	of      []list

	// full is the instance under the last prices.
	full *instance.Instance
	// meanFallback is the scale of a unit's priced cost.
	meanFallback float64
	work         int64
}

func newLists(form *formulation, clients []client, members []bool) *lists {
	l := &lists{form: form, clients: clients, members: members, of: make([]list, len(clients))}
	if l.holdAllSites() {
		l.index = form.allSites()
	} else {
		l.index = form.index(members)
	}
	weights := make([]float64, len(clients))
	for j := range clients {
		weights[j] = clients[j].weight
	}
	l.full = form.sites.WithClients(make([][]distance.Arc, len(clients)), weights, make([]float64, len(clients)))
	return l
}

func (l *lists) holdAllSites() bool { return slices.Equal(l.members, l.form.usable) }

// lister is what one thread needs to price and build lists.
type lister struct {
	*finder
	members search
	// open searches the plan.
	open func() search
	// arcs, work and floors are this thread's sums.
	arcs, work int64
	floors     float64
	_          par.CacheLinePad
}

// reprice brings the full instance up to date with some prices. It first grows each list that is short, or on which
// a plan, whose sites must be members, lacks its two cheapest sites. It works past the deadline.
func (l *lists) reprice(runner par.Runner, p *prices, plan []bool) {
	openIndex := sync.OnceValue(func() siteIndex { return l.form.index(plan) })
	listers := make([]lister, runner.Threads)
	for thread := range listers {
		listers[thread].finder, listers[thread].members = newFinder(l.form, p), l.index.newSearch()
		listers[thread].open = sync.OnceValue(func() search { return openIndex().newSearch() })
	}
	enough := min(2, instance.Count(plan))
	runner.Untimed().For(len(l.clients), clientChunk, func(thread, lo, hi int) {
		for j := lo; j < hi; j++ {
			own, list := &listers[thread], &l.of[j]
			list.reprice(p)
			if shallow := !list.built || l.isShallow(p, j, plan, enough); shallow || list.short {
				l.grow(own, j, shallow)
			}
			l.publish(p, j)
			own.arcs += int64(len(list.arcs))
			if len(list.arcs) > 0 {
				own.floors += min(l.full.Fallbacks[j], float64(list.arcs[len(list.arcs)-1].priced))
			}
		}
	})
	l.full.Constant, l.full.FixedCosts, l.full.Arcs, l.meanFallback = p.constant, p.fixedCosts, 0, 0
	for k := range listers {
		l.full.Arcs += int(listers[k].arcs)
		l.work += listers[k].work + workPerPricedArc*listers[k].arcs
		l.meanFallback += listers[k].floors / float64(len(l.clients))
	}
}

func (l *list) reprice(p *prices) {
	sorted := true
	for k := range l.arcs {
		l.arcs[k].priced = p.of(&l.arcs[k])
		sorted = sorted && (k == 0 || l.arcs[k-1].priced <= l.arcs[k].priced)
	}
	if !sorted {
		slices.SortFunc(l.arcs, byPricedCost)
	}
}

// limits returns what a unit of a client costs at least beyond its list, and what it costs unserved.
func (l *lists) limits(p *prices, client int) (floor, unserved float64) {
	c := &l.clients[client]
	return l.form.floor(p, c, l.of[client].horizon), c.penalty + p.unserved[c.class]
}

// isShallow reports whether a site that is off a list could be among a client's few cheapest of a plan.
func (l *lists) isShallow(p *prices, client int, plan []bool, few int) bool {
	floor, unserved := l.limits(p, client)
	if floor *= 1 + arcNoise; floor >= unserved {
		return false
	}
	for _, a := range l.of[client].arcs {
		if few == 0 || float64(a.priced) > floor {
			break
		}
		if plan[a.site] {
			few--
		}
	}
	return few > 0
}

// grow builds a list afresh, with a wider horizon.
func (l *lists) grow(own *lister, client int, shallow bool) {
	list := &l.of[client]
	own.aim(&l.clients[client])
	own.work += workPerList
	var wider horizon
	if shallow {
		wider, _ = own.horizonOfPlan(own.members, own.open())
		wider = l.completed(own, wider)
	} else {
		floor, _ := l.limits(own.prices, client)
		var breadth int
		wanted := floor + floorGrowth*max(floor, l.meanFallback)
		wider, breadth = own.horizonFor(own.members, wanted, (1+floorGrowth)*list.lengthAt(math.Inf(1)))
		if list.short = false; breadth > shortList+mostLengthening*len(list.arcs) {
			return
		}
	}
	list.horizon = horizon{cost: max(wider.cost, list.horizon.cost), length: max(wider.length, list.horizon.length)}
	for _, a := range list.arcs {
		own.add(a.site)
	}
	own.addWithin(own.members, list.horizon)
	list.arcs, list.built, list.short = slices.Clone(own.measure()), true, false
	slices.SortFunc(list.arcs, byPricedCost)
	own.work += workPerFoundArc * int64(len(list.arcs))
}

// completed returns the horizon that holds every site if a client can reach few, and otherwise the given one.
func (l *lists) completed(own *lister, h horizon) horizon {
	mayBeFew := l.form.hasLimitedReach(own.client) || len(l.members) <= shortList
	if mayBeFew && own.members.byCost.Breadth(&own.costTarget, math.Inf(1)) <= shortList {
		return horizon{cost: math.Inf(1)}
	}
	return h
}

// lengthAt returns the distance of the first arc that has at least some priced cost, or else of the last.
func (l *list) lengthAt(priced float64) (length float64) {
	for _, a := range l.arcs {
		if length = float64(a.length); float64(a.priced) >= priced {
			break
		}
	}
	return length
}

// publish copies a list to the full instance.
func (l *lists) publish(p *prices, client int) {
	arcs := l.of[client].arcs
	published := slices.Grow(l.full.Lists[client][:0], len(arcs))[:len(arcs)]
	for k, a := range arcs {
		published[k] = distance.NewArc(a.site, float64(a.priced))
	}
	floor, unserved := l.limits(p, client)
	l.full.Lists[client], l.full.Fallbacks[client] = published, min(floor, unserved, l.bigM(p, client))
}

// bigM returns a cost for a unit of a client that outweighs all else.
func (l *lists) bigM(p *prices, client int) float64 {
	return 2 * (l.form.ceiling + p.magnitude) / l.clients[client].weight
}

// flowValues returns the rows' values and the priced cost when each client takes its cheapest sites as far as they
// are open. It marks the lists that run out before their clients are served.
func (l *lists) flowValues(runner par.Runner, p *prices, openings []float64) ([]float64, float64) {
	// leastShortfall is the share of a client that the ascent may leave unserved without meaning to.
	const leastShortfall = 0.05
	s := l.form.sides
	// A sum for each chunk makes the total independent of the number of threads.
	sums := make([][]float64, len(l.clients)/clientChunk+1)
	costs := make([]float64, len(sums))
	runner.Untimed().For(len(l.clients), clientChunk, func(_, lo, hi int) {
		values, cost := make([]float64, len(s.rows)), 0.0
		for j := lo; j < hi; j++ {
			c, list, fallback := &l.clients[j], &l.of[j], l.full.Fallbacks[j]
			left, last := 1.0, arc{site: model.None}
			for _, a := range list.arcs {
				if left == 0 || float64(a.priced) > fallback*(1+arcNoise) {
					break
				}
				if taken := min(left, openings[a.site]); taken > 0 {
					s.add(values, a.kind, float64(a.length), taken*c.weight)
					left, last, cost = left-taken, a, cost+taken*c.weight*float64(a.priced)
				}
			}
			if left == 0 {
				continue
			}
			floor, unserved := l.limits(p, j)
			if left < leastShortfall && fallback < min(floor, unserved) {
				s.add(values, last.kind, float64(last.length), left*c.weight)
				cost += left * c.weight * float64(last.priced)
				continue
			}
			if cost += left * c.weight * fallback; floor < unserved {
				length := list.horizon.length
				s.add(values, l.form.beyond(p, c, length).kind, length, left*c.weight)
				list.short = left > leastShortfall
			}
		}
		sums[lo/clientChunk], costs[lo/clientChunk] = values, cost
	})
	total, cost := make([]float64, len(s.rows)), p.constant
	for k, values := range sums {
		cost += costs[k]
		for r, value := range values {
			total[r] += value
		}
	}
	for i, opening := range openings {
		s.addSite(total, i, opening)
		cost += opening * p.fixedCosts[i]
	}
	l.work += int64(l.full.Arcs)
	return total, cost
}
