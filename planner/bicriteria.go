package planner

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"siteplan/planner/internal/load"
	"siteplan/schema"
)

// This file keeps the plan of an algorithm that may pass max_distance, and did. That is no plan of the instance, so it
// becomes the plan of a scenario with the longer limit.

// bicriteriaKind is the kind of such a scenario.
const bicriteriaKind = "bicriteria"

// keepBicriteria stores the plan of an answer that went beyond the limit, and returns a note that says where.
func (p *Planner) keepBicriteria(ctx context.Context, base *load.Input, answer Answer, warm bool) string {
	limit := strconv.FormatFloat(answer.Beyond.MaxDistance, 'f', -1, 64)
	name, err := p.bicriteriaName(ctx, base.Instance.Name, answer.Beyond.Solution.Algorithm)
	if err == nil {
		_, err = p.MakeScenario(ctx, Scenario{
			Name: name,
			From: base.Instance.Name,
			Kind: bicriteriaKind,
			Set:  map[string]string{"max_distance": limit, "algorithm": ""},
			SQL:  []string{"UPDATE demands SET max_distance = NULL"},
		})
	}
	if err == nil {
		if err = p.storeInScenario(ctx, name, base, answer, warm); err != nil {
			err = errors.Join(err, p.store.DeleteInstance(context.WithoutCancel(ctx), name))
		}
	}
	if err != nil {
		return "its plan could not be kept as a scenario: " + err.Error()
	}
	return fmt.Sprintf("its plan is kept in the scenario %q, whose max_distance is %s", name, limit)
}

// bicriteriaName returns the first free name of the form base~bicriteria-N. It frees one that holds only what the same
// algorithm left there, so that a schedule does not pile them up.
func (p *Planner) bicriteriaName(ctx context.Context, base, algorithm string) (string, error) {
	for n := 1; ; n++ {
		name := fmt.Sprintf("%s~%s-%d", base, bicriteriaKind, n)
		instance, err := p.store.Instance(ctx, name)
		if schema.CodeOf(err) == schema.NotFound {
			return name, nil
		}
		if err != nil {
			return "", err
		}
		// A plan that a user made has a run, and one whose rows a user changed is stale.
		runs, err := p.store.Runs(ctx, name, 1)
		if err != nil || len(runs) > 0 || instance.AdoptedPlan != nil || instance.Schedule != nil {
			continue
		}
		if plan, err := p.store.CurrentPlan(ctx, name); err == nil && plan.Algorithm == algorithm && *plan.Stale == 0 {
			return name, p.store.DeleteInstance(ctx, name)
		}
	}
}

// storeInScenario checks the plan against the scenario's own rows, and stores it there.
func (p *Planner) storeInScenario(ctx context.Context, name string, base *load.Input, answer Answer, warm bool) error {
	now, err := p.store.Instance(ctx, base.Instance.Name)
	if err != nil {
		return err
	}
	if now.Revision != base.Instance.Revision {
		return errors.New("the rows changed during the run")
	}
	in, err := load.Read(ctx, p.store, name)
	if err != nil {
		return err
	}
	checked, err := checkPlan(in.Problem, answer.Beyond.Solution, nil)
	if err != nil {
		return fmt.Errorf("it failed its check: %w", err)
	}
	result := schema.Result{Plan: describe(in, nil, checked, false)}
	result.Plan.SolveSeconds = answer.Seconds
	if warm {
		result.Plan.WarmStart = 1
	}
	addExplanation(ctx, &result, checked, nil)
	return p.store.AddPlan(ctx, in.Key, result.Plan)
}
