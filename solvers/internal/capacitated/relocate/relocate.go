// Package relocate chooses sizes by simulated annealing, one neighbourhood of sites at a time.
//
// Where sites are full, a good plan is a packing of capacities into towns, and no estimate from dual prices
// tells good moves from bad. So every move here is priced exactly, by a reflow.Flow. A neighbourhood is
// annealed from hot to cold, and the result is kept only as far as it is better, so that the plan never gets
// worse and any amount of time can be used (as in POPMUSIC; Taillard and Voss 2002). The flows may change
// anywhere. One neighbourhood takes the same time however large the map is.
package relocate

import (
	"math"
	"math/rand/v2"
	"slices"

	"siteplan/solvers/internal/capacitated/instance"
	"siteplan/solvers/internal/capacitated/reflow"
	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/network"
	"siteplan/solvers/internal/par"
)

const (
	// The last temperature is coldShare of the plan's cost for each open site. A neighbourhood that starts from a
	// hint is nearly cold already, and starts at hintedShare.
	coldShare   = 0.005
	hintedShare = 0.03
	// hintLoss is the most that following a hint may cost, in the same unit.
	hintLoss = 2

	// trialsPerTemperature is the number of moves between two looks at the temperature and the clock.
	trialsPerTemperature = 16
	// mostRemembered limits the costs that are remembered, to some tens of megabytes.
	mostRemembered = 1 << 19
	workPerDraw    = 150
)

// step gives one site a size number.
type step struct{ site, size int32 }

// annealer holds a plan and improves it. Each goroutine needs its own.
type annealer struct {
	in       *instance.Instance
	core     *reflow.Core
	flow     *reflow.Flow
	activity *constraint.Activity
	rng      *rand.Rand

	// focus lists the sites of the neighbourhood, open or not.
	focus []int32
	// key is a hash of the sizes, and tooDear holds by key the costs that other sizes are known to reach.
	key     uint64
	tooDear map[uint64]float64
	// lookAhead is how far past its threshold a move is priced.
	lookAhead float64
	// move and changes are scratch space.
	move    []step
	changes []constraint.Change
	work    int64
}

// newAnnealer returns an annealer that starts from a plan without violated minimum loads, which the core allows.
func newAnnealer(in *instance.Instance, core *reflow.Core, plan *instance.Plan, rng *rand.Rand) *annealer {
	return &annealer{
		in:       in,
		core:     core,
		flow:     reflow.New(core, plan),
		activity: in.Net.Activity(plan.Sizes),
		rng:      rng,
		tooDear:  map[uint64]float64{},
	}
}

func (a *annealer) cost() float64 { return a.flow.Cost() }

func (a *annealer) sizes() []int32 { return slices.Clone(a.flow.Sizes()) }

func (a *annealer) isOpen(site int32) bool { return a.flow.Sizes()[site] != network.Closed }

// try makes a move if the rows allow it and it adds less than a threshold to the cost, and reports whether
// it did.
func (a *annealer) try(move []step, threshold float64) bool {
	a.changes = a.changes[:0]
	for _, s := range move {
		a.changes = append(a.changes, a.in.Net.Change(s.site, a.flow.Sizes()[s.site], s.size))
	}
	if !a.activity.Allows(a.changes...) {
		return false
	}
	limit, key := a.flow.Cost()+threshold, a.key
	for _, s := range move {
		key ^= hash(s.site, a.flow.Sizes()[s.site]) ^ hash(s.site, s.size)
	}
	if known, ok := a.tooDear[key]; ok && known >= limit && !math.IsInf(limit, 1) {
		return false
	}
	for _, s := range move {
		if s.size == network.Closed {
			a.flow.Set(s.site, s.size)
		}
	}
	for _, s := range move {
		a.flow.Set(s.site, s.size)
	}
	// Looking a little past the limit saves looking again when the next threshold is higher.
	far := limit + a.lookAhead
	if below := a.flow.Evaluate(far); !below || a.flow.Cost() >= limit {
		if below {
			far = a.flow.Cost()
		}
		if len(a.tooDear) >= mostRemembered {
			clear(a.tooDear)
		}
		a.tooDear[key] = far
		a.flow.Undo()
		return false
	}
	a.flow.Commit()
	a.key = key
	for _, change := range a.changes {
		a.activity.Apply(change)
	}
	return true
}

