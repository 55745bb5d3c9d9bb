package published

import (
	"math"

	"siteplan/solvers/internal/flow"
)

const (
	// mostUniversalSites bounds the sites, over all pairs of which a pass must go.
	mostUniversalSites = 500
	// minEstimatedGain is the share of the cost that a move must be estimated to save. Loads are
	// real numbers, so without it ever smaller moves could follow each other.
	minEstimatedGain = 1e-8
	// universalInequalities is the Q of both proofs, for each site. That of pivot makes one pivot and uses an add four
	// times. That of openClose opens each site five times, though its paper takes Q to be 4m.
	universalInequalities = 5
)

// universalSearch is the local search that pivot and openClose share. The universal problem is
//
//	minimise   sum G_i(sum_j x_ij) + sum c_ij x_ij
//	subject to sum_i x_ij = q_j  for each client
//	           x_ij >= 0,
//
// where each G_i never falls and may end at a capacity. The capacity that the papers allocate to
// a site is here always its load. A cold start is the cheapest assignment with every site at its largest.
type universalSearch struct {
	in     *instance
	curves []curve
	// siteDistance is what it costs at most to reroute a unit from one site to another.
	siteDistance  [][]float64
	totalQuantity float64
	// scale multiplies every G.
	scale float64
	// unit is the unit of demand of a moveTable, or 0 if the moves are exchanges.
	unit float64

	assignment *assignment
	objective  float64
	// savings caches savingsOf for the present assignment.
	savings map[int][]savingStep

	// These keep their memory from one move to the next.
	transportation transportation
	exchangeNet    flow.Network
}

// newUniversalSearch starts a search whose moves have up to some number of pivots.
func newUniversalSearch(in *instance, pivots int) (u *universalSearch, err error) {
	if in.sites() > mostUniversalSites {
		return nil, in.refuse("tries every pair of at most %d facilities, and this instance has %d",
			mostUniversalSites, in.sites())
	}
	in = in.forLocalSearch(unscaled, universalInequalities*float64(in.sites()))
	u = &universalSearch{
		in:             in,
		totalQuantity:  in.totalQuantity(),
		scale:          in.options.number(scaleOption, unscaled),
		transportation: transportation{in: in},
	}
	var largest []float64
	for i := range in.sites() {
		c, err := curveOf(in, i, u.totalQuantity)
		if err != nil {
			return nil, err
		}
		u.curves = append(u.curves, c.scaled(u.scale))
		largest = append(largest, c.capacity())
	}
	if in.options.is(movesOption, byTables) {
		if u.unit, err = u.tableUnit(pivots); err != nil {
			return nil, err
		}
	}
	first, err := u.transportation.solveFirst(in.startingCapacities(largest, u.unit), largest)
	if err != nil {
		return nil, err
	}
	u.adopt(first)
	u.siteDistance = in.siteDistances()
	if u.siteDistance == nil {
		return nil, in.outOfTime()
	}
	return u, nil
}

// siteCost is G.
func (u *universalSearch) siteCost(site int, load float64) float64 {
	if load == 0 {
		return 0
	}
	_, cost := cheapestSize(u.in.facility(site), load)
	return u.scale * cost
}

func (u *universalSearch) costOf(a *assignment) float64 {
	cost := a.serviceCost
	for i, load := range a.load {
		cost += u.siteCost(i, load)
	}
	return cost
}

func (u *universalSearch) adopt(a *assignment) {
	u.assignment = a
	u.objective = u.costOf(a)
	u.savings = map[int][]savingStep{}
}

// savingsOf returns what a site would save by taking more clients.
func (u *universalSearch) savingsOf(site int) []savingStep {
	steps, known := u.savings[site]
	if !known {
		room := u.curves[site].capacity() - u.assignment.load[site]
		steps = capacitySavings(u.in, u.assignment, site, room)
		u.savings[site] = steps
	}
	return steps
}

// leastEstimate is what a move must be estimated to save.
func (u *universalSearch) leastEstimate() float64 {
	return max(minEstimatedGain, u.in.leastGain) * u.objective
}

// try makes a move at its best amounts, if its estimate is a gain. The estimate is safe only on
// metric costs, so the move is kept only if the true cost falls.
func (u *universalSearch) try(m move) bool {
	if u.in.stopped() {
		return false
	}
	bestAmounts := bestExchange
	if u.unit > 0 {
		bestAmounts = bestByTable
	}
	capacity, _ := bestAmounts(u, m)
	if capacity == nil {
		return false
	}
	a := u.transportation.solve(capacity)
	if a == nil || u.costOf(a) >= u.objective-minImprovement*math.Abs(u.objective) {
		return false
	}
	u.adopt(a)
	return true
}

// add is the operator that raises a site's capacity by the best amount.
func (u *universalSearch) add(site int) bool { return u.try(move{addSite: site}) }

// arcsInto returns the arcs into a site from every other that has a load.
func (u *universalSearch) arcsInto(site int) (arcs []rerouteArc) {
	for i, load := range u.assignment.load {
		if i != site && load > 0 {
			arcs = append(arcs, rerouteArc{from: i, to: site})
		}
	}
	return arcs
}

// arcsOutOf returns the arcs from a site to every other.
func (u *universalSearch) arcsOutOf(site int) (arcs []rerouteArc) {
	for i := range u.in.sites() {
		if i != site {
			arcs = append(arcs, rerouteArc{from: site, to: i})
		}
	}
	return arcs
}
