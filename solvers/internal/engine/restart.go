package engine

import (
	"slices"
	"time"

	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/progress"
)

// SitesOf returns the sites that a plan opens in the first period.
func SitesOf(plan *model.Solution) (sites []int32) {
	for _, opening := range plan.Open {
		if opening.Period == 0 {
			sites = append(sites, opening.Facility)
		}
	}
	return sites
}

// StartingFrom returns a problem with a plan as its current one. Changes count against the same plan as before.
func StartingFrom(p *model.Problem, plan *model.Solution) *model.Problem {
	next := *p
	if next.Adopted = p.Baseline(); next.Adopted == nil {
		DropChangeRules(&next)
	}
	next.Current = &model.Current{
		Open:  SitesOf(plan),
		Flows: plan.Flows,
		Known: slices.Repeat([]bool{true}, len(p.Demands)),
	}
	if model.HasOrders(p) {
		next.Current.Openings, next.Current.Flows = plan.Open, firstFlows(plan)
	}
	return &next
}

// firstFlows returns a plan's flows in the first period, with each pair's products added up.
func firstFlows(plan *model.Solution) (flows []model.Flow) {
	for _, flow := range plan.Flows {
		last := len(flows) - 1
		switch flow.Product = 0; {
		case flow.Period > 0:
		case last >= 0 && flows[last].Demand == flow.Demand && flows[last].Facility == flow.Facility:
			flows[last].Quantity += flow.Quantity
		default:
			flows = append(flows, flow)
		}
	}
	return flows
}

// DropChangeRules makes changes free.
func DropChangeRules(p *model.Problem) {
	p.SiteChangeCost, p.ReassignCost, p.MaxSiteChanges = 0, 0, model.NoLimit
}

// Continue lets a solver go on from another's solution, which is nil if that found none. It returns the better plan
// with the higher bound, and the first one's warm start.
func Continue(solver Solver, request Request, first *model.Solution) (*model.Solution, error) {
	request.Warm = nil
	if first == nil {
		return solver.Solve(request)
	}
	goal, whole := request.Goal, request.Runner
	request.Goal.Start = SitesOf(first)
	request.Goal.Progress = func(at model.Progress) {
		goal.Report(min(at.Objective, first.Objective), max(at.Bound, first.Bound), false)
	}
	// There is a plan, so nothing may work past the time limit.
	var release func()
	request.Runner, release = whole.Firm(whole, HandoverSlack)
	defer release()
	second, err := SolveUnlessCancelled(solver, request)
	best := first
	if err == nil {
		bound := max(first.Bound, second.Bound)
		if second.Objective < first.Objective {
			best, second.Warm = second, first.Warm
		}
		best.Bound = min(best.Objective, bound)
	}
	proven := best.Bound >= goal.Cutoff(best.Objective, false) || (err == nil && second.Stop == model.TargetGap)
	best.Stop = progress.StopReason(proven, whole.Stopped())
	return best, nil
}

// HandoverSlack is how long a solver that stops at the deadline has to hand over its plan.
const HandoverSlack = 200 * time.Millisecond
