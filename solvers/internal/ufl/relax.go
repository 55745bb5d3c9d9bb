package ufl

import (
	"cmp"
	"math"
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/near"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/dual"
)

const (
	sweepsPerRound = 10
	// Timid steps find the shape of the solution and bold ones settle it, but a
	// climb that turns bold too soon crawls. So boldness rises round by round, and
	// starts over at mostBold.
	firstBold, warmBold, mostBold = 1.0, 6.0, 50.0
	// nearlyOpen is the reduced cost, as a share of its price, at which a site joins
	// the climb. It leaves at three times that.
	nearlyOpen = 0.1
	mostRounds = 200
)

// relax solves the linear relaxation in rounds. Each round climbs over the few
// sites that look promising, then prices all the others, which both proves a
// bound and picks the sites for the next round. Plans are drawn along the way.
func (e *solver) relax() {
	warm := e.point.Price != nil
	latest, ok := e.firstBound(warm)
	e.promising = make([]bool, len(e.fate))
	if !e.tableIsFull() {
		copy(e.promising, e.table.Sites.Members)
	}
	f := &field{solver: e, in: new(core.Instance)}
	var bounds []float64
	boldness, nextDraw := firstBold, 1
	if warm && !e.farFromBound() {
		boldness, nextDraw = warmBold, 0
	}
	for round := 0; ok && !e.done() && round < mostRounds; round++ {
		e.shortlist(latest)
		f.fate = e.fateWithin(e.promising)
		e.whole.RestrictInto(f.in, f.fate)
		ascent := dual.NewAscent(e.runner, f.in, e.point.Restrict(f.in), e.rng.Uint64())
		ascent.Sweep(sweepsPerRound, boldness)
		e.work += ascent.Work + e.table.Arcs()
		e.liftPoint(f.in, f.fate, &ascent.Point)
		latest, ok = e.certify()
		// A cold start's first draw is made even if the plan is good enough. It takes little time
		// beside the climb, and leaves room for later re-plans to keep the plan as it is.
		if first := !warm && nextDraw == 1; (first && e.proven() && e.bound < e.cost*(1-2*progress.FinestGap)) || (round >= nextDraw && !e.done()) {
			if nextDraw = round + 2; !e.round(f, ascent.Share, 2) {
				nextDraw += round / 3
			}
		}
		// While sites are still missing from the climb, there is nothing to settle.
		missing, gap := ascent.Estimate().Bound-latest.Bound, e.cutoff()-e.bound
		if boldness *= 1.1; missing < gap/10 {
			boldness *= 1.2
		}
		if boldness > mostBold {
			boldness = 2 * firstBold
		}
		bounds = append(bounds, e.bound)
		if n := len(bounds); n > 6 && e.bound-bounds[n-4] < gap/40 && missing < gap/20 {
			return
		}
	}
}

// firstBound sets the point to climb from and proves its bound. It reports false
// if there is no need or no time.
func (e *solver) firstBound(warm bool) (dual.Certificate, bool) {
	if e.done() {
		return dual.Certificate{}, false
	}
	resumed := e.resumePoint()
	if !resumed {
		e.startPoint()
	}
	load, ok := e.loads()
	if !ok {
		return dual.Certificate{}, false
	}
	c := e.prove(load)
	if resumed {
		c = e.touchUp(load)
	}
	// A warm plan has not been searched yet. Near the bound, the draws will do that.
	if warm && !e.done() && e.farFromBound() {
		e.descend()
	}
	return c, true
}

func (e *solver) farFromBound() bool { return e.cost-e.bound > e.cost/200 }

// startPoint takes the point that the plan suggests, with the multipliers of an
// earlier solve where there are any.
func (e *solver) startPoint() {
	warm := e.point.Price
	fate := e.fateWithin(e.table.Sites.Members)
	in := e.restrict(fate)
	fresh := dual.Start(in, core.Gather(e.plan, in.SiteOrigin))
	e.point = dual.Point{Price: make([]float64, len(e.whole.Rows)), Share: make([]float64, len(e.fate))}
	e.liftPoint(in, fate, &fresh)
	for j, v := range warm {
		if !math.IsNaN(v) {
			e.point.Price[j] = v
		}
	}
}

