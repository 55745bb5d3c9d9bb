package conflict

import (
	"math"
	"slices"

	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// Each of these is a share of the time that is left.
const (
	screenShare = 0.15
	filterShare = 0.55
	// trialShare is for one question of the filter.
	trialShare   = 0.2
	elasticShare = 0.75
)

// diagnosis is the search for the reasons why one problem has no plan.
type diagnosis struct {
	leastCost engine.Solver
	goal      progress.Goal
	// hard is the problem with only the side constraints that must hold, each with one limit.
	hard *model.Problem
}

// solve solves a variant of the problem in a share of the runner's time. An engine may go on beyond
// that for a first plan or its last steps, so it is cancelled once twice the share, or all, has passed.
func (d *diagnosis) solve(
	runner par.Runner, share float64, p *model.Problem, goal progress.Goal,
) (*model.Solution, error) {
	if runner.Stopped() {
		return nil, model.ErrNoPlan
	}
	firm, release := runner.Share(share).Firm(runner.Share(min(1, 2*share)), engine.HandoverSlack)
	defer release()
	return engine.SolveUnlessCancelled(d.leastCost, engine.Request{Runner: firm, Problem: p, Goal: goal})
}

// try returns nil if a variant has a plan, and otherwise a proof that it has none or another error.
func (d *diagnosis) try(runner par.Runner, p *model.Problem) error {
	if err := screens(runner, p, false); err != nil {
		return err
	}
	_, err := d.solve(runner, trialShare, p, d.goal.Subproblem(d.goal.Seed, math.MaxFloat32))
	return err
}

// filter holds a relaxation that is proven infeasible, and makes it smaller.
type filter struct {
	*diagnosis
	runner par.Runner
	p      *model.Problem
}

// adopts goes on with a relaxation if that is proven infeasible too.
func (f *filter) adopts(relaxed *model.Problem) bool {
	if !isProof(f.try(f.runner, relaxed)) {
		return false
	}
	f.p = relaxed
	return true
}

func (f *filter) narrowToPeriod() {
	for t := int32(0); int(t) < len(f.p.Periods) && len(f.p.Periods) > 1 && !f.runner.Stopped(); t++ {
		f.adopts(inPeriod(f.p, t))
	}
}

func (f *filter) dropSettings() {
	for _, s := range settings {
		if s.name(f.p) != "" && !f.runner.Stopped() {
			relaxed := *f.p
			s.drop(&relaxed)
			f.adopts(&relaxed)
		}
	}
}

// dropConstraints drops side constraints from first up to end: all at once, or else by halves.
func (f *filter) dropConstraints(first, end int) {
	if first == end || f.runner.Stopped() {
		return
	}
	rest := slices.Delete(slices.Clone(f.p.SideConstraints), first, end)
	if !f.adopts(withConstraints(f.p, rest)) && end-first > 1 {
		middle := (first + end) / 2
		f.dropConstraints(middle, end)
		f.dropConstraints(first, middle)
	}
}

// narrowGroups halves each grouping of each side constraint for as long as one half is enough.
func (f *filter) narrowGroups() {
	for k := range f.p.SideConstraints {
		f.halve(k, func(c *model.SideConstraint) *model.Grouping { return &c.Facilities })
		f.halve(k, func(c *model.SideConstraint) *model.Grouping { return &c.Demands })
	}
}

func (f *filter) halve(k int, groupingOf func(*model.SideConstraint) *model.Grouping) {
	keeps := func(first, end int32) bool {
		constraints := slices.Clone(f.p.SideConstraints)
		grouping := groupingOf(&constraints[k])
		*grouping = groupsBetween(*grouping, first, end)
		return f.adopts(withConstraints(f.p, constraints))
	}
	for !f.runner.Stopped() {
		count := int32(groupingOf(&f.p.SideConstraints[k]).Count())
		if count == 1 || (!keeps(0, count/2) && !keeps(count/2, count)) {
			return
		}
	}
}
