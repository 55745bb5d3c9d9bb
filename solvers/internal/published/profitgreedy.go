package published

import "math"

// profitGreedy is the greedy algorithm analysed by Cornuejols, Fisher and Nemhauser 1977, as in
// Bumb 2002, 5.1.2, for the profit problem on one level.
//
// It opens the site that adds most profit, while one adds any. The shifted profit is at least
// 1 - 1/e = 0.632 of the optimum; Bumb misprints that as 0.67. If a client must be served, the
// first site here opens even at a loss. It takes O(mn) for each site opened.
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
