package schema_test

import (
	"sync"
	"testing"
	"time"

	"siteplan/schema"
)

func TestARunDoesNotWaitBehindEveryEdit(t *testing.T) {
	t.Parallel()
	const edits = 20
	f := open(t, "INSERT INTO instances (name) VALUES ('a')", "CREATE TABLE seen (revision)",
		"CREATE TRIGGER mine AFTER INSERT ON store_runs BEGIN INSERT INTO seen SELECT revision FROM instances; END")
	before := must(f.Instance(t.Context(), "a")).Revision
	f.exec("BEGIN IMMEDIATE")
	var wg sync.WaitGroup
	for k := range edits {
		wg.Go(func() {
			edit := f.Edit("a")
			defer edit.Close()
			edit.Set("budget", float64(k))
			must(edit.Commit(t.Context()))
		})
	}
	const timeToQueue = 150 * time.Millisecond
	time.Sleep(timeToQueue)
	wg.Go(func() { must(f.Enqueue(t.Context(), "a", "test", schema.RunOptions{})) })
	time.Sleep(timeToQueue)
	f.exec("COMMIT")
	wg.Wait()

	var seen int64
	must(0, f.other.QueryRowContext(t.Context(), "SELECT revision FROM seen").Scan(&seen))
	if seen-before == edits {
		t.Error("the run was queued only after all the edits")
	}
}
