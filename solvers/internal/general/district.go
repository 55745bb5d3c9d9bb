package general

import (
	"cmp"
	"math"
	"slices"
	"sync/atomic"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
)

// Where many sites are open and full, every move shifts load across the whole map, so
// estimates are poor and flows are dear. The search then works by district: a few
// neighbouring open sites, the closed ones among them, and the load they carry now,
// merged into a few groups. That is a small instance, which this engine solves well,
// and whatever it saves there it saves in the whole.

const (
	// closedPerOpen is the number of closed sites a district has for each open one.
	closedPerOpen = 3
	// A district has from districtSize to twice as many open sites, merges each one's
	// load into groupsPerSite groups, and gets districtWork: about 50 ms.
	groupsPerSite, districtWork = 8, 15_000_000
)

// byDistrict reports whether a plan is one to improve by district.
func (e *solver) byDistrict(p *plan) bool {
	if e.workLimit != math.MaxInt64 || p == nil || p.short > 0 || slices.ContainsFunc(e.clients, func(c client) bool { return c.need > 1 }) {
		return false
	}
	full := 0
	for _, i := range e.levels[0] {
		if p.choice[i] > 0 && p.load[i] >= e.sites[i].form(p.choice[i]).most*(1-dust) {
			full++
		}
	}
	return e.usage(p.choice).open >= e.thresholds.RegionSearchSites && full >= e.thresholds.RegionSearchSites/3
}

// redistrict divides the loose plan into districts, solves each, and offers the result.
func (e *solver) redistrict() {
	e.thresholds.Took(model.RegionSearch)
	p := e.loose
	served := make([][]model.Flow, len(e.sites))
	for _, f := range p.flows {
		if int(f.Demand) < len(e.clients) {
			served[f.Facility] = append(served[f.Facility], f)
		}
	}
	districts := e.drawDistricts(p, served)
	found, seed := make([][]int32, len(districts)), e.rng.Uint64()
	var next, work atomic.Int64
	par.Each(e.runner.Threads, func(int) {
		for k := int(next.Add(1)) - 1; k < len(districts) && !e.runner.Stopped(); k = int(next.Add(1)) - 1 {
			var spent int64
			found[k], spent = e.solveDistrict(p, districts[k], served, seed+uint64(k))
			work.Add(spent)
		}
	})
	e.extra += work.Load()
	choice := slices.Clone(p.choice)
	for k, sites := range districts {
		merged := slices.Clone(choice)
		for at, c := range found[k] {
			merged[sites[at]] = c
		}
		if e.allows(e.usage(merged)) {
			choice = merged
		}
	}
	if !slices.Equal(choice, p.choice) {
		e.offer(e.solve(choice, e.hintAfter(p, choice)))
	}
}

// drawDistricts grows each from a random open site, always by the site that its clients
// list most. It returns their sites in order.
func (e *solver) drawDistricts(p *plan, served [][]model.Flow) (districts [][]int32) {
	taken, pull := make([]bool, len(e.sites)), make([]float64, len(e.sites))
	strongest := func(open bool) int32 {
		best := int32(model.None)
		for _, i := range e.levels[0] {
			if !taken[i] && pull[i] > 0 && (p.choice[i] > 0) == open && (best < 0 || pull[i] > pull[best]) {
				best = i
			}
		}
		return best
	}
	for _, k := range e.rng.Perm(len(e.levels[0])) {
		var sites []int32
		clear(pull)
		size, i := e.thresholds.SearchRegionSize+e.rng.IntN(e.thresholds.SearchRegionSize), e.levels[0][k]
		for ; i >= 0 && !taken[i] && p.choice[i] > 0 && len(sites) < size; i = strongest(true) {
			sites, taken[i] = append(sites, i), true
			for at, step := 0, 1+len(served[i])/24; at < len(served[i]); at += step {
				row := e.table.Rows[served[i][at].Demand]
				for rank, a := range row[:min(len(row), 48)] {
					pull[a.Site()] += float64(step) * served[i][at].Quantity / float64(4+rank)
				}
			}
		}
		if len(sites) == 0 {
			continue
		}
		for range closedPerOpen * len(sites) {
			if i = strongest(false); i >= 0 {
				sites, taken[i] = append(sites, i), true
			}
		}
		slices.Sort(sites)
		districts = append(districts, sites)
		e.extra += int64(len(sites) * (len(e.sites) + 1000))
	}
	// The largest go first, so that the threads finish together.
	slices.SortStableFunc(districts, func(a, b []int32) int { return cmp.Compare(len(b), len(a)) })
	return districts
}

