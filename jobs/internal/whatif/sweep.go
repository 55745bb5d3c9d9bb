package whatif

import (
	"context"
	"slices"
	"sync"

	"siteplan/planner"
	"siteplan/schema"
)

// sweepKind is both the kind of a sweep's scenario and the trigger of its runs.
const sweepKind = "sweep"

// changeRules are the settings that count against the adopted or else the current plan.
var changeRules = []string{"site_change_cost", "reassign_cost", "max_site_changes"}

// Sweep plans a copy of an instance once for each value in a range, and calls each with the runs in order.
func (a Analyst) Sweep(
	ctx context.Context, instance, vary string, options schema.RunOptions,
	each func(value float64, run schema.Run) error,
) error {
	variableName, span := splitRange(vary)
	var base schema.Instance
	var v variable
	err := a.Store.Snapshot(ctx, instance, func(snapshot *schema.Snapshot) (err error) {
		base = snapshot.Instance
		v, err = findVariable(ctx, snapshot, variableName)
		return err
	})
	if err != nil {
		return err
	}
	values, err := parseRange(v, span)
	if err != nil {
		return err
	}
	s := &sweep{
		Analyst:  a,
		base:     instance,
		variable: v,
		values:   values,
		options:  options,
		// Changes must count against one plan at every point, and not against the point before.
		fromBasePlan: base.AdoptedPlan == nil && (base.HasChangeRules() || slices.Contains(changeRules, v.name)),
		each:         each,
		finished:     map[int]schema.Run{},
	}
	if v.name == fixedCostScale && options.TargetGap == nil {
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
	base     string
	variable variable
	values   []float64
	options  schema.RunOptions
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
		if err := s.Store.AddSweepPoint(ctx, run.ID, s.variable.name, s.values[point]); err != nil {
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
func (s *sweep) apply(ctx context.Context, request planner.Import, value float64) error {
	request.Upsert = true
	if err := s.variable.give(ctx, s.Store, s.base, &request, value); err != nil {
		return err
	}
	_, err := s.Planner.Import(ctx, request)
	return err
}
