package general

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync/atomic"

	"siteplan/solvers/internal/general/openings"
	"siteplan/solvers/internal/general/search"
	"siteplan/solvers/internal/network/supply"
	"siteplan/solvers/internal/par"
)

const (
	// During a descent, turning sizes into plans gets one part in planShare of the work.
	// That is one part in lossyShare while serving clients whole adds more than smallLoss of the cost, since the best
	// sizes for split clients may then not be the best.
	planShare  = 5
	lossyShare = 2
	smallLoss  = 0.003
	// An improver gives up after idleKicks, and idleKicksPerSite, without a better plan. It also does once it has done
	// idleStalls times the work of a stall, and as much as it took to find that plan.
	idleKicks        = 30
	idleKicksPerSite = 8
	idleStalls       = 4
	// mostEffort limits the effort of roundings, which rises as they fail.
	mostEffort = 16
)

// firstThresholds are those of the roundings that are tried for a first plan, in order. The last opens all that it can.
var firstThresholds = []float64{0.35, 0.02, -1}

// improver is a lane that searches for plans.
type improver struct {
	*solver
	rng *rand.Rand
	// walk is on the real network, and coarse on the guide. Either is nil until it has sizes that keep the rules.
	walk, coarse *search.Walk
	// misled says that no rounding of the guide's relaxation kept the rules on the real network, short of opening
	// all that it could. The guide is then of no more use.
	misled bool
	// start is where the coarse walk begins, or nil for the incumbent.
	start supply.Sizes

	// planned is the last sizes that were made a plan, and planWork all the work of that.
	planned  supply.Sizes
	planWork int64
	// lossy says that some plan has cost clearly more than its split flows.
	lossy bool
	// adopted is the last incumbent that the walk was sent to.
	adopted *supply.Plan
	// improvedAt is the work when the incumbent last had the cost seen.
	seen       float64
	improvedAt int64
	idle       int
	// failures counts the roundings that have found nothing, and roundingWork is the work of all roundings.
	failures     int
	roundingWork int64
	finished     atomic.Bool
}

func (s *solver) newImprover() *improver { return &improver{solver: s, rng: s.newRand()} }

// startImprover looks for a first plan, even after the time limit. It tries any sizes that it was given, and then
// roundings that open more and more.
func (s *solver) startImprover(earlier *state) *improver {
	m, runner := s.newImprover(), s.runner.Untimed()
	if given := s.givenSizes(earlier); given != nil {
		if math.IsInf(s.real.net.OpeningCost(given), 1) {
			given = m.round(openings.FractionsOf(given), 0.5)
		}
		m.try(runner, given)
	}
	for _, threshold := range firstThresholds {
		if now := s.board.read(); now.plan == nil && !now.closed {
			m.try(runner, m.round(now.fractions, threshold))
			m.misled = threshold < 0 && s.board.read().plan != nil
		}
	}
	return m
}

func (m *improver) effort() int { return min(mostEffort, 1+m.failures) }

func (m *improver) round(fractions openings.Fractions, threshold float64) supply.Sizes {
	how := openings.Rounding{Threshold: threshold, Noise: min(1, 0.02*float64(m.failures)), Effort: m.effort()}
	sizes, work := m.rules.Round(fractions, how, m.rng)
	if m.roundingWork += work; sizes == nil {
		m.failures++
	}
	return sizes
}

// try takes the walk to some sizes, unless they are nil, and makes a plan of them.
func (m *improver) try(runner par.Runner, sizes supply.Sizes) {
	switch {
	case sizes == nil:
		return
	case m.walk == nil:
		m.start = sizes
		m.walk = search.NewWalk(search.New(runner, m.real.lists.Clone(), m.rules, sizes, m.board.read().prices, m.rng))
	default:
		m.walk.Go(runner, sizes)
	}
	m.plan(runner)
}

