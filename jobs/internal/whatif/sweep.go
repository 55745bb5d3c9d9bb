package whatif

import (
	"context"
	"fmt"
	"slices"

	"siteplan/planner"
	"siteplan/schema"
)

const (
	// sweepKind is both the kind of a sweep's scenario and the trigger of its runs.
	sweepKind = "sweep"
	// fixedCostScale is the one variable that is not a setting. It multiplies every fixed cost.
	fixedCostScale = "fixed_cost_scale"
)

// changeRules are the settings that count against the current plan.
var changeRules = []string{"site_change_cost", "reassign_cost", "max_site_changes"}

// Sweep plans a copy of an instance once for each value in a range, and calls each with every finished run.
func (a Analyst) Sweep(
	ctx context.Context, instance, vary string, options schema.RunOptions,
	each func(value float64, run schema.Run) error,
) error {
	variable, values, err := parseRange(vary)
	if err != nil {
		return err
	}
	base, err := a.Store.Instance(ctx, instance)
	if err != nil {
		return err
	}
	s := sweep{Analyst: a, base: instance, variable: variable}
	if err := s.tryValues(ctx, values); err != nil {
		return err
	}
	name, err := a.copyInstance(ctx, instance, sweepKind, map[string]string{"keep_plans": ""})
	if err != nil {
		return err
	}
	if variable == fixedCostScale && options.TargetGap == nil {
		// Points are compared with each other, so none may stop early as a re-plan of changed rows does.
		options.TargetGap = &base.TargetGap
	}
	// Changes must count against the base's plan at every point, and not against the point before.
	fromBasePlan := hasChangeRules(base) || slices.Contains(changeRules, variable)
	for k, value := range values {
		if err := s.apply(ctx, planner.Import{Instance: name}, value); err != nil {
			return err
		}
		if fromBasePlan && k > 0 {
			if err := a.Store.CopyPlan(ctx, instance, name); err != nil {
				return err
			}
		}
		run, err := a.Solve(ctx, name, sweepKind, options)
		if err != nil {
			return err
		}
		if err := a.Store.AddSweepPoint(ctx, run.ID, variable, value); err != nil {
			return err
		}
		if err := each(value, run); err != nil {
			return err
		}
	}
	return nil
}

func hasChangeRules(instance schema.Instance) bool {
	return instance.SiteChangeCost > 0 || instance.ReassignCost > 0 || instance.MaxSiteChanges != nil
}

// sweep is what stays the same from one point to the next.
type sweep struct {
	Analyst
	base, variable string
}

// tryValues finds a value that the column will not take, before the sweep has made anything.
// The ends show whether the values are in range, and the second whether the step is whole.
func (s sweep) tryValues(ctx context.Context, values []float64) error {
	last := len(values) - 1
	for _, at := range []int{0, min(1, last), last} {
		if err := s.apply(ctx, planner.Import{Instance: s.base, DryRun: true}, values[at]); err != nil {
			return err
		}
	}
	return nil
}

// apply completes an import so that it gives the variable a value, and carries it out.
func (s sweep) apply(ctx context.Context, request planner.Import, value float64) (err error) {
	request.Upsert = true
	if s.variable != fixedCostScale {
		request.Set = map[string]string{s.variable: fmt.Sprint(value)}
	} else if request.Files, err = s.scaledCosts(ctx, value); err != nil {
		return err
	}
	_, err = s.Planner.Import(ctx, request)
	return err
}

// scaledCosts returns the base's fixed costs times a scale, as files to merge.
func (s sweep) scaledCosts(ctx context.Context, scale float64) (files []planner.File, err error) {
	err = s.Store.Snapshot(ctx, s.base, func(snapshot *schema.Snapshot) error {
		for _, table := range []string{"facilities", "facility_sizes"} {
			rows, err := readRows(ctx, snapshot, table, "fixed_cost")
			if err != nil {
				return err
			}
			for _, r := range rows {
				r["fixed_cost"] = r["fixed_cost"].(float64) * scale
			}
			file, err := asFile(table, rows)
			if err != nil {
				return schema.Errorf(schema.Invalid, "the fixed costs times %g are not finite numbers", scale)
			}
			files = append(files, file)
		}
		return nil
	})
	return files, err
}
