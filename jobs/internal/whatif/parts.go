package whatif

import (
	"context"
	"time"

	"golang.org/x/sync/errgroup"

	"siteplan/planner"
	"siteplan/schema"
)

// An instance has one run at a time. So a sweep that has several workers makes a further copy, a part, for each
// worker but the first. Every copy takes the next point that is left, and starts from its own last plan.

// countEvery is how often a sweep looks for workers that have joined.
const countEvery = 200 * time.Millisecond

// solveOnAllWorkers solves the points on the sweep's copy, and on as many parts as it takes to use every worker.
func (s *sweep) solveOnAllWorkers(ctx context.Context, name string) error {
	group, ctx := errgroup.WithContext(ctx)
	first, _ := s.take()
	group.Go(func() error { return s.solveFrom(ctx, name, first) })
	group.Go(func() error {
		for copies := 1; s.hasPointsLeft(); {
			if copies < s.Workers(ctx) {
				part, err := s.makePart(ctx, name)
				if err != nil {
					return err
				}
				point, ok := s.take()
				if !ok {
					return s.Store.DeleteInstance(ctx, part)
				}
				group.Go(func() error { return s.solveFrom(ctx, part, point) })
				copies++
				continue
			}
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-time.After(countEvery):
			}
		}
		return nil
	})
	return group.Wait()
}

func (s *sweep) makePart(ctx context.Context, sweep string) (string, error) {
	name, err := s.freeName(ctx, sweep, "part")
	if err != nil {
		return "", err
	}
	_, err = s.Planner.MakeScenario(ctx, planner.Scenario{Name: name, From: sweep, Kind: schema.SweepPart})
	return name, err
}
