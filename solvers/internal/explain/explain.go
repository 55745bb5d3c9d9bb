// Package explain prices the alternatives to a plan: closing each open site, opening or
// swapping in each closed one, and each demand's next-best site.
//
// It moves each flow on its own to its cheapest other choice (a site's profit in Pandit 2004,
// 5.3). With c_k the cost per unit of flow k, q_k its quantity, a_k the cost of its cheapest
// alternative, and c_ik its cost from site i,
//
//	closing r adds   loss(r) - f_r,  loss(r) = sum over the flows of r of q_k (a_k - c_k)
//	opening i adds   f_i - gain(i),  gain(i) = sum over all flows of q_k max(0, c_k - c_ik)
//	swapping adds    both of those, less avoided(i, r): the part of loss(r) that i prevents.
//
// Without limits on load, redundancy or levels, that is exactly what the change would cost.
// With them it is an estimate. It looks at total cost, and for profit at revenue too, but not
// at change costs or at the constraint rows.
//
// The losses take one search for each demand (demands.go). Gains and avoided losses have a term for each flow and
// each closed site that is cheaper than its alternative (run.go), and those pairs may be quadratic in the rows.
// So they are counted first, and summed by the first of three methods that stays within a linear Effort (method.go):
//
//  1. One pair at a time. The sums are kept, and for the next plan only the demands that differ are taken out
//     and put in (memory.go).
//  2. With vector instructions, in single precision, for the flows that allow it.
//  3. The same for a stratified sample of the flows (sample.go). The explanation is then Approximate.
//
// With orders, a site closes in every period in which it is open, or opens in all. The sums are then taken for each
// period and product, and added up by weight (orders.go), and f includes startup and shutdown (choices.go).
package explain

import (
	"errors"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/par"
)

// mostThreads limits the memory, since each thread has sums for every site. It also leaves cores to the next run.
const mostThreads = 4

// ErrStopped reports that the runner was stopped before the explanation was complete.
var ErrStopped = errors.New("the explanation was stopped")

// Explanation holds the alternatives to a plan. An added cost of +Inf means that the
// change would leave a demand that must be served with no site.
type Explanation struct {
	// Estimate says that a figure may differ from what the change would cost.
	Estimate bool
	// Approximate says that one cause is the size of the problem. It affects only the figures of closed sites.
	Approximate bool

	Sites     []Site     // each level-1 site that is open or could be, in order
	Takeovers []Takeover // in order of From, then To
	NextBest  []NextBest // for each demand that is served, in order
	// Profits has each open site of level 1, in order. It is left empty where they follow from NextBest and the
	// plan's own rows, which is without orders, direct shipping, and costs of startup or shutdown.
	Profits []Profit
}

// Site is what changing one site would add to the cost.
type Site struct {
	Facility int32
	Open     bool
	Flip     float64 // of closing it if it is open, and of opening it if not
	// For a closed site, Swap is for opening it and closing Partner, the best to close, or None.
	Swap    float64
	Partner int32
}

// Takeover is the quantity that would go to a site, or for None go unserved, if
// another closed.
type Takeover struct {
	From, To int32
	Quantity float64
}

// NextBest is the cheapest open site that a demand does not use, or None, and how much
// dearer a unit from it is than the dearest that the demand gets now. With orders, the site is that for
// its largest one, and Extra is the mean over them all. Both go by quantity times weight.
type NextBest struct {
	Demand, Facility int32
	Extra            float64
}

// Plan explains a solution. If the problem uses a feature outside support, the error is a
// *model.UnsupportedError that names it. If the runner is stopped first, it is ErrStopped.
// It brings the memory up to date.
func Plan(
	runner par.Runner, support Support, effort Effort, p *model.Problem, s *model.Solution, memory *Memory,
) (*Explanation, error) {
	usage := feature.Of(p)
	if err := support.check(usage); err != nil {
		return nil, err
	}
	runner.Threads = min(runner.Threads, mostThreads)
	sites := newChoices(p, s.Open)
	var sums *account
	if usage.Used.Has(feature.Orders | feature.ShipsDirect) {
		*memory = Memory{}
		sums = sumOrders(runner, effort, sites, s)
	} else {
		memory.moveTo(runner, effort, newPricedPlan(p, s.Flows, sites.open, sites.closed, unitCosts(p, s.Open)))
		sums = &account{total: memory.total, nextBest: memory.nextBest}
		if usage.Used.Has(feature.StartupCost|feature.ShutdownCost) && !runner.Stopped() {
			sums.trade = make(trade, len(p.Facilities))
			sums.trade.add(1, memory.plan, memory.nextBest)
		}
	}
	if runner.Stopped() {
		*memory = Memory{}
		return nil, ErrStopped
	}
	approximate := sums.total.approximate()
	return &Explanation{
		Estimate:    approximate || usage.Used.Has(support.Estimated) || couplesProducts(p),
		Approximate: approximate,
		Sites:       priceSites(sites, sums.total),
		Takeovers:   sums.total.listTakeovers(sites.open),
		NextBest:    sums.nextBest,
		Profits:     sums.trade.profits(sites),
	}, nil
}

// account is the sums over all of a plan's flows.
type account struct {
	total    *totals
	nextBest []NextBest
	trade    trade // may be nil
}
