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
// at change costs or at the constraint rows. Each demand takes time in proportion to the number
// of sites that are cheaper than its alternative. Where those are hundreds, vector instructions price them.
// Elsewhere the sums are kept, and for the next plan only the demands that differ are taken out and put in.
package explain

import (
	"errors"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/model/feature"
	"siteplan/solvers/internal/par"
)

// ErrStopped reports that the runner was stopped before the explanation was complete.
var ErrStopped = errors.New("the explanation was stopped")

// Explanation holds the alternatives to a plan. An added cost of +Inf means that the
// change would leave a demand that must be served with no site.
type Explanation struct {
	Estimate  bool
	Sites     []Site     // each level-1 site that is open or could be, in order
	Takeovers []Takeover // in order of From, then To
	NextBest  []NextBest // for each demand that is served, in order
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
// dearer a unit from it is than the dearest that the demand gets now.
type NextBest struct {
	Demand, Facility int32
	Extra            float64
}

// Plan explains a solution. If the problem uses a feature outside support, the error is a
// *model.UnsupportedError that names it. If the runner is stopped first, it is ErrStopped.
// It brings the memory up to date.
func Plan(
	runner par.Runner, support Support, p *model.Problem, s *model.Solution, memory *Memory,
) (*Explanation, error) {
	usage := feature.Of(p)
	if err := support.check(usage); err != nil {
		return nil, err
	}
	memory.moveTo(runner, newPricedPlan(p, s))
	if runner.Stopped() {
		*memory = Memory{}
		return nil, ErrStopped
	}
	return &Explanation{
		Estimate:  usage.Used.Has(support.Estimated),
		Sites:     priceSites(memory.plan, memory.total),
		Takeovers: memory.total.listTakeovers(),
		NextBest:  memory.nextBest,
	}, nil
}
