package published

import (
	"math"
	"slices"
)

const (
	// mostTableEntries keeps the tables of a move within tableBytes.
	mostTableEntries = 2_000_000
	tableBytes       = 100 << 20
	// unitTolerance is the share of the total quantity below which a remainder is rounding error.
	unitTolerance = 1e-9
	// mostPivots is the number of pivots in a double pivot, which no move exceeds.
	mostPivots = 2
)

// unitsIn returns the whole units in a quantity.
func unitsIn(quantity, unit float64) int { return int(quantity / unit * (1 + unitTolerance)) }

// tableUnit returns the greatest common divisor of all quantities and of the ends of all pieces. It refuses if the
// tables of a move with some number of pivots would then be too large.
func (u *universalSearch) tableUnit(pivots int) (float64, error) {
	amounts := slices.Clone(u.in.quantity)
	for _, c := range u.curves {
		for _, p := range c {
			amounts = append(amounts, p.minLoad, p.maxLoad)
		}
	}
	unit := u.totalQuantity
	for _, amount := range amounts {
		for amount > unitTolerance*u.totalQuantity {
			unit, amount = amount, math.Abs(math.Remainder(unit, amount))
		}
	}
	units := math.Round(u.totalQuantity / unit)
	if float64(u.in.sites())*math.Pow(2*units+1, float64(pivots)) > mostTableEntries {
		return 0, u.in.refuse("holds tables of at most %d entries, and needs more for the %.0f units of demand "+
			"that divide all quantities and capacities; leave out %s=%s",
			mostTableEntries, units, movesOption.name, byTables)
	}
	return u.totalQuantity / units, nil
}

// intake is the units that a site takes from each pivot. It is negative for those that it sends.
type intake [mostPivots]int

// siteChoice is one thing that a move may do at a site, with the load and the estimated cost that it gives.
type siteChoice struct {
	intake     intake
	load, cost float64
}

// moveTable is the dynamic programme of Pandit 2004, 6.3, for a move of a universalSearch. It finds the same optimum
// as an exchange, but only in whole units of demand. With one pivot it is also the knapsacks of Bansal, Garg and Gupta.
//
// The entry a[i, w] is the least cost at which the first i sites take w units in all from each pivot, and the answer is
// a[m, 0]. With D units of demand, that takes O(m D^2) for one pivot and O(m D^4) for two.
type moveTable struct {
	search *universalSearch
	move   move
	// units is D. Each w runs from -D to D.
	units int
}

// bestByTable is bestExchange by way of a moveTable.
func bestByTable(u *universalSearch, m move) (loads []float64, estimate float64) {
	t := moveTable{search: u, move: m, units: unitsIn(u.totalQuantity, u.unit)}
	origin, entries := t.entry(intake{}), int(math.Pow(float64(2*t.units+1), float64(len(m.pivots))))
	row := filled(entries, math.Inf(1))
	row[origin] = 0
	choices := make([][]siteChoice, u.in.sites())
	chosen := make([][]int32, u.in.sites())
	for i := range choices {
		choices[i] = t.choicesAt(i)
		row, chosen[i] = t.nextRow(row, choices[i])
	}
	if row[origin] >= -u.leastEstimate() || u.in.stopped() {
		return nil, 0
	}
	loads = make([]float64, u.in.sites())
	var taken intake
	for i := range slices.Backward(loads) {
		choice := choices[i][chosen[i][t.entry(taken)]]
		loads[i] = choice.load
		for k := range taken {
			taken[k] -= choice.intake[k]
		}
	}
	return loads, row[origin]
}

// entry returns the place of a total intake in a row, or none if it is out of range.
func (t *moveTable) entry(w intake) (place int) {
	for k := range t.move.pivots {
		if w[k] < -t.units || w[k] > t.units {
			return none
		}
		place = place*(2*t.units+1) + w[k] + t.units
	}
	return place
}

// intakeAt is the inverse of entry.
func (t *moveTable) intakeAt(place int) (w intake) {
	for k := range slices.Backward(t.move.pivots) {
		w[k] = place%(2*t.units+1) - t.units
		place /= 2*t.units + 1
	}
	return w
}

// nextRow extends a row by one site, and returns which of its choices gave each entry.
func (t *moveTable) nextRow(row []float64, choices []siteChoice) (next []float64, chosen []int32) {
	next, chosen = filled(len(row), math.Inf(1)), make([]int32, len(row))
	for from, cost := range row {
		if !finite(cost) || t.search.in.stopped() {
			continue
		}
		w := t.intakeAt(from)
		for k := range choices {
			c := &choices[k]
			if to := t.entry(intake{w[0] + c.intake[0], w[1] + c.intake[1]}); to != none && cost+c.cost < next[to] {
				next[to], chosen[to] = cost+c.cost, int32(k)
			}
		}
	}
	return next, chosen
}

// choicesAt lists what the move may do at a site. Only a pivot passes load from one pivot on to the other, since on a
// metric the way through a third site is no shorter.
func (t *moveTable) choicesAt(site int) (choices []siteChoice) {
	u := t.search
	var least, most intake
	for k, pivot := range t.move.pivots {
		if site == pivot || slices.Contains(t.move.arcs, rerouteArc{from: site, to: pivot}) {
			least[k] = -t.units
		}
		if site == pivot || slices.Contains(t.move.arcs, rerouteArc{from: pivot, to: site}) {
			most[k] = t.units
		}
	}
	present := int(math.Round(u.assignment.load[site] / u.unit))
	isPivot := slices.Contains(t.move.pivots, site)
	endings := t.endingsAt(site)
	for first := least[0]; first <= most[0]; first++ {
		for second := max(least[1], -present-first); second <= min(most[1], len(endings)-1-present-first); second++ {
			if first*second < 0 && !isPivot {
				continue
			}
			choice := endings[present+first+second]
			choice.intake = intake{first, second}
			for k, pivot := range t.move.pivots {
				choice.cost += u.siteDistance[pivot][site] * u.unit * math.Abs(float64(choice.intake[k]))
			}
			choices = append(choices, choice)
		}
	}
	return choices
}

// endingsAt returns the load and the change in cost at a site, by the units that it has after the rerouting. The add
// site then grows by the best amount.
func (t *moveTable) endingsAt(site int) []siteChoice {
	u := t.search
	before := u.siteCost(site, u.assignment.load[site])
	endings := make([]siteChoice, 1+unitsIn(u.curves[site].capacity(), u.unit))
	for units := range endings {
		load := u.unit * float64(units)
		endings[units] = siteChoice{load: load, cost: u.siteCost(site, load) - before}
	}
	if site != t.move.addSite {
		return endings
	}
	saved := []float64{0} // by the units added
	for _, step := range u.savingsOf(site) {
		for range int(math.Round(step.quantity / u.unit)) {
			saved = append(saved, saved[len(saved)-1]+u.unit*step.unitSaving)
		}
	}
	// Going up, each ending is compared with larger ones that have not yet grown.
	for units := 0; units < len(endings) && !u.in.stopped(); units++ {
		for added, larger := range endings[units:min(len(endings), units+len(saved))] {
			if cost := larger.cost - saved[added]; cost < endings[units].cost {
				endings[units] = siteChoice{load: larger.load, cost: cost}
			}
		}
	}
	return endings
}
