package published

import "math"

// providerGame plays the service provider game of Pandit 2004, 5, to a Nash equilibrium.
//
// Each of k providers may occupy one site, and pays its fixed cost and the cost of serving the clients to which it is
// nearest. Each client pays what the second-nearest provider would cost. The providers take turns at a best response:
// to stay, to leave, or to move to the most profitable vacant site. A provider's profit is what the plan would cost
// more without it (Lemma 5.3.1), so the game ends, at a local optimum of addDropSwap. That is within 5 of the optimum,
// or 3 if k is no limit. In a cold start no provider has a site. A turn takes O(mn).
func providerGame(in *instance) ([]bool, error) {
	in = in.forLocalSearch(unscaled, addDropSwapInequalities*float64(in.sites()))
	g := game{plan: newSwapSearch(in, in.startingSites(0), swapMoves{}), highestPrice: in.worstChoices(in.allPaths())}
	if len(g.plan.openSites) == 0 {
		first, _ := g.bestVacancy(g.highestPrice)
		g.plan.apply(none, first)
	}
	for moved := true; moved; {
		moved = false
		for _, site := range members(g.plan.open) {
			if g.respond(site) {
				moved = true
			}
		}
		for len(g.plan.openSites) < in.mostOpen() && g.respond(none) {
			moved = true
		}
	}
	return g.plan.open, nil
}

// game is a configuration of the providers.
type game struct {
	plan *swapSearch
	// highestPrice is the cost of each client's dearest site, which is what it pays a monopolist. That is the same
	// wherever the monopolist is, so any such price gives the same moves.
	highestPrice []float64
}

// respond makes the best response of the provider at a site, or at none, and reports whether it moved.
func (g *game) respond(own int) bool {
	in := g.plan.in
	if in.stopped() {
		return false
	}
	price := make([]float64, in.clients())
	for j := range price {
		price[j] = g.plan.first[j]
		if g.plan.server[j] == own {
			price[j] = min(g.plan.second[j], g.highestPrice[j])
		}
	}
	best, most := g.bestVacancy(price)
	var present float64
	if own != none {
		present = g.profit(own, price)
		if mayLeave := len(g.plan.openSites) > 1; mayLeave && most <= 0 {
			best, most = none, 0
		}
	}
	moves := most-present > in.leastGain*g.plan.objective
	if moves {
		g.plan.apply(own, best)
	}
	return moves
}

// profit returns what a provider would make at a site, given what each client would pay it.
func (g *game) profit(site int, price []float64) float64 {
	return g.plan.in.saving(site, price) - g.plan.in.fixed[site]
}

// bestVacancy returns the vacant site of most profit, or none and -Inf.
func (g *game) bestVacancy(price []float64) (site int, profit float64) {
	site, profit = none, math.Inf(-1)
	for i, occupied := range g.plan.open {
		if occupied {
			continue
		}
		if there := g.profit(i, price); there > profit {
			site, profit = i, there
		}
	}
	return site, profit
}
