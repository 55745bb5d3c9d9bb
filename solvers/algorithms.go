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

const (
	// boundShare is the share of the time limit that a published algorithm must leave for the bound.
	boundShare = 0.2
	// anyPlanGap is a target gap that the first plan meets.
	anyPlanGap = 1
)

// SolveWith returns the plan of a published algorithm, as it is, with the bound that
// Solve proves in the time left. The note says what the algorithm guarantees for this run.
//
// The rounding algorithms call lp with a linear program in CPLEX LP format. It returns, by
// name, each column's value and each row's dual price, and may leave out zeros.
//
// The errors are those of Solve and of lp. An *UnsupportedError here says only that the
// algorithm does not fit the problem.
func SolveWith(ctx context.Context, algorithm string, p *Problem, options Options,
	lp func(ctx context.Context, program []byte) (map[string]float64, error),
) (solution *Solution, note string, err error) {
	began := time.Now()
	algorithmCtx := ctx
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		algorithmCtx, cancel = context.WithTimeout(ctx, time.Duration((1-boundShare)*float64(options.TimeLimit)))
		defer cancel()
	}
	solution, note, err = published.Solve(algorithmCtx, algorithm, p, options.Seed, lp)
	if options.TimeLimit > 0 {
		// A limit of zero would mean none.
		options.TimeLimit = max(time.Nanosecond, options.TimeLimit-time.Since(began))
	}
	switch {
	case ctx.Err() != nil:
		return nil, "", ctx.Err()
	case errors.Is(err, ErrNoPlan) && algorithmCtx.Err() == nil:
		return nil, "", whyNoPlan(ctx, p, options, err)
	case err != nil:
		return nil, "", err
	}

	err = proveBound(ctx, p, options, solution)
	if ctx.Err() != nil {
		return nil, "", ctx.Err()
	}
	if err != nil {
		note += "; the bound is weak, since the default solver gave none: " + err.Error()
	}
	return solution, note, nil
}

// whyNoPlan returns the default solver's proof that no plan exists, if it finds one, and
// otherwise the published algorithm's own error.
func whyNoPlan(ctx context.Context, p *Problem, options Options, algorithmErr error) error {
	options.Progress = nil
	options.TargetGap = anyPlanGap
	_, err := Solve(ctx, p, nil, options)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if _, infeasible := errors.AsType[*InfeasibleError](err); infeasible {
		return err
	}
	return algorithmErr
}

// proveBound gives a solution the default solver's multipliers, and its bound if that is tighter.
// Progress shows that bound beside the solution's own objective.
func proveBound(ctx context.Context, p *Problem, options Options, solution *Solution) error {
	if report := options.Progress; report != nil {
		options.Progress = func(now Progress) { report(Progress{Objective: solution.Objective, Bound: now.Bound}) }
	}
	reference, err := Solve(ctx, p, nil, options)
	if err != nil {
		return err
	}
	if p.Objective == Profit {
		solution.Bound = min(solution.Bound, reference.Bound)
	} else {
		solution.Bound = max(solution.Bound, reference.Bound)
	}
	solution.Warm.Multipliers = reference.Warm.Multipliers
	return nil
}
