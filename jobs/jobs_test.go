package jobs

import (
	"context"
	"database/sql"
	"log/slog"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"siteplan/planner"
	"siteplan/schema"
	"siteplan/solvers"
)

type fixture struct {
	*testing.T
	*Service
	other *sql.DB
}

// open returns a service with two instances, a and b, that have no schedule.
func open(t *testing.T) fixture {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.db")
	store, err := schema.Open(t.Context(), path, true)
	if err != nil {
		t.Fatal(err)
	}
	other, _ := sql.Open("sqlite3", path)
	t.Cleanup(func() { _, _ = other.Close(), store.Close() })
	f := fixture{t, New(store, planner.New(store), slog.New(slog.DiscardHandler)), other}
	f.exec(`INSERT INTO instances (name, distance, schedule) VALUES ('a', 'euclidean', NULL), ('b', 'euclidean', NULL);
		INSERT INTO facilities (instance, id, x, y) SELECT name, 'f', 0, 0 FROM instances;
		INSERT INTO demands (instance, id, x, y) SELECT name, 'd', 3, 4 FROM instances`)
	return f
}

func (f fixture) exec(statement string) {
	f.Helper()
	if _, err := f.other.ExecContext(f.Context(), statement); err != nil {
		f.Fatal(err)
	}
}

// serve starts the service, and returns the function that stops it.
func (f fixture) serve() func() {
	ctx, cancel := context.WithCancel(f.Context())
	var wg sync.WaitGroup
	wg.Go(func() { f.Serve(ctx) })
	stop := func() { cancel(); wg.Wait() }
	f.Cleanup(stop)
	return stop
}

const allRuns = `
	SELECT coalesce(group_concat(instance || ' ' || trigger || ' ' || coalesce(stop_reason, state), ', '), '')
	FROM (SELECT * FROM runs ORDER BY id)`

// await waits until the runs are as described. The deadline only ends a failing test.
func (f fixture) await(want string) {
	f.Helper()
	var got string
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if err := f.other.QueryRowContext(f.Context(), allRuns).Scan(&got); err == nil && got == want {
			return
		}
	}
	f.Fatalf("the runs are %q, want %q", got, want)
}

// hang makes runs of instance a go on until they are stopped.
func (f fixture) hang() {
	plan := f.plan
	f.plan = func(ctx context.Context, run schema.Run, progress func(solvers.Progress)) schema.Result {
		if run.Instance == "a" {
			<-ctx.Done()
		}
		return plan(ctx, run, progress)
	}
}

func TestTicksPlanOnlyWhatChanged(t *testing.T) {
	t.Parallel()
	f := open(t)
	f.serve()
	ticks, want := &schedules{ctx: t.Context(), service: f.Service}, []string{}
	for _, step := range [][2]string{
		{"SELECT 1", "target_gap"},
		{"UPDATE demands SET quantity = 2", "target_gap"},
		{"UPDATE instances SET max_distance = 1", "infeasible"},
		{"UPDATE demands SET x = NULL", "invalid"},
		{"UPDATE demands SET x = 0, y = 0", "target_gap"},
	} {
		f.exec(step[0])
		want = append(want, "a cron "+step[1])
		for range 3 {
			ticks.tick("a")
			f.await(strings.Join(want, ", "))
		}
	}
}

func TestSchedulesFollowEdits(t *testing.T) {
	t.Parallel()
	f := open(t)
	f.serve()
	f.exec("UPDATE instances SET schedule = 'TZ=UTC' WHERE name = 'a'")
	f.await("a cron bad_schedule")
	f.exec("UPDATE instances SET schedule = '@every 1s' WHERE name = 'b'")
	f.await("a cron bad_schedule, b cron target_gap")
	f.exec("UPDATE instances SET schedule = 'CRON_TZ=Asia/Tokyo * * * * * *' WHERE name = 'a'")
	f.await("a cron bad_schedule, b cron target_gap, a cron target_gap")
}

func TestRemovedSchedulesLeaveNoEntry(t *testing.T) {
	t.Parallel()
	f := open(t)
	s := newSchedules(t.Context(), f.Service)
	defer s.stop()
	for edit, step := range []string{
		"UPDATE instances SET schedule = '@daily'",
		"UPDATE instances SET schedule = NULL WHERE name = 'a'",
		"DELETE FROM instances",
	} {
		f.exec(step)
		if err := s.follow(); err != nil || len(s.cron.Entries()) != 2-edit {
			t.Errorf("%s: %d entries, %v", step, len(s.cron.Entries()), err)
		}
	}
}

func TestCheckSchedule(t *testing.T) {
	t.Parallel()
	for spec, usable := range map[string]bool{
		"@every 1m": true, "30 2 * * 1-5": true, "CRON_TZ=America/New_York 30 1 * * *": true, "0 0 29 2 *": true,
		"": false, "TZ=UTC": false, "0 0 30 2 *": false, "@every -5s": false,
		"CRON_TZ=Moon/Base 0 0 * * *": false, "daily": false,
	} {
		if err := CheckSchedule(spec); (err == nil) != usable {
			t.Errorf("%q: got %v", spec, err)
		}
	}
}

func TestAPanicFailsOnlyItsRun(t *testing.T) {
	t.Parallel()
	f := open(t)
	plan := f.plan
	f.plan = func(ctx context.Context, run schema.Run, progress func(solvers.Progress)) schema.Result {
		if run.ID == 1 {
			panic("boom")
		}
		return plan(ctx, run, progress)
	}
	f.serve()
	f.exec("INSERT INTO run_requests (instance) VALUES ('a'), ('b')")
	f.await("a sql panic, b sql target_gap")
	f.exec("INSERT INTO run_requests (instance) VALUES ('a')")
	f.await("a sql panic, b sql target_gap, a sql target_gap")
}

func TestCancelAndQueueBehindALongRun(t *testing.T) {
	t.Parallel()
	f := open(t)
	f.hang()
	f.serve()
	f.exec("INSERT INTO run_requests (instance) VALUES ('a')")
	f.await("a sql running")
	f.exec("INSERT INTO run_requests (instance) VALUES ('a'), ('a'), ('b')")
	f.await("a sql running, a sql queued, b sql target_gap")
	for _, id := range []int64{2, 1} {
		if _, err := f.Cancel(t.Context(), id); err != nil {
			t.Fatal(err)
		}
	}
	f.await("a sql cancelled, a sql cancelled, b sql target_gap")
}

func TestARunCutOffByARestartIsPickedUp(t *testing.T) {
	t.Parallel()
	f := open(t)
	plan := f.plan
	f.hang()
	stop := f.serve()
	f.exec("INSERT INTO run_requests (instance) VALUES ('a')")
	f.await("a sql running")
	stop()
	f.await("a sql queued")
	f.plan = plan
	f.serve()
	f.await("a sql target_gap")
}

func TestInterruptingSolveCancelsItsRun(t *testing.T) {
	t.Parallel()
	f := open(t)
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	run, err := f.Solve(ctx, "a", schema.RunOptions{}, func(solvers.Progress) { interrupt() })
	if err != nil || run.State != schema.Cancelled {
		t.Errorf("got %s, %v", run.State, err)
	}
}
