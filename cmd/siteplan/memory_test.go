package main

import (
	"io"
	"net/http"
	"strings"
	"testing"
)

// growing adds 30,000 demands to the instance "large".
const growing = `WITH RECURSIVE n(k) AS (SELECT 1000 UNION ALL SELECT k + 1 FROM n WHERE k < 30999)
	INSERT INTO demands (instance, id, x, y) SELECT 'large', k, k % 101, k % 97 FROM n`

const endings = "SELECT DISTINCT instance, stop_reason FROM runs ORDER BY 1"

func TestARunThatDoesNotFitFailsAndOthersGoOn(t *testing.T) {
	t.Parallel()
	db := depots(t, "large", "small")
	sqlite3(t, db, growing)
	s := startService(t, db, "--max-memory", "80MB")
	s.await(sqlPath(endings), `[["large","out_of_memory"],["small","target_gap"]]`)
	s.await("instances/large/runs", "MB of memory for 31000 demands and 30 sites, and the limit of 80 MB")

	request := must(http.NewRequestWithContext(t.Context(), http.MethodGet, s.url+"/metrics", nil))
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	metrics := string(must(io.ReadAll(response.Body)))
	for _, want := range []string{"siteplan_memory_limit_bytes 8.388608e+07", `stop_reason="out_of_memory"} 1`} {
		if !strings.Contains(metrics, want) {
			t.Errorf("the metrics lack %s", want)
		}
	}
}

func TestAWorkerFailsATaskThatItCannotFit(t *testing.T) {
	t.Parallel()
	db := depots(t, "large", "small")
	sqlite3(t, db, growing)
	b := startBroker(t, nil)
	s := startService(t, db, "--nats", b.url)
	startWorker(t, b.url, "--max-memory", "80MB")
	s.await(sqlPath(endings), `[["large","out_of_memory"],["small","target_gap"]]`)
	s.await("instances/large/runs", "on a worker, the run needs about")
}

func TestSizesOfMemory(t *testing.T) {
	t.Parallel()
	for text, want := range map[string]byteSize{
		"400MB": 400 << 20, "400m": 400 << 20, "1.5 GiB": 3 << 29, "67108864": 64 << 20, "1T": 1 << 40,
		"400": 0, "0": 0, "-1GB": 0, "much": 0, "": 0,
	} {
		var got byteSize
		if err := got.Set(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%q: got %d and the error %v", text, got, err)
		}
	}
}
