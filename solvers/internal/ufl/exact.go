package ufl

import (
	"slices"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/branch"
	"siteplan/solvers/internal/ufl/core"
	"siteplan/solvers/internal/ufl/region"
)

// closeGap alternates search and branching until the plan is proven, time is up,
// or the gap has stopped shrinking.
func (e *solver) closeGap() {
	if e.done() || e.proof.Reduced == nil {
		return
	}
	pace := progress.NewSchedule(e.work, e.cutoff()-e.bound, e.thresholds.StallWork)
	if e.tableIsFull() {
		e.branchByRegion(pace)
	}
	e.branchWhole(pace)
}

// branchByRegion proves ever larger regions on their own, until one would hold
// everything or it is clear that the instance does not fall apart into any.
func (e *solver) branchByRegion(pace *progress.Schedule) {
	inUse := 0
	for _, y := range e.point.Share {
		if y > 0 {
			inUse++
		}
	}
	if count(e.plan) < 2*e.thresholds.BoundRegionSize {
		return
	}
	proof, ok := e.certify()
	if !ok {
		return
	}
	relaxation := region.Relaxation{Instance: &e.whole, Point: &e.point, Proof: proof}
	options := region.Options{Size: e.thresholds.BoundRegionSize, Effort: 300, Slack: max(e.goal.TargetGap/4, progress.FinestGap/4)}
	e.thresholds.Took(model.RegionBound)
	var f *field
	for !e.done() && !pace.Stalled(e.cost, e.bound) {
		gap := e.cutoff() - proof.Bound
		options.Enough = e.cutoff()
		result := relaxation.Tighten(e.runner, e.plan, e.rng, options)
		e.work += result.Work
		e.raiseBound(result.Bound)
		if e.done() {
			return
		}
		if f == nil {
			e.promise(e.plan)
			f = e.newField(e.fateWithin(e.promising))
		}
		e.round(f, core.Gather(result.Share, f.in.SiteOrigin), e.runner.Threads)
		if !e.done() {
			f.walk(result.Work / 2)
		}
		pace.Record(e.work, e.cutoff()-e.bound)
		if e.table.Arcs() <= e.thresholds.TreeArcs && (options.Size >= inUse/2 || result.Bound-proof.Bound < gap/50) {
			return
		}
		options.Size, options.Effort = min(options.Size*3/2, 1+inUse/2), options.Effort*3/2
	}
}

// endgame is one tree over all that reduced costs leave undecided.
type endgame struct {
	*field
	tree *branch.Tree
	// floor bounds the plans outside the field; startCost is the best plan's cost
	// when it was drawn.
	floor, startCost float64
}

// branchWhole shares the remaining time between one tree and the walkers.
func (e *solver) branchWhole(pace *progress.Schedule) {
	depth := 4
	if len(e.whole.Rows) <= 1000 {
		depth = 8
	}
	var g *endgame
	for !e.done() && !pace.Stalled(e.cost, e.bound) {
		if g != nil && g.tree.Done() && g.floor > e.bound {
			// The tree ran out below the cutoff, so it leaned on the ends of rows.
			if depth > 2*count(e.plan) {
				return
			}
			g, depth = nil, depth*2
		}
		// A much better plan rules out more sites, which is worth a new tree.
		if g == nil || e.cost-e.proof.Bound < (g.startCost-e.proof.Bound)/2 {
			g = e.newEndgame(depth)
		}
		walkWork, treeWork := pace.NextSlice()
		improved := g.walk(walkWork)
		before := g.tree.Bound()
		if e.proven() || g.floor <= e.bound {
			treeWork = 0
		}
		treeWork = g.tree.Run(e.runner, g, treeWork)
		e.work += treeWork
		e.raiseBound(min(g.floor, g.tree.Bound()))
		pace.Record(e.work, e.cutoff()-e.bound)
		pace.Rebalance(progress.Outcome{TreeWork: treeWork, BoundRise: g.tree.Bound() - before, Gap: e.cutoff() - g.tree.Bound(), Improved: improved})
	}
}

// newEndgame decides sites by reduced cost, and extends rows to reach depth open
// sites, so that the tree rarely meets their ends.
func (e *solver) newEndgame(depth int) *endgame {
	g, fate := &endgame{startCost: e.cost}, slices.Clone(e.fate)
	g.floor = e.proof.Fix(e.cutoff(), fate)
	// The best plan stays possible, so that searches can start from it.
	for i, open := range e.plan {
		if fate[i] != core.Free && open != (fate[i] == core.Open) {
			fate[i] = core.Free
		}
	}
	left := e.net.Subset(notClosed(fate))
	switch {
	case e.tableIsFull():
		e.reach(e.plan, depth, depth)
	case e.meanRow(left, e.plan, depth)*float64(len(e.whole.Rows)) <= float64(e.thresholds.TreeArcs):
		e.useTable(left, e.plan, depth)
	default:
		// Too many sites are left to hold. Search those in the table, and prove nothing.
		fate, g.floor = e.fateWithin(e.table.Sites.Members), e.bound
	}
	g.field = e.newField(fate)
	g.tree = branch.New(g.in, e.point.Restrict(g.in), e.proof.Bound, e.runner.Threads)
	return g
}

// Goal implements branch.Judge.
func (g *endgame) Goal() (cost, cutoff float64) { return g.cost * (1 - 10*tie), g.cutoff() }

// Offer implements branch.Judge.
func (g *endgame) Offer(open []bool) { g.consider(g.lift(open)) }
