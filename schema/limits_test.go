package schema_test

import (
	"context"
	"io"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"siteplan/schema"
)

const counting = "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) "

func TestGreedyQueriesRunOutOfMemoryAlone(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a')")
	const large = "zeroblob(4000000) || i"
	var wg sync.WaitGroup
	for _, greedy := range []string{
		counting + "SELECT " + large + " AS b FROM n ORDER BY i DESC",
		counting + "SELECT count(DISTINCT " + large + ") FROM n",
		counting + "SELECT i" + strings.Repeat(", "+large, 3) + " FROM n",
		counting + "SELECT i" + strings.Repeat(", "+large, 1000) + " FROM n",
		"WITH RECURSIVE n (i, b) AS (SELECT 1, '' UNION ALL SELECT i + 1, " + large + " " +
			"FROM n, (VALUES (1), (2), (3))) SELECT count(b) FROM n",
	} {
		wg.Go(func() {
			query := schema.Query{SQL: greedy, Format: "csv", Timeout: time.Minute}
			if err := f.Query(t.Context(), io.Discard, query); schema.CodeOf(err) != schema.TooLarge {
				t.Errorf("%.120s: got %v", greedy, err)
			}
		})
	}
	for seed := range uint64(50) {
		must(f.Enqueue(t.Context(), "a", "test", schema.RunOptions{Seed: seed}))
	}
	wg.Wait()
	insert := counting + "INSERT INTO demands (instance, id) SELECT 'a', " + large + " FROM n ORDER BY i DESC"
	_, err := f.ExecScratch(t.Context(), insert)
	expectError(t, err, schema.TooLarge, "memory")
	// The budget has all come back.
	if err := f.Query(t.Context(), io.Discard, schema.Query{Format: "csv", Timeout: time.Minute,
		SQL: counting + "SELECT count(DISTINCT " + large + ") FROM (SELECT i FROM n LIMIT 30)"}); err != nil {
		t.Error(err)
	}
}

// stuck is a client that does not read its result.
type stuck struct{ context.Context }

func (s stuck) Write([]byte) (int, error) {
	<-s.Done()
	return 0, s.Err()
}

func TestTooManyQueriesOrRuns(t *testing.T) {
	t.Parallel()
	f := open(t, "INSERT INTO instances (name) VALUES ('a')")
	ctx, stop := context.WithCancel(t.Context())
	results := make(chan error, 257)
	for range cap(results) {
		go func() { results <- f.Query(ctx, stuck{ctx}, schema.Query{SQL: "SELECT 1", Format: "csv"}) }()
	}
	expectError(t, <-results, schema.Unavailable, "256 queries")
	for seed := range uint64(100) {
		must(f.Enqueue(t.Context(), "a", "test", schema.RunOptions{Seed: seed}))
	}
	_, err := f.Enqueue(t.Context(), "a", "test", schema.RunOptions{Cold: true})
	expectError(t, err, schema.Unavailable, "100 runs")
	stop()
	for range cap(results) - 1 {
		if <-results == nil {
			t.Error("a query whose client left succeeded")
		}
	}
	f.expect("SELECT count(*) FROM runs", "100")
}

func TestALongLogIsEmptied(t *testing.T) {
	t.Parallel()
	f := open(t,
		"PRAGMA wal_autocheckpoint = 0",
		"PRAGMA synchronous = OFF",
		"INSERT INTO instances (name) VALUES ('a')",
		counting+"INSERT INTO demands (instance, id, name) SELECT 'a', i, hex(zeroblob(500000)) FROM n LIMIT 70")
	must(f.Enqueue(t.Context(), "a", "test", schema.RunOptions{}))
	if size := must(os.Stat(f.path + "-wal")).Size(); size > 0 {
		t.Errorf("the log has %d bytes", size)
	}
	f.expect("SELECT count(*) FROM demands", "70")
}
