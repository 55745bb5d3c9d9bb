package median

import (
	"math"
	"math/rand/v2"

	"siteplan/solvers/internal/par"
)

const (
	// These scale the stiffness of the rows of the cuts, the count and the sites, against that of the clients.
	cutStiffness   = 0.1
	countStiffness = 1
	siteStiffness  = 0.3
	fixedStiffness = 0.5
	// overRelaxation lengthens each coordinate step, as in successive over-relaxation.
	overRelaxation = 1.3
	// firstPace is the share of the way to the prices that the centres move after a sweep. At 1 they can swing for
	// ever.
	firstPace = 0.8
	// sweepsPerStep gives the sweeps about as much time as the pricing.
	sweepsPerStep = 3
	// The centres stay where they are for the first heldSteps, while there are few patterns.
	heldSteps = 3
	// averaging is the weight of a new step in the mean multipliers.
	averaging = 0.15

	workPerPattern = 25
)

// master solves the linear program whose variables are the weights of patterns, and whose dual is the maximum of L. It
// uses the method of multipliers (Hestenes 1969): each row has the price
//
//	centre + stiffness * (what the row lacks),
//
// cut off at 0 for an inequality. A sweep gives each pattern in turn its best weight under those prices, and then the
// centres move to the prices. The order is random, since a fixed one need not converge (Sun, Luo and Ye 2020).
//
// Subgradient steps fail on these problems: a town has hundreds of nearly equal sites, so the relaxation opens all
// of its sites in one town at a time. Each goroutine needs its own master.
type master struct {
	relaxation
	runner par.Runner
	rng    *rand.Rand
	// pace is firstPace, unless it has been lowered.
	pace float64

	patterns []pattern
	// known holds the keys of the patterns.
	known map[uint64]bool
	// These are the clients' rows, by slot, for their whole quantities. A mean is that of the recent prices.
	centres, rowPrices, stiffnesses, means []float64
	count                                  row
	siteRows                               []row
	// districtStiffness is the sum over the clients of a mean district.
	districtStiffness float64

	// core holds the sites that most steps price, and lastUsed the step at which each last gave a pattern.
	core     []int32
	lastUsed []int32
	steps    int
	// These are scratch space.
	order       []int32
	multipliers []float64
	crowding    []float32
}

// row is a limit on the total weight of some patterns.
type row struct{ centre, stiffness, weight float64 }

// priceAt returns the row's price if its limit were an equation.
func (r *row) priceAt(limit float64) float64 { return r.centre + r.stiffness*(r.weight-limit) }

// duals are multipliers for the whole problem, from which a master can start on it or on a region. They never change.
type duals struct {
	// clients holds the values for each unit of quantity.
	clients []clientDual
	count   float64
	cuts    []savedCut
}

type clientDual struct{ multiplier, stiffness float64 }

// savedCut is a cut with its multiplier. Its fields are exported for a state.
type savedCut struct {
	// Contains is by block of the whole problem.
	Contains                  []bool
	Load, Divisor, Multiplier float64
}

// reset begins on a problem, without any patterns.
func (m *master) reset(p *problem, from *duals) {
	m.relaxation.reset(p)
	slots := len(m.prices)
	m.centres, m.rowPrices = zeroed(m.centres, slots), zeroed(m.rowPrices, slots)
	m.stiffnesses, m.multipliers = zeroed(m.stiffnesses, slots), zeroed(m.multipliers, slots)
	m.districtStiffness = 0
	for slot, c := range p.slots {
		m.centres[slot] = c.quantity * from.clients[c.whole].multiplier
		m.stiffnesses[slot] = c.quantity * from.clients[c.whole].stiffness
		m.districtStiffness += m.stiffnesses[slot] / float64(p.districts)
	}
	m.means = append(m.means[:0], m.centres...)
	m.count = row{centre: from.count, stiffness: countStiffness * m.districtStiffness / float64(p.districts)}
	if m.siteRows == nil {
		m.siteRows, m.lastUsed, m.known = make([]row, len(p.sites)), make([]int32, len(p.sites)), map[uint64]bool{}
	}
	for _, i := range p.candidates {
		m.siteRows[i], m.lastUsed[i] = row{stiffness: siteStiffness * m.districtStiffness}, math.MinInt32
	}
	clear(m.known)
	m.pace = firstPace
	m.patterns, m.core, m.steps = m.patterns[:0], m.core[:0], 0
	m.cuts.reset(p.blocks(), m.inheritCuts(from.cuts))
	m.refresh()
}

// duals returns the multipliers of the last evaluation of a master on the whole problem.
func (m *master) duals() *duals {
	d := &duals{clients: make([]clientDual, len(m.problem.clients)), count: m.count.centre}
	for slot, c := range m.problem.slots {
		d.clients[c.whole] = clientDual{multiplier: m.multipliers[slot], stiffness: m.stiffnesses[slot] / c.quantity}
	}
	for _, c := range m.cuts.list {
		saved := savedCut{Contains: c.contains, Load: c.load, Divisor: c.divisor, Multiplier: c.multiplier}
		d.cuts = append(d.cuts, saved)
	}
	return d
}

