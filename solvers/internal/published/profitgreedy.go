package published

import "math"

// profitGreedy is the greedy algorithm analysed by Cornuejols, Fisher and Nemhauser 1977,
// as in Bumb 2002, 5.1.2. It maximises revenue less cost, with no capacities.
//
// It opens the site that adds most profit, while one adds any. If a client must be served,
// the first opens even at a loss. The shifted profit is at least 1 - 1/e = 0.632 of the
// optimum; Bumb misprints that as 0.67. It takes O(mn) for each site opened.
func profitGreedy(in *instance) (*plan, error) {
	open, paying := make([]bool, len(in.fixed)), in.worstChoices(in.allPaths())
	for forced := in.mustServe(); forced || !in.stopped(); forced = false {
		best, most := none, 0.0
		if forced {
			most = math.Inf(-1)
		}
		for i := range open {
			if gain := in.saving(i, paying) - in.fixed[i]; !open[i] && gain > most {
				best, most = i, gain
			}
		}
		if best == none {
			break
		}
		open[best] = true
		in.lower(paying, best)
	}
	return in.serveProfitably(open), nil
}
