package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"siteplan/planner"
	"siteplan/schema"
)

// traffic is one kind of request, and what became of those sent.
type traffic struct {
	name         string
	clients      int
	every        time.Duration // for each client; 0 sends each request as soon as the last is answered
	method, path string
	body         func() string

	mu       sync.Mutex
	millis   []float64
	failures []string
}

// send makes one client's requests until a time.
func (t *traffic) send(ctx context.Context, client *http.Client, url string, until time.Time) {
	awaitTurn := func() {}
	if t.every > 0 {
		time.Sleep(rand.N(t.every))
		ticker := time.NewTicker(t.every)
		defer ticker.Stop()
		awaitTurn = func() { <-ticker.C }
	}
	for ; time.Now().Before(until) && ctx.Err() == nil; awaitTurn() {
		began := time.Now()
		err := t.sendOne(ctx, client, url)
		t.mu.Lock()
		if t.millis = append(t.millis, 1000*time.Since(began).Seconds()); err != nil {
			t.failures = append(t.failures, err.Error())
		}
		t.mu.Unlock()
	}
}

func (t *traffic) sendOne(ctx context.Context, client *http.Client, url string) error {
	request, err := http.NewRequestWithContext(ctx, t.method, url+"/api/v1/"+t.path, strings.NewReader(t.body()))
	if err != nil {
		return err
	}
	response, err := client.Do(request)
	if err != nil {
		return err
	}
	text, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK || strings.Contains(string(text), `"state":"failed"`) {
		err = fmt.Errorf("%s: %s", response.Status, text)
	}
	return errors.Join(err, response.Body.Close())
}

// load re-plans an instance without a break for a minute, under writes and reads, with a
// small instance beside it. The clients share the process and its cores.
func (c config) load(ctx context.Context, s shape) error {
	small, _ := parseShape("200x20", c.seed)
	return withInstance(ctx, s.request, func(w *workspace) error {
		request, err := small.request()
		if request.Instance = "small"; err == nil {
			_, err = w.planner.Import(ctx, request)
		}
		if err == nil {
			_, err = w.solve(ctx, c.options())
		}
		if err != nil {
			return err
		}
		url, stop := w.serve(ctx)
		defer stop()
		fixed := func(body string) func() string { return func() string { return body } }
		options := fixed(fmt.Sprintf(`{"target_gap": %v, "time_limit": %v}`, c.gap, c.limit.Seconds()))
		own := "instances/" + instance
		kinds := []*traffic{
			{
				name:    "re-plan",
				clients: 1,
				method:  "POST",
				path:    own + "/runs?wait=true",
				body:    options,
			},
			{
				name:    "re-plan of a small one",
				clients: 1,
				every:   time.Second,
				method:  "POST",
				path:    "instances/small/runs?wait=true",
				body:    options,
			},
			{
				name:    "write one demand",
				clients: 100,
				every:   time.Second,
				method:  "PATCH",
				path:    own + "/demands",
				body: func() string {
					return fmt.Sprintf(`[{"id": "d%d", "quantity": %d}]`, rand.IntN(s.demands), 1+rand.IntN(100))
				},
			},
			{
				name:    "read the current plan",
				clients: 24,
				method:  "GET",
				path:    own + "/plan",
				body:    fixed(""),
			},
			{
				name:    "read its sites by SQL",
				clients: 8,
				method:  "POST",
				path:    "sql",
				body: fixed(`{"sql": "SELECT facility, load FROM current_facilities WHERE instance = '` +
					instance + `'"}`),
			},
		}
		client, until := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: 256}}, time.Now().Add(time.Minute)
		var wg sync.WaitGroup
		for _, kind := range kinds {
			for range kind.clients {
				wg.Go(func() { kind.send(ctx, client, url, until) })
			}
		}
		var longestLog int64
		for ; time.Now().Before(until) && ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
			if info, err := os.Stat(w.path + "-wal"); err == nil {
				longestLog = max(longestLog, info.Size())
			}
		}
		wg.Wait()
		fmt.Printf("%-24s %8s %8s %10s %10s\n", "request", "count", "errors", "median ms", "p99 ms")
		for _, t := range kinds {
			if slices.Sort(t.millis); len(t.millis) > 0 {
				median := t.millis[len(t.millis)/2]
				p99 := t.millis[len(t.millis)*99/100]
				firstFailure := t.failures[:min(1, len(t.failures))]
				fmt.Printf("%-24s %8d %8d %10.1f %10.1f %s\n",
					t.name, len(t.millis), len(t.failures), median, p99, firstFailure)
			}
		}
		fmt.Printf("the log reached %d MB, and the process %.0f MB\n", longestLog>>20, peakMB())
		return ctx.Err()
	})
}

// history times reads of the views as plans pile up.
func (c config) history(ctx context.Context, s shape) error {
	queries := []string{
		"SELECT * FROM current_plans WHERE instance = :name",
		"SELECT * FROM current_assignments WHERE instance = :name",
		"SELECT * FROM assignments WHERE plan_id = :plan",
		"SELECT * FROM plan_facilities WHERE plan_id = :plan",
		"SELECT * FROM plan_changes WHERE plan_id = :plan",
	}
	return withInstance(ctx, s.request, func(w *workspace) error {
		world := s.world()
		demands := s.drawDemands(world)
		for plans := 1; plans <= 1000; plans++ {
			changed := world.Perm(len(demands))[:max(1, len(demands)/100)]
			for _, j := range changed {
				demands[j] = world.demand()
			}
			err := w.merge(ctx, demands, changed)
			if err == nil {
				_, err = w.solve(ctx, c.options())
			}
			for k := 0; k < len(queries) && err == nil && (plans == 10 || plans == 1000); k++ {
				least := time.Hour
				for round := 0; round < 30 && err == nil; round++ {
					began := time.Now()
					params := map[string]any{"name": instance, "plan": int64(plans / 2)}
					err = w.store.Query(ctx, io.Discard, schema.Query{SQL: queries[k], Format: "csv", Params: params})
					least = min(least, time.Since(began))
				}
				fmt.Printf("%5d plans %8.2f ms  %s\n", plans, 1000*least.Seconds(), queries[k])
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// importing times the import of a shape's demands, and of the same again.
func (c config) importing(ctx context.Context, s shape) error {
	empty, _ := parseShape("1x1", c.seed)
	demands := s.drawDemands(s.world())
	return withInstance(ctx, empty.request, func(w *workspace) error {
		for _, round := range []string{"new", "unchanged"} {
			file := demandFile(demands, nil)
			began := time.Now()
			request := planner.Import{Instance: "imported", Files: []planner.File{file}}
			if _, err := w.planner.Import(ctx, request); err != nil {
				return err
			}
			fmt.Printf("%-10s %6.2f s, peak %.0f MB\n", round, time.Since(began).Seconds(), peakMB())
		}
		return nil
	})
}
