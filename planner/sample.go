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
	town, err := sample.TownClinics()
	if err != nil {
		return nil, err
	}
	var added []string
	for _, step := range append(steps, town) {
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
		if step.Instance == town.Instance {
			if err := p.addTownRoads(ctx); err != nil {
				return added, err
			}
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

// addTownRoads adds the roads of the sample's town, unless there is a network of that name. They need no credit.
func (p *Planner) addTownRoads(ctx context.Context) error {
	_, err := p.store.RoadNetwork(ctx, sample.TownNetwork)
	if schema.CodeOf(err) == schema.NotFound {
		_, err = p.addRoads(ctx, RoadFile{Network: sample.TownNetwork, Name: "made up", Data: sample.TownRoads()}, nil)
	}
	return err
}
