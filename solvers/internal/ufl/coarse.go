package ufl

import (
	"math"
	"slices"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
)

const (
	// leastCoarsening is the least number of clients for each coarse one. With fewer, the coarse
	// problem costs more than the iterations that it saves.
	leastCoarsening = 3
	// The coarse problem is solved to coarseGapShare of the target gap, which leaves the rest for what
	// the clusters do not show. Below finestCoarseGap, or after mostCoarseIterations, there is less
	// to win than that.
	coarseGapShare       = 0.25
	finestCoarseGap      = 0.0005
	mostCoarseIterations = 10
)

// coarseRoot is the solved root of a coarse problem, in which one client stands for each cluster.
//
// Where each open site has hundreds of clients, that has nearly the same relaxation: the same
// openings and row multipliers, and assignment multipliers that vary little between neighbours. So
// it finds the plan and the working set at a fraction of the cost, and leaves the full problem an
// iteration or two. Its bound proves nothing about the full problem, and is not used.
type coarseRoot struct {
	clusters []cluster
	plan     []bool
	point    lagrange.Point
	// sites are those that its lists were drawn from, and working those of its working set.
	sites   distance.Index
	working []bool
}

// solveCoarse solves the coarse problem from a plan, with lists over some sites. It returns nil if
// there are too few clients for that to pay, if clusters do not suit them, or if time runs out.
func (s *solver) solveCoarse(plan []bool, sites distance.Index) *coarseRoot {
	thresholds := s.goal.Thresholds()
	size := max(thresholds.CoarseClients, thresholds.CoarseClientsPerSite*instance.Count(plan))
	if leastCoarsening*size > len(s.form.weights) || !s.form.suitsClusters() || s.runner.Stopped() {
		return nil
	}
	thresholds.Took(model.CoarseRoot)
	clusters := s.form.clusters(s.form.stakes(s.runner, plan), size)
	goal := s.goal.Subproblem(s.rng.Uint64(), max(finestCoarseGap, coarseGapShare*s.goal.TargetGap))
	form := s.form.coarsened(clusters)
	distance.Sample(s.runner, form.net.Costs, form.clients.targets)
	coarse := newSolverOf(s.runner, form, new(index), goal, math.Inf(1))
	coarse.lists.rebuild(s.runner, sites, plan, usualDepth)
	coarse.best.replace(plan)
	coarse.improver.descend()
	working := coarse.solveRoot(mostCoarseIterations)
	if !coarse.best.done() {
		coarse.searchSitesInUse(coarse.work.total)
	}
	s.work.add(coarse.work.total)
	if coarse.relaxation.strongest == nil {
		return nil
	}
	return &coarseRoot{
		clusters: clusters,
		plan:     coarse.best.plan,
		point:    coarse.relaxation.point,
		sites:    coarse.lists.table.Index,
		working:  working.sites,
	}
}

// searchSitesInUse runs the heuristics on the sites that the incumbent or the relaxation opens. Where
// the relaxation is weak its roundings are poor, and a search costs far less on the coarse problem.
func (s *solver) searchSitesInUse(work int64) {
	openings := s.relaxation.point.Openings
	inUse := slices.Clone(s.best.plan)
	for i, opening := range openings {
		inUse[i] = inUse[i] || opening > 0
	}
	sub := s.improver.newSubproblem(s.lists.restrictTo(inUse), openings, s.goal.Thresholds())
	s.improver.runHeuristics(sub, work)
}

// startFromCoarse takes over the plan and the point of a coarse root, and builds the lists around them.
func (s *solver) startFromCoarse(coarse *coarseRoot) {
	point := coarse.liftedPoint(s.form.penalties)
	s.lists.reset(s.runner, coarse.sites)
	if s.lists.holdAllSites() {
		s.lists.deepen(s.runner, coarse.plan, usualDepth, usualDepth)
	} else {
		s.lists.growAround(s.runner, coarse.plan, point.Multipliers)
	}
	s.best.replace(coarse.plan)
	s.relaxation.point = point
	s.lifted = coarse.working
}

// liftedPoint returns the point for clients with some penalties. Each takes its cluster's multiplier.
func (c *coarseRoot) liftedPoint(penalties []float64) lagrange.Point {
	point := c.point
	point.Multipliers = make([]float64, len(penalties))
	for k, cluster := range c.clusters {
		for j := cluster.first; j < cluster.end; j++ {
			point.Multipliers[j] = min(c.point.Multipliers[k], penalties[j])
		}
	}
	return point
}
