package solvers

import (
	"context"
	"errors"
	"time"

	"siteplan/solvers/internal/published"
)

// Algorithm describes a published algorithm on one of the models that it takes.
type Algorithm = published.Algorithm

// Algorithms lists the published algorithms, each once for every model that it takes.
func Algorithms() []Algorithm { return published.List() }

// IsAlgorithm reports whether SolveWith knows a name.
func IsAlgorithm(name string) bool { return published.Exists(name) }

// boundShare is the share of the time limit that a published algorithm must leave for the bound.
const boundShare = 0.2

// SolveWith returns the plan of a published algorithm, as it is, with the bound that
// Solve proves in the time left. The note says what the algorithm guarantees for this run.
//
// The rounding algorithms call lp with a linear program in CPLEX LP format. It returns, by
// name, each column's value and each row's dual value, and may leave out zeros.
//
// The errors are those of Solve and of lp. An *UnsupportedError here says only that the
// algorithm does not fit the problem.
func SolveWith(ctx context.Context, algorithm string, p *Problem, options Options,
	lp func(ctx context.Context, program []byte) (map[string]float64, error),
) (solution *Solution, note string, err error) {
	began, own := time.Now(), ctx
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		own, cancel = context.WithTimeout(ctx, time.Duration((1-boundShare)*float64(options.TimeLimit)))
		defer cancel()
	}
	solution, note, err = published.Solve(own, algorithm, p, options.Seed, lp)
	if ctx.Err() != nil {
		return nil, "", ctx.Err()
	}
	// Without a plan, all that is left to learn is whether none exists.
	if err != nil && (!errors.Is(err, ErrNoPlan) || own.Err() != nil) {
		return nil, "", err
	}

	if options.TimeLimit > 0 {
		options.TimeLimit = max(1, options.TimeLimit-time.Since(began))
	}
	if report := options.Progress; solution == nil {
		options.Progress, options.TargetGap = nil, 1
	} else if report != nil {
		options.Progress = func(now Progress) { report(Progress{Objective: solution.Objective, Bound: now.Bound}) }
	}
	reference, failure := Solve(ctx, p, nil, options)
	_, infeasible := errors.AsType[*InfeasibleError](failure)
	switch {
	case ctx.Err() != nil:
		return nil, "", ctx.Err()
	case solution == nil && infeasible:
		return nil, "", failure
	case solution == nil:
		return nil, "", err
	case failure != nil:
		return solution, note + "; the bound is weak, since the default solver gave none: " + failure.Error(), nil
	case p.Objective == Profit:
		solution.Bound = min(solution.Bound, reference.Bound)
	default:
		solution.Bound = max(solution.Bound, reference.Bound)
	}
	solution.Warm.Multipliers = reference.Warm.Multipliers
	return solution, note, nil
}
