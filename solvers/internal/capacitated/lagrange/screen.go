package lagrange

import (
	"math"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

// Where sites are full, a client is profitable at dozens of them, and most items never come near a
// knapsack's critical one. Screening leaves out the items below a threshold for each site, and puts in
// their place one stand-in, of unlimited weight and at the threshold's profit. That can only add to the
// gain, so the bound stays valid, and it is exact while the critical profit is above the threshold. The
// threshold follows that profit from step to step. It is negative where a minimum load binds.

const (
	// A threshold keeps spreadFactor times the last change in the critical profit below that. The distance
	// shrinks by at most spreadDecay in a step, and is at least leastSpread of a mean client's margin.
	spreadFactor = 3
	spreadDecay  = 0.8
	leastSpread  = 0.01

	// liftedSpread is that of a threshold which comes from an aggregate.
	liftedSpread = 0.1

	// listMargin is the share of its step scale by which a list reaches past what its client would pay.
	listMargin = 0.1

	workPerListedArc   = 16
	workPerScreenedArc = 2
)

// screen is the state of one site's screening.
type screen struct {
	// threshold is the profit that an item must exceed.
	threshold float64
	// critical is the critical profit of the last step, and spread how far the threshold is below it.
	critical, spread float64
}

// entry is what a scan of arcs needs to know of a site.
type entry struct {
	// profit is the site's threshold, before the cheapest supply is paid for.
	profit float64
	// atom is its class under the covers' partitions.
	atom int32
}

// startScreening switches screening on, with thresholds that leave out nothing.
func (r *relaxation) startScreening() {
	r.screens = make([]screen, len(r.in.Sites))
	r.entries = make([]entry, len(r.in.Sites))
	for i := range r.screens {
		r.screens[i].spread = math.Inf(1)
		r.setThreshold(int32(i))
	}
}

func (r *relaxation) setThreshold(i int32) {
	s, site := &r.screens[i], &r.in.Sites[i]
	s.threshold = s.critical - s.spread
	if !site.Sizes.HasMinLoad {
		s.threshold = max(0, s.threshold)
	}
	e := &r.entries[i]
	e.profit = s.threshold + site.SupplyCost
	if math.IsNaN(e.profit) || r.in.Root.Hi[i] == network.Closed {
		e.profit = math.Inf(1)
	}
}

// followCritical moves a site's threshold after a step in which it had some critical profit.
func (r *relaxation) followCritical(i int32, critical float64) {
	s := &r.screens[i]
	if math.IsInf(critical, 0) {
		return
	}
	if math.IsInf(s.spread, 1) {
		s.spread = math.Abs(critical) / 2
	} else {
		s.spread = max(s.spread*spreadDecay, spreadFactor*math.Abs(critical-s.critical))
	}
	s.spread = max(s.spread, leastSpread*r.meanMargin)
	s.critical = critical
	r.setThreshold(i)
}

// fillScreenedKnapsacks is fillKnapsacks for a run of the clients, under screening and any covers. It also returns the
// highest profit that one of them could give a site which it does not list.
func (r *relaxation) fillScreenedKnapsacks(multipliers []float64, first, end int) (paid, bestUnlisted float64) {
	in := r.in
	lowestEntry := math.Inf(1)
	for i := range r.items {
		r.items[i] = r.items[i][:0]
		if in.Sites[i].Level == 0 {
			lowestEntry = min(lowestEntry, r.entries[i].profit)
		}
	}
	bestUnlisted = math.Inf(-1)
	for j := first; j < end; j++ {
		amount, _ := r.payment(multipliers, j)
		outside := multipliers[j] + r.covers.premium(j)
		// Above its ceiling, a client is served by going without, or from beyond its list.
		if outside > r.ceilings[j] {
			amount -= in.Clients[j].Redundancy * (outside - r.ceilings[j])
		}
		paid += in.Clients[j].Quantity * amount
		if unlisted := outside - in.Neighbours.Floors[j]; unlisted > bestUnlisted {
			bestUnlisted = unlisted
		}
		r.offerScreened(j, multipliers, outside, lowestEntry)
	}
	return paid, bestUnlisted
}

// offerScreened adds a client to the knapsacks whose thresholds it passes. outside is what it pays a site
// that is in none of its home regions.
func (r *relaxation) offerScreened(client int, multipliers []float64, outside, lowestEntry float64) {
	c, entries := &r.in.Clients[client], r.entries
	paths := r.layout.paths(multipliers, client)
	if len(paths) > 0 {
		r.offerToUppers(client, paths)
	}
	plain := len(r.in.Levels) == 1 && !r.layout.hasLinks(client)
	abroad, premiums := r.covers.premiumsOf(client)
	own, dearest := multipliers[client], outside-lowestEntry
	scanned, offered := 0, 0
	for _, arc := range r.lists[client] {
		if arc.Cost() >= dearest {
			break
		}
		scanned++
		i := arc.Site()
		profit := own + premiums[abroad[entries[i].atom]] - arc.Cost()
		if profit <= entries[i].profit {
			continue
		}
		offered++
		if !plain {
			supply, _ := r.cheapestPath(i, paths)
			profit -= supply + r.linkCharge(multipliers, client, i)
			if profit <= r.screens[i].threshold {
				continue
			}
		}
		r.items[i] = append(r.items[i], knapsack.Item{Profit: profit, Weight: c.Quantity, ID: int32(client)})
	}
	r.work += int64(workPerScreenedArc*scanned + 2*workPerItem*offered)
}

// addStandIn gives a site the item that stands for all that it was not offered: those below its threshold,
// and for a site with a minimum load those that do not list it.
func (r *relaxation) addStandIn(i int32, bestUnlisted float64) {
	site := &r.in.Sites[i]
	profit := 0.0 // path multipliers are not negative, and an upper site is offered all the others
	if site.Level == 0 {
		profit = max(r.screens[i].threshold, min(0, bestUnlisted-site.SupplyCost))
	}
	if profit > 0 || (site.Sizes.HasMinLoad && !math.IsInf(profit, -1) && !math.IsNaN(profit)) {
		_, minLoad := site.Sizes.MinLoadRange()
		weight := max(minLoad, min(r.in.TotalLoad, r.largestCapacity(i)))
		r.items[i] = append(r.items[i], knapsack.Item{Profit: profit, Weight: weight, ID: model.None})
	}
}

// growScreened lengthens each list to past what its client would pay a site outside its homes. A site with a
// minimum load wants clients at a loss, so lists reach further by the deepest such loss at a site in use.
func (a *Ascent) growScreened(runner par.Runner) {
	r := a.relaxation
	in := r.in
	depth := 0.0
	for _, i := range in.Levels[0] {
		if a.meanOpening[i] > rarelyOpen && !math.IsInf(r.screens[i].threshold, -1) {
			depth = max(depth, -r.screens[i].threshold)
		}
	}
	r.covers.setPremiums(a.current)
	before := in.Neighbours.Arcs()
	in.GrowInTime(runner, func(_, j int) float64 {
		c := &in.Clients[j]
		wanted := min(a.current[j]+r.covers.premium(j), c.Penalty*c.Redundancy) + depth - in.LeastSupplyCost
		margin := listMargin * a.scales[j]
		if wanted+margin/4 < in.Neighbours.Floors[j] {
			return distance.Skip
		}
		return wanted + margin
	})
	r.work += workPerListedArc * (in.Neighbours.Arcs() - before)
}
