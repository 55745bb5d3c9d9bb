package median

import (
	"math"
	"slices"
)

const (
	// In the held steps the rows lack so much that their prices would make the lists several times too long.
	// Pricing then goes only earlyTrust of the way from the centres to the prices.
	earlyTrust = 0.2
	// stepsPerPricing is the number of steps from one that prices all sites to the next.
	stepsPerPricing = 8
	// A site stays in the core for coreSteps after its last pattern.
	coreSteps = 24
	// One step passes over a site whose clients are in mostCrowding new patterns already.
	mostCrowding = 2
	// A pattern is dropped after mostIdleSweeps without a weight.
	mostIdleSweeps = 3
	// A list grows when its client's price reaches its floor, to spareReach past that price. That is a share of the
	// price's margin over the client's cheapest arc.
	spareReach = 0.25
	// leastSaving is the share of a district's stiffness that a new pattern must save.
	leastSaving = 1e-5
	// crowdingSample is the number of a site's clients on which its crowding is judged.
	crowdingSample = 12
)

// pattern is a site with a packing of its knapsack.
type pattern struct {
	site, idleSweeps int32
	// slots are the clients that it takes whole, and parts the others.
	slots   []int32
	parts   []portion
	credits []credit
	// curvature is the rate at which its reduced cost rises with its weight.
	cost, curvature, weight float64
	key                     uint64
}

// portions yields all that a pattern takes.
func (pat *pattern) portions(yield func(portion) bool) {
	for _, slot := range pat.slots {
		if !yield(portion{slot: slot, share: 1}) {
			return
		}
	}
	for _, part := range pat.parts {
		if !yield(part) {
			return
		}
	}
}

// addPatterns prices sites, and adds patterns of negative reduced cost from all over the map.
func (m *master) addPatterns() {
	countPrice := m.usePrices()
	m.growLists(spareReach)
	m.setPrices(m.multipliers)
	sites, pricesAll := m.core, m.steps%stepsPerPricing == 0 || m.steps < heldSteps
	if pricesAll {
		sites = m.problem.candidates
	}
	charge := countPrice + leastSaving*m.districtStiffness
	m.queue = m.queue[:0]
	for _, i := range sites {
		m.estimate(i)
		if reduced := m.sites[i].value + charge + m.sitePrice(i); reduced < 0 {
			m.queue = append(m.queue, queuedSite{value: reduced, site: i})
		}
	}
	m.crowding = zeroed(m.crowding, len(m.prices))
	for m.queue.order(); len(m.queue) > 0; m.queue.removeFirst() {
		i := m.queue[0].site
		m.work += workPerHeapMove
		if s := &m.sites[i]; s.fixed || !m.crowded(i) {
			if m.solve(i); s.value+charge+m.sitePrice(i) < 0 && (s.fixed || !m.crowded(i)) {
				m.addPattern(i)
			}
		}
	}
	if pricesAll {
		m.chooseCore()
	}
}

// usePrices sets the relaxation's multipliers to the rows' prices, and returns that of the count.
func (m *master) usePrices() float64 {
	if m.steps >= heldSteps {
		m.setMultipliers(m.rowPrices, func(c *cut) float64 { return max(0, c.price) })
		return m.countPrice()
	}
	early := slices.Clone(m.centres)
	for slot, price := range m.rowPrices {
		early[slot] += earlyTrust * (price - early[slot])
	}
	m.setMultipliers(early, func(c *cut) float64 { return c.centre })
	return m.count.centre + earlyTrust*(m.countPrice()-m.count.centre)
}

// setMultipliers sets the relaxation's multipliers from some prices of the rows.
func (m *master) setMultipliers(prices []float64, ofCut func(*cut) float64) {
	for slot, quantity := range m.quantities {
		if quantity > 0 {
			m.multipliers[slot] = prices[slot] / quantity
		}
	}
	for _, c := range m.cuts.list {
		c.multiplier = ofCut(c)
	}
}

func (m *master) growLists(reach float64) {
	for block := range int32(m.problem.blocks()) {
		var limits [blockWidth]float64
		due, premium := false, m.cuts.premium(int(block))
		for lane, c := range m.problem.clientsOf(block) {
			slot := int(block)*blockWidth + lane
			limits[lane] = -1
			if price := m.multipliers[slot] + premium; price >= m.columns.floors[slot] {
				margin := max(0, price-c.cheapest()) + m.stiffnesses[slot]/c.quantity
				limits[lane], due = price+reach*margin, true
			}
		}
		if due {
			if m.runner.Stopped() {
				return
			}
			m.columns.grow(block, &limits)
		}
	}
}

