package solvers

import (
	"context"

	"siteplan/solvers/internal/misfit"
	"siteplan/solvers/internal/published"
)

type (
	// Fit says whether a published algorithm takes a problem.
	Fit = published.Fit
	// Obstacle is a rule that keeps a problem from an algorithm, with the value that lifts it.
	Obstacle = misfit.Obstacle
	// Attempt is the plan of a published algorithm, with its guarantee and only the trivial bound.
	Attempt = published.Attempt
)

// Fits returns the fit of each of some published algorithms, which must exist, without running them.
// It takes about as long as pricing all pairs. If ctx ends first, it leaves out the limits of size.
func Fits(ctx context.Context, p *Problem, algorithms []string) []Fit {
	return published.Fits(ctx, p, algorithms)
}

// Refusal words the obstacles of an algorithm as a sentence, without its full stop.
func Refusal(algorithm string, obstacles []Obstacle) string {
	return algorithm + " " + misfit.Predicate(obstacles)
}

// Try is SolveWith from a cold start, for a caller that has a bound already. The algorithm gets the whole time limit.
func Try(
	ctx context.Context, algorithm string, p *Problem, options Options, lp published.LPSolver,
) (attempt Attempt, err error) {
	limited := ctx
	if options.TimeLimit > 0 {
		var stop context.CancelFunc
		limited, stop = context.WithTimeout(ctx, options.TimeLimit)
		defer stop()
	}
	attempt, err = published.Try(limited, algorithm, startingAt(p, nil), options.Seed, lp)
	if ctx.Err() != nil {
		return Attempt{}, ctx.Err()
	}
	return attempt, err
}
