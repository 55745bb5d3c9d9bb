package jobs

import (
	"context"

	"siteplan/planner"
	"siteplan/schema"
)

// Solver answers the tasks of runs, in this process or elsewhere.
type Solver interface {
	// Solve returns once it has an answer, or ctx has ended. It calls waiting with the
	// reason for a delay, and with "" when that is over.
	Solve(ctx context.Context, run schema.Run, task planner.Task, waiting func(why string)) planner.Answer
}

// local solves in this process.
type local struct{}

func (local) Solve(ctx context.Context, _ schema.Run, task planner.Task, _ func(string)) planner.Answer {
	return planner.Solve(ctx, task)
}
