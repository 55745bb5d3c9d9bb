package planner

import (
	"context"

	"siteplan/schema"
	"siteplan/solvers"
)

// explainAtOnce is the most demands for which a plan waits for its explanation. A larger
// plan is stored first, and explained a moment later.
const explainAtOnce = 5000

// addExplanation gives a result its explanation, or the means to make it later.
func addExplanation(ctx context.Context, result *schema.Result, p *solvers.Problem, s *solvers.Solution) {
	plan := &solvers.Solution{Open: s.Open, Flows: s.Flows}
	result.Explain = func(ctx context.Context) (*schema.Explanation, error) {
		x, err := solvers.Explain(ctx, p, plan)
		if err != nil {
			return nil, err
		}
		return describeExplanation(p, x), nil
	}
	if len(p.Demands) <= explainAtOnce {
		// It fails only on cancellation, and then no plan is stored either.
		result.Plan.Explanation, _ = result.Explain(ctx)
		result.Explain = nil
	}
}

func describeExplanation(p *solvers.Problem, x *solvers.Explanation) *schema.Explanation {
	name := func(i int32) string {
		if i == solvers.None {
			return ""
		}
		return p.Facilities[i].ID
	}
	rows := &schema.Explanation{Estimate: x.Estimate, NextBest: make([]schema.NextBest, len(x.NextBest))}
	for _, s := range x.Sites {
		rows.Sites = append(rows.Sites, schema.SiteOption{
			Facility: name(s.Facility),
			Partner:  name(s.Partner),
			Open:     s.Open,
			Flip:     s.Flip,
			Swap:     s.Swap,
		})
	}
	for _, t := range x.Takeovers {
		rows.Takeovers = append(rows.Takeovers, schema.Takeover{
			Facility: name(t.From),
			Taker:    name(t.To),
			Quantity: t.Quantity,
		})
	}
	for k, b := range x.NextBest {
		rows.NextBest[k] = schema.NextBest{Demand: p.Demands[b.Demand].ID, Facility: name(b.Facility), Extra: b.Extra}
	}
	return rows
}