// crowded judges by the site's last packing.
func (m *master) crowded(i int32) bool {
	var sum, count float32
	taken := m.sites[i].taken
	for k := 0; k < len(taken); k += 1 + len(taken)/crowdingSample {
		sum, count = sum+m.crowding[taken[k].slot], count+1
	}
	return sum > mostCrowding*count
}

// addPattern adds a site's last packing, without a weight, unless that is known.
func (m *master) addPattern(i int32) {
	taken, col := m.sites[i].taken, &m.columns.bySite[i]
	for _, part := range taken {
		m.crowding[part.slot]++
	}
	if pat := m.newPattern(i, taken); pat != nil {
		for _, part := range taken {
			pat.cost += part.share * m.quantities[part.slot] * float64(col.costs[part.place][part.slot%blockWidth])
		}
	}
}

// newPattern adds a pattern that has only its site's cost as yet. It returns nil if that pattern is known.
func (m *master) newPattern(i int32, taken []portion) *pattern {
	m.lastUsed[i] = int32(m.steps)
	key := scramble(^uint64(i))
	for _, part := range taken {
		key += scramble(uint64(part.slot) ^ math.Float64bits(part.share))
	}
	m.work += int64(workPerSolve + workPerItem*len(taken))
	if m.known[key] {
		return nil
	}
	m.known[key] = true
	// The place after the last pattern may hold the memory of a dropped one.
	m.patterns = slices.Grow(m.patterns, 1)[:len(m.patterns)+1]
	pat := &m.patterns[len(m.patterns)-1]
	*pat = pattern{
		site:    i,
		key:     key,
		cost:    m.sites[i].fixedCost,
		slots:   slices.Grow(pat.slots[:0], len(taken)),
		parts:   pat.parts[:0],
		credits: pat.credits,
	}
	for _, part := range taken {
		if part.share < 1 {
			pat.parts = append(pat.parts, part)
		} else {
			pat.slots = append(pat.slots, part.slot)
		}
	}
	m.measure(pat)
	return pat
}

// scramble spreads the bits of a number, so that a sum of results is a good hash of a set.
func scramble(x uint64) uint64 {
	const goldenRatio, half = 0x9e3779b97f4a7c15, 32
	x *= goldenRatio
	x = (x ^ x>>half) * goldenRatio
	return x ^ x>>half
}

// measure works out a pattern's credits and curvature.
func (m *master) measure(pat *pattern) {
	pat.curvature = m.count.stiffness + m.siteRows[pat.site].stiffness
	for part := range pat.portions {
		pat.curvature += part.share * part.share * m.stiffnesses[part.slot]
		m.cuts.serve(part.slot/blockWidth, part.share*m.quantities[part.slot])
	}
	pat.credits = m.cuts.sumByCut(pat.credits[:0])
	for k := range pat.credits {
		earned := &pat.credits[k]
		earned.amount = min(earned.amount, earned.cut.creditOf(m.problem.sites[pat.site].capacity))
		pat.curvature += earned.cut.stiffness * earned.amount * earned.amount
	}
	m.work += int64(workPerPattern + 3*len(pat.slots))
}

func (m *master) dropIdlePatterns() {
	for k := len(m.patterns) - 1; k >= 0; k-- {
		if last := len(m.patterns) - 1; m.patterns[k].idleSweeps >= mostIdleSweeps {
			delete(m.known, m.patterns[k].key)
			m.patterns[k], m.patterns[last] = m.patterns[last], m.patterns[k]
			m.patterns = m.patterns[:last]
		}
	}
}

// chooseCore keeps every site with a pattern or a price.
func (m *master) chooseCore() {
	for k := range m.patterns {
		i := m.patterns[k].site
		m.lastUsed[i] = max(m.lastUsed[i], int32(m.steps-coreSteps))
	}
	m.core = m.core[:0]
	for _, i := range m.problem.candidates {
		if int(m.lastUsed[i]) >= m.steps-coreSteps || m.sites[i].fixed {
			m.core = append(m.core, i)
		} else {
			m.siteRows[i].centre = 0
		}
	}
}
