package ufl

import (
	"math"
	"slices"
	"sync"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/search"
)

// keepTies removes the changes against the current plan that save nothing, and
// closes new sites that serve nobody.
func (e *solver) keepTies() {
	was := currentSites(e.problem)
	if slices.Equal(was, e.plan) {
		return
	}
	if old, ok := e.nearestPlan(was); ok && e.problem.Current != nil {
		if cost := e.price(old); cost <= e.cost+tie*math.Abs(e.cost) {
			e.plan, e.cost = old, cost
		}
	}
	either := slices.Clone(e.plan)
	e.addCurrent(either)
	if e.runner.Stopped() && len(e.whole.Rows) > 10_000 {
		return
	}
	runner := e.runner
	e.runner = runner.Untimed()
	defer func() { e.runner = runner }()
	if !covers(e.table.Sites.Members, either) {
		e.useTable(e.net.Subset(either), e.plan, rowDepth)
	}
	// A bias far below any real saving, and far above rounding error, decides ties.
	fate := e.fateWithin(either)
	in := e.restrict(fate)
	bias := 1e-10 * (1e-9 + math.Abs(e.cost)) / float64(1+count(e.plan))
	for k, i := range in.SiteOrigin {
		if was[i] {
			in.Fixed[k] -= bias
		} else {
			in.Fixed[k] += bias
		}
	}
	state := search.New(in, in.Columns())
	state.Reset(search.Merge(in, core.Gather(e.plan, in.SiteOrigin), core.Gather(was, in.SiteOrigin)))
	state.Descend(e.runner)
	plan := in.Lift(state.Open, fate)
	if !slices.Equal(plan, e.plan) {
		if cost := e.price(plan); cost <= e.cost+1e-9*math.Abs(e.cost) {
			e.plan, e.cost = plan, cost
		}
	}
}

// solution assigns every demand under the best plan.
func (e *solver) solution(stop model.StopReason) *model.Solution {
	s := &model.Solution{Objective: e.cost, Bound: progress.ReportedBound(e.cost, e.bound, e.integral), Algorithm: "uncapacitated", Stop: stop}
	for i, open := range e.plan {
		if open {
			s.Open = append(s.Open, model.Opening{Facility: int32(i), Copies: 1, Size: model.None})
		}
	}
	servers := e.servers()
	s.Flows = make([]model.Flow, 0, len(servers))
	for j, site := range servers {
		if site != model.None {
			s.Flows = append(s.Flows, model.Flow{Demand: int32(j), Facility: site, Quantity: e.problem.Demands[j].Quantity})
		}
	}
	kept := e.index
	s.Warm = model.Warm{Multipliers: e.multipliers(), Index: &kept}
	return s
}

// servers returns the site that serves each demand under the best plan, or None.
func (e *solver) servers() []int32 {
	const undecided = -2
	runner := e.runner.Untimed()
	open := sync.OnceValue(func() []*near.Finder { return e.net.Subset(e.plan).Finders(runner.Threads) })
	// Most clients have one clear winner in their row.
	winner := make([]int32, len(e.whole.Rows))
	runner.For(len(winner), 4096, func(_, lo, hi int) {
		for j := lo; j < hi; j++ {
			winner[j] = undecided
			row := e.whole.Rows[j]
			at := slices.IndexFunc(row, func(a near.Arc) bool { return e.plan[a.Site()] })
			if at < 0 || row[at].Cost()*(1+1e-6) >= e.penalty[j] {
				continue
			}
			winner[j] = row[at].Site()
			for _, a := range row[at+1:] {
				if a.Cost() > row[at].Cost() {
					break
				}
				if e.plan[a.Site()] {
					winner[j] = undecided
				}
			}
		}
	})
	servers := make([]int32, len(e.clientOf))
	runner.For(len(servers), 1024, func(worker, lo, hi int) {
		for j := lo; j < hi; j++ {
			d, client := &e.problem.Demands[j], e.clientOf[j]
			switch {
			case d.Quantity == 0:
				servers[j] = model.None
			case client == model.None:
				servers[j] = d.PinnedTo
			case winner[client] != undecided:
				servers[j] = winner[client]
			default:
				servers[j] = e.breakTie(open()[worker], int32(j))
			}
		}
	})
	return servers
}

// breakTie picks a demand's site by exact cost. Among equals it keeps the current
// supplier, or else takes the nearest; and it serves rather than pay an equal penalty.
func (e *solver) breakTie(open *near.Finder, demand int32) int32 {
	client := int(e.clientOf[demand])
	cheapest, ok := open.Kth(client, 1)
	if !ok {
		return model.None
	}
	tied, _ := open.Within(client, cheapest.Cost())
	best, bestPair := int32(model.None), near.Pair{Cost: e.problem.Demands[demand].Penalty, Distance: math.Inf(1)}
	for _, a := range tied {
		pair := e.net.Pair(a.Site(), demand)
		if e.net.Supplies(a.Site(), demand) {
			pair.Distance = -1
		}
		if pair.Cost < bestPair.Cost || pair.Cost == bestPair.Cost && (best == model.None || pair.Distance < bestPair.Distance) {
			best, bestPair = a.Site(), pair
		}
	}
	return best
}
