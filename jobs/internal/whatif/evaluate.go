package whatif

import (
	"context"
	"errors"
	"fmt"

	"siteplan/planner"
	"siteplan/schema"
)

// evaluationKind is both the kind of an evaluation's scenario and the trigger of its run.
const evaluationKind = "evaluation"

// withoutLimits lifts the settings that could forbid the given sites, or charge for choosing them.
var withoutLimits = map[string]string{
	"algorithm":        "", // no published one takes required sites
	"min_open":         "",
	"max_open":         "",
	"budget":           "",
	"min_spacing":      "",
	"max_site_changes": "",
	"site_change_cost": "0",
	"reassign_cost":    "0",
}

// Evaluate plans a copy of an instance in which the given sites are required, in every period, and
// every other site of level 1 is excluded.
func (a Analyst) Evaluate(ctx context.Context, instance string, sites []string) (schema.Run, error) {
	statuses, err := a.statuses(ctx, instance, sites)
	if err != nil {
		return schema.Run{}, err
	}
	name, err := a.copyInstance(ctx, instance, evaluationKind, withoutLimits)
	if err != nil {
		return schema.Run{}, err
	}
	_, err = a.Planner.Import(ctx, planner.Import{Instance: name, Upsert: true, Files: []planner.File{statuses}})
	if err != nil {
		return schema.Run{}, err
	}
	if err := a.liftConstraintsOnSites(ctx, name); err != nil {
		return schema.Run{}, err
	}
	return a.Solve(ctx, name, evaluationKind, schema.RunOptions{})
}

// liftConstraintsOnSites deletes the side constraints that could forbid a choice of sites. One with a penalty stays,
// since that is part of their cost.
func (a Analyst) liftConstraintsOnSites(ctx context.Context, instance string) error {
	table, err := schema.LookupTable("side_constraints")
	if err != nil {
		return err
	}
	var constraints []row
	err = a.Store.Snapshot(ctx, instance, func(snapshot *schema.Snapshot) (err error) {
		constraints, err = readRows(ctx, snapshot, table.Name, "measure", "penalty")
		return err
	})
	for _, c := range constraints {
		if onSites := c["measure"] == "open_count" || c["measure"] == "fixed_cost"; onSites && c["penalty"] == nil {
			err = errors.Join(err, a.Store.DeleteRow(ctx, instance, table, fmt.Sprint(c["id"])))
		}
	}
	return err
}

// statuses returns the changes to facilities.status that leave open exactly the given sites.
func (a Analyst) statuses(ctx context.Context, instance string, sites []string) (planner.File, error) {
	var facilities []row
	err := a.Store.Snapshot(ctx, instance, func(snapshot *schema.Snapshot) (err error) {
		facilities, err = readRows(ctx, snapshot, "facilities", "level")
		return err
	})
	if err != nil {
		return planner.File{}, err
	}
	unseen := map[string]bool{}
	for _, id := range sites {
		unseen[id] = true
	}
	var changes []row
	for _, facility := range facilities {
		id := fmt.Sprint(facility["id"])
		if unseen[id] {
			delete(unseen, id)
			changes = append(changes, row{"id": id, "status": "required"})
		} else if facility["level"] == int64(1) {
			changes = append(changes, row{"id": id, "status": "excluded"})
		}
	}
	for _, id := range sites {
		if unseen[id] {
			return planner.File{}, schema.Errorf(schema.Invalid, "instance %q has no facility %q", instance, id)
		}
	}
	return asFile("facilities", changes)
}
