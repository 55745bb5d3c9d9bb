package ufl

import (
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/ufl/core"
)

// budgetSlack lets fixed costs that add up to the budget on paper fit it in
// floating point.
const budgetSlack = 1e-12

// reduceSites folds the rules on facilities into core.Sites over all of them and
// the fate the rules give each. A pinned demand opens its site and becomes a
// constant. Change costs move into the fixed costs.
func reduceSites(p *model.Problem, net *near.Network) (core.Sites, []core.Fate) {
	m := len(p.Facilities)
	sites := core.Sites{
		Fixed:  make([]float64, m),
		Limits: core.Limits{MinOpen: p.MinOpen, MaxOpen: p.MaxOpen},
	}
	fate := make([]core.Fate, m)
	for i := range p.Facilities {
		sites.Fixed[i] = p.Facilities[i].FixedCost
		switch p.Facilities[i].Status {
		case model.Required:
			fate[i] = core.Open
		case model.Excluded:
			fate[i] = core.Closed
		case model.Candidate:
		}
	}
	if !math.IsInf(p.Budget, 1) {
		sites.Spend, sites.Budget = slices.Clone(sites.Fixed), p.Budget*(1+budgetSlack)
	}
	for j := range p.Demands {
		if d := &p.Demands[j]; d.PinnedTo != model.None && d.Quantity > 0 {
			fate[d.PinnedTo] = core.Open
			sites.Constant += d.Quantity * net.Pair(d.PinnedTo, int32(j)).Cost
		}
	}
	if p.Current == nil {
		return sites, fate
	}
	was := currentSites(p)
	sites.Constant += p.SiteChangeCost * float64(len(p.Current.Open)+len(p.Current.Gone))
	for i := range sites.Fixed {
		if was[i] {
			sites.Fixed[i] -= p.SiteChangeCost
		} else {
			sites.Fixed[i] += p.SiteChangeCost
		}
	}
	if p.MaxSiteChanges != model.NoLimit {
		sites.Was, sites.MaxChanges = was, p.MaxSiteChanges-len(p.Current.Gone)
	}
	return sites, fate
}

// currentSites marks the sites that are open in the current plan, if any.
func currentSites(p *model.Problem) []bool {
	was := make([]bool, len(p.Facilities))
	if p.Current != nil {
		for _, i := range p.Current.Open {
			was[i] = true
		}
	}
	return was
}

// nearestPlan returns a plan within the limits that keeps as much of want as it
// can, or false if no plan is within them. Sites it must add are the cheapest,
// spread at random among equals.
func (e *solver) nearestPlan(want []bool) ([]bool, bool) {
	free := e.whole.Sites.Restrict(e.fate)
	dearest := 1.0
	for _, fixed := range free.Fixed {
		dearest = max(dearest, math.Abs(fixed))
	}
	score := make([]float64, len(free.Fixed))
	for k, i := range free.SiteOrigin {
		score[k] = -2 - free.Fixed[k]/dearest + 1e-6*e.rng.Float64()
		if want[i] {
			score[k] += 6
		}
	}
	open, ok := free.Select(score)
	if !ok {
		return nil, false
	}
	return free.Lift(open, e.fate), true
}

// weigh sets each client's weight and penalty. A demand that must be served gets
// a penalty so large that any plan which serves it is cheaper.
func (e *solver) weigh() {
	n := len(e.net.Clients)
	weight := make([]float64, n)
	e.penalty, e.mustServe = make([]float64, n), make([]bool, n)
	for j, client := range e.clientOf {
		if client != model.None {
			weight[client] += e.problem.Demands[j].Quantity
			e.penalty[client] = e.problem.Demands[j].Penalty
		}
	}
	worst := 1 + math.Abs(e.whole.Constant)
	for _, fixed := range e.whole.Fixed {
		worst += math.Abs(fixed)
	}
	ceiling := e.net.Ceiling()
	for j, w := range weight {
		if e.mustServe[j] = math.IsInf(e.penalty[j], 1); e.mustServe[j] {
			worst += w * ceiling(j)
		} else {
			worst += w * e.penalty[j]
		}
	}
	for j, must := range e.mustServe {
		if must {
			e.penalty[j] = 2 * worst / weight[j]
		}
	}
	e.hopeless, e.weight = worst, weight
	e.whole.Weight, e.whole.Cap = weight, make([]float64, n)
}

// wholeCosts reports whether every plan costs a whole number, so that a bound
// may be rounded up.
func (e *solver) wholeCosts() bool {
	fractional := func(x float64) bool { return x != math.Floor(x) }
	if fractional(e.whole.Constant) || slices.ContainsFunc(e.whole.Fixed, fractional) || !e.net.Whole() {
		return false
	}
	for j, w := range e.whole.Weight {
		if fractional(w) || (!e.mustServe[j] && fractional(e.penalty[j])) {
			return false
		}
	}
	return true
}