// hash returns the part of a site and its size in a key (Zobrist hashing, with the mixer of SplitMix64).
func hash(site, size int32) uint64 {
	x := (uint64(site)<<32 | uint64(size)) + 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// leastSaving returns the threshold of a move that must be a real improvement.
func (a *annealer) leastSaving() float64 {
	const share = 1e-9
	return -share * math.Abs(a.flow.Cost())
}

// difference returns the steps that lead from one vector of sizes to another.
func difference(from, to []int32) (steps []step) {
	for i := range from {
		if from[i] != to[i] {
			steps = append(steps, step{site: int32(i), size: to[i]})
		}
	}
	return steps
}

// moveTo gives the plan other sizes, whatever they cost. It reports false, and changes nothing, if they break a row
// or their minimum loads cannot be met within the core.
func (a *annealer) moveTo(sizes []int32) bool {
	steps := difference(a.flow.Sizes(), sizes)
	return len(steps) == 0 || a.try(steps, math.Inf(1))
}

// transplant makes the changes that led from one vector of sizes to another, if that saves something here too.
func (a *annealer) transplant(from, to []int32) {
	if steps := difference(from, to); len(steps) > 0 {
		a.try(steps, a.leastSaving())
	}
}

// descend draws some moves anywhere, and makes those that save something.
func (a *annealer) descend(runner par.Runner, trials int) {
	a.focus, a.lookAhead = a.core.Candidates(), 0
	for trial := 0; trial < trials && (trial%trialsPerTemperature != 0 || !runner.Stopped()); trial++ {
		if a.draw() {
			a.try(a.move, a.leastSaving())
		}
	}
}

// effort is the extent of an annealing.
type effort struct {
	// A neighbourhood has from leastOpen to twice as many open sites, and gets trialsPerSite moves for each.
	leastOpen, trialsPerSite int
	// hotShare is the first temperature, as a share of the plan's cost for each open site.
	hotShare float64
}

// The usual effort takes some milliseconds. The wide one finds changes that span several towns.
var (
	usualEffort = effort{leastOpen: 6, trialsPerSite: 50, hotShare: 0.06}
	wideEffort  = effort{leastOpen: 20, trialsPerSite: 250, hotShare: 0.09}
)

// anneal anneals a random neighbourhood. If hint is not nil, the
// neighbourhood starts with the sizes that it has there. It ends at the best plan that it saw, which is no worse than
// the one that it began with.
func (a *annealer) anneal(runner par.Runner, e effort, hint []int32) {
	best, toBeat := a.sizes(), a.cost()+a.leastSaving()
	keepIfBest := func() {
		if a.cost() < toBeat {
			copy(best, a.flow.Sizes())
			toBeat = a.cost() + a.leastSaving()
		}
	}
	costPerSite := math.Abs(a.cost()) / float64(max(1, a.in.OpenCount(best)))
	hot, cold := e.hotShare*costPerSite, coldShare*costPerSite
	a.lookAhead = hot
	wanted := e.leastOpen + a.rng.IntN(e.leastOpen+1)
	var affected []int32
	if len(a.in.Levels) > 1 && hint == nil && a.rng.Float64() < upperOdds {
		affected = a.moveUpperSites(upperLoss*costPerSite*a.rng.ExpFloat64(), wanted)
		keepIfBest()
	}
	trials := e.trialsPerSite * a.gatherFocus(affected, wanted)
	if hint != nil {
		a.followHint(hint, hintLoss*costPerSite)
		keepIfBest()
		hot = hintedShare * costPerSite
	}
	for done := 0; done < trials && hot > 0 && !runner.Stopped(); done += trialsPerTemperature {
		temperature := hot * math.Pow(cold/hot, float64(done)/float64(trials))
		for range trialsPerTemperature {
			// An exponential threshold is the Metropolis rule.
			if a.draw() && a.try(a.move, temperature*a.rng.ExpFloat64()) {
				keepIfBest()
			}
		}
	}
	a.moveTo(best)
}
