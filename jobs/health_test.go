package jobs

import (
	"context"
	"slices"
	"strings"
	"testing"
	"time"

	"siteplan/schema"
	"siteplan/solvers"
)

// impatient returns a service that gives up on things in milliseconds, but for those that a test puts off.
func impatient(t *testing.T) fixture {
	t.Helper()
	f := open(t)
	const moment = 10 * time.Millisecond
	f.patience = patience{check: moment, late: moment, hung: time.Hour, grace: moment, waiting: moment, failing: moment}
	return f
}

// awaitStall waits until Stalls has some text, or with "" until it is empty.
func (f fixture) awaitStall(want string) {
	f.Helper()
	var got string
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		if got = strings.Join(f.Stalls(), "\n"); strings.Contains(got, want) && (got == "") == (want == "") {
			return
		}
	}
	f.Fatalf("the stalls are %q, want %q", got, want)
}

// deafen makes runs of instance a ignore their context, until the test ends.
func (f fixture) deafen() {
	plan := f.plan
	f.plan = func(ctx context.Context, run schema.Run, progress func(solvers.Progress)) schema.Result {
		if run.Instance != "a" {
			return plan(ctx, run, progress)
		}
		<-f.Context().Done()
		return schema.Result{State: schema.Cancelled}
	}
	f.exec("UPDATE instances SET time_limit = 0.001 WHERE name = 'a'")
}

func TestARunThatHangsGivesUpItsPlace(t *testing.T) {
	t.Parallel()
	f := impatient(t)
	f.atOnce, f.patience.hung = 1, 0
	f.deafen()
	f.serve()
	f.exec("INSERT INTO run_requests (instance) VALUES ('a'), ('b')")
	f.await("a sql hung, b sql target_gap")
}

func TestALateRunShowsAndCanBeCancelled(t *testing.T) {
	t.Parallel()
	f := impatient(t)
	f.deafen()
	f.serve()
	f.exec("INSERT INTO run_requests (instance) VALUES ('a')")
	f.awaitStall(`run 1 of "a" has worked for`)
	if _, err := f.Cancel(t.Context(), 1); err != nil {
		t.Fatal(err)
	}
	f.await("a sql cancelled")
	f.awaitStall("")
}

func TestWaitingIsAStallOnlyWhileNoRunWorks(t *testing.T) {
	t.Parallel()
	f := impatient(t)
	f.patience.waiting = time.Hour
	longAgo := time.Now().Add(-2 * time.Hour)
	f.health.report(1, standing{stall: "no worker", waitingSince: longAgo})
	f.awaitStall("no worker")
	f.health.report(2, standing{})
	f.awaitStall("")

	f = impatient(t)
	f.hang()
	f.serve()
	f.exec("INSERT INTO run_requests (instance) VALUES ('a')")
	f.await("a sql running")
	if err := f.store.NoteRun(t.Context(), 1, "waiting for a worker"); err != nil {
		t.Fatal(err)
	}
	f.awaitStall(`run 1 of "a" is waiting for a worker`)
}

func TestRunsThatCannotStartOrEndHoldUpNoOther(t *testing.T) {
	t.Parallel()
	f := impatient(t)
	f.exec(`INSERT INTO store_runs (key, "trigger", options) VALUES (1, 'sql', 'not JSON');
		INSERT INTO store_runs (key, "trigger", state) VALUES (1, 'sql', 'running');
		INSERT INTO store_runs (key, "trigger") VALUES (99, 'sql');
		CREATE TRIGGER own BEFORE UPDATE ON store_runs WHEN new.key = 1 BEGIN SELECT RAISE(ABORT, 'not that one'); END;
		UPDATE instances SET schedule = 'never' WHERE name = 'a';
		CREATE TRIGGER own_too BEFORE INSERT ON store_runs WHEN new.key = 1 BEGIN SELECT RAISE(ABORT, 'nor this'); END;
		INSERT INTO run_requests (instance) VALUES ('b')`)
	f.serve()
	f.await("a sql queued, a sql running, b sql target_gap")
	f.awaitStall("not that one")
	f.exec("UPDATE instances SET schedule = NULL; DROP TRIGGER own")
	f.await("a sql error, a sql target_gap, b sql target_gap")
	f.awaitStall("")
}

func TestARevisionThatKeepsFailingRests(t *testing.T) {
	t.Parallel()
	f := open(t)
	var due []bool
	for _, step := range []string{"fail", "fail", "wait", "fail", "wait", "edit"} {
		f.exec(map[string]string{
			"fail": `INSERT INTO store_runs (key, "trigger", state, stop_reason, revision, finished_at)
				SELECT 1, 'cron', 'failed', 'interrupted', revision, datetime() FROM instances WHERE name = 'a'`,
			"wait": "UPDATE store_runs SET finished_at = datetime(finished_at, '-15 seconds')",
			"edit": "UPDATE demands SET quantity = 2",
		}[step])
		isDue, err := f.store.Due(t.Context(), "a")
		if due = append(due, isDue); err != nil {
			t.Fatal(err)
		}
	}
	if want := []bool{true, false, true, false, false, true}; !slices.Equal(due, want) {
		t.Errorf("got %v, want %v", due, want)
	}
}
