package lagrange

import (
	"siteplan/solvers/internal/constraint"
	"siteplan/solvers/internal/par"
	"siteplan/solvers/internal/ufl/instance"
)

const (
	// leastRelativeCost is the least cost, relative to the point's Scale, by which a site's step
	// size is divided. It keeps the steps of cheap and free sites finite.
	leastRelativeCost = 0.25
	// workPerTerm is the work of updating a row's multiplier, for each of its terms.
	workPerTerm = 4
)

// Ascent is a dual ascent by the method of multipliers. With the openings y' of the last sweep
// and a step size t_i for each site, it replaces the term min(0, reduced cost of i) of the bound by
//
//	min over 0 <= y_i <= 1 of (y_i * reduced cost of i + (y_i - y'_i)^2 / (2 t_i)),
//
// whose minimiser is y_i = clip(y'_i - t_i * reduced cost of i). A sweep is one pass of coordinate
// ascent on that function. It moves each client's multiplier, in random order, to where the
// openings of the sites that the client contributes to add up to one, and then each row's
// multiplier to where the row holds. Then y' becomes y.
//
// A step stops exactly at a kink rather than crossing it, so the ascent needs a small part of
// the passes of a subgradient method, and the openings converge to a solution of the relaxation.
// A sweep takes time linear in the sites, the rows' terms and the arcs below the multipliers.
type Ascent struct {
	Point Point
	// Work counts the arcs visited.
	Work int64

	runner      par.Runner
	in          *instance.Instance
	cardinality constraint.Cardinality
	clients     *clientSweep

	sites []siteState
	// contributions are those at the point, between calls of Sweep.
	contributions []float64
	// pricedCosts is scratch space for each site's fixed cost plus what the rows add.
	pricedCosts []float64
}

// siteState is a site during a sweep.
type siteState struct {
	// unclipped is y'_i - t_i * reduced cost. Clipped to [0, 1], it is the site's opening.
	unclipped float64
	stepSize  float64
}

// NewAscent starts an ascent on a restricted instance from a point, whose assignment multipliers
// and openings it takes over. It converges only if some openings meet the rows.
func NewAscent(runner par.Runner, in *instance.Instance, from Point, seed uint64) *Ascent {
	from.RowMultipliers = withinRange(in.Rows, from.RowMultipliers)
	contributions, _ := Contributions(runner.Untimed(), in, from.Multipliers)
	return &Ascent{
		Point:         from,
		runner:        runner,
		in:            in,
		cardinality:   in.Rows.Cardinality(),
		clients:       newClientSweep(in, runner.Threads, seed),
		sites:         make([]siteState, in.Sites()),
		contributions: contributions,
		pricedCosts:   make([]float64, in.Sites()),
	}
}

// SetContributions gives the sites the contributions of a larger instance, of which this one holds
// only some clients. The ascent then moves those as if the others stood still.
func (a *Ascent) SetContributions(contributions []float64) { copy(a.contributions, contributions) }

// Sweep does some sweeps, or fewer if the runner stops. The step size is how far the opening of
// a site moves when the contributions exceed its cost by as much again.
func (a *Ascent) Sweep(sweeps int, stepSize float64) {
	openings := a.Point.Openings
	a.updatePricedCosts()
	for i, cost := range a.pricedCosts {
		siteStep := stepSize / max(cost, leastRelativeCost*a.Point.Scale)
		a.sites[i] = siteState{unclipped: openings[i] + siteStep*(a.contributions[i]-cost), stepSize: siteStep}
	}
	for range sweeps {
		// A small sweep takes less time than it is worth looking at the clock for.
		if a.in.Arcs > arcsPerThread && a.runner.Stopped() {
			break
		}
		a.Work += a.clients.run(a.sites, a.Point.Multipliers)
		a.sweepRows()
		a.updateOpenings()
	}
	a.updatePricedCosts()
	for i, site := range a.sites {
		a.contributions[i] = a.pricedCosts[i] + (site.unclipped-openings[i])/site.stepSize
	}
}

func (a *Ascent) updatePricedCosts() {
	copy(a.pricedCosts, a.in.FixedCosts)
	rows := a.in.Rows.Rows()
	for r := range rows {
		addRowPrices(a.pricedCosts, &rows[r], a.Point.RowMultipliers[r])
	}
}

func (a *Ascent) sweepRows() {
	rows, multipliers := a.in.Rows.Rows(), a.Point.RowMultipliers
	for r := range rows {
		multipliers[r] = stepRow(&rows[r], a.sites, multipliers[r])
		a.Work += int64(workPerTerm * len(rows[r].Terms))
	}
}

// updateOpenings makes the present openings the y' of the next sweep.
func (a *Ascent) updateOpenings() {
	openings := a.Point.Openings
	for i := range a.sites {
		site := &a.sites[i]
		opening := clip(site.unclipped)
		site.unclipped += opening - openings[i]
		openings[i] = opening
	}
	a.Work += int64(len(a.sites))
}

// Estimate returns the bound at the point from the contributions that were tracked along the way.
// Rounding errors build up in those, so it proves nothing.
func (a *Ascent) Estimate() float64 { return a.evaluate().Bound }

// Certify returns the certificate at the point, from contributions that it sums afresh.
func (a *Ascent) Certify() Certificate {
	a.contributions, _ = Contributions(a.runner.Untimed(), a.in, a.Point.Multipliers)
	a.Work += int64(a.in.Arcs / 2) // about half of the arcs are below their multipliers
	return a.evaluate()
}

func (a *Ascent) evaluate() Certificate {
	weightedSum := WeightedSum(a.in.Weights, a.Point.Multipliers)
	return certify(a.in, a.cardinality, weightedSum, a.contributions, a.Point.RowMultipliers)
}

// clip brings a value into [0, 1]. It is faster than min and max, which must allow for NaN.
func clip(x float64) float64 {
	if x > 1 {
		return 1
	}
	if x < 0 {
		return 0
	}
	return x
}
