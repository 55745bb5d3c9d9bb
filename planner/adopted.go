package planner

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"siteplan/planner/internal/check"
	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
)

// This file prices the sites of the adopted plan on today's rows, which shows what the latest plan saves.
//
// The price is the objective of the same problem with exactly those sites open, and the checker computes it. It
// takes a solve of its own, unless the new plan has the same sites or the last price can be amended (amend.go).

const (
	// pricingShare is the share of a time limit that is kept back for that solve.
	pricingShare = 0.2
	// The solve goes on towards the target gap for as long as the plan's own did, but at least this long.
	// So a quick re-plan stays quick where that gap is out of reach.
	leastPricingTime = 100 * time.Millisecond
)

// AdoptedAnswer is how the solve with exactly the adopted sites ended. Its fields are as in an Answer.
type AdoptedAnswer struct {
	State    schema.State
	Message  string
	Solution *solvers.Solution
}

// solveAndPrice answers a task, and then prices the adopted sites, all within the task's time limit. It prices
// them after a proof of infeasibility too, since whether they can still serve the demand matters most then.
func solveAndPrice(ctx context.Context, task Task) Answer {
	began, limit := time.Now(), task.Options.TimeLimit
	task.PriceAdopted, task.Options.TimeLimit = false, share(limit, 1-pricingShare)
	answer := Solve(ctx, task)
	planned := answer.State == schema.Succeeded
	sitesDiffer := planned && !keepsAdoptedSites(task.Problem, answer.Solution)
	if !sitesDiffer && answer.State != schema.Infeasible {
		return answer
	}

	pricing := Task{Problem: withAdoptedSites(task.Problem), Options: task.Options}
	pricing.Options.Progress = nil
	if planned {
		if len(task.Problem.Periods) == 0 { // Otherwise a Current takes flows in another form.
			pricing.Problem.Current.Flows = answer.Solution.Flows
		}
		pricing.Warm = &solvers.Warm{Multipliers: answer.Solution.Warm.Multipliers}
	}
	// Half of the time that is left is for the solve to finish in.
	halfOfTheRest := func() time.Duration { return max(1, (limit-time.Since(began))/2) }
	if limit > 0 {
		pricing.Options.TimeLimit = min(max(time.Since(began), leastPricingTime), halfOfTheRest())
		var stop func()
		ctx, stop = context.WithDeadline(ctx, began.Add(limit))
		defer stop()
	}
	price := Solve(ctx, pricing)
	if price.Reason == reasonNoPlan && limit > 0 { // Whether the sites can serve the demand at all is worth more time.
		pricing.Options.TimeLimit = halfOfTheRest()
		price = Solve(ctx, pricing)
	}
	switch {
	case price.Solution != nil:
		price.Solution.Warm = solvers.Warm{}
	case errors.Is(ctx.Err(), context.DeadlineExceeded):
		price.Message = "the time limit ran out; run again with a longer one"
	case ctx.Err() != nil:
		price.Message = "the run was stopped first, by a shutdown or for lack of memory; run again"
	}
	answer.Adopted = &AdoptedAnswer{State: price.State, Message: price.Message, Solution: price.Solution}
	return answer
}

// share returns a part of a time limit. Only a limit of 0, which is none, gives 0.
func share(limit time.Duration, part float64) time.Duration {
	return time.Duration(math.Ceil(part * float64(limit)))
}

// price is the checker's account of the adopted sites in a problem.
type price struct {
	plan    int64
	problem *solvers.Problem // without a current plan

	totalCost, objective, gap float64
	// turnover is the size of all the terms that amendments have added and taken out.
	turnover float64
}

// appraisal finds the price of the adopted sites in one run.
type appraisal struct {
	in *load.Input
	// price is nil until it is known.
	price *price
}

// newAppraisal starts from the plan that the last run made, which may be nil.
func newAppraisal(ctx context.Context, in *load.Input, earlier *checkedPlan, options solvers.Options) *appraisal {
	a := &appraisal{in: in}
	if earlier != nil && earlier.adopted != nil {
		a.price = earlier.adopted.amended(ctx, in, options)
	}
	return a
}

// needsSolve reports whether the task must price the adopted sites.
func (a *appraisal) needsSolve() bool { return a.in.Problem.Adopted != nil && a.price == nil }

// conclude returns what to store, or nil if there is nothing. plan is nil unless the answer has one, and
// keeps the price for the next run.
func (a *appraisal) conclude(answer Answer, plan *checkedPlan) *schema.AdoptedPrice {
	p := a.in.Problem
	if p.Adopted == nil || (plan == nil && answer.State != schema.Infeasible) {
		return nil
	}
	stored := &schema.AdoptedPrice{Plan: *a.in.Instance.AdoptedPlan, State: schema.AdoptedUnknown}
	switch solved := answer.Adopted; {
	case plan != nil && keepsAdoptedSites(p, plan.solution):
		a.accept(plan.audit)
	case solved == nil: // It was amended.
	case solved.State == schema.Infeasible:
		stored.State = schema.AdoptedInfeasible
		stored.Message = "the adopted sites can no longer serve the demand. With all others excluded, " + solved.Message
	case solved.State != schema.Succeeded:
		stored.Message = "the adopted sites were not priced: " + solved.Message
	default:
		if audit, err := check.Solution(withAdoptedSites(p), solved.Solution); err != nil {
			stored.Message = "the adopted sites were not priced, since their plan failed its check: " + err.Error()
		} else {
			a.accept(audit)
		}
	}
	if a.price != nil {
		stored.State, stored.Message = schema.AdoptedPriced, lostSitesNote(a.in.LostAdoptedSites())
		stored.TotalCost, stored.ObjectiveValue, stored.Gap = &a.price.totalCost, &a.price.objective, &a.price.gap
		if plan != nil {
			plan.adopted = a.price
			stored.Saving = new(improvement(p.Objective, a.price.objective, plan.audit.Objective))
		}
	}
	return stored
}

func (a *appraisal) accept(audit *check.Audit) {
	a.price = &price{totalCost: audit.Total, objective: audit.Objective, gap: gapOf(audit)}
	a.price.describe(a.in)
}

// describe says which plan and problem the price is of.
func (p *price) describe(in *load.Input) {
	problem := *in.Problem
	problem.Current = nil
	p.plan, p.problem = *in.Instance.AdoptedPlan, &problem
}

// improvement returns how much better one value of an objective is than another.
func improvement(objective solvers.Objective, from, to float64) float64 {
	if objective.Maximised() {
		return to - from
	}
	return from - to
}

// lostSitesNote says which adopted sites a price leaves out, if any.
func lostSitesNote(lost []string) string {
	if len(lost) == 0 {
		return ""
	}
	return fmt.Sprintf("the price leaves out %d of the adopted sites, deleted or excluded since, such as %q",
		len(lost), lost[0])
}