// plan makes a plan of the walk's sizes, if that could be the best so far.
func (m *improver) plan(runner par.Runner) {
	if now := m.board.read(); !m.walk.Feasible() || !now.beats(m.walk.Cost()) {
		return
	}
	began, effort := m.walk.Work(), 1
	if m.walk.AtOptimum() && slices.EqualFunc(m.walk.Best, m.walk.Sizes(), slices.Equal) {
		effort = m.effort()
	}
	plan, cost := m.walk.Plan(runner, effort)
	m.lossy = m.lossy || cost > m.walk.Cost()+smallLoss*math.Abs(m.walk.Cost())
	m.planned, m.planWork = m.walk.Sizes(), m.planWork+m.walk.Work()-began
	if m.board.offerPlan(plan, cost) {
		m.adopted = plan
	} else if math.IsInf(cost, 1) {
		m.failures++
	}
}

func (m *improver) work() int64 {
	work := m.roundingWork
	for _, own := range []*search.Walk{m.walk, m.coarse} {
		if own != nil {
			work += own.Work()
		}
	}
	return work
}

func (m *improver) step(runner par.Runner) bool {
	now := m.board.read()
	switch {
	case m.walk == nil && now.plan != nil:
		m.adopted = now.plan
		m.try(runner, now.plan.Sizes)
	case m.walk == nil:
		m.idle++
		m.try(runner, m.round(now.fractions, m.rng.Float64()))
	case m.guide != nil && m.coarseIsDue():
		m.stepCoarse(runner, now)
	default:
		m.stepReal(runner, now)
	}
	if m.stalled(now.cost) {
		m.finished.Store(true)
	}
	return !m.finished.Load()
}

// coarseIsDue shares the work between the two walks, after a head start for the guide's first descent.
func (m *improver) coarseIsDue() bool {
	if m.misled || m.coarse == nil {
		return !m.misled
	}
	lead := m.coarse.Work() - m.walk.Work()
	return lead < 0 || (m.coarse.Best == nil && lead < m.thresholds.StallWork)
}

// stepCoarse hands each better optimum of the guide to the real walk. That starts its first descent from the first.
func (m *improver) stepCoarse(runner par.Runner, now news) {
	if m.coarse == nil {
		rules := m.rules.For(m.guide.net)
		m.coarse = search.NewWalk(search.New(runner, m.guide.lists.Clone(), rules, m.start, now.prices, m.rng))
	}
	first := m.coarse.Best == nil
	m.coarse.Fractions = now.fractions
	switch better := m.coarse.Step(runner); {
	case better && first:
		before, cost := m.walk.Sizes(), m.walk.Cost()
		if m.try(runner, m.coarse.Best); m.walk.Cost() > cost && m.request.Warm != nil {
			m.walk.Go(runner, before)
		}
	case better:
		m.walk.Propose(m.coarse.Best)
	}
}

func (m *improver) stepReal(runner par.Runner, now news) {
	if now.plan != nil && now.plan != m.adopted && now.cost < m.walk.BestCost {
		m.adopted = now.plan
		m.walk.Propose(now.plan.Sizes)
	}
	if m.walk.Fractions = now.fractions; m.walk.AtOptimum() {
		m.idle++
	}
	m.walk.Step(runner)
	// The same sizes are planned again only at an optimum, where another rounding may serve whole clients better.
	cheap, fresh := planShare*m.planWork < m.work(), !slices.EqualFunc(m.planned, m.walk.Sizes(), slices.Equal)
	affordable := cheap || (m.lossy && lossyShare*m.planWork < m.work())
	if (fresh && affordable) || (m.walk.AtOptimum() && (cheap || (fresh && m.walk.Idle == 0))) {
		m.plan(runner)
	}
}

// stalled reports whether the improver should give up, given the incumbent's cost.
func (m *improver) stalled(cost float64) bool {
	if cost != m.seen {
		m.seen, m.improvedAt, m.idle = cost, m.work(), 0
	}
	stallWork := max(idleStalls*m.thresholds.StallWork, m.improvedAt)
	return m.idle > idleKicks+idleKicksPerSite*len(m.real.net.Sites) || m.work()-m.improvedAt > stallWork
}
