package branch

import (
	"math"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
)

// A node's ascent takes up to mostIterations iterations of sweepsPerIteration. It ends early if lookahead more
// iterations like the last would not reach the cutoff. The children inherit its point, so little is lost.
const (
	sweepsPerIteration = 3
	mostIterations     = 16
	lookahead          = 3
	stepSize           = 3
)

// The work of setting up a node, apart from the arcs that its restriction visits.
const (
	workPerNode = 1000
	workPerSite = 16
)

// worker processes nodes on one thread.
type worker struct {
	in *instance.Instance
	// sub is the restriction of in to the present node.
	sub *instance.Instance
}

// limits are what the Incumbent said before a batch of nodes.
type limits struct{ cost, cutoff float64 }

// outcome is what became of a node.
type outcome struct {
	children []progress.Bounded[node]
	// prunedBound is a bound on the node's plans that are in none of its children.
	prunedBound float64
	// plan is nil unless one turned up that costs less than the incumbent.
	plan []bool
	work int64
}

func (w *worker) process(runner par.Runner, open progress.Bounded[node], limits limits, seed uint64) outcome {
	parent, sub := open.Node.parent, w.sub
	fixings := open.Node.fixings()
	w.in.RestrictInto(sub, fixings)
	result := outcome{
		prunedBound: math.Inf(1),
		work:        int64(workPerNode + workPerSite*w.in.Sites() + w.in.Arcs/2),
	}
	if !sub.Rows.MayHold() {
		return result
	}

	ascent := lagrange.NewAscent(runner, sub, parent.point(sub), seed)
	certificate := ascend(runner, ascent, limits.cutoff)
	result.work += ascent.Work
	bound := max(open.Bound, certificate.Bound)
	leaf := sub.Sites() == 0
	if bound < limits.cutoff || leaf {
		plan, ok := sub.Round(ascent.Point.Openings)
		if ok && sub.Cost(plan) < limits.cost {
			result.plan = sub.Lift(plan)
		}
	}
	if bound >= limits.cutoff || leaf {
		result.prunedBound = bound
		return result
	}

	result.prunedBound = certificate.Fix(limits.cutoff, fixings)
	k := branchingSite(certificate, ascent.Point.Openings, fixings)
	result.children = childrenOf(parent.successor(fixings, sub, &ascent.Point), certificate, k, bound)
	return result
}

// ascend raises a node's bound until it reaches the cutoff, or rises too slowly to get there.
func ascend(runner par.Runner, ascent *lagrange.Ascent, cutoff float64) lagrange.Certificate {
	best := math.Inf(-1)
	for iteration := range mostIterations {
		ascent.Sweep(sweepsPerIteration, stepSize)
		bound := ascent.Estimate()
		tooSlow := iteration > 0 && bound > best && bound+lookahead*(bound-best) < cutoff
		if bound >= cutoff || tooSlow || runner.Stopped() {
			break
		}
		best = max(best, bound)
	}
	return ascent.Certify()
}

// branchingSite returns the place in the certificate of the free site to branch on, or model.None.
// It maximises y^2 (1 - y), which favours sites that are more than half open, since closing is the
// weaker branch. If no site is fractional, it takes the one with the reduced cost nearest to zero.
func branchingSite(certificate lagrange.Certificate, openings []float64, fixings []constraint.Fixing) int {
	best, bestScore := model.None, math.Inf(-1)
	for k, site := range certificate.Sites {
		y := openings[k]
		score := y * y * (1 - y)
		if score == 0 {
			score = -math.Abs(certificate.ReducedCosts[k])
		}
		if fixings[site] == constraint.Free && score > bestScore {
			best, bestScore = k, score
		}
	}
	return best
}

// childrenOf returns the two nodes that fix the certificate's k-th site. If k is model.None, every
// site is fixed, and the only child is the leaf that evaluates that plan.
func childrenOf(parent *snapshot, certificate lagrange.Certificate, k int, bound float64) []progress.Bounded[node] {
	if k == model.None {
		return []progress.Bounded[node]{{Node: node{parent: parent, site: model.None}, Bound: bound}}
	}
	site := certificate.Sites[k]
	return []progress.Bounded[node]{
		{
			Node:  node{parent: parent, site: site, fixing: constraint.FixedClosed},
			Bound: max(bound, certificate.BoundIfClosed(k)),
		},
		{
			Node:  node{parent: parent, site: site, fixing: constraint.FixedOpen},
			Bound: max(bound, certificate.BoundIfOpen(k)),
		},
	}
}
