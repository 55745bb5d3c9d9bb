package jobs

import (
	"context"

	"siteplan/jobs/internal/whatif"
	"siteplan/schema"
)

// Evaluate plans a copy of an instance in which exactly the given sites of level 1 are
// open, with any above that are given too. The copy has no limits on counts, spending or changes.
func (s *Service) Evaluate(ctx context.Context, instance string, sites []string) (schema.Run, error) {
	defer s.awaitExplanations(ctx, instance, "evaluation")
	return s.analyst().Evaluate(ctx, instance, sites)
}

// Sweep plans a copy of an instance once for each value of a variable, as in
// max_open=5:20:5, and calls each with every finished run. The variable is a setting that
// is a number, or fixed_cost_scale. Each point starts from the last; under change rules and
// without an adopted plan it starts from the base's plan, which is what those count against.
// With workers, several points are solved at once, and each is called in their order.
func (s *Service) Sweep(
	ctx context.Context, instance, vary string, options schema.RunOptions,
	each func(value float64, run schema.Run) error,
) error {
	defer s.awaitExplanations(ctx, instance, "sweep")
	return s.analyst().Sweep(ctx, instance, vary, options, each)
}

// analyst returns an analyst whose runs go through this service's queue.
func (s *Service) analyst() whatif.Analyst {
	analyst := whatif.Analyst{
		Store:   s.store,
		Planner: s.planner,
		Solve:   s.solveCopy,
	}
	if remote, ok := s.solver.(*Remote); ok {
		analyst.Workers = func(ctx context.Context) int { return min(s.atOnce, remote.broker.Workers(ctx)) }
	}
	return analyst
}
