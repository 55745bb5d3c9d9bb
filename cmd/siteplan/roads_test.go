package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
)

func TestAWorkerIsSentRoadsOnlyWhenItLacksThem(t *testing.T) {
	t.Parallel()
	files := must(txtar.ParseFile("testdata/script/roads.txtar")).Files
	url := startBroker(t, nil).url
	s := startService(t, filepath.Join(t.TempDir(), "test.db"), "--nats", url)
	s.send("PUT", "roads/city", string(files[1].Data))
	s.send("PUT", "instances/a", `{"schedule": null, "road_network": "city", "distance": "road_km", "max_open": 1}`)
	s.send("PUT", "instances/a/demands?sites_from_demands", string(files[0].Data))
	expectToAsk := func(w worker, times int) {
		t.Helper()
		for range 2 {
			run := s.send("POST", "instances/a/runs?wait=true", "").body
			if !strings.Contains(run, `"total_cost":2.2239`) {
				t.Errorf("the run is %s", run)
			}
		}
		if log := string(must(os.ReadFile(w.log))); strings.Count(log, "asking for the roads") != times {
			t.Errorf("the worker should have asked %d times:\n%s", times, log)
		}
	}
	first := startWorker(t, url)
	expectToAsk(first, 0)
	must(0, first.process.Process.Signal(os.Interrupt))
	must(first.process.Process.Wait())
	expectToAsk(startWorker(t, url), 1)
	expectEmpty(t, url)
}
