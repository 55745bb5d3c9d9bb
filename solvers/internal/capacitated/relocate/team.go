package relocate

import (
	"math"
	"math/rand/v2"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/reflow"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

const (
	// A site is a candidate if it is in use, or its reduced cost is below this share of the cost for each open site.
	candidateReducedCost = 0.3
	// A client keeps as many arcs as are likely to reach openPerClient open sites.
	openPerClient = 8
	// A neighbourhood starts from a hint with hintOdds. Once as many rounds as there are open sites have saved nothing,
	// and at least leastFruitless, it gets the wide effort with wideOdds.
	hintOdds       = 0.5
	leastFruitless = 30
	wideOdds       = 0.1
	// The team has settled after settledFactor times as many, and no fewer than it took to find the last saving.
	settledFactor = 2

	// inUse is the average opening from which a relaxation uses a site.
	inUse = 0.01
	// listLength is how many times its arcs in the core a client's list must hold to choose them from.
	listLength = 4
	// A first descent makes descentTrials for each open site, in rounds of descentRound trials.
	descentTrials = 30
	descentRound  = 300
)

// Team anneals different neighbourhoods of one plan on several threads.
type Team struct {
	in    *instance.Instance
	core  *reflow.Core
	start *instance.Plan
	// annealers all have the same sizes between calls. The first leads.
	annealers []*annealer
	// descentLeft is the number of trials that the first descent has still to make.
	descentLeft int
	// rounds counts all, and fruitless those since the last saving.
	rounds, fruitless int
}

// NewTeam starts from a plan that has no violation and is optimal for its sizes. relaxed is a solution of the
// instance's relaxation, from which it chooses the sites and arcs worth trying. It lengthens neighbour lists.
func NewTeam(
	runner par.Runner, in *instance.Instance, relaxed *instance.Fractional, start *instance.Plan, rng *rand.Rand,
) *Team {
	open := float64(max(1, in.OpenCount(start.Sizes)))
	shape := reflow.Shape{Candidates: make([]bool, len(in.Sites)), SitePrices: relaxed.SitePrices(), Plan: start}
	candidates := 0.0
	for i, site := range relaxed.Sites {
		promising := site.Opening > inUse || site.ReducedCost < candidateReducedCost*math.Abs(start.Cost)/open
		upper := in.Sites[i].Level > 0
		shape.Candidates[i] = in.Root.Hi[i] != network.Closed && (promising || upper || start.IsOpen(int32(i)))
		if shape.Candidates[i] && !upper {
			candidates++
		}
	}
	shape.ArcsPerClient = int(math.Ceil(openPerClient * max(1, candidates/open)))
	if !in.Dense {
		in.Grow(runner, func(thread, j int) float64 {
			return in.Neighbours.LimitForLength(thread, j, listLength*shape.ArcsPerClient)
		})
	}
	t := &Team{in: in, core: reflow.NewCore(in, shape), start: start, descentLeft: descentTrials * int(open)}
	t.annealers = []*annealer{newAnnealer(in, t.core, start, rng)}
	return t
}

func (t *Team) leader() *annealer { return t.annealers[0] }

// Cost returns the cost of the plan within the team's core of arcs.
func (t *Team) Cost() float64 { return t.leader().cost() }

// Sizes returns a copy of the plan's size numbers.
func (t *Team) Sizes() []int32 { return t.leader().sizes() }

// SitePrices returns the dual prices of the plan's flow.
func (t *Team) SitePrices() []float64 { return t.leader().flow.SitePrices() }

// Work returns the work done so far. A nil team has done none.
func (t *Team) Work() (work int64) {
	if t == nil {
		return 0
	}
	for _, a := range t.annealers {
		work += a.work + a.flow.Work()
	}
	return work
}

// Descending reports whether the first descent is still going on.
func (t *Team) Descending() bool { return t.descentLeft > 0 }

// Settled reports whether the team has long found nothing.
func (t *Team) Settled() bool {
	return t.fruitless > max(settledFactor*t.patience(t.start.Sizes), t.rounds-t.fruitless)
}

// patience returns the number of fruitless rounds after which a plan is stuck.
func (t *Team) patience(sizes []int32) int { return max(leastFruitless, t.in.OpenCount(sizes)) }

// Consider takes on other sizes that meet the rows, if they are cheaper.
func (t *Team) Consider(sizes []int32) { t.leader().transplant(t.Sizes(), sizes) }

// Improve does one round of search on each of the runner's threads. The first rounds descend all over the map. Each
// later one anneals a neighbourhood, at times from the sizes that hint has there. hint may be nil, and need not meet
// the rows.
func (t *Team) Improve(runner par.Runner, hint []int32) {
	leader := t.leader()
	for len(t.annealers) < runner.Threads {
		rng := rand.New(rand.NewPCG(leader.rng.Uint64(), 0))
		t.annealers = append(t.annealers, newAnnealer(t.in, t.core, t.start, rng))
	}
	base, toBeat := leader.sizes(), leader.cost()+leader.leastSaving()
	descends := t.Descending()
	stuck := t.fruitless > t.patience(base)
	t.descentLeft -= runner.Threads * descentRound
	par.Each(runner.Threads, func(thread int) {
		a := t.annealers[thread]
		switch {
		case !a.moveTo(base):
		case descends:
			a.descend(runner, descentRound)
		case stuck && a.rng.Float64() < wideOdds:
			a.anneal(runner, wideEffort, nil)
		case hint != nil && a.rng.Float64() < hintOdds:
			a.anneal(runner, usualEffort, hint)
		default:
			a.anneal(runner, usualEffort, nil)
		}
	})
	for _, a := range t.annealers[1:runner.Threads] {
		leader.transplant(base, a.flow.Sizes())
	}
	t.rounds++
	t.fruitless++
	if leader.cost() < toBeat {
		t.fruitless = 0
	}
}
