package jobs

import (
	"bytes"
	"context"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"

	"siteplan/planner"
	"siteplan/schema"
)

// The variable of a sweep that scales every fixed cost, and the most points in one.
const (
	fixedCostScale = "fixed_cost_scale"
	mostPoints     = 500
)

// freeName returns the first name of the form base~kind-N that no instance has.
func (s *Service) freeName(ctx context.Context, base, kind string) (string, error) {
	for n := 1; ; n++ {
		name := fmt.Sprintf("%s~%s-%d", base, kind, n)
		if _, err := s.store.Instance(ctx, name); schema.CodeOf(err) == schema.NotFound {
			return name, nil
		} else if err != nil {
			return "", err
		}
	}
}

// Evaluate plans a copy of an instance in which exactly the given sites of level 1 are
// open, with any above that are given too. The copy has no limits on counts, spending or changes.
func (s *Service) Evaluate(ctx context.Context, instance string, sites []string) (schema.Run, error) {
	name, err := s.freeName(ctx, instance, "evaluation")
	if err != nil {
		return schema.Run{}, err
	}
	unknown := map[string]bool{}
	for _, id := range sites {
		unknown[id] = true
	}
	statuses := &table{header: []string{"id", "status"}}
	err = s.store.Snapshot(ctx, instance, func(snapshot *schema.Snapshot) error {
		return snapshot.Rows(ctx, "facilities", []string{"level"}, func(v []driver.Value) {
			if id := fmt.Sprint(v[0]); unknown[id] {
				delete(unknown, id)
				statuses.add(id, "required")
			} else if v[1] == int64(1) {
				statuses.add(id, "excluded")
			}
		})
	})
	for _, id := range sites {
		if unknown[id] && err == nil {
			err = schema.Errorf(schema.Invalid, "instance %q has no facility %q", instance, id)
		}
	}
	if err == nil {
		_, err = s.planner.MakeScenario(ctx, planner.Scenario{Name: name, From: instance, Kind: "evaluation", Set: map[string]string{
			"min_open": "", "max_open": "", "budget": "", "max_site_changes": "", "site_change_cost": "0", "reassign_cost": "0",
		}})
	}
	if err == nil {
		_, err = s.planner.Import(ctx, planner.Import{Instance: name, Upsert: true, Files: []planner.File{statuses.file("facilities")}})
	}
	if err != nil {
		return schema.Run{}, err
	}
	return s.solve(ctx, name, "evaluation", schema.RunOptions{}, nil)
}

// Sweep plans a copy of an instance once for each value of a variable, as in
// max_open=5:20:5, and calls each with every finished run. The variable is a setting that
// is a number, or fixed_cost_scale. Each point starts from the last; under change rules
// it starts from the base's plan, which is what those count against.
func (s *Service) Sweep(ctx context.Context, instance, vary string, options schema.RunOptions, each func(value float64, run schema.Run) error) error {
	variable, values, err := parseRange(vary)
	if err != nil {
		return err
	}
	base, err := s.store.Instance(ctx, instance)
	if err != nil {
		return err
	}
	change := func(name string, value float64, dry bool) (err error) {
		request := planner.Import{Instance: name, Upsert: true, DryRun: dry, Set: map[string]string{variable: fmt.Sprint(value)}}
		if variable == fixedCostScale {
			request.Set = nil
			if request.Files, err = s.scaledCosts(ctx, instance, value); err != nil {
				return err
			}
		}
		_, err = s.planner.Import(ctx, request)
		return err
	}
	// A value that the column will not take should stop the sweep before it makes anything.
	for _, value := range []float64{values[0], values[min(1, len(values)-1)], values[len(values)-1]} {
		if err := change(instance, value, true); err != nil {
			return err
		}
	}
	name, err := s.freeName(ctx, instance, "sweep")
	if err == nil {
		_, err = s.planner.MakeScenario(ctx, planner.Scenario{Name: name, From: instance, Kind: "sweep", Set: map[string]string{"keep_plans": ""}})
	}
	anchored := base.SiteChangeCost > 0 || base.ReassignCost > 0 || base.MaxSiteChanges != nil || strings.Contains(variable, "change") || variable == "reassign_cost"
	for k := 0; k < len(values) && err == nil; k++ {
		var run schema.Run
		if err = change(name, values[k], false); err == nil && anchored && k > 0 {
			err = s.store.CopyPlan(ctx, instance, name)
		}
		if err == nil {
			run, err = s.solve(ctx, name, "sweep", options, nil)
		}
		if err == nil {
			err = s.store.AddSweepPoint(ctx, run.ID, variable, values[k])
		}
		if err == nil {
			err = each(values[k], run)
		}
	}
	return err
}

