package planner

import (
	"context"
	"slices"

	"siteplan/planner/internal/files/sample"
	"siteplan/schema"
)

// AddSample adds the sample instances that the store lacks, and calls plan for each
// plan that they should have. It returns the names of those it added.
func (p *Planner) AddSample(ctx context.Context, plan func(instance string) error) ([]string, error) {
	steps, err := sample.Steps()
	if err != nil {
		return nil, err
	}
	var added []string
	for _, step := range steps {
		if !step.Upsert {
			_, err := p.store.Instance(ctx, step.Instance)
			if err == nil {
				continue
			}
			if schema.CodeOf(err) != schema.NotFound {
				return added, err
			}
			added = append(added, step.Instance)
		} else if !slices.Contains(added, step.Instance) {
			continue
		}
		if _, err := p.Import(ctx, step); err != nil {
			return added, err
		}
		if err := plan(step.Instance); err != nil {
			return added, err
		}
	}
	return added, nil
}
