// Package assign finds the flows of a plan whose sizes are given.
//
// Where clients may be split that is a minimum-cost flow problem, which Assigner.Flows solves
// exactly. Single-sourcing makes it a generalised assignment problem, which is NP-hard, so
// Assigner.Anneal starts from the split flow and gives no guarantee. It balances the rounded flow (balance.go), which
// is nearly exact where sites have many clients each, or anneals it (anneal.go).
package assign

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/par"
)

// sampleRun is the number of neighbours for which one client of a sample stands.
const sampleRun = 8

// The work of listing the open sites.
const (
	workPerListedArc = 16
	workPerList      = 200
)

// Assigner holds the memory that one flow after another reuses. Each goroutine needs its own.
type Assigner struct {
	in        *instance.Instance
	rng       *rand.Rand
	transport transport
	// annealingWork is that of all annealers so far.
	annealingWork int64
	// whole is nil, or else the instance of which in is a view on the sites that viewSizes open.
	whole     *instance.Instance
	viewSizes []int32
	// sample is the assigner for a sample of the clients, or nil. sampled says that this has been decided.
	sample  *Assigner
	sampled bool
}

// New returns an assigner for an instance.
func New(in *instance.Instance, rng *rand.Rand) *Assigner {
	return &Assigner{in: in, rng: rng, transport: transport{in: in}}
}

// NewOnOpenSites returns an assigner that lists the open sites afresh for each set of sizes, and never
// touches the instance's own neighbour lists. It suits a large instance, and takes no Domain.
func NewOnOpenSites(in *instance.Instance, rng *rand.Rand) *Assigner {
	a := New(in, rng)
	a.whole = in
	return a
}

// ListOpenSites prepares an assigner from NewOnOpenSites for the flows of some sizes. Flows does that itself, but first
// spends time on improving the estimate of the sites' prices. So this is for prices that are nearly exact.
func (a *Assigner) ListOpenSites(runner par.Runner, sizes []int32, prices []float64) {
	a.in = a.whole.OnOpenSites(runner, sizes, prices)
	a.viewSizes, a.transport.in = sizes, a.in
	a.transport.work += workPerListedArc*a.in.Neighbours.Arcs() + workPerList*int64(len(a.in.Clients))
}

// improveHint returns the prices of a request on a sample of the clients, if those are many, and otherwise its hint.
func (a *Assigner) improveHint(runner par.Runner, request Request) []float64 {
	if in := a.whole; !a.sampled && len(in.Clients) >= in.Thresholds.SampledFlowClients {
		if sampled := in.Sampled(sampleRun); 2*len(sampled.Clients) < len(in.Clients) {
			a.sample = NewOnOpenSites(sampled, a.rng)
		}
	}
	if a.sampled = true; a.sample == nil {
		return request.Hint
	}
	return a.sample.Flows(runner, request).SitePrices
}

// Work returns the work done so far.
func (a *Assigner) Work() int64 {
	work := a.transport.work + a.annealingWork
	if a.sample != nil {
		work += a.sample.Work()
	}
	return work
}

// Request asks for the flows of some sizes.
type Request struct {
	Sizes []int32
	// Hint estimates the plan's SitePrices. A good one saves most of the pivots.
	Hint []float64
	// Domain, if set, narrows the options of some clients.
	Domain *instance.Domain
	// MayGrow lets the flow lengthen the neighbour lists that it outgrows. Only one goroutine may
	// then use the instance.
	MayGrow bool
	// SettleAllOrNone decides from the hint whether each all-or-none client is served. The flow is
	// then nearer to a plan, but its cost is no longer a bound.
	SettleAllOrNone bool
	// AsCurrent settles such a client as the current plan did instead, if that knew it.
	AsCurrent bool
	// Headroom is the capacity to leave unused at each site of level 0.
	Headroom float64
	// IgnoreMinLoads drops the minimum loads, so that any violation is a lack of capacity.
	IgnoreMinLoads bool
}

// Flows returns the plan with the least violation for some sizes, and the cheapest such plan.
// If the runner stops first, the plan is not Optimal. It may split single-sourced clients.
func (a *Assigner) Flows(runner par.Runner, request Request) *instance.Plan {
	if request.Domain == nil {
		request.Domain = &a.in.Root
	}
	if a.whole != nil && !slices.Equal(request.Sizes, a.viewSizes) {
		request.Hint = a.improveHint(runner, request)
		a.ListOpenSites(runner, request.Sizes, request.Hint)
	}
	return a.transport.solve(runner, request)
}

// Annealing asks for a plan without split clients.
type Annealing struct {
	// From is the split plan to start from. It has no violation.
	From *instance.Plan
	// Prefer, if set, marks pairs to start with instead, such as those of the current plan.
	Prefer func(client int, site int32) bool
	// TrialsPerClient sets the length of the annealing. At 0 the start is only balanced, as is any annealing that
	// never came within the limits.
	TrialsPerClient int
	// Cutoff is the cost from which the caller has no use for the plan itself.
	Cutoff float64
}

// Anneal returns a feasible plan with the sizes of a split one, and its cost. The plan is nil if
// none was found, in which case the cost is +Inf. It may also be nil if it is not below the cutoff.
func (a *Assigner) Anneal(runner par.Runner, request Annealing) (*instance.Plan, float64) {
	in, from := a.in, request.From
	state := newAssignment(in, from, request.Prefer)
	a.annealingWork += int64(workPerSlot * len(state.slots))
	choices, cost := []int32(nil), math.Inf(1)
	if request.TrialsPerClient > 0 {
		annealer := annealer{state: state, rng: a.rng, mergesEnd: request.Prefer != nil}
		choices, cost = annealer.run(runner, request.TrialsPerClient)
		a.annealingWork += annealer.work
	}
	if math.IsInf(cost, 1) {
		a.annealingWork += state.balance(request.Prefer != nil)
		if choices = state.choices(); len(state.violated) == 0 {
			cost = state.cost
		}
	}

	// The annealer holds the flows of upper levels and of split clients fixed. Without any of
	// those, its cost is the plan's.
	costIsExact := in.AllSingleSourced && len(in.Levels) == 1
	if costIsExact && !instance.Cheaper(cost, request.Cutoff) {
		return nil, cost
	}
	fixed := Request{Sizes: from.Sizes, Hint: from.SitePrices, Domain: state.domainOf(choices)}
	plan := a.Flows(runner.Untimed(), fixed)
	if !plan.Feasible() {
		return nil, math.Inf(1)
	}
	// With one arc for each client the flow's own prices say nothing about other arcs.
	plan.ConsumerPrices, plan.SitePrices = from.ConsumerPrices, from.SitePrices
	plan.Optimal = false
	return plan, plan.Cost
}