// liftPoint moves the engine's point to one found for a restricted instance.
// Clients that the restriction settled pay what they cost there.
func (e *solver) liftPoint(in *core.Instance, fate []core.Fate, from *dual.Point) {
	if len(in.Rows) < len(e.whole.Rows) {
		certain, next := in.Lift(make([]bool, len(in.Fixed)), fate), 0
		for j := range e.whole.Rows {
			if next < len(in.Rows) && int(in.ClientOrigin[next]) == j {
				next++
			} else {
				_, e.point.Price[j] = e.whole.Nearest(j, certain)
			}
		}
	}
	core.Scatter(e.point.Price, in.ClientOrigin, from.Price)
	clear(e.point.Share)
	core.Scatter(e.point.Share, in.SiteOrigin, from.Share)
	e.point.Tolls, e.point.Scale = from.Tolls, from.Scale
}

// certify proves the bound at the engine's point. It reports false if time ran out.
func (e *solver) certify() (dual.Certificate, bool) {
	load, ok := e.loads()
	if !ok {
		return dual.Certificate{}, false
	}
	return e.prove(load), true
}

// loads returns the load of every usable site at the engine's point. First it
// extends each row that a price has reached the end of, since the bound is only
// valid while no site left off a row is cheaper than the price. It reports false
// if time ran out.
func (e *solver) loads() ([]float64, bool) {
	price := e.point.Price
	e.grow(func(worker, j int) float64 {
		if price[j] < e.table.Horizon[j] {
			return -1
		}
		return max(price[j], e.table.Further(worker, j))
	})
	for j, limit := range e.whole.Cap {
		if price[j] > limit {
			price[j] = limit
		}
	}
	if e.tableIsFull() {
		e.work += e.table.Arcs() / 2
		return dual.Loads(e.runner, &e.whole, price)
	}
	e.work += 4 * int64(len(price)) * int64(len(e.fate)) / int64(1+count(e.plan))
	return e.net.Subset(e.usable()).Loads(e.runner, e.whole.Weight, price)
}

// prove records the bound at the engine's point, given its loads.
func (e *solver) prove(load []float64) dual.Certificate {
	free := e.whole.Sites.Restrict(e.fate)
	for i, f := range e.fate {
		if f == core.Open {
			free.Constant -= load[i]
		}
	}
	c := dual.Certify(&free, dual.Paid(e.whole.Weight, e.point.Price), core.Gather(load, free.SiteOrigin), e.point.Tolls)
	if e.proof.Reduced == nil || c.Bound > e.proof.Bound {
		e.proof = c
	}
	e.raiseBound(c.Bound)
	return c
}

// promise adds a plan's sites to those that are promising.
func (e *solver) promise(plan []bool) {
	for i, open := range plan {
		e.promising[i] = e.promising[i] || open
	}
}

// shortlist updates the sites that the next round climbs over: those in use, and
// those whose reduced cost says they soon might be.
func (e *solver) shortlist(c dual.Certificate) {
	if !e.tableIsFull() {
		e.enlist(c)
		return
	}
	for k, i := range c.Sites {
		slack := nearlyOpen * max(e.whole.Fixed[i], e.point.Scale)
		if e.promising[i] {
			slack *= 3
		}
		e.promising[i] = e.point.Share[i] > 0 || c.Reduced[k]-c.Shift < slack
	}
	e.promise(e.plan)
}

// enlist is shortlist where few sites open out of very many, and the table holds
// only the promising ones. An overpaid site then has hundreds of overpaid
// near-twins, so around each open site it takes those ranked 1, 2, 4, 8 and so on.
func (e *solver) enlist(c dual.Certificate) {
	e.thresholds.Took(model.Shortlist)
	var overpaid []int // indexes into the certificate
	crowded := float64(e.table.Arcs()) > 1.5*e.rowLimit()*float64(len(e.whole.Rows))
	for k, i := range c.Sites {
		switch reduced := c.Reduced[k] - c.Shift; {
		case !e.promising[i] && reduced < 0:
			overpaid = append(overpaid, k)
		case crowded && e.point.Share[i] == 0 && reduced > nearlyOpen*e.point.Scale:
			e.promising[i] = false
		}
	}
	slices.SortFunc(overpaid, func(a, b int) int { return cmp.Compare(c.Reduced[a], c.Reduced[b]) })
	cells, seen := e.net.Cells(e.plan), map[int32]int{}
	for _, k := range overpaid {
		i := c.Sites[k]
		seen[cells[i]]++
		rank := seen[cells[i]]
		e.promising[i] = rank&(rank-1) == 0
	}
	e.promise(e.plan)
	if !slices.Equal(e.promising, e.table.Sites.Members) {
		e.table = near.NewTable(e.net.Subset(slices.Clone(e.promising)), e.runner.Threads)
		open := e.net.Subset(e.plan).Finders(e.runner.Threads)
		e.grow(func(worker, j int) float64 { return max(e.point.Price[j], open[worker].KthCost(j, 2)) })
	}
}
