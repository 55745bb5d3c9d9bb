//go:build unix

package main

import (
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"siteplan/jobs"
)

// meeting is the log of some workers. It holds each at its first task until all have one.
type meeting struct {
	slog.Handler
	arrive func()
	all    <-chan struct{}
}

func (meeting) Enabled(context.Context, slog.Level) bool { return true }

func (m meeting) Handle(ctx context.Context, record slog.Record) error {
	if record.Message == "solving" {
		m.arrive()
		<-m.all
	}
	return ctx.Err()
}

func TestARemoteSweepUsesEveryWorkerAtOnce(t *testing.T) {
	t.Parallel()
	const workers = 3
	b, remote, local := startBroker(t, nil), depots(t, "a"), depots(t, "a")
	var arrivals, working sync.WaitGroup
	all, met := context.WithTimeout(t.Context(), time.Minute) // The deadline only ends a failing test.
	arrivals.Add(workers)
	go func() { arrivals.Wait(); met() }()
	ctx, stop := context.WithCancel(t.Context())
	defer func() { stop(); working.Wait() }()
	for range workers {
		worker := must(jobs.Dial(ctx, jobs.NATS{URL: b.url}, version()))
		log := slog.New(meeting{Handler: slog.DiscardHandler, arrive: sync.OnceFunc(arrivals.Done), all: all.Done()})
		working.Go(func() { worker.Work(ctx, log, 1); worker.Close() })
	}

	const points = `SELECT instance, value, open_count, round(objective_value, 2) AS objective FROM sweep_points
		ORDER BY value`
	for db, flags := range map[string][]string{remote: {"--nats", b.url}, local: nil} {
		siteplan(t, db, "solve", "a")
		sqlite3(t, db, "UPDATE instances SET target_gap = 0, max_site_changes = 1, adopted_plan = 1")
		siteplan(t, db, append([]string{"sweep", "a", "--vary", "fixed_cost_scale=6:1:1"}, flags...)...)
	}
	if errors.Is(all.Err(), context.DeadlineExceeded) {
		t.Error("the workers never had a point each")
	}
	if got, want := sqlite3(t, remote, points), sqlite3(t, local, points); got != want {
		t.Errorf("on workers the points are\n%s\nand here\n%s", got, want)
	}
	const mostChanges = "SELECT max(opened + closed), min(saving) > 0 FROM pending_savings WHERE instance <> 'a'"
	if got := sqlite3(t, remote, mostChanges+" AND opened + closed > 0"); got != "1|1" {
		t.Errorf("the most changes from the adopted plan, and whether all are priced: %s", got)
	}
}

func TestAWorkerStopsAtTheParentsGap(t *testing.T) {
	t.Parallel()
	b, db := startBroker(t, nil), depots(t, "a")
	sqlite3(t, db, `UPDATE facilities SET capacity = 70 + id, fixed_cost = 3000 + id * id;
		UPDATE demands SET quantity = 0.3 + id % 7 / 3.0;
		UPDATE instances SET schedule = NULL, single_source = 1, target_gap = 0, time_limit = 0.4`)
	s := startService(t, db, "--nats", b.url)
	startWorker(t, b.url)
	replan := func() string { return s.send(http.MethodPost, "instances/a/runs?wait=true", "").body }
	if first := replan(); !strings.Contains(first, `"stop_reason":"time_limit"`) {
		t.Fatalf("the first run gave %s", first)
	}
	// A site that costs less while open leaves the plan and the multipliers as good as they were.
	sqlite3(t, db, `UPDATE facilities SET fixed_cost = fixed_cost - 0.01
		WHERE id = (SELECT min(facility) FROM current_facilities)`)
	if next := replan(); !strings.Contains(next, `"stop_reason":"parent_gap"`) {
		t.Errorf("the re-plan gave %s", next)
	}
	const withinReference = `SELECT p.warm_start AND p.gap <= 1.1 * q.gap
		FROM plans p JOIN plans q ON q.id = p.parent_id`
	if sqlite3(t, db, withinReference) != "1" {
		t.Errorf("the plans are %s", sqlite3(t, db, "SELECT warm_start, gap FROM plans"))
	}
}
