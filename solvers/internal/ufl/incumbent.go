package ufl

import (
	"math"
	"slices"

	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/ufl/instance"
)

// roundoff is the share of a plan's cost below which a saving may be rounding error.
const roundoff = 1e-13

// incumbent is the best plan so far and the best bound, which together say when to stop.
type incumbent struct {
	runner par.Runner
	goal   progress.Goal
	lists  *neighbourLists
	// sufficientBound is a bound that ends the solve whatever the plan costs.
	sufficientBound float64

	// plan meets the rows and the fixings. It is replaced, but never changed.
	plan []bool
	cost float64
	// bound holds for every plan.
	bound float64
}

// replace makes a plan the incumbent, whatever it costs.
func (b *incumbent) replace(plan []bool) {
	b.plan, b.cost = plan, b.lists.planCost(b.runner, plan)
}

// consider makes a plan the incumbent if it is strictly cheaper, and reports whether it was.
func (b *incumbent) consider(plan []bool) bool {
	if slices.Equal(plan, b.plan) {
		return false
	}
	cost := b.lists.planCost(b.runner, plan)
	if cost >= b.cost-roundoff*math.Abs(b.cost) {
		return false
	}
	b.plan, b.cost = plan, cost
	b.report()
	return true
}

// replaceIfEqual makes a plan the incumbent unless it costs more by over some share.
func (b *incumbent) replaceIfEqual(plan []bool, tolerance float64) {
	if slices.Equal(plan, b.plan) {
		return
	}
	cost := b.lists.planCost(b.runner, plan)
	if cost <= b.cost+tolerance*math.Abs(b.cost) {
		b.plan, b.cost = plan, cost
	}
}

// raiseBound records a bound on every plan.
func (b *incumbent) raiseBound(bound float64) {
	if bound > b.bound {
		b.bound = bound
		b.report()
	}
}

// report tells the caller of the plan and the bound, once the plan is feasible.
func (b *incumbent) report() {
	if b.feasible() {
		b.goal.Report(b.cost, b.bound, b.lists.form.integral)
	}
}

// feasible reports whether the plan serves every demand that must be served.
func (b *incumbent) feasible() bool { return b.cost < b.lists.form.trivialUpperBound }

func (b *incumbent) openSites() int { return instance.Count(b.plan) }

// cutoff returns the bound that ends the solve.
func (b *incumbent) cutoff() float64 {
	return min(b.goal.Cutoff(b.cost, b.lists.form.integral), b.sufficientBound)
}

// gap returns how far the bound is from the cutoff.
func (b *incumbent) gap() float64 { return b.cutoff() - b.bound }

func (b *incumbent) proven() bool { return b.bound >= b.cutoff() || b.cost <= 0 }

func (b *incumbent) done() bool { return b.proven() || b.runner.Stopped() }
