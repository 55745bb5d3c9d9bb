package planner_test

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"siteplan/planner"
	"siteplan/planner/internal/load"
	"siteplan/schema"
	"siteplan/solvers"
)

const megabyte = 1 << 20

// leastLimit returns the --max-memory that a run under too small a limit asks for.
func (f fixture) leastLimit(options schema.RunOptions) int64 {
	f.Helper()
	f.LimitMemoryWithHeap(planner.MemoryLimit{Bytes: megabyte}, func() int64 { return 0 })
	result := f.runWith(options, func(context.Context, planner.Task) planner.Answer {
		f.Fatal("a run that does not fit was solved")
		return planner.Answer{}
	})
	match := regexp.MustCompile(`needs about \d+ MB .* --max-memory to (\d+) MB`).FindStringSubmatch(result.Message)
	if result.State != schema.Failed || result.Reason != "out_of_memory" || match == nil {
		f.Fatalf("got %+v", result)
	}
	return megabyte * must(strconv.ParseInt(match[1], 10, 64))
}

func TestARunFitsInTheMemoryThatItAsksFor(t *testing.T) {
	t.Parallel()
	f := open(t, append(slices.Clone(street), manyDemands(3000))...)
	least := f.leastLimit(schema.RunOptions{})
	for limit, want := range map[int64]schema.State{least - megabyte: schema.Failed, least: schema.Succeeded} {
		f.LimitMemoryWithHeap(planner.MemoryLimit{Bytes: limit}, func() int64 { return 0 })
		if result := f.run(schema.RunOptions{}, nil); result.State != want {
			t.Errorf("under %d MB: got %+v", limit/megabyte, result)
		}
	}
	if rounding := f.leastLimit(schema.RunOptions{Algorithm: "lp-rounding"}); rounding <= least {
		t.Errorf("a linear program needs %d bytes, and the default solver %d", rounding, least)
	}
}

func TestCountingTheRowsGivesTheSizeOfTheProblem(t *testing.T) {
	t.Parallel()
	for name, model := range models {
		f := open(t, append(slices.Clone(village), model,
			"INSERT INTO lanes (instance, facility, demand, distance) VALUES ('a', '3', '4', 1)")...)
		want := solvers.SizeOf(must(load.Read(t.Context(), f.store, "a")).Problem)
		must(0, f.store.Snapshot(t.Context(), "a", func(snapshot *schema.Snapshot) error {
			if got := must(load.Measure(t.Context(), snapshot)); got != want {
				t.Errorf("%s: counted %+v, and read %+v", name, got, want)
			}
			return nil
		}))
	}
}

func TestARunWaitsForRoomAndSaysSo(t *testing.T) {
	t.Parallel()
	f := open(t, append(slices.Clone(street), manyDemands(3000))...)
	f.LimitMemoryWithHeap(planner.MemoryLimit{Bytes: f.leastLimit(schema.RunOptions{})}, func() int64 { return 0 })
	first, letGo := context.WithCancel(t.Context())
	defer letGo()
	f.RunToStore(first, schema.Run{Instance: "a"}, planner.Solve)
	if use := f.MemoryUse(); use.Reserved == 0 || use.Kept == 0 {
		t.Errorf("after the first run: %+v", use)
	}

	second := make(chan schema.Result)
	go func() { second <- f.run(schema.RunOptions{}, nil) }()
	for f.csv("SELECT count(*) FROM runs WHERE message LIKE 'waiting for % MB of memory%'") != "1" {
		select {
		case result := <-second:
			t.Fatalf("the second run did not wait: %+v", result)
		case <-time.After(10 * time.Millisecond):
		}
	}
	letGo()
	if result := <-second; result.State != schema.Succeeded {
		t.Errorf("got %+v", result)
	}
}

func TestARunThatOutgrowsTheLimitEndsByName(t *testing.T) {
	t.Parallel()
	limit := planner.MemoryLimit{Bytes: 400 * megabyte}
	for _, c := range []struct {
		// heapShare is the part of its heap that the process holds, from the start of the solve.
		heapShare float64
		// ignoresStop makes the solve one that is still on its way to a first plan.
		ignoresStop bool
		want        string
	}{
		{heapShare: 0.85, want: "succeeded,memory_limit,1"},
		{heapShare: 1, ignoresStop: true, want: "failed,out_of_memory,0"},
	} {
		f := open(t, village...)
		solving := make(chan struct{})
		f.LimitMemoryWithHeap(limit, func() int64 {
			select {
			case <-solving:
				return int64(c.heapShare * float64(limit.Heap()))
			default:
				return 0
			}
		})
		f.runWith(schema.RunOptions{TargetGap: new(0.0)}, func(ctx context.Context, task planner.Task) planner.Answer {
			close(solving)
			if <-task.Options.Stop; c.ignoresStop {
				<-ctx.Done()
			}
			return planner.Solve(ctx, task)
		})
		f.expect("SELECT state, stop_reason, plan_id NOTNULL FROM runs", c.want)
		contains(t, f.csv("SELECT message FROM runs"), fmt.Sprint(limit.Bytes/megabyte, " MB"), "--max-memory")
	}
}
