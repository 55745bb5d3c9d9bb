package planner

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"sync"

	"siteplan/schema"
	"siteplan/solvers"
)

// explainAtOnce is the most demands for which a plan waits for its explanation. A larger
// plan is stored first, and explained a moment later.
const explainAtOnce = 5000

// explainerBytesPerDemand covers a demand's next-best site as the solvers have it and as it is stored.
const explainerBytesPerDemand = 64

// explainer explains the plans of a large instance, one after another. Each takes the work of its
// difference from the last, both to compute and to store.
type explainer struct {
	mu     sync.Mutex
	solver solvers.Explainer
	stored schema.StoredExplanation
}

// addExplanation gives a result its explanation, or the means to make it later. It returns the
// explainer for the instance's next plan. That and the earlier one may be nil.
func addExplanation(ctx context.Context, result *schema.Result, checked *checkedPlan, earlier *explainer) *explainer {
	p, plan := checked.problem, checked.solution
	if len(p.Demands) > explainAtOnce {
		e := cmp.Or(earlier, new(explainer))
		result.Explain = func(ctx context.Context) (*schema.Explanation, error) { return e.explain(ctx, p, plan) }
		return e
	}
	x, err := solvers.Explain(ctx, p, plan)
	if err == nil {
		result.Plan.Explanation = describeExplanation(p, x)
	} else {
		result.Message = strings.TrimPrefix(result.Message+"; "+unexplained(err), "; ")
	}
	return nil
}

func (e *explainer) explain(ctx context.Context, p *solvers.Problem, s *solvers.Solution) (*schema.Explanation, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	x, err := e.solver.Explain(ctx, p, s)
	if _, refused := errors.AsType[*solvers.UnsupportedError](err); refused {
		return &schema.Explanation{Refusal: unexplained(err)}, nil
	}
	if err != nil {
		return nil, err
	}
	rows := describeExplanation(p, x)
	rows.Stored = &e.stored
	return rows, nil
}

// unexplained is the note for a run whose plan is stored without an explanation.
func unexplained(err error) string {
	return "the views that explain the plan are empty: " + err.Error()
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
