package planner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"siteplan/schema"
	"siteplan/solvers"
)

// explainAtOnce is the most demands, orders or sites for which a plan waits for its explanation. A larger
// plan is stored first, and explained a moment later.
const explainAtOnce = 5000

// An explanation limits its own work to a few microseconds for each row. These are many times that, so that only an
// input that defeats its count is given up, and not one on a busy machine.
const (
	leastExplainTime  = 10 * time.Second
	explainTimePerRow = 100 * time.Microsecond
)

// An explainer holds each demand's next-best site, as the solvers have it and as it is stored, and the sums of
// each site and of its swaps.
const (
	explainerBytesPerDemand = 64
	explainerBytesPerSite   = 800
)

// sampleCaveat is the note for a run whose explanation is approximate.
const sampleCaveat = "opening_costs is approximate, since too many closed sites are near each demand to price them all"

// errInterrupted is the cause of an explanation that has made way for a run.
var errInterrupted = errors.New("the next run needed the memory")

// explainer explains the plans of a large instance, one after another. Each takes the work of its
// difference from the last, both to compute and to store.
type explainer struct {
	mu     sync.Mutex
	solver solvers.Explainer
	stored schema.StoredExplanation

	// bytes estimates its memory.
	bytes atomic.Int64
	// stop ends the latest explanation.
	stop atomic.Pointer[context.CancelCauseFunc]
}

// addExplanation gives a result its explanation, or the means to make it later. It returns the
// explainer for the instance's next plan. That and the earlier one may be nil.
func addExplanation(ctx context.Context, result *schema.Result, checked *checkedPlan, earlier *explainer) *explainer {
	p, plan := checked.problem, checked.solution
	if max(len(p.Demands), len(p.Orders), len(p.Facilities)) > explainAtOnce {
		e := cmp.Or(earlier, new(explainer))
		e.bytes.Store(int64(explainerBytesPerDemand*len(p.Demands) + explainerBytesPerSite*len(p.Facilities)))
		result.Explain = func(ctx context.Context) (*schema.Explanation, error) { return e.explain(ctx, p, plan), nil }
		return e
	}
	x := new(explainer).explain(ctx, p, plan)
	if result.Message = joinNotes(result.Message, x.Refusal+x.Caveat); x.Refusal == "" {
		result.Plan.Explanation, x.Stored = x, nil
	}
	return nil
}

func joinNotes(first, second string) string {
	return strings.TrimSuffix(strings.TrimPrefix(first+"; "+second, "; "), "; ")
}

// explain returns the rows of an explanation, or its Refusal.
func (e *explainer) explain(ctx context.Context, p *solvers.Problem, s *solvers.Solution) *schema.Explanation {
	e.mu.Lock()
	defer e.mu.Unlock()
	size := len(p.Demands) + len(p.Orders) + len(p.Facilities) + len(p.Lanes) + len(p.ProductLanes)
	limit := leastExplainTime + explainTimePerRow*time.Duration(size)
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	e.stop.Store(&stop)
	defer time.AfterFunc(limit, func() { stop(fmt.Errorf("it took more than %v", limit.Round(time.Second))) }).Stop()

	x, err := e.solver.Explain(ctx, p, s)
	if err != nil {
		return schema.Unexplained(cmp.Or(context.Cause(ctx), err))
	}
	rows := describeExplanation(p, x)
	rows.Stored = &e.stored
	return rows
}

// interrupt ends any explanation that is being computed. The explainer may be nil.
func (e *explainer) interrupt() {
	if e == nil {
		return
	}
	if stop := e.stop.Load(); stop != nil {
		(*stop)(errInterrupted)
	}
}

func describeExplanation(p *solvers.Problem, x *solvers.Explanation) *schema.Explanation {
	name := func(i int32) string {
		if i == solvers.None {
			return ""
		}
		return p.Facilities[i].ID
	}
	rows := &schema.Explanation{Estimate: x.Estimate, NextBest: make([]schema.NextBest, len(x.NextBest))}
	if x.Approximate {
		rows.Caveat = sampleCaveat
	}
	for _, s := range x.Sites {
		rows.Sites = append(rows.Sites, schema.SiteOption{
			Facility: name(s.Facility),
			Partner:  name(s.Partner),
			Open:     s.Open,
			Flip:     s.Flip,
			Swap:     s.Swap,
		})
	}
	for _, t := range x.Takeovers {
		rows.Takeovers = append(rows.Takeovers, schema.Takeover{
			Facility: name(t.From),
			Taker:    name(t.To),
			Quantity: t.Quantity,
		})
	}
	for _, s := range x.Profits {
		profit := schema.SiteProfit{Facility: name(s.Facility), Revenue: s.Revenue, Cost: s.Cost}
		rows.Profits = append(rows.Profits, profit)
	}
	for k, b := range x.NextBest {
		rows.NextBest[k] = schema.NextBest{Demand: p.Demands[b.Demand].ID, Facility: name(b.Facility), Extra: b.Extra}
	}
	return rows
}
