package search

import (
	"math"
	"slices"

	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
)

// kick is a way to leave a local optimum.
type kick int

const (
	forcing kick = iota
	recombining
	flipping
	rounding
	kinds
)

const (
	// The noise of a recombination is up to these shares of a site's stake, without a flip and with one.
	recombiningNoise = 0.12
	flippingNoise    = 0.03
	// A rounding has a threshold from leastThreshold to 1 less that, and noise of up to roundingNoise.
	leastThreshold = 0.2
	roundingNoise  = 0.3
	// fading is the share of the errors of estimates that is remembered after each kick.
	fading = 0.95
)

// Walk is an iterated local search, which returns to its best sizes after each descent that does not better them.
type Walk struct {
	*Searcher
	// Fractions, unless it is nil, is a relaxation's solution to round.
	Fractions openings.Fractions
	// Best is the best local optimum so far, or nil. It has BestCost.
	Best     supply.Sizes
	BestCost float64
	// Idle counts the kicks since it was found.
	Idle int

	descending bool
	// proposal is nil, or the sizes that the next kick leads to.
	proposal supply.Sizes
	// last is the kind of the last kick, and began the work before it. spent is the work that each kind has had, and
	// wins how often it has led to a better optimum.
	last  kick
	began int64
	spent [kinds]int64
	wins  [kinds]int
}

// NewWalk starts a walk with a descent from where a searcher is.
func NewWalk(s *Searcher) *Walk {
	return &Walk{Searcher: s, BestCost: math.Inf(1), descending: true, last: kinds}
}

// Propose makes some sizes that keep the rules the next kick.
func (w *Walk) Propose(sizes supply.Sizes) { w.proposal = sizes }

// AtOptimum reports whether the searcher is at a local optimum.
func (w *Walk) AtOptimum() bool { return !w.descending }

// Step makes some moves or a kick. It reports whether it has ended a descent at the best sizes so far.
func (w *Walk) Step(runner par.Runner) (best bool) {
	if !w.descending {
		w.kick(runner)
		return false
	}
	if w.Improve(runner) || w.thaw() || runner.Stopped() {
		return false
	}
	w.descending = false
	if best = w.Cost() < w.BestCost-w.leastGain(); best {
		w.Best, w.BestCost, w.Idle = w.sizes, w.Cost(), 0
	}
	if w.last != kinds {
		if w.spent[w.last] += w.Work() - w.began; best {
			w.wins[w.last]++
		}
	}
	return best
}

func (w *Walk) kick(runner par.Runner) {
	w.Idle++
	w.errors.fade(fading)
	if w.proposal != nil {
		w.Go(runner, w.proposal)
		w.proposal, w.descending, w.last = nil, true, kinds
		return
	}
	w.last, w.began = w.nextKind(), w.Work()
	if w.last != rounding && !slices.EqualFunc(w.sizes, w.Best, slices.Equal) {
		w.Go(runner, w.Best)
	}
	switch w.last {
	case forcing:
		w.descending = w.force(runner)
	case recombining:
		w.descending = w.recombine(runner, recombiningNoise*w.rng.Float64(), false)
	case flipping:
		w.descending = w.recombine(runner, flippingNoise*w.rng.Float64(), true)
	default:
		w.descending = w.round(runner)
	}
	if !w.descending {
		// failureWork counts against a kick that leads nowhere, so that the others get their turn.
		const failureWork = 100_000
		w.spent[w.last] += w.Work() - w.began + failureWork
	}
}

// nextKind returns the kind of kick that has had the least work for its wins.
func (w *Walk) nextKind() (next kick) {
	for kind := range kinds {
		if w.spent[kind]/int64(2+w.wins[kind]) < w.spent[next]/int64(2+w.wins[next]) {
			next = kind
		}
	}
	return next
}

func (w *Walk) round(runner par.Runner) bool {
	if w.Fractions == nil {
		return false
	}
	how := openings.Rounding{
		Threshold: leastThreshold + (1-2*leastThreshold)*w.rng.Float64(),
		Noise:     roundingNoise * w.rng.Float64(),
		Effort:    1,
	}
	sizes, work := w.rules.Round(w.Fractions, how, w.rng)
	if w.work += work; sizes == nil {
		return false
	}
	w.Go(runner, sizes)
	return true
}