// refresh works out everything that follows from the centres and the weights, after a change of the rows.
func (m *master) refresh() {
	byBlock := make([]float64, m.problem.blocks())
	for slot, stiffness := range m.stiffnesses {
		m.rowPrices[slot] = m.centres[slot] + stiffness
		byBlock[slot/blockWidth] += stiffness
	}
	for _, c := range m.cuts.list {
		var sum float64
		for _, block := range c.blocks {
			sum += byBlock[block]
		}
		// A whole site that the cut lacks then costs a share of what a whole district that lacks its site does.
		c.stiffness = cutStiffness * sum / c.load * c.divisor / (c.remainder * c.remainder)
		c.price = c.centre + c.stiffness*c.need
	}
	m.count.weight = 0
	for _, i := range m.problem.candidates {
		m.siteRows[i].weight = 0
	}
	for k := range m.patterns {
		m.measure(&m.patterns[k])
		m.shift(&m.patterns[k], m.patterns[k].weight)
	}
}

func (m *master) countPrice() float64 {
	return max(0, m.count.priceAt(float64(m.problem.most))) + min(0, m.count.priceAt(float64(m.problem.least)))
}

// sitePrice is that of the row which lets a site open at most once, or exactly once if it is fixed.
func (m *master) sitePrice(i int32) float64 {
	price := m.siteRows[i].priceAt(1)
	if price < 0 && !m.sites[i].fixed {
		return 0
	}
	return price
}

// run takes some steps, and reports false if the runner stopped first.
func (m *master) run(steps int) bool {
	for range steps {
		if m.runner.Stopped() {
			return false
		}
		m.step()
	}
	return true
}

// step adds patterns, and sweeps a few times.
func (m *master) step() {
	m.dropIdlePatterns()
	m.addPatterns()
	m.steps++
	for range sweepsPerStep {
		m.sweep()
		if m.steps > heldSteps {
			m.moveCentres()
		}
	}
	for slot, centre := range m.centres {
		m.means[slot] += averaging * (centre - m.means[slot])
	}
	for _, c := range m.cuts.list {
		c.mean += averaging * (c.centre - c.mean)
	}
}

func (m *master) sweep() {
	m.order = m.order[:0]
	for k := range int32(len(m.patterns)) {
		at := m.rng.Int32N(k + 1)
		m.order = append(m.order, k)
		m.order[k], m.order[at] = m.order[at], k
	}
	for _, k := range m.order {
		pat := &m.patterns[k]
		rise := -overRelaxation * m.reducedCost(pat) / pat.curvature
		if rise < -pat.weight {
			rise = -pat.weight
		}
		m.work += int64(workPerPattern + len(pat.slots) + 2*len(pat.credits))
		if rise == 0 {
			pat.idleSweeps++
			continue
		}
		pat.weight, pat.idleSweeps = pat.weight+rise, 0
		m.shift(pat, rise)
	}
}

func (m *master) reducedCost(pat *pattern) float64 {
	// Two sums hide the latency of the additions.
	var even, odd float64
	prices, slots := m.rowPrices, pat.slots
	for ; len(slots) >= 4; slots = slots[4:] {
		even += prices[slots[0]] + prices[slots[2]]
		odd += prices[slots[1]] + prices[slots[3]]
	}
	for _, slot := range slots {
		even += prices[slot]
	}
	for _, part := range pat.parts {
		even += part.share * prices[part.slot]
	}
	for _, earned := range pat.credits {
		if price := earned.cut.price; price > 0 {
			odd += earned.amount * price
		}
	}
	return pat.cost + m.countPrice() + m.sitePrice(pat.site) - even - odd
}

// shift enters a rise in a pattern's weight in the rows.
func (m *master) shift(pat *pattern, rise float64) {
	prices, stiffnesses := m.rowPrices, m.stiffnesses[:len(m.rowPrices)]
	for _, slot := range pat.slots {
		prices[slot] -= rise * stiffnesses[slot]
	}
	for _, part := range pat.parts {
		prices[part.slot] -= rise * part.share * stiffnesses[part.slot]
	}
	for _, earned := range pat.credits {
		earned.cut.price -= rise * earned.amount * earned.cut.stiffness
	}
	m.count.weight += rise
	m.siteRows[pat.site].weight += rise
}

func (m *master) moveCentres() {
	for slot, price := range m.rowPrices {
		move := m.pace * (price - m.centres[slot])
		m.centres[slot] += move
		m.rowPrices[slot] += move
	}
	for _, c := range m.cuts.list {
		move := m.pace * (max(0, c.price) - c.centre)
		c.centre += move
		c.price += move
	}
	m.count.centre += m.pace * (m.countPrice() - m.count.centre)
	for _, i := range m.core {
		m.siteRows[i].centre += m.pace * (m.sitePrice(i) - m.siteRows[i].centre)
	}
	m.work += int64(len(m.centres) + 2*len(m.core))
}

// objective estimates the optimum of the linear program: the patterns' cost, and what the rows lack at its price.
func (m *master) objective() (total float64) {
	for k := range m.patterns {
		pat := &m.patterns[k]
		perturbation := m.sites[pat.site].fixedCost - m.problem.sites[pat.site].fixedCost
		total += pat.weight * (pat.cost - perturbation)
	}
	for slot, stiffness := range m.stiffnesses {
		if stiffness > 0 {
			total += m.centres[slot] * (m.rowPrices[slot] - m.centres[slot]) / stiffness
		}
	}
	for _, c := range m.cuts.list {
		total += c.centre * (c.price - c.centre) / c.stiffness
	}
	for _, i := range m.core {
		total += m.siteRows[i].centre * (m.siteRows[i].weight - 1)
	}
	limit := m.problem.most
	if m.count.centre < 0 {
		limit = m.problem.least
	}
	return total + m.count.centre*(m.count.weight-float64(limit))
}
