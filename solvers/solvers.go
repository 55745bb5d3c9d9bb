// Package solvers finds facility-location plans and proves how good they are.
//
// A solve is a pure function of a Problem, an optional Warm start and Options.
// The package knows nothing of SQL, HTTP or files.
package solvers

import (
	"cmp"
	"context"

	"siteplan/solvers/internal/distance"
	"siteplan/solvers/internal/engine"
	"siteplan/solvers/internal/explain"
	"siteplan/solvers/internal/footprint"
	"siteplan/solvers/internal/model"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/progress"
)

// The input of a solve.
type (
	// Problem is one instance at one revision.
	Problem = model.Problem
	// Facility is a site that may be opened.
	Facility = model.Facility
	// Size is one way to build a facility.
	Size = model.Size
	// Demand is a quantity wanted at a place.
	Demand = model.Demand
	// Lane gives the distance and the cost per unit of one pair.
	Lane = model.Lane
	// Point is longitude and latitude, or x and y.
	Point = model.Point
	// Factor multiplies a cost or a distance. Its zero value stands for 1, and ZeroFactor for 0.
	Factor = model.Factor
	// Current is an earlier plan, to start from or to count changes against.
	Current = model.Current
	// Objective says what a plan is judged by.
	Objective = model.Objective
	// Distance says how the distance between two points is found.
	Distance = model.Distance
	// Status is the user's decision on a facility.
	Status = model.Status
	// Warm asks a solve to start from Problem.Current.
	Warm = model.Warm
	// Options are the limits of one solve.
	Options = model.Options
)

// The output of a solve.
type (
	// Solution is a plan and a bound on every plan.
	Solution = model.Solution
	// Opening is an open facility.
	Opening = model.Opening
	// Flow is a quantity of a demand served by a facility.
	Flow = model.Flow
	// Transfer is a quantity that a supplier sends to a facility below it.
	Transfer = model.Transfer
	// Progress is the state of a solve that has a plan.
	Progress = model.Progress
	// InfeasibleError is a proof that no plan exists.
	InfeasibleError = model.InfeasibleError
	// UnsupportedError refuses a rule that no engine can honour.
	UnsupportedError = model.UnsupportedError
)

// Absent values.
const (
	NoLimit = model.NoLimit // a limit on a count
	None    = model.None    // an index
)

// ZeroFactor is the Factor that multiplies by 0.
const ZeroFactor = model.ZeroFactor

// FactorOf returns the Factor that multiplies by x, which must not be negative.
func FactorOf(x float64) Factor { return model.FactorOf(x) }

// The objectives, distance kinds and facility statuses.
const (
	Cost          = model.Cost
	Profit        = model.Profit
	WorstDistance = model.WorstDistance
	Dispersion    = model.Dispersion

	Kilometres     = model.Kilometres
	Miles          = model.Miles
	Euclidean      = model.Euclidean
	EuclideanFloor = model.EuclideanFloor
	LanesOnly      = model.LanesOnly

	Candidate = model.Candidate
	Required  = model.Required
	Excluded  = model.Excluded
)

// ErrNoPlan reports that time ran out with neither a plan nor a proof that there
// is none.
var ErrNoPlan = model.ErrNoPlan

// Solve returns the best plan it finds within the options' limits. warm may be
// nil. The error is an *InfeasibleError, an *UnsupportedError, ErrNoPlan, or that
// of ctx.
func Solve(ctx context.Context, p *Problem, warm *Warm, options Options) (*Solution, error) {
	runner := par.NewRunner(ctx, options.Threads, options.TimeLimit).Until(options.Stop)
	if err := distance.Prepare(runner, p); err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	distance.LimitCache(p, footprint.RoutingCache(p, options))
	solution, err := engine.SolveUnlessCancelled(solver, engine.Request{
		Runner:  runner,
		Problem: withStartInReach(p),
		Warm:    warm,
		Goal:    progress.Goal{Options: footprint.Fit(p, options)},
	})
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return solution, err
}

// Explanation prices the alternatives to a plan.
type Explanation = explain.Explanation

// Explain returns what closing, opening or swapping each site would add to the cost of a
// solution, and each demand's next-best site. The error is an *UnsupportedError that names a
// rule under which it cannot price them, or that of ctx. It takes time about in proportion to the rows.
func Explain(ctx context.Context, p *Problem, s *Solution) (*Explanation, error) {
	return new(Explainer).Explain(ctx, p, s)
}

// Explainer explains one solution after another. Where two have the same sites and open the same ones, it
// prices only the demands that differ. Its zero value is ready, and it is not safe for concurrent use.
type Explainer struct{ memory explain.Memory }

// Explain is the function Explain. It keeps its arguments and its result, which must not be changed.
func (e *Explainer) Explain(ctx context.Context, p *Problem, s *Solution) (*Explanation, error) {
	return e.explainWith(ctx, explain.Supported(), explain.LinearEffort(p), p, s)
}

func (e *Explainer) explainWith(
	ctx context.Context, support explain.Support, effort explain.Effort, p *Problem, s *Solution,
) (*Explanation, error) {
	const everyCore, noTimeLimit = 0, 0
	runner := par.NewRunner(ctx, everyCore, noTimeLimit)
	if err := distance.Prepare(runner, p); err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	explanation, err := explain.Plan(runner, support, effort, p, s, &e.memory)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return explanation, err
}
