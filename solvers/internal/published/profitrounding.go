package published

import (
	"cmp"
	"math"
	"slices"
)

// These are the weight t that profitRounding gives the relaxation, which is also its guarantee.
const (
	oneLevelWeight = 2 * (math.Sqrt2 - 1)
	twoLevelWeight = 0.47
)

// profitRounding is the rounding of Ageev and Sviridenko 1999 and, on two levels, of Bumb, as in
// Bumb 2002, 5.1.2 and 5.2.2, for the profit problem.
//
// Opening each site independently with probability 1 - t + t y_i gives an expected shifted
// profit of at least t times the optimum. The method of conditional expectations derandomises
// that: the sites are decided one by one, each the way that leaves the higher expectation. On
// two levels this uses the relaxation of Bumb's 4.1.1, which is tighter than that of 5.2.1. It
// takes O(m^2 n) after the relaxation is solved.
func profitRounding(weight float64) method {
	return func(in *instance) (*plan, error) {
		r, err := relax(in)
		if err != nil {
			return nil, err
		}
		random := newRandomPlan(r, weight)
		for i := range in.sites() {
			if in.stopped() {
				return nil, in.outOfTime()
			}
			random.decide(i)
		}
		p := in.serveProfitably(random.outcome())
		if !reachesShareOf(r, p, weight) {
			p.whyNoGuarantee = "the plan falls short of that share of the relaxation's shifted profit"
		}
		return p, nil
	}
}

// reachesShareOf reports whether a plan has some share of a relaxation's shifted profit. The proofs leave out the cost
// of the site that must open where the rounding opens none, so the guarantee rests on this test.
func reachesShareOf(r *relaxation, p *plan, ratio float64) bool {
	in := r.in
	paid := in.worstChoices(in.allPaths())
	worst := in.plusService(sum(in.fixed), paid)
	for _, route := range p.routes {
		paid[route.client] = in.pathCost(route.client, route.path)
	}
	cost := in.plusService(in.fixedCostOf(p.open), paid)
	facility, service := r.costs()
	return worst-cost >= ratio*(worst-facility-service)-lpTolerance*worst
}

// randomPlan opens each site independently, with some probability.
type randomPlan struct {
	in          *instance
	probability []float64
	preferences []preferenceList
	// fallback is the cheapest site of each level, which opens if no other there does. It is
	// empty if no client must be served.
	fallback []int
}

func newRandomPlan(r *relaxation, weight float64) *randomPlan {
	in := r.in
	p := &randomPlan{in: in, preferences: preferenceLists(in)}
	for _, y := range r.opening {
		p.probability = append(p.probability, 1-weight+weight*y)
	}
	if in.mustServeSome() {
		byFixedCost := func(a, b int) int { return cmp.Compare(in.fixed[a], in.fixed[b]) }
		for _, sites := range in.levels {
			p.fallback = append(p.fallback, slices.MinFunc(sites, byFixedCost))
		}
	}
	return p
}

// decide sets a site's probability to 0 or 1, whichever leaves the higher expectation.
func (p *randomPlan) decide(site int) {
	p.probability[site] = 0
	ifClosed := p.expectedProfit()
	p.probability[site] = 1
	ifOpen := p.expectedProfit()
	if ifOpen <= ifClosed {
		p.probability[site] = 0
	}
}

// expectedProfit returns the expected profit less a constant, or on two levels a lower bound on it.
func (p *randomPlan) expectedProfit() float64 {
	var profit float64
	for j := range p.preferences {
		profit += p.preferences[j].expectedGain(p.probability)
	}
	for i, probability := range p.probability {
		profit -= probability * p.in.fixed[i]
	}
	for level, fallback := range p.fallback {
		allClosed := 1.0
		for _, i := range p.in.levels[level] {
			allClosed *= 1 - p.probability[i]
		}
		profit -= allClosed * p.in.fixed[fallback]
	}
	return profit
}

// outcome returns the open sites, once all are decided.
func (p *randomPlan) outcome() []bool {
	open := make([]bool, len(p.probability))
	for i, probability := range p.probability {
		open[i] = probability == 1
	}
	for level, fallback := range p.fallback {
		if !slices.ContainsFunc(p.in.levels[level], func(i int) bool { return open[i] }) {
			open[fallback] = true
		}
	}
	return open
}
