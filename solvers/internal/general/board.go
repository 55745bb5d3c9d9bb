package general

import (
	"math"
	"sync"

	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/progress"
)

// tieShare is the share of its cost by which a plan must be better than the incumbent, so that ties keep the first.
const tieShare = 1e-9

// board is what the lanes share. It is safe for concurrent use.
type board struct {
	goal progress.Goal
	// settled is closed once the target gap is proven, or that there is no plan.
	settled chan struct{}

	mu sync.Mutex
	news
}

// news is the state of a solve. Nothing that it refers to changes.
type news struct {
	// plan is the incumbent, or nil. Its cost is then +Inf.
	plan        *supply.Plan
	cost, bound float64
	// fractions are those of the relaxation in the lowest leaf, and prices its prices of each period's rows on flows.
	fractions openings.Fractions
	prices    [][]float64
	closed    bool
}

func newBoard(goal progress.Goal) *board {
	return &board{goal: goal, settled: make(chan struct{}), news: news{cost: math.Inf(1), bound: math.Inf(-1)}}
}

func (b *board) read() news {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.news
}

// beats reports whether a cost is below the incumbent's.
func (n *news) beats(cost float64) bool { return cost+tieShare*math.Abs(cost) < n.cost }

// offerPlan takes a plan if it is the best so far, and reports whether it did.
func (b *board) offerPlan(plan *supply.Plan, cost float64) (taken bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if taken = b.beats(cost); taken {
		b.plan, b.cost = plan, cost
		b.announce()
	}
	return taken
}

// offerBound takes the latest state of the bound.
func (b *board) offerBound(bound float64, fractions openings.Fractions, prices [][]float64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.fractions, b.prices = fractions, prices; bound > b.bound {
		b.bound = bound
		b.announce()
	}
}

func (b *board) announce() {
	if b.plan != nil {
		b.goal.Report(b.cost, b.bound, false)
	}
	if b.proven() && !b.closed {
		b.closed = true
		close(b.settled)
	}
}

// proven reports whether the plan is within the target gap, or there is none at all.
func (b *board) proven() bool {
	return math.IsInf(b.bound, 1) || (b.plan != nil && b.bound >= b.goal.Cutoff(b.cost, false))
}
