package jobs

import (
	"context"
	"slices"
	"testing"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

// explainWith gives every plan an explanation that comes after it is stored.
func (f fixture) explainWith(explain func(ctx context.Context, run schema.Run) (*schema.Explanation, error)) {
	plan := f.plan
	f.plan = func(ctx context.Context, run schema.Run, progress func(solvers.Progress)) schema.Result {
		result := plan(ctx, run, progress)
		result.Explain = func(ctx context.Context) (*schema.Explanation, error) { return explain(ctx, run) }
		return result
	}
}

func (f fixture) message(id int64) string {
	f.Helper()
	run, err := f.store.Run(f.Context(), id)
	if err != nil || run.Message == nil {
		return ""
	}
	return *run.Message
}

func TestASlowExplanationHoldsUpNoRunAndEndsWithTheService(t *testing.T) {
	t.Parallel()
	f := open(t)
	f.atOnce = 1
	f.explainWith(func(ctx context.Context, _ schema.Run) (*schema.Explanation, error) {
		<-ctx.Done()
		return nil, ctx.Err()
	})
	stop := f.serve()
	f.exec("INSERT INTO run_requests (instance) VALUES ('a'), ('b')")
	f.await("a sql target_gap, b sql target_gap")
	stop()
	const want = "the views that explain the plan are empty: the process or the request ended first; " +
		"run again to fill them"
	if got := f.message(1); got != want {
		t.Errorf("the message is %q", got)
	}
}

func TestASweepWaitsOnlyForItsLastExplanation(t *testing.T) {
	t.Parallel()
	f := open(t)
	var explained []int64
	swept := make(chan struct{})
	f.explainWith(func(_ context.Context, run schema.Run) (*schema.Explanation, error) {
		<-swept
		explained = append(explained, run.ID)
		return &schema.Explanation{Caveat: "it is rough"}, nil
	})
	err := f.Sweep(t.Context(), "a", "max_open=1:4", schema.RunOptions{}, func(value float64, _ schema.Run) error {
		if value == 4 {
			close(swept)
		}
		return nil
	})
	if err != nil || !slices.Equal(explained, []int64{1, 4}) || f.message(4) != "it is rough" {
		t.Errorf("explained the runs %v, with the message %q and the error %v", explained, f.message(4), err)
	}
}

func TestAScheduleDoesNotRetryARevisionThatDoesNotFit(t *testing.T) {
	t.Parallel()
	f := open(t)
	f.planner.LimitMemory(planner.MemoryLimit{Bytes: 1})
	ticks := &schedules{ctx: t.Context(), service: f.Service}
	if _, err := f.Solve(t.Context(), "a", schema.RunOptions{}, nil); err != nil {
		t.Fatal(err)
	}
	ticks.tick("a")
	f.await("a cli out_of_memory")
	f.exec("UPDATE demands SET quantity = 2")
	ticks.tick("a")
	f.await("a cli out_of_memory, a cron queued")
}
