package solvers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"siteplan/solvers/internal/published"
)

// Algorithm describes a published algorithm on one of the models that it takes.
type Algorithm = published.Algorithm

// Algorithms lists the published algorithms, each once for every model that it takes.
func Algorithms() []Algorithm { return published.List() }

// IsAlgorithm reports whether SolveWith knows a name and any options after it, as in myz:scale=2.
func IsAlgorithm(name string) bool { return published.Exists(name) }

// CheckAlgorithm says why SolveWith does not know a name or its options, or returns nil.
func CheckAlgorithm(name string) error { return published.Check(name) }

// StartsWarm reports whether SolveFrom starts an algorithm from the current plan. Only local searches can.
func StartsWarm(algorithm string) bool { return published.StartsWarm(algorithm) }

// BeyondLimitError holds the plan of an algorithm that may pass max_distance, and did. It matches ErrNoPlan.
type BeyondLimitError = published.BeyondLimitError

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
// algorithm does not fit the problem. The plan of a *BeyondLimitError has a bound too. That
// error comes wrapped with an *InfeasibleError if no plan keeps the limit.
func SolveWith(ctx context.Context, algorithm string, p *Problem, options Options,
	lp func(ctx context.Context, program []byte) (map[string]float64, error),
) (solution *Solution, note string, err error) {
	return SolveFrom(ctx, algorithm, p, nil, options, lp)
}

// SolveFrom is SolveWith with a warm start, which may be nil. A local search then starts from Problem.Current, and
// repairs it if it no longer fits.
func SolveFrom(ctx context.Context, algorithm string, p *Problem, warm *Warm, options Options,
	lp func(ctx context.Context, program []byte) (map[string]float64, error),
) (solution *Solution, note string, err error) {
	began := time.Now()
	timeLeft := func() Options {
		left := options
		if left.TimeLimit > 0 { // A limit of zero would mean none.
			left.TimeLimit = max(time.Nanosecond, left.TimeLimit-time.Since(began))
		}
		return left
	}
	algorithmCtx := ctx
	if options.TimeLimit > 0 {
		var cancel context.CancelFunc
		algorithmCtx, cancel = context.WithTimeout(ctx, time.Duration((1-boundShare)*float64(options.TimeLimit)))
		defer cancel()
	}
	solution, note, err = published.Solve(algorithmCtx, algorithm, startingAt(p, warm), options.Seed, lp)
	beyond, isBeyond := errors.AsType[*BeyondLimitError](err)
	if errors.Is(err, ErrNoPlan) && algorithmCtx.Err() == nil {
		err = whyNoPlan(ctx, p, timeLeft(), err)
	}
	if isBeyond && !errors.Is(err, beyond) {
		beyond.Note = "it has no guarantee, since no plan keeps that limit"
		err = fmt.Errorf("%w; %w", err, beyond)
	}
	if isBeyond {
		beyond.Note += proveBound(ctx, withMaxDistance(p, beyond.MaxDistance), nil, timeLeft(), beyond.Solution)
	} else if err == nil {
		note += proveBound(ctx, p, warm, timeLeft(), solution)
	}
	if ctx.Err() != nil {
		return nil, "", ctx.Err()
	}
	return solution, note, err
}

// startingAt returns the problem with a current plan only if the start is warm. A published algorithm takes no change
// rule, and so has no other use for one.
func startingAt(p *Problem, warm *Warm) *Problem {
	start := *p
	if warm == nil {
		start.Current = nil
	}
	return &start
}

// withMaxDistance returns the problem with one limit on the distance of every demand.
func withMaxDistance(p *Problem, limit float64) *Problem {
	longer := *p
	longer.Demands = slices.Clone(p.Demands)
	for j := range longer.Demands {
		longer.Demands[j].MaxDistance = limit
	}
	return &longer
}

// whyNoPlan returns the default solver's proof that no plan exists, if it finds one, and
// otherwise the published algorithm's own error.
func whyNoPlan(ctx context.Context, p *Problem, options Options, algorithmErr error) error {
	options.Progress = nil
	options.TargetGap = anyPlanGap
	_, err := Solve(ctx, p, nil, options)
	if _, infeasible := errors.AsType[*InfeasibleError](err); infeasible {
		return err
	}
	return algorithmErr
}

// proveBound gives a solution the default solver's multipliers, and its bound if that is tighter.
// Progress shows that bound beside the solution's own objective. It returns what a note should add, if anything.
func proveBound(ctx context.Context, p *Problem, warm *Warm, options Options, solution *Solution) (remark string) {
	if report := options.Progress; report != nil {
		options.Progress = func(now Progress) { report(Progress{Objective: solution.Objective, Bound: now.Bound}) }
	}
	reference, err := Solve(ctx, p, warm, options)
	if err != nil {
		return "; the bound is weak, since the default solver gave none: " + err.Error()
	}
	if p.Objective == Profit {
		solution.Bound = min(solution.Bound, reference.Bound)
	} else {
		solution.Bound = max(solution.Bound, reference.Bound)
	}
	solution.Warm.Multipliers = reference.Warm.Multipliers
	return ""
}
