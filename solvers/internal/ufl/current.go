package ufl

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/search"
)

const (
	// changeBias is what a change costs in the last descent, as a share of the mean cost per open
	// site. It is far below any real saving, and far above rounding error.
	changeBias = 1e-10
	// leastBiasedCost stands in for the cost of a plan that costs nothing.
	leastBiasedCost = 1e-9
	// biasTolerance is the share by which the bias may make the plan dearer.
	biasTolerance = 1e-9
	// overtimeClients is the most clients for which that descent still runs after the deadline.
	overtimeClients = 10_000
)

// preferCurrentSites takes back the changes to the current plan that save nothing, and closes new
// sites that serve nobody. It is one merge and one descent, over the sites of the two plans.
func preferCurrentSites(runner par.Runner, lists *neighbourLists, best *incumbent, rng *rand.Rand) {
	form := lists.form
	current := form.currentSites()
	if slices.Equal(current, best.plan) {
		return
	}
	if form.net.HasCurrentPlan {
		repaired, verdict := nearestPlan(form, current, rng)
		if verdict == constraint.Repaired {
			best.replaceIfEqual(repaired, roundoff)
		}
	}
	if runner.Stopped() && lists.full.Clients() > overtimeClients {
		return
	}
	best.replaceIfEqual(descendWithBias(runner.Untimed(), lists, best, current), biasTolerance)
}

// descendWithBias returns a local optimum near the incumbent when each change costs a little.
func descendWithBias(runner par.Runner, lists *neighbourLists, best *incumbent, current []bool) []bool {
	either := union(best.plan, current)
	if !lists.hold(either) {
		lists.rebuild(runner, lists.form.net.Costs.Index(either), best.plan, usualDepth)
	}
	in := lists.restrictTo(either)
	bias := changeBias * (leastBiasedCost + math.Abs(best.cost)) / float64(1+best.openSites())
	for k, site := range in.SiteOrigin {
		if current[site] {
			in.FixedCosts[k] -= bias
		} else {
			in.FixedCosts[k] += bias
		}
	}
	state, _ := search.Descended(runner, in, search.Merge(in, in.Project(best.plan), in.Project(current)))
	return in.Lift(state.Open)
}
