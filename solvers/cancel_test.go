package solvers_test

import (
	"context"
	"errors"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"siteplan/solvers"
)

// countedContext is cancelled once it has been asked some number of times.
type countedContext struct {
	context.Context
	left atomic.Int64
}

func (c *countedContext) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}

// Wherever in a solve the cancellation comes, it leaves no half-made list or flow for a later step to trip over.
func TestASolveMayBeCancelledAtAnyPoint(t *testing.T) {
	t.Parallel()
	for name, edit := range map[string]rule{
		"no capacities": func(*solvers.Problem, *rand.Rand) {},
		"capacities": func(p *solvers.Problem, _ *rand.Rand) {
			for i := range p.Facilities {
				p.Facilities[i].Capacity = 1000
			}
		},
		"redundancy within reach": everyDemand(func(d *solvers.Demand) { d.Redundancy, d.MaxDistance = 2, 400 }),
		"levels": func(p *solvers.Problem, _ *rand.Rand) {
			p.Facilities[0].Level, p.Facilities[1].Level = 2, 2
		},
	} {
		p := scattered(rand.New(rand.NewPCG(1, 5)), 40, 2500, 20000)
		edit(p, nil)
		for looks := int64(0); looks < 300; looks += 1 + looks/3 {
			ctx := &countedContext{Context: t.Context()}
			ctx.left.Store(looks)
			_, err := solvers.Solve(ctx, p, nil, solvers.Options{Threads: 1, TargetGap: 0.5})
			if cancelled := ctx.left.Load() < 0; cancelled != errors.Is(err, context.Canceled) {
				t.Errorf("%s, after %d looks: %v", name, looks, err)
			}
		}
	}
}
