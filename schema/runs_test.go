package schema_test

import (
	"testing"

	"siteplan/schema"
)

func TestRepeatsMergeAndRunOneAtATime(t *testing.T) {
	t.Parallel()
	f := open(t,
		"INSERT INTO instances (name) VALUES ('a'), ('b')",
		"INSERT INTO run_requests (instance) VALUES ('a'), ('a')")
	must(f.Enqueue(t.Context(), "a", "http", schema.RunOptions{}))
	must(f.Enqueue(t.Context(), "a", "http", schema.RunOptions{Cold: true}))
	must(f.Enqueue(t.Context(), "b", "http", schema.RunOptions{}))
	for _, want := range []int64{1, 3} {
		claim := must(f.Claim(t.Context(), 0))
		t.Cleanup(func() { _ = claim.Close() })
		if claim.Run.ID != want {
			t.Errorf("claimed run %d, want %d", claim.Run.ID, want)
		}
	}
	if claim := must(f.Claim(t.Context(), 0)); claim != nil {
		t.Errorf("run %d was claimed beside another of its instance", claim.Run.ID)
	}
	f.expect("SELECT instance, trigger, state FROM runs", "a,sql,running a,http,queued b,http,running")
	if _, err := f.other.ExecContext(t.Context(), "INSERT INTO run_requests (instance) VALUES ('typo')"); err == nil {
		t.Error("a run was requested for no instance")
	}
}

func TestRecoverTakesOnlyAbandonedRuns(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a')")
	for _, after := range []string{"queued,1", "queued,2", "failed,3"} {
		claim := f.claim("a")
		for _, want := range []string{"running," + after[len(after)-1:], after} {
			if err := f.Recover(t.Context()); err != nil {
				t.Fatal(err)
			}
			f.expect("SELECT state, attempts FROM runs", want)
			_ = claim.Close()
		}
	}
}

func TestACancelledRunStoresNoPlan(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a')")
	claim := f.claim("a")
	must(f.Cancel(t.Context(), claim.Run.ID))
	if err := claim.Finish(t.Context(), schema.Result{State: schema.Succeeded, Plan: new(schema.NewPlan)}); err != nil {
		t.Fatal(err)
	}
	f.expect("SELECT state, (SELECT count(*) FROM plans) FROM runs", "cancelled,0")
}

func TestARecreatedInstanceGetsNoOldPlan(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a')")
	claim := f.claim("a")
	f.exec("DELETE FROM instances", "INSERT INTO instances (name) VALUES ('a')")
	result := schema.Result{State: schema.Succeeded, Plan: new(schema.NewPlan)}
	expectError(t, claim.Finish(t.Context(), result), schema.NotFound)
	f.expect("SELECT (SELECT count(*) FROM store_runs), count(*) FROM store_plans", "0,0")
}
