package solvers

import (
	"context"

	"siteplan/solvers/internal/explain"
)

// ExplainWith is Explain for a method that supports only some features, or has another effort.
func ExplainWith(
	ctx context.Context, support explain.Support, effort explain.Effort, p *Problem, s *Solution,
) (*Explanation, error) {
	return new(Explainer).explainWith(ctx, support, effort, p, s)
}
