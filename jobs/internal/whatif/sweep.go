package whatif

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"siteplan/planner"
	"siteplan/schema"
)

const (
	// sweepKind is both the kind of a sweep's scenario and the trigger of its runs.
	sweepKind = "sweep"
	// fixedCostScale is the one variable that is not a setting. It multiplies every fixed cost.
	fixedCostScale = "fixed_cost_scale"
)

// changeRules are the settings that count against the adopted or else the current plan.
var changeRules = []string{"site_change_cost", "reassign_cost", "max_site_changes"}

// Sweep plans a copy of an instance once for each value in a range, and calls each with the runs in order.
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
	s := &sweep{
		Analyst:  a,
		base:     instance,
		variable: variable,
		values:   values,
		options:  options,
		// Changes must count against one plan at every point, and not against the point before.
		fromBasePlan: base.AdoptedPlan == nil && (base.HasChangeRules() || slices.Contains(changeRules, variable)),
		each:         each,
		finished:     map[int]schema.Run{},
	}
	if variable == fixedCostScale && options.TargetGap == nil {
		// Points are compared with each other, so none may stop early as a re-plan of changed rows does.
		s.options.TargetGap = &base.TargetGap
	}
	if err := s.tryValues(ctx); err != nil {
		return err
	}
	name, err := a.copyInstance(ctx, instance, sweepKind, map[string]string{"keep_plans": ""})
	if err != nil {
		return err
	}
	if a.Workers != nil {
		return s.solveOnAllWorkers(ctx, name)
	}
	first, _ := s.take()
	return s.solveFrom(ctx, name, first)
}

// sweep is the state of one Sweep. A point is an index into its values.
type sweep struct {
	Analyst
	base, variable string
	values         []float64
	options        schema.RunOptions
	// fromBasePlan says that each point starts from the base's plan.
	fromBasePlan bool
	each         func(value float64, run schema.Run) error

	mu sync.Mutex
	// The first points have been taken, and the first of those reported. finished has the runs that wait their turn.
	taken, reported int
	finished        map[int]schema.Run
}

// take returns the next point, and reports false if there is none left.
func (s *sweep) take() (point int, ok bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.taken++
	return s.taken - 1, s.taken <= len(s.values)
}

func (s *sweep) hasPointsLeft() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.taken < len(s.values)
}

// solveFrom solves a point on a copy, and then whichever points are left.
func (s *sweep) solveFrom(ctx context.Context, name string, point int) error {
	for ok := true; ok; point, ok = s.take() {
		if err := s.apply(ctx, planner.Import{Instance: name}, s.values[point]); err != nil {
			return err
		}
		if s.fromBasePlan && point > 0 {
			if err := s.Store.CopyPlan(ctx, s.base, name); err != nil {
				return err
			}
		}
		run, err := s.Solve(ctx, name, sweepKind, s.options)
		if err != nil {
			return err
		}
		if err := s.Store.AddSweepPoint(ctx, run.ID, s.variable, s.values[point]); err != nil {
			return err
		}
		if err := s.report(point, run); err != nil {
			return err
		}
	}
	return nil
}

// report passes on the runs of the finished points, in order.
func (s *sweep) report(point int, run schema.Run) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.finished[point] = run
	for {
		next, ok := s.finished[s.reported]
		if !ok {
			return nil
		}
		delete(s.finished, s.reported)
		if err := s.each(s.values[s.reported], next); err != nil {
			return err
		}
		s.reported++
	}
}

// tryValues finds a value that the column will not take, before the sweep has made anything.
// The ends show whether the values are in range, and the second whether the step is whole.
func (s *sweep) tryValues(ctx context.Context) error {
	last := len(s.values) - 1
	for _, at := range []int{0, min(1, last), last} {
		if err := s.apply(ctx, planner.Import{Instance: s.base, DryRun: true}, s.values[at]); err != nil {
			return err
		}
	}
	return nil
}

// apply completes an import so that it gives the variable a value, and carries it out.
func (s *sweep) apply(ctx context.Context, request planner.Import, value float64) (err error) {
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
func (s *sweep) scaledCosts(ctx context.Context, scale float64) (files []planner.File, err error) {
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
