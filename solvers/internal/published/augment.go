package published

// scaleAndAugment chooses sites with all fixed costs scaled, and then augments them at the true
// costs. That evens out a guarantee that is better for one kind of cost than for the other
// (Charikar and Guha 2004, 4.3).
func scaleAndAugment(in *instance, defaultScale float64, chooseSites siteChooser) ([]bool, error) {
	open, err := chooseSites(in.scaled(in.options.number(scaleOption, defaultScale)))
	if err != nil {
		return nil, err
	}
	augment(in, open)
	return open, nil
}

// augment is the greedy augmentation of Guha and Khuller 1999, as in Charikar and Guha 2004, 4.2.
//
// While some site saves more service cost than its fixed cost, it opens the one with the highest
// ratio of the two. With redundancy, a new site replaces the dearest of a client's own. It takes
// O(mn) for each site opened.
func augment(in *instance, open []bool) {
	nearest := in.nearest(open)
	dearest := make([]float64, in.clients())
	for !in.stopped() {
		for j, sites := range nearest {
			dearest[j] = in.cost[sites[len(sites)-1]][j]
		}
		best, bestRatio := none, 1.0
		for i := range in.cost {
			if open[i] {
				continue
			}
			// A site with no fixed cost has the ratio +Inf if it saves anything, and otherwise NaN.
			if ratio := in.saving(i, dearest) / in.fixed[i]; ratio > bestRatio {
				best, bestRatio = i, ratio
			}
		}
		if best == none {
			return
		}
		open[best] = true
		in.updateNearest(nearest, best)
	}
}
