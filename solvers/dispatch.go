package solvers

import (
	"fmt"
	"math"
	"slices"

	"siteplan/solvers/internal/centre"
	"siteplan/solvers/internal/general"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
	"siteplan/solvers/internal/screen"
	"siteplan/solvers/internal/ufl"
)

// Supported returns an *UnsupportedError if the problem uses rules that have no clear
// meaning together.
func Supported(p *Problem) error {
	if p.Objective != WorstDistance {
		return nil
	}
	for j := range p.Demands {
		if d := &p.Demands[j]; d.Quantity > 0 && !math.IsInf(d.Penalty, 1) {
			return &UnsupportedError{Reason: fmt.Sprintf(
				"objective worst_distance cannot be combined with a penalty (set on demand %q), since serving nobody would be best", d.ID)}
		}
	}
	return nil
}

// dispatch reduces each objective to solves that minimise cost.
func dispatch(crew par.Crew, p *Problem, warm *Warm, options Options) (*Solution, error) {
	if err := Supported(p); err != nil {
		return nil, err
	}
	switch p.Objective {
	case Profit:
		return maximiseProfit(crew, p, warm, options)
	case WorstDistance:
		return centre.Solve(crew, p, warm, options, minimiseCost)
	default:
		return minimiseCost(crew, p, warm, progress.Goal{Options: options})
	}
}

// minimiseCost picks the engine from the rules in use.
func minimiseCost(crew par.Crew, p *Problem, warm *Warm, goal progress.Goal) (*Solution, error) {
	if err := screen.Rules(p); err != nil {
		return nil, err
	}
	total, redundant := 0.0, false
	for j := range p.Demands {
		d := &p.Demands[j]
		total, redundant = total+d.Quantity, redundant || (d.Redundancy > 1 && d.Quantity > 0)
	}
	limited := func(f Facility) bool {
		return f.Level > 1 || (f.Status != Excluded && (f.Capacity < total || f.MinLoad > 0 || len(f.Sizes) > 0))
	}
	if redundant || slices.ContainsFunc(p.Facilities, limited) {
		return general.Solve(crew, p, warm, goal)
	}
	return ufl.Solve(crew, p, warm, goal)
}

// maximiseProfit takes the revenue of serving everyone as given, and adds the price of
// each unit that is not served to its penalty.
func maximiseProfit(crew par.Crew, p *Problem, warm *Warm, options Options) (*Solution, error) {
	costs, goal := *p, progress.Goal{Options: options}
	costs.Objective, costs.Demands = Cost, slices.Clone(p.Demands)
	for j := range costs.Demands {
		d := &costs.Demands[j]
		d.Penalty, goal.Revenue = d.Penalty+d.Price, goal.Revenue+d.Quantity*d.Price
	}
	if options.Progress != nil {
		goal.Progress = func(at model.Progress) {
			options.Progress(model.Progress{Objective: goal.Revenue - at.Objective, Bound: goal.Revenue - at.Bound})
		}
	}
	s, err := minimiseCost(crew, &costs, warm, goal)
	if err == nil {
		s.Objective, s.Bound = goal.Revenue-s.Objective, goal.Revenue-s.Bound
	}
	return s, err
}
