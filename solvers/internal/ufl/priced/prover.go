package priced

import (
	"math"
	"slices"

	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/branch"
	"siteplan/solvers/internal/ufl/instance"
	"siteplan/solvers/internal/ufl/lagrange"
	"siteplan/solvers/internal/ufl/region"
)

const (
	// settlingIterations is the number in which the point settles under prices that stay as they are.
	settlingIterations = 3
	// branchingCost is how much longer a unit of a tree's work takes than one of a search's.
	branchingCost = 3
)

// prover raises the bound above that of the linear relaxation. Under any prices, the optimum of the uncapacitated
// instance is a bound. So it branches there as package ufl does: in each region of a large map, and otherwise in one
// tree. If that tree ends short of the cutoff, its optimum gives the prices a step.
type prover struct {
	*solver
	// certificate is that at the point, for all sites. It is nil if time ran out.
	certificate *lagrange.Certificate
	// openings are the point's, with the plans of the regions in place of their own.
	openings []float64

	regions region.Options
	tree    *pricedTree
}

func newProver(s *solver) *prover {
	p := &prover{solver: s}
	p.settle()
	p.regions = region.FirstOptions(s.goal.Thresholds().BoundRegionSize, s.goal.TargetGap)
	return p
}

// settle ascends under the present multipliers, and proves the bound there.
func (p *prover) settle() {
	r, prices := p.relaxation, p.form.price(p.stepper.multipliers)
	for range settlingIterations {
		r.iterate(p.runner, prices, p.rng)
	}
	p.certificate, p.tree, p.openings = nil, nil, r.point.Openings
	if p.prove() {
		p.certificate = new(r.certificate)
	}
	r.restrict()
}

// run does about some work, or one pass over the regions.
func (p *prover) run(work int64) {
	switch r := p.relaxation; {
	case p.certificate == nil:
	case r.lists.holdAllSites() && p.regions.Size <= region.LargestSize(r.point.Openings):
		p.pastWork += branchingCost * p.boundRegions()
	default:
		p.pastWork += branchingCost * p.branch(work/branchingCost)
	}
}

func (p *prover) boundRegions() (work int64) {
	r := p.relaxation
	p.goal.Thresholds().Took(model.RegionBound)
	root := region.Relaxation{Instance: r.lists.full, Point: &r.point, Certificate: *p.certificate}
	p.regions.Cutoff = p.cutoff()
	result := root.Tighten(p.runner, r.anchor, p.rng, p.regions)
	p.raiseBound(result.Bound)
	p.openings, p.regions = result.Openings, p.regions.Wider()
	return result.Work
}

func (p *prover) branch(work int64) (done int64) {
	if p.tree == nil {
		if p.tree = p.newTree(); p.tree == nil {
			return 0
		}
	}
	t, r := p.tree, p.relaxation
	done = t.tree.Run(p.runner, t, work)
	p.raiseBound(min(t.prunedBound, t.tree.Bound()))
	if t.best != nil {
		r.setAnchor(t.in.Lift(t.best))
		t.best = nil
		r.restrict()
	}
	if t.tree.Done() && !p.done() {
		p.consider(r.anchor)
		openings := make([]float64, len(r.anchor))
		for i, open := range r.anchor {
			if open {
				openings[i] = 1
			}
		}
		values, _ := r.lists.flowValues(p.runner, r.prices, openings)
		p.stepper.step(values, 0)
		p.settle()
	}
	return done
}

// newTree fixes sites by reduced cost, and returns a tree over the others, or nil if they are too many.
func (p *prover) newTree() *pricedTree {
	r := p.relaxation
	fixings := slices.Clone(p.form.fixings)
	t := &pricedTree{solver: p.solver, cost: math.Inf(1), prunedBound: p.certificate.Fix(p.cutoff(), fixings)}
	if !r.lists.holdAllSites() {
		remaining := r.sitesInUse()
		for i, fixing := range fixings {
			remaining[i] = remaining[i] || fixing != constraint.FixedClosed
		}
		if r.meanLength(p.form.index(remaining)) > crowdedFactor*r.longestMeanLength() {
			return nil
		}
		r.relist(remaining)
		r.setPrices(p.runner, r.prices)
		r.restrict()
	}
	t.in = r.lists.full.Restrict(fixings)
	t.tree = branch.New(t.in, r.point.Restrict(t.in), p.certificate.Bound, p.runner.Threads)
	t.cost = r.lists.full.Cost(r.anchor)
	return t
}

// pricedTree is a branch and bound at the prices. It implements branch.Incumbent.
type pricedTree struct {
	solver *solver
	in     *instance.Instance
	tree   *branch.Tree
	// prunedBound is a bound on the plans outside the instance.
	prunedBound float64
	// cost is the least priced cost of any plan so far. best is that plan, if the tree has just found it.
	best []bool
	cost float64
}

func (t *pricedTree) Cost() float64 { return t.cost }

func (t *pricedTree) Cutoff() float64 {
	return min(t.solver.cutoff(), t.cost-progress.FinestGap*math.Abs(t.cost))
}

func (t *pricedTree) Offer(plan []bool) {
	if cost := t.in.Cost(plan); cost < t.cost {
		t.best, t.cost = plan, cost
	}
}
