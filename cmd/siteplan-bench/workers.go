package main

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"time"

	"siteplan/jobs"
	"siteplan/schema"
)

const benchVersion = "bench"

// work is a one-thread worker, in a process of its own.
func (c config) work(ctx context.Context) error {
	remote, err := jobs.Dial(ctx, c.nats, benchVersion)
	if err != nil {
		return err
	}
	defer remote.Close()
	remote.Work(ctx, slog.New(slog.DiscardHandler), 1)
	return nil
}

// workers plans a batch of instances one by one in this process, and then on one worker and on two.
func (c config) workers(ctx context.Context, s shape, instances int) error {
	if c.nats.URL == "" {
		return errors.New("start nats-server -js, and name it with -nats")
	}
	return withInstance(ctx, s.request, func(w *workspace) error {
		names := []string{instance}
		for len(names) < instances {
			s.seed++
			request, err := s.request()
			if request.Instance, request.Set["schedule"] = fmt.Sprint(instance, len(names)), ""; err == nil {
				_, err = w.planner.Import(ctx, request)
			}
			if names = append(names, request.Instance); err != nil {
				return err
			}
		}
		remote, err := jobs.Dial(ctx, c.nats, benchVersion)
		if err != nil {
			return err
		}
		defer remote.Close()
		if err := remote.Prepare(ctx); err != nil {
			return err
		}
		fmt.Printf("%-28s %9s %14s %16s\n", "", "batch s", "solve ms each", "the rest ms each")
		for _, round := range []struct {
			name    string
			workers int
			atOnce  bool
		}{
			{"first plans, locally", 0, false},
			{"locally, one by one", 0, false},
			{"1 worker, one by one", 1, false},
			{"1 worker", 1, true},
			{"2 workers", 2, true},
		} {
			if round.workers > 0 {
				w.jobs.Use(remote, 64)
			}
			whole, solving, err := c.batch(ctx, w, names, round.workers, round.atOnce)
			if err != nil {
				return err
			}
			each := 1000 / float64(len(names))
			if fmt.Printf("%-28s %9.2f %14.1f", round.name, whole, solving*each); !round.atOnce {
				fmt.Printf(" %16.1f", (whole-solving)*each)
			}
			fmt.Println()
		}
		fmt.Printf("the server reached %.0f MB\n", peakMB())
		return nil
	})
}

// batch returns the seconds that cold plans of all the instances took, and the sum of their solve_seconds.
func (c config) batch(
	ctx context.Context, w *workspace, names []string, workers int, atOnce bool,
) (whole, solving float64, err error) {
	self, err := os.Executable()
	for ; workers > 0 && err == nil; workers-- {
		worker := exec.CommandContext(ctx, self, "-work", "-nats", c.nats.URL) //nolint:gosec // this program
		if err = worker.Start(); err == nil {
			defer func() { _, _ = worker.Process.Signal(os.Interrupt), worker.Wait() }()
		}
	}
	_, stop := w.serve(ctx)
	defer stop()
	options, began := c.options(), time.Now()
	options.Cold, options.Threads = true, 1
	var waiting []schema.Run
	for k := 0; k < len(names) && err == nil; k++ {
		var run schema.Run
		run, err = w.jobs.Submit(ctx, names[k], "bench", options)
		waiting = append(waiting, run)
		mustWait := !atOnce || k == len(names)-1
		for ; mustWait && len(waiting) > 0 && err == nil; waiting = waiting[1:] {
			var plan schema.Plan
			if run, err = w.jobs.Wait(ctx, waiting[0].ID); err == nil {
				plan, err = w.planOf(ctx, run)
			}
			solving += plan.SolveSeconds
		}
	}
	return time.Since(began).Seconds(), solving, err
}
