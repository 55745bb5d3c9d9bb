package explain

import (
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// Memory holds the sums of the last plan that was explained. Its zero value holds none.
type Memory struct {
	plan     *pricedPlan
	total    *totals
	nextBest []NextBest
}

// moveTo replaces the sums by those of another plan. They are incomplete if the runner is stopped.
func (m *Memory) moveTo(runner par.Runner, effort Effort, plan *pricedPlan) {
	earlier := *m
	*m = Memory{} // so that a panic leaves no half-changed sums
	if earlier.plan != nil && earlier.total.reversible() && plan.hasSitesOf(earlier.plan) {
		plan.siteIndexes = earlier.plan.siteIndexes
		if earlier.amend(runner, effort, plan) {
			*m = earlier
			return
		}
	} else {
		plan.index()
	}
	s := surveyAll(runner, effort, plan)
	*m = Memory{plan: plan, total: s.total, nextBest: s.nextBest}
}

// surveyAll returns the complete sums of a plan that has its indexes.
func surveyAll(runner par.Runner, effort Effort, plan *pricedPlan) *survey {
	all := make([]int32, len(plan.problem.Demands))
	for j := range all {
		all[j] = int32(j)
	}
	s := surveyDemands(runner, plan, all)
	s.chooseMethod(runner, effort)
	s.sumMoves(runner, effort)
	return s
}

// amend moves to a plan with the same sites, by way of the demands that differ. It reports false if those
// are too many, and then leaves the memory as it is.
func (m *Memory) amend(runner par.Runner, effort Effort, plan *pricedPlan) bool {
	origins, added, removed := plan.since(m.plan)
	if len(added)+len(removed) >= len(origins) {
		return false
	}
	out, in := surveyDemands(runner, m.plan, removed), surveyDemands(runner, plan, added)
	if workOf(out.moves)+workOf(in.moves) > effort.Work {
		return false
	}
	out.sumMoves(runner, effort)
	in.sumMoves(runner, effort)
	if !out.total.reversible() || !in.total.reversible() {
		return false
	}
	m.total.add(-1, out.total)
	m.total.add(1, in.total)
	m.plan, m.nextBest = plan, mergeNextBest(m.nextBest, in.nextBest, origins)
	return true
}

// hasSitesOf reports whether an unchanged demand adds the same to the sums of two plans.
func (p *pricedPlan) hasSitesOf(other *pricedPlan) bool {
	return p.problem.Objective == other.problem.Objective && p.tariff.SameSites(other.tariff) &&
		slices.Equal(p.open, other.open) && slices.Equal(p.closed, other.closed)
}

// since returns the fields of a distance.Difference, in which a demand has also changed if its flows have.
func (p *pricedPlan) since(earlier *pricedPlan) (origins, added, removed []int32) {
	sameFlow := func(a, b model.Flow) bool { return a.Facility == b.Facility && a.Quantity == b.Quantity }
	d := p.tariff.Since(earlier.tariff)
	for j, origin := range d.Origins {
		if origin != model.None && !slices.EqualFunc(p.flowsOf(int32(j)), earlier.flowsOf(origin), sameFlow) {
			d.Origins[j], d.Added, d.Removed = model.None, append(d.Added, int32(j)), append(d.Removed, origin)
		}
	}
	slices.Sort(d.Added)
	return d.Origins, d.Added, d.Removed
}

// mergeNextBest returns the earlier rows of the demands that have an origin, with the fresh rows of the others.
func mergeNextBest(earlier, fresh []NextBest, origins []int32) []NextBest {
	merged := make([]NextBest, 0, len(earlier)+len(fresh))
	for j, origin := range origins {
		for len(earlier) > 0 && earlier[0].Demand < origin {
			earlier = earlier[1:]
		}
		switch {
		case len(earlier) > 0 && earlier[0].Demand == origin:
			merged = append(merged, NextBest{Demand: int32(j), Facility: earlier[0].Facility, Extra: earlier[0].Extra})
		case len(fresh) > 0 && fresh[0].Demand == int32(j):
			merged, fresh = append(merged, fresh[0]), fresh[1:]
		}
	}
	return merged
}
