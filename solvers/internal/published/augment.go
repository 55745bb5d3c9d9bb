package published

// scaleAndAugment runs an algorithm with all fixed costs scaled, and then augments its
// sites at the true costs. It evens out a guarantee that is better for one kind of
// cost than for the other (Charikar and Guha 2004, 4.3).
func scaleAndAugment(in *instance, factor float64, pick func(*instance) ([]bool, error)) ([]bool, error) {
	open, err := pick(in.scaled(by(factor)))
	if err == nil {
		augment(in, open)
	}
	return open, err
}

// augment is greedy augmentation (Guha and Khuller 1999, in Charikar and Guha 2004,
// 4.2): while some site saves more transport than it costs, open the one that saves
// most for each unit of fixed cost. With redundancy, a new site replaces the dearest
// of a client's own. It takes O(mn) for each site opened.
func augment(in *instance, open []bool) {
	lists, dearest := in.nearest(open), make([]float64, len(in.weight))
	for !in.stopped() {
		for j, list := range lists {
			dearest[j] = in.cost[list[len(list)-1]][j]
		}
		best, bestRatio := none, 1.0
		for i := range in.cost {
			// A free site that saves anything has the ratio +Inf, and otherwise NaN.
			if ratio := in.saving(i, dearest) / in.fixed[i]; !open[i] && ratio > bestRatio {
				best, bestRatio = i, ratio
			}
		}
		if best == none {
			return
		}
		open[best] = true
		in.offer(lists, best)
	}
}

// saving returns the transport that a site saves clients who now pay some costs per unit.
func (in *instance) saving(site int, paying []float64) float64 {
	var sum float64
	for j, c := range in.cost[site] {
		if c < paying[j] {
			sum += in.weight[j] * (paying[j] - c)
		}
	}
	return sum
}