// parseRange reads variable=FROM:TO[:STEP]. Without a step it counts by one for a
// count, and otherwise takes ten steps.
func parseRange(text string) (variable string, values []float64, err error) {
	variable, spec, _ := strings.Cut(text, "=")
	column, unknown := schema.Settings().Column(variable)
	if variable != fixedCostScale && (unknown != nil || column.Kind == schema.Text) {
		return "", nil, schema.Errorf(schema.Invalid, "cannot vary %q; choose a setting that is a number, or %s", variable, fixedCostScale)
	}
	var numbers []float64
	for part := range strings.SplitSeq(spec, ":") {
		if x, err := strconv.ParseFloat(part, 64); err == nil && !math.IsInf(x, 0) && !math.IsNaN(x) {
			numbers = append(numbers, x)
		}
	}
	if len(numbers) != 1+strings.Count(spec, ":") || len(numbers) < 2 || len(numbers) > 3 || (len(numbers) == 3 && numbers[2] == 0) {
		return "", nil, schema.Errorf(schema.Invalid, "write the range as %s=FROM:TO or %[1]s=FROM:TO:STEP, not %q", variable, text)
	}
	span := numbers[1] - numbers[0]
	step := span / 10
	if len(numbers) == 3 {
		step = numbers[2]
	} else if column.Kind == schema.Integer || span == 0 {
		step = 1
	}
	step = math.Copysign(step, span)
	if span/step >= mostPoints {
		return "", nil, schema.Errorf(schema.Invalid, "a sweep has at most %d points; take a longer step", mostPoints)
	}
	for k := 0.0; k <= span/step+1e-9; k++ {
		value, _ := strconv.ParseFloat(strconv.FormatFloat(numbers[0]+k*step, 'g', 12, 64), 64) // 0.3, not 0.30000000000000004
		values = append(values, value)
	}
	return variable, values, nil
}

// scaledCosts returns an instance's fixed costs times a scale, as files to merge.
func (s *Service) scaledCosts(ctx context.Context, instance string, scale float64) (files []planner.File, err error) {
	err = s.store.Snapshot(ctx, instance, func(snapshot *schema.Snapshot) error {
		for name, header := range map[string][]string{"facilities": {"id", "fixed_cost"}, "facility_sizes": {"facility", "size", "fixed_cost"}} {
			costs := &table{header: header}
			err := snapshot.Rows(ctx, name, []string{"fixed_cost"}, func(v []driver.Value) {
				v[len(v)-1] = v[len(v)-1].(float64) * scale
				costs.add(v...)
			})
			if files = append(files, costs.file(name)); err != nil {
				return err
			}
		}
		return nil
	})
	return files, err
}

// table gathers rows for an import.
type table struct {
	header []string
	rows   []map[string]driver.Value
}

func (t *table) add(values ...driver.Value) {
	row := map[string]driver.Value{}
	for k, name := range t.header {
		row[name] = values[k]
	}
	t.rows = append(t.rows, row)
}

func (t *table) file(name string) planner.File {
	text, _ := json.Marshal(append([]map[string]driver.Value{}, t.rows...)) // text and finite numbers
	return planner.File{Table: name, Name: name, Data: bytes.NewReader(text)}
}
