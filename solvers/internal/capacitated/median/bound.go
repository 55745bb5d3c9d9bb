package median

import (
	"math"
	"slices"
)

const (
	// stepsPerRound is enough for the master to take in most of what a batch of cuts asks.
	stepsPerRound = 16
	// The promising sites are those in the core, and the best promisingShare for each district.
	promisingShare = 6
	// overLevelling lowers prices a little more than it seems to need, since other clients then take their places.
	overLevelling = 1.1
	// The bound counts as rising while its prospect is above risingShare of the gap.
	risingShare = 0.03
	// After a round that gains nothing, the master's pace falls by paceFall, down to slowestPace. That damps its
	// swings.
	paceFall    = 0.85
	slowestPace = 0.3
	// The trust in the master's objective then falls by trustFall. Under binary knapsacks L may stay well below that.
	trustFall = 0.5
)

// guide is what the bound has learnt, for the dives in regions. It never changes.
type guide struct {
	duals     *duals
	promising []bool
}

// bounder raises the bound on the whole problem, in rounds.
type bounder struct {
	master master
	rounds int
	// leastViolation is what a new cut must lack, as a share of a site. It falls when such cuts run out.
	leastViolation float64
	// best is the highest bound, and bestDuals are its multipliers, or nil. prospect is how far the next rounds may
	// take it.
	best, prospect float64
	bestDuals      *duals
	// trust is the share of the way to the master's objective that counts for the prospect.
	trust float64
	// bestSites is what the evaluation of the highest bound left in the sites.
	bestSites []savedSite
	// inherited holds the patterns of an earlier solve, until the master takes a step.
	inherited []savedPattern
	// guide is that of the last round, or nil.
	guide *guide
}

func newBounder(w *worker, p *problem, from *duals) *bounder {
	b := &bounder{
		master:         master{runner: w.runner, rng: w.rng},
		leastViolation: firstViolation,
		best:           p.trivialBound(),
		trust:          1,
	}
	b.master.reset(p, from)
	return b
}

// resume proves a bound from the multipliers of an earlier solve. It works past the deadline.
func (b *bounder) resume(stored *State) {
	m := &b.master
	m.restoreSites(stored.Sites)
	b.inherited = stored.Patterns
	runner := m.runner
	m.runner = runner.Untimed()
	m.useMeans(0) // Most re-plans take no step.
	m.runner = runner
	b.evaluate()
	m.level()
	b.evaluate()
}

// advance renews the cuts, takes some steps, and proves a bound near the mean multipliers.
func (b *bounder) advance() {
	m, before, added := &b.master, b.best, 0
	if b.inherited != nil {
		m.restorePatterns(b.inherited)
		b.inherited = nil
	}
	if b.rounds > 0 && m.problem.usesCuts() {
		if added = m.renewCuts(b.leastViolation); fewCuts(m.problem, added) {
			b.leastViolation = max(finestViolation, b.leastViolation*violationFall)
		}
	}
	if !m.run(stepsPerRound) && b.bestDuals != nil {
		return
	}
	b.rounds++
	m.useMeans(spareReach)
	m.level()
	b.evaluate()
	if b.best == before {
		m.pace, b.trust = max(slowestPace, m.pace*paceFall), b.trust*trustFall
	} else {
		b.trust = min(1, b.trust/math.Sqrt(trustFall))
	}
	b.prospect = max(b.best-before, b.trust*(m.objective()-b.best))
}

// rises reports whether the bound is still taking much off its gap to a cost.
func (b *bounder) rises(cost float64) bool {
	return b.rounds < 2 || b.prospect > risingShare*(cost-b.best)
}

func (b *bounder) evaluate() {
	m := &b.master
	bound := m.evaluate(m.multipliers)
	b.guide = &guide{duals: m.duals(), promising: m.promising()}
	if bound > b.best {
		b.best, b.bestDuals, b.bestSites = bound, b.guide.duals, m.saveSites()
	}
}

// useMeans sets the relaxation's multipliers to the mean ones, and grows the lists to some reach past those.
func (m *master) useMeans(reach float64) {
	m.setMultipliers(m.means, func(c *cut) float64 { return c.mean })
	m.growLists(reach)
}

// level lowers the multipliers around each site whose reduced cost is negative, until it is not. That costs L the
// reduced cost once. Otherwise the site and its many near equals would each cost it that.
func (m *master) level() {
	m.setPrices(m.multipliers)
	reducedCost := func(i int32) float64 { return m.sites[i].value + m.count.centre + m.siteRows[i].centre }
	m.queue = m.queue[:0]
	for _, i := range m.problem.candidates {
		if m.estimate(i); reducedCost(i) < 0 && !m.sites[i].fixed {
			m.queue = append(m.queue, queuedSite{value: reducedCost(i), site: i})
		}
	}
	for m.queue.order(); len(m.queue) > 0; m.queue.removeFirst() {
		i := m.queue[0].site
		if m.estimate(i); reducedCost(i) >= 0 {
			continue
		}
		if m.solve(i); reducedCost(i) >= 0 {
			continue
		}
		var stiffness float64
		for _, part := range m.sites[i].taken {
			stiffness += part.share * m.stiffnesses[part.slot]
		}
		for _, part := range m.sites[i].taken {
			fall := -overLevelling * reducedCost(i) * m.stiffnesses[part.slot] / stiffness / m.quantities[part.slot]
			m.multipliers[part.slot] -= fall
			m.setPrice(int(part.slot), max(0, m.prices[part.slot]-fall))
		}
	}
}

// promising follows an evaluation of L.
func (m *master) promising() []bool {
	p := m.problem
	values := make([]float64, len(p.candidates))
	for k, i := range p.candidates {
		values[k] = m.sites[i].value
	}
	slices.Sort(values)
	threshold := values[min(len(values)-1, int(promisingShare*float64(p.districts)))]
	promising := p.marks(m.core)
	for _, i := range p.candidates {
		promising[i] = promising[i] || m.sites[i].value <= threshold
	}
	return promising
}
