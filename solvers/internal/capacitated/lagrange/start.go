package lagrange

import (
	"math"

	"siteplan/solvers/internal/par"
)

const (
	// The first margin of a guess pays for one mean site, and adds a hundredth of the least cost of
	// service, in case sites are free. It is never less than smallestPayment in all.
	serviceCostDivisor = 100
	smallestPayment    = 1e-9
)

// margins are what a guess adds to every client's cheapest cost.
type margins struct {
	// own goes to the sites of level 0, and upper to their suppliers.
	own, upper float64
}

// Guess sets the multipliers of a cold start. Every client pays the same margin over its cheapest
// cost, which doubles for as long as that raises the bound. With levels, a second margin is found
// in the same way. It grows the neighbour lists as it needs them.
func (a *Ascent) Guess(runner par.Runner) {
	in := a.relaxation.in
	cheapest := in.CheapestCosts()
	totalQuantity, firstPayment := math.SmallestNonzeroFloat32, in.MeanFixedCost
	for j := range in.Clients {
		totalQuantity += in.Clients[j].Quantity
		firstPayment += in.Clients[j].Quantity * cheapest[j] / serviceCostDivisor
	}

	best, bestBound := margins{}, math.Inf(-1)
	double := func(with func(margin float64) margins) {
		margin := max(firstPayment, smallestPayment) / totalQuantity
		for ; margin*totalQuantity < 2*in.TrivialUpperBound; margin *= 2 {
			if runner.Stopped() && !math.IsInf(bestBound, -1) {
				return
			}
			bound := a.boundAtMargins(runner, cheapest, with(margin))
			if bound <= bestBound {
				return
			}
			best, bestBound = with(margin), bound
			copy(a.best, a.current)
		}
	}
	double(func(margin float64) margins { return margins{own: margin} })
	if len(a.relaxation.layout.uppers) > 0 {
		double(func(margin float64) margins { return margins{own: best.own, upper: margin} })
	}
	copy(a.current, a.best)
}

// boundAtMargins sets the current multipliers from some margins, and returns their bound. Each
// supplier of a client's nearest site gets what its extra cost leaves of the upper margin.
func (a *Ascent) boundAtMargins(runner par.Runner, cheapest []float64, m margins) float64 {
	r := a.relaxation
	in := r.in
	for j, list := range in.Neighbours.Lists {
		a.current[j] = cheapest[j] + m.own + m.upper
		if m.upper == 0 || len(list) == 0 {
			continue
		}
		paths, nearest := r.layout.paths(a.current, j), &in.Sites[list[0].Site()]
		for _, arc := range nearest.Supply {
			extra := arc.Cost() + in.Sites[arc.Site()].SupplyCost - nearest.SupplyCost
			paths[r.layout.upperPlace[arc.Site()]] = max(0, m.upper-extra)
		}
	}
	for in.GrowPast(runner, a.current, in.LeastSupplyCost) {
		if runner.Stopped() {
			break
		}
	}
	r.enter(&in.Root)
	a.lowerToCeilings(a.current)
	return r.evaluate(a.current)
}

// Resume sets the multipliers of a warm start that knows only an assignment multiplier for each client.
func (a *Ascent) Resume(assignment []float64) {
	copy(a.relaxation.layout.assignment(a.best), assignment)
	copy(a.current, a.best)
}
