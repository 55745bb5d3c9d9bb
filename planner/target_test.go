package planner_test

import (
	"context"
	"math"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
)

// runToGap plans as a solver would that can prove some gap and no better: it stops at its target if
// that is within reach, and otherwise at its time limit. It returns the target that it was given.
func (f fixture) runToGap(options schema.RunOptions, reachable float64) (targetGap float64) {
	f.Helper()
	f.runWith(options, func(ctx context.Context, task planner.Task) planner.Answer {
		targetGap, task.Options.TargetGap = task.Options.TargetGap, 0
		answer := planner.Solve(ctx, task)
		answer.Solution.Bound = answer.Solution.Objective * (1 - max(reachable, 0.999*targetGap))
		if answer.Reason = "target_gap"; reachable > targetGap {
			answer.Reason = "time_limit"
		}
		return answer
	})
	return targetGap
}

const (
	changeARow     = "UPDATE demands SET quantity = quantity + 0.01 WHERE id = 'w'"
	lastStopReason = "SELECT stop_reason FROM runs ORDER BY id DESC LIMIT 1"
)

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9 }

func TestReplansStopAtTheReferenceGapAndDoNotRaiseIt(t *testing.T) {
	t.Parallel()
	f := open(t, street...)
	f.runToGap(schema.RunOptions{}, 0.02)
	for range 5 {
		f.exec(changeARow)
		f.Planner = planner.New(f.store) // The reference outlasts the process.
		if target := f.runToGap(schema.RunOptions{}, 0.02); !near(target, 0.022) {
			t.Fatalf("the target is %v", target)
		}
		f.expect(lastStopReason, "parent_gap")
	}
	f.expect("SELECT status, round(gap, 3) FROM current_plans", "feasible,0.022")
	contains(t, f.csv("SELECT message FROM runs ORDER BY id DESC LIMIT 1"), "gap of 2.2%", "the 2% proven", "0.01%")

	// A re-plan that has had its whole time sets a new reference.
	f.exec(changeARow)
	f.runToGap(schema.RunOptions{}, 0.05)
	f.expect(lastStopReason, "time_limit")
	f.exec(changeARow, "UPDATE instances SET keep_plans = 5, schedule = NULL")
	if target := f.runToGap(schema.RunOptions{}, 0.05); !near(target, 0.055) {
		t.Errorf("the target is %v", target)
	}

	// One that reaches the instance's target says so, and the next must reach it too.
	f.exec(changeARow)
	f.runWith(schema.RunOptions{}, func(ctx context.Context, task planner.Task) planner.Answer {
		task.Options.TargetGap = 0
		return planner.Solve(ctx, task)
	})
	f.expect(lastStopReason, "target_gap")
	f.exec(changeARow)
	if target := f.runToGap(schema.RunOptions{}, 0); target != 0.0001 {
		t.Errorf("the target is %v", target)
	}
	f.expect(lastStopReason, "target_gap")
}

func TestARunThatAsksForMoreGetsItsOwnTarget(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		first, second schema.RunOptions
		edit          string
	}{
		"no change":           {edit: "SELECT 1"},
		"its own gap":         {edit: changeARow, second: schema.RunOptions{TargetGap: new(0.0001)}},
		"its own time":        {edit: changeARow, second: schema.RunOptions{TimeLimit: new(20.0)}},
		"cold":                {edit: changeARow, second: schema.RunOptions{Cold: true}},
		"another time_limit":  {edit: changeARow + "; UPDATE instances SET time_limit = 20"},
		"another rule":        {edit: "UPDATE instances SET max_open = 1"},
		"a hurried parent":    {edit: changeARow, first: schema.RunOptions{TimeLimit: new(1.0)}},
		"an easygoing parent": {edit: changeARow, first: schema.RunOptions{TargetGap: new(0.1)}},
		"no warm state":       {edit: changeARow + "; DELETE FROM store_warm_starts"},
		"a cut warm state":    {edit: changeARow + "; UPDATE store_warm_starts SET state = substr(state, 1, 9)"},
	} {
		f := open(t, street...)
		f.runToGap(c.first, 0.02)
		f.exec(c.edit)
		if target := f.runToGap(c.second, 0.02); target != 0.0001 {
			t.Errorf("%s: the target is %v", name, target)
		}
		f.expect(lastStopReason, "time_limit")
	}
}