// solveDistrict returns better choices for a district's sites, or nil, and its work.
func (e *solver) solveDistrict(p *plan, sites []int32, served [][]model.Flow, seed uint64) ([]int32, int64) {
	runner := e.runner.OneThread()
	sub := newEngine(runner, e.districtProblem(p, sites, served), e.goal.Subproblem(seed, 2e-4))
	sub.workLimit = districtWork
	sub.resume(nil)
	start := make([]int32, len(sites))
	for at, i := range sites {
		// The district has less load than the whole, and so maybe fewer choices of copies.
		start[at] = min(p.choice[i], sub.sites[at].choices)
	}
	sub.offer(sub.solve(start, make([]float64, len(sites))))
	before := sub.cost()
	sub.start(false, nil)
	sub.relax()
	sub.closeGap()
	if sub.cost() >= before-1e-6*math.Abs(before) || sub.best == nil {
		return nil, sub.work()
	}
	return sub.best.choice, sub.work()
}

// districtProblem returns a district as a problem of its own, under what the rest of
// the plan leaves of the limits.
func (e *solver) districtProblem(p *plan, sites []int32, served [][]model.Flow) *model.Problem {
	whole, outside := e.problem, e.usage(p.choice)
	sub := &model.Problem{Objective: model.Cost, Distance: model.LanesOnly, SiteChangeCost: whole.SiteChangeCost, MaxSiteChanges: model.NoLimit}
	var was []int32
	for at, i := range sites {
		f := whole.Facilities[i]
		if e.root.lo[i] > 0 {
			f.Status = model.Required
		}
		if e.sites[i].was {
			was = append(was, int32(at))
		}
		sub.Facilities, outside = append(sub.Facilities, f), e.shift(outside, i, p.choice[i], 0)
		// Flows are in spatial order, so a run of them is a compact group.
		for group := range slices.Chunk(served[i], 1+len(served[i])/groupsPerSite) {
			e.addGroup(sub, p, sites, group)
		}
	}
	sub.MinOpen, sub.MaxOpen, sub.Budget = whole.MinOpen-outside.open, whole.MaxOpen-outside.open, whole.Budget-outside.spent
	if whole.Current != nil {
		sub.Current = &model.Current{Open: was, Known: make([]bool, len(sub.Demands))}
		if whole.MaxSiteChanges != model.NoLimit {
			sub.MaxSiteChanges = whole.MaxSiteChanges - outside.changes + len(was)
		}
	}
	return sub
}

// addGroup adds some flows as one demand, with a lane at their mean cost from each
// site that can serve them all.
func (e *solver) addGroup(sub *model.Problem, p *plan, sites []int32, group []model.Flow) {
	d := model.Demand{MaxDistance: math.Inf(1), Redundancy: 1, PinnedTo: model.None}
	for _, f := range group {
		d.Quantity, d.Penalty = d.Quantity+f.Quantity, d.Penalty+f.Quantity*e.clients[f.Demand].penalty
	}
	d.Penalty /= d.Quantity
	for at, i := range sites {
		total := 0.0
		for _, f := range group {
			c := &e.clients[f.Demand]
			if total += f.Quantity * e.net.Pair(i, c.demand).Cost; c.pin != model.None && c.pin != i {
				total = math.Inf(1)
			}
		}
		if cost := total/d.Quantity - lowestUnitCost(&e.problem.Facilities[i]) + e.supplyRate(p, i); cost < e.big/2 {
			sub.Lanes = append(sub.Lanes, model.Lane{From: int32(at), To: int32(len(sub.Demands)), Distance: math.NaN(), UnitCost: max(0, cost)})
		}
	}
	sub.Demands = append(sub.Demands, d)
}

// supplyRate returns what a unit from the level above would cost a site under a plan.
func (in *instance) supplyRate(p *plan, i int32) float64 {
	if in.top(&in.sites[i]) {
		return 0
	}
	rate := in.big
	for _, a := range in.sites[i].supply {
		if p.choice[a.Site()] > 0 {
			rate = min(rate, a.Cost()+p.rate[a.Site()])
		}
	}
	return rate
}
