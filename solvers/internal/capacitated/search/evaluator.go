package search

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/knapsack"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/network"
)

const (
	// distantPartners is the number of the sites that are cheapest to close with which every closed
	// site is tried in a swap, however far away they are.
	distantPartners = 3

	workPerKnapsack = 16
	workPerTakeover = 6
)

// Evaluator estimates what changing sites would add to the cost of one plan, which is hundreds of
// times cheaper than finding their flows.
//
// It holds the dual prices of all other sites fixed. That relaxes their limits on load, so an
// estimate errs on the hopeful side, and is exact where no such limit binds. Closing a site sends
// each of its flows to the consumer's next-best site. Opening one fills a continuous knapsack with
// the flows that it could take over. A survey of a plan takes time linear in the arcs that are
// cheaper than each consumer's next-best one.
type Evaluator struct {
	in   *instance.Instance
	plan *instance.Plan

	// closing holds, for each open site, what closing it adds to the cost.
	closing []float64
	// cheapestToClose are the first few sites that may close, by that figure.
	cheapestToClose []int32
	// takeovers holds, for each site, the flows that it could take over.
	takeovers [][]takeover
	// supplyPrices holds what a unit from the level above would cost each site.
	supplyPrices []float64
	// openings holds the evaluation of each site, once an operator has asked for it.
	openings []*opening

	items []knapsack.Item
	work  int64
}

// takeover is a flow as another site sees it.
type takeover struct {
	quantity float64
	// profit is what the site would save on each unit as things are, and profitIfClosed what it
	// would once the owner has closed.
	profit, profitIfClosed float64
	// owner is the site that sends the flow, or model.None for an unserved quantity.
	owner int32
}

// opening is what the operators share about one site.
type opening struct {
	// rivals are the site itself, and then the open sites whose flows it could take over.
	rivals []int32
	// For a closed site, size is its best size if nothing else changes, and delta what that adds.
	size  int32
	delta float64
	// partners are the open sites that it might replace.
	partners []partner
}

// partner is an open site that a closed one might replace.
type partner struct {
	site int32
	// extra is at least how much less closing it costs once the other is open.
	extra float64
}

// MayClose reports whether a site is open, and is not fixed so.
func (e *Evaluator) MayClose(site int32) bool {
	return e.plan.IsOpen(site) && e.in.Root.Lo[site] == network.Closed
}

// MayOpen reports whether a site is closed, and is not fixed so.
func (e *Evaluator) MayOpen(site int32) bool {
	return !e.plan.IsOpen(site) && e.in.Root.Hi[site] != network.Closed
}

// openingOf evaluates a site once for each survey.
func (e *Evaluator) openingOf(site int32) *opening {
	if known := e.openings[site]; known != nil {
		return known
	}
	o := &opening{rivals: []int32{site}}
	for _, t := range e.takeovers[site] {
		if t.owner != model.None && !slices.Contains(o.rivals, t.owner) {
			o.rivals = append(o.rivals, t.owner)
		}
	}
	if e.MayOpen(site) {
		o.size, o.delta = e.bestSize(site)
		o.partners = e.partnersOf(site, o.rivals[1:])
	}
	o.rivals = slices.Clip(o.rivals)
	e.openings[site] = o
	return o
}

func (e *Evaluator) partnersOf(site int32, rivals []int32) []partner {
	partners := make([]partner, 0, len(rivals)+len(e.cheapestToClose))
	add := func(other int32) {
		// Leaving out the knapsack can only overstate this.
		extra := 0.0
		for _, t := range e.takeovers[site] {
			if t.owner == other {
				extra += t.quantity * (max(0, t.profitIfClosed) - max(0, t.profit))
			}
		}
		e.work += int64(len(e.takeovers[site]))
		partners = append(partners, partner{site: other, extra: extra})
	}
	for _, rival := range rivals {
		if e.MayClose(rival) {
			add(rival)
		}
	}
	for _, distant := range e.cheapestToClose {
		if !slices.Contains(rivals, distant) {
			add(distant)
		}
	}
	return partners
}

// bestSize returns the best size for a site, other than the one that it has, and what building
// that adds to the cost once some sites have closed. That is +Inf if there is no other size.
func (e *Evaluator) bestSize(i int32, closed ...int32) (best int32, delta float64) {
	site := &e.in.Sites[i]
	e.items = e.items[:0]
	for _, t := range e.takeovers[i] {
		item := knapsack.Item{Profit: t.profit, Weight: t.quantity}
		if slices.Contains(closed, t.owner) {
			item.Profit = t.profitIfClosed
		}
		if item.Profit > 0 || site.Sizes.HasMinLoad {
			e.items = append(e.items, item)
		}
	}
	first, last := int32(1), site.Sizes.Count
	if module, modular := site.Sizes.Module(); modular && first < last {
		enough := site.Sizes.SmallestFor(instance.LoadThatPays(e.items, module.Capacity, module.FixedCost))
		first, last = max(first, enough-1), min(last, enough+1)
	}
	delta = math.Inf(1)
	for number := first; number <= last; number++ {
		e.work += int64(workPerKnapsack + workPerTakeover*len(e.takeovers[i]))
		if number == e.plan.Sizes[i] {
			continue
		}
		size := site.Sizes.At(number)
		packing := knapsack.Continuous(e.items, size.UnitCost, size.MinLoad, size.Capacity)
		if math.IsInf(packing.Gain, -1) {
			// The rest of the minimum load must come from flows that were not surveyed.
			packing = knapsack.Continuous(e.items, size.UnitCost, 0, size.Capacity)
		}
		if own := site.Cost(number, 0) - packing.Gain; own < delta {
			best, delta = number, own
		}
	}
	return best, delta
}

func (e *Evaluator) rankClosings() {
	e.cheapestToClose = e.cheapestToClose[:0]
	for i := range int32(len(e.in.Sites)) {
		if e.MayClose(i) {
			e.cheapestToClose = append(e.cheapestToClose, i)
		}
	}
	slices.SortFunc(e.cheapestToClose, func(a, b int32) int { return cmp.Compare(e.closing[a], e.closing[b]) })
	e.cheapestToClose = e.cheapestToClose[:min(len(e.cheapestToClose), distantPartners)]
}
