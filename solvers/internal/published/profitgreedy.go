package published

import "math"

// profitGreedyRatio is the share of the optimum's shifted profit that profitGreedy reaches.
//
// Bumb gives it 1 - 1/e, which is false under her shift. What holds is this. Where no site adds any profit, all those
// of the optimum together add none, since profit is submodular. So the optimum earns at most the plan's fixed cost more
// than the plan does. The shift has added at least that much to the plan's profit, which gives 1/2. The tests have
// instances that come as near to it as one likes.
const profitGreedyRatio = 0.5

// profitGreedy is the greedy algorithm analysed by Cornuejols, Fisher and Nemhauser 1977, as in
// Bumb 2002, 5.1.2, for the profit problem on one level.
//
// It opens the site that adds most profit, while one adds any. If a client must be served, the first site here opens
// even at a loss, and is then the optimum by itself. It takes O(mn) for each site opened.
func profitGreedy(in *instance) (*plan, error) {
	open := make([]bool, in.sites())
	current := in.worstChoices(in.allPaths())
	// openBest opens the site of the highest gain, if that is above a threshold.
	openBest := func(threshold float64) bool {
		best, most := none, threshold
		for i := range open {
			if gain := in.saving(i, current) - in.fixed[i]; !open[i] && gain > most {
				best, most = i, gain
			}
		}
		if best == none {
			return false
		}
		open[best] = true
		in.reassignTo(best, current)
		return true
	}

	if in.mustServeSome() {
		openBest(math.Inf(-1))
	}
	for improved := true; improved && !in.stopped(); {
		improved = openBest(0)
	}
	return in.serveProfitably(open), nil
}
